import type { OptionTable, Rule } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { type ScoreOptions, scoreOptions } from "../../functional/components.js";
import {
  type BandwidthRule,
  type PaceOptions,
  paceOptions,
} from "../../functional/pace/options.js";
import { type PredictOptions, predictOptions } from "../../functional/prediction.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import {
  crossBandwidthRules,
  crossCovarianceOptions,
} from "../cross-covariance/cross-covariance.js";
import {
  type CrossSmoothing,
  crossSmoothingOptions,
  type Widths,
} from "../cross-covariance/smooth.js";

type Count = NonNullable<PaceOptions["components"]>;

export interface FunctionalRegressionOptions
  extends CrossSmoothing,
    BootstrapOptions,
    Pick<PaceOptions, "explained" | "compat"> {
  /** The name of the input to predict. Default: the scalar, or else the second set. */
  response?: string;
  /**
   * The components of each side, or the rule of `pace` that decides. Default: those that explain
   * 90% of the predictor and 99% of the response, unless `explained` gives a share for both.
   */
  components?: Count | { predictor?: Count; response?: Count };
  /**
   * As in `pace`: a number or a rule for both sides, or a bandwidth for each. `cross` is for the
   * cross-covariance, and defaults to those of the two covariances.
   */
  bandwidth?:
    | number
    | BandwidthRule
    | {
        predictor?: PaceOptions["bandwidth"];
        response?: PaceOptions["bandwidth"];
        cross?: Widths | "cv";
      };
  /** The number of evenly spaced times on each axis. Default 51. */
  grid?: number;
  /** From the smoothed cross-covariance (the default), or by least squares on predicted scores. */
  estimator?: "covariance" | "scores";
  /** First drops the subjects with a residual beyond this many pooled standard deviations. */
  outliers?: number;
  /** Predicts each subject, or those listed, from a fit without it. See `leftOut`. */
  leaveOneOut?: boolean | readonly Id[];
  /** The number of random pairings of subjects behind `pValue`. Default: none. */
  permutations?: number;
}

const counts: readonly Rule[] = paceOptions.components.accepts;
const widths: readonly Rule[] = paceOptions.bandwidth.accepts;

export const functionalRegressionOptions: OptionTable<FunctionalRegressionOptions> = {
  response: {
    accepts: [{ type: "text" }],
    help: "the input to predict (default: the scalar, or the second set)",
  },
  components: {
    accepts: [...counts, { type: "fields", of: { predictor: counts, response: counts } }],
    help: "components of each side, or the rule that decides (default fve)",
  },
  explained: {
    ...paceOptions.explained,
    help: "share of each side to explain (default: 0.9 of the predictor, 0.99 of the response)",
  },
  bandwidth: {
    accepts: [
      ...widths.filter(({ type }) => type !== "fields"),
      { type: "fields", of: { predictor: widths, response: widths, cross: crossBandwidthRules } },
    ],
    help: "in the units of time, or a rule (default: as pace, and the covariances' for cross)",
  },
  grid: crossCovarianceOptions.grid,
  estimator: {
    accepts: [{ type: "choice", of: ["covariance", "scores"] }],
    help: "from the smoothed cross-covariance (default), or by least squares on scores",
  },
  outliers: {
    accepts: [{ type: "number", min: 1 }],
    help: "drop subjects with a residual beyond this many standard deviations",
  },
  leaveOneOut: {
    accepts: [{ type: "boolean" }, { type: "custom", expected: "a list of ids" }],
    help: "predict each subject from a fit without it",
  },
  permutations: {
    accepts: [{ type: "number", integer: true, min: 19, max: 1e6 }],
    help: "random pairings for a test of no association",
  },
  ...bootstrapOptions,
  ...crossSmoothingOptions,
  compat: paceOptions.compat,
};

export interface RegressionPredictOptions extends PredictOptions, ScoreOptions {
  /**
   * `"mean"` (the default): the bands are for E(Y | X). `"response"`: for the smooth response itself,
   * which adds what the predictor leaves unexplained.
   */
  covers?: "mean" | "response";
}

export const regressionPredictOptions: OptionTable<RegressionPredictOptions> = {
  ...predictOptions,
  scores: { ...scoreOptions.scores, help: "for a regression, how to score the predictor" },
  covers: {
    accepts: [{ type: "choice", of: ["mean", "response"] }],
    help: "for a regression, what the bands are for (default mean)",
  },
};
