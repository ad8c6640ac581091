// A fit applied to the rows of a file.
import { CanonicalFit } from "../../applications/canonical/fit.js";
import { invalidOption } from "../../data/errors.js";
import type { Fit } from "../../data/fit.js";
import { checkOptions, type OptionTable, pickOptions } from "../../data/options.js";
import { kebabCase } from "../../data/text.js";
import { SpatialUnitsFit } from "../../dependent/nested/fit.js";
import { FpcaFit } from "../../functional/fpca-fit.js";
import { SemiparametricFit } from "../../functional/semiparametric/fit.js";
import { HdLfpcaFit } from "../../multilevel/hd-lfpca/fit.js";
import { LongitudinalInferenceFit } from "../../multilevel/longitudinal-inference/fit.js";
import { MultilevelFit } from "../../multilevel/multilevel-fit.js";
import { CofaFit } from "../../multivariate/cofa/fit.js";
import { MixedResponseFit } from "../../multivariate/mixed-response/fit.js";
import { MultiscaleFit } from "../../multivariate/multiscale/fit.js";
import { MultivariateFit } from "../../multivariate/multivariate-fpca/fit.js";
import { FunctionalRegressionFit } from "../../regression/functional-regression/fit.js";
import {
  type RegressionPredictOptions,
  regressionPredictOptions,
} from "../../regression/functional-regression/options.js";
import { VaryingCoefficientFit } from "../../regression/varying-coefficient/fit.js";
import { readOptions } from "../options.js";
import type { Predictions, ReadOptions, Sources } from "../types.js";
import { predictCurves, predictNested, predictVisits } from "./curves.js";
import { predictFactors, predictMultivariate } from "./joint.js";
import { predictImages, predictMeans } from "./longitudinal.js";
import { predictMixedResponse, predictMultiscale } from "./multivariate.js";
import { predictResponses, predictVarying } from "./regression.js";
import { predictRows, scorerOf } from "./rows.js";
import { predictUnits } from "./units.js";

export interface ApplyOptions extends RegressionPredictOptions {
  /** For canonical correlation: the block of variables that the file holds. Default `"x"`. */
  block?: "x" | "y";
}

export const applyOptions: OptionTable<ApplyOptions> = {
  ...regressionPredictOptions,
  block: {
    accepts: [{ type: "choice", of: ["x", "y"] }],
    help: "for canonical correlation, the block that the file holds",
  },
};

type Options = ReadOptions & ApplyOptions;

/**
 * Predicts or scores what a file holds. If the fit's times were dates, pass the `origin` and the
 * `timeUnit` of its time axis.
 */
export async function predictFrom(
  source: Sources,
  fit: Fit,
  options: Options = {},
): Promise<Predictions> {
  checkOptions("predictFrom", { ...readOptions, ...applyOptions }, options);
  const reading = pickOptions(readOptions, options);
  const settings = (...names: (keyof ApplyOptions)[]): ApplyOptions => {
    const given = pickOptions(applyOptions, options);
    const odd = (Object.keys(given) as typeof names).find(
      (name) => given[name] !== undefined && !names.includes(name),
    );
    if (odd) throw invalidOption(`--${kebabCase(odd)} does not apply to a model of ${fit.method}.`);
    return given;
  };
  if (fit instanceof FpcaFit)
    return predictCurves(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof MultilevelFit)
    return predictNested(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof SpatialUnitsFit)
    return predictUnits(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof HdLfpcaFit) {
    settings();
    return predictImages(source, fit, reading);
  }
  if (fit instanceof LongitudinalInferenceFit)
    return predictMeans(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof CofaFit)
    return predictFactors(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof MultiscaleFit)
    return predictMultiscale(source, fit, { ...reading, ...settings() });
  if (fit instanceof MixedResponseFit)
    return predictMixedResponse(source, fit, reading, settings("times", "level", "seed"));
  if (fit instanceof MultivariateFit)
    return predictMultivariate(source, fit, reading, settings("times", "level", "band", "seed"));
  if (fit instanceof VaryingCoefficientFit)
    return predictVarying(source, fit, reading, settings("times"));
  if (fit instanceof FunctionalRegressionFit)
    return predictResponses(
      source,
      fit,
      reading,
      settings("times", "level", "band", "seed", "scores", "covers"),
    );
  if (fit instanceof SemiparametricFit)
    return predictVisits(source, fit, reading, settings("level"));
  const { block } = fit instanceof CanonicalFit ? settings("block") : settings();
  return predictRows(source, scorerOf(fit, block), reading);
}
