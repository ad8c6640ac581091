import { BacktestFit } from "../applications/portfolio/backtest-fit.js";
import { invalidInput, invalidOption } from "../data/errors.js";
import { Fit } from "../data/fit.js";
import { checkOptions } from "../data/options.js";
import { show, suggestion } from "../data/text.js";
import { SpatialUnitsFit } from "../dependent/nested/fit.js";
import { SeriesFit } from "../dependent/series/series-fit.js";
import { SpaceFit } from "../dependent/space/space-fit.js";
import { FpcaFit } from "../functional/fpca-fit.js";
import { SemiparametricFit } from "../functional/semiparametric/fit.js";
import { CondregFit } from "../matrix/condreg/condreg.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import { GraphicalLassoFit } from "../matrix/graphical-lasso/graphical-lasso.js";
import { PenalizedFit } from "../matrix/penalized-fit.js";
import { SelectedCovarianceFit } from "../matrix/selection/fit.js";
import { HdLfpcaFit } from "../multilevel/hd-lfpca/fit.js";
import { LongitudinalInferenceFit } from "../multilevel/longitudinal-inference/fit.js";
import { CofaFit } from "../multivariate/cofa/fit.js";
import { MixedResponseFit } from "../multivariate/mixed-response/fit.js";
import { MultiscaleFit } from "../multivariate/multiscale/fit.js";
import { MultivariateFit } from "../multivariate/multivariate-fpca/fit.js";
import { CrossCovarianceFit } from "../regression/cross-covariance/fit.js";
import { FunctionalRegressionFit } from "../regression/functional-regression/fit.js";
import { VaryingCoefficientFit } from "../regression/varying-coefficient/fit.js";
import { backtestSketches } from "./backtests.js";
import { cofaSketches } from "./cofa.js";
import { curveSketches, levelSketches } from "./curves.js";
import { multivariateSketches } from "./joint.js";
import { imageSketches, inferenceSketches, semiparametricSketches } from "./longitudinal.js";
import { comparisonSketches, graphSketches, matrixSketches } from "./matrices.js";
import { mixedResponseSketches, multiscaleSketches } from "./multivariate.js";
import { crossCovarianceSketches, functionalRegressionSketches } from "./regression.js";
import { seriesSketches } from "./series.js";
import { plotOptions, type Setting, settingOf } from "./setting.js";
import { spaceSketches } from "./spatial.js";
import { type Drawing, type Sketch, toDocument } from "./svg.js";
import { condregSketches, penaltySketches, tuningSketches } from "./tuning.js";
import type { Figure, PlotOptions } from "./types.js";
import { unitSketches } from "./units.js";
import { varyingSketches } from "./varying.js";

/**
 * Every plot that applies to a fit. They follow from its kind, and each is drawn only when read.
 *
 * @example
 * for (const { name, svg } of plots(fit, { data })) await writeFile(`${name}.svg`, svg);
 */
export function plots(fit: Fit, options: PlotOptions = {}): Figure[] {
  checkOptions("plots", plotOptions, options);
  if (!(fit instanceof Fit)) {
    throw invalidInput(`Plots need a fit, not ${show(fit)}. \`load\` restores a saved one.`);
  }
  const setting = settingOf(options);
  return [...sketchesByKind(fit, setting), ...tuningSketches(fit, setting)].map(toFigure);
}

/**
 * One of the fit's `plots`, by name, as an SVG document.
 *
 * @example
 * element.innerHTML = plot(fit, "eigenfunctions");
 */
export function plot(fit: Fit, name: string, options: PlotOptions = {}): string {
  const figures = plots(fit, options);
  const figure = figures.find((each) => each.name === name);
  if (figure) return figure.svg;
  const names = figures.map((each) => each.name);
  const more = options.data === undefined ? " Some others need the option `data`." : "";
  const hint = suggestion(String(name), names) || ` It has: ${names.join(", ") || "none"}.${more}`;
  throw invalidOption(`This fit has no plot ${show(name)}.${hint}`);
}

function sketchesByKind(fit: Fit, setting: Setting): Sketch[] {
  if (fit instanceof SeriesFit) return seriesSketches(fit, setting);
  if (fit instanceof SpaceFit) return spaceSketches(fit, setting);
  if (fit instanceof FpcaFit) return curveSketches(fit, setting);
  if (fit instanceof SpatialUnitsFit) return unitSketches(fit, setting);
  if (fit instanceof HdLfpcaFit) return imageSketches(fit, setting);
  if (fit instanceof LongitudinalInferenceFit) return inferenceSketches(fit, setting);
  if (fit instanceof SemiparametricFit) return semiparametricSketches(fit, setting);
  if (fit instanceof BacktestFit) return backtestSketches(fit, setting);
  if (fit instanceof CofaFit) return cofaSketches(fit, setting);
  if (fit instanceof MultiscaleFit) return multiscaleSketches(fit, setting);
  if (fit instanceof MixedResponseFit) return mixedResponseSketches(fit, setting);
  if (fit instanceof MultivariateFit) return multivariateSketches(fit, setting);
  if (fit instanceof VaryingCoefficientFit) return varyingSketches(fit, setting);
  if (fit instanceof CrossCovarianceFit) return crossCovarianceSketches(fit, setting);
  if (fit instanceof FunctionalRegressionFit) return functionalRegressionSketches(fit, setting);
  if (fit instanceof SelectedCovarianceFit) {
    return [...comparisonSketches(fit, setting), ...sketchesByKind(fit.best, setting)];
  }
  if (!(fit instanceof CovarianceFit)) return levelSketches(fit, setting);
  return [
    ...matrixSketches(fit, setting),
    ...(fit instanceof GraphicalLassoFit ? graphSketches(fit, setting) : []),
    ...(fit instanceof CondregFit ? condregSketches(fit, setting) : []),
    ...(fit instanceof PenalizedFit ? penaltySketches(fit, setting) : []),
  ];
}

function toFigure({ name, title, draw }: Sketch): Figure {
  let drawing: Drawing | undefined;
  const drawn = (): Drawing => {
    drawing ??= draw();
    return drawing;
  };
  return {
    name,
    title,
    get caption(): string {
      return drawn().caption.filter(Boolean).join(" ");
    },
    get svg(): string {
      return toDocument(title, drawn());
    },
  };
}
