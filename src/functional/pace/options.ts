import type { OptionTable, Rule } from "../../data/options.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { type KernelName, kernelOption } from "../../smoothing/local/kernel.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
  type ScoreOptions,
  scoreOptions,
} from "../components.js";

/**
 * `"gcv"`: generalised cross-validation. `"cv"`: holding out whole subjects. `"geometric"`: the
 * geometric mean of the GCV choice and the smallest workable bandwidth. `"auto"`: the `"cv"` choice,
 * drawn towards the default when there are few subjects. `"bins"`: leaving out one bin of times,
 * or of pairs of times.
 */
export type BandwidthRule = "gcv" | "cv" | "geometric" | "auto" | "bins";

export interface PaceOptions
  extends GridOptions,
    FoldOptions,
    ScoreOptions,
    Pick<ComponentOptions, "explained"> {
  /** Default `"gaussian"`. */
  kernel?: KernelName;
  /**
   * In the units of time, or a rule; for both smoothers, or for each. Default: 5% of the range for
   * the mean and 10% for the covariance.
   */
  bandwidth?:
    | number
    | BandwidthRule
    | { mean?: number | BandwidthRule; covariance?: number | BandwidthRule };
  /** How many components to keep, or the rule that decides. Default `"fve"`. */
  components?: number | "fve" | "aic" | "bic" | "cv";
  /** The most components that the model may have, kept or not. Default: every positive one. */
  maxComponents?: number;
  /** The variance of the measurement error, if it is known. */
  noiseVariance?: number;
  /** Replaces the noise variance in the scores: by a value, or by a search that steadies them. */
  rho?: number | "ridge" | "truncated";
  /** `false` takes the sample mean and covariance of curves that share their times. */
  smooth?: boolean;
  /** First averages each subject's values in this many bins. */
  bins?: number | false;
  /** Adopts the defaults and conventions of R's fdapace 0.6.0. */
  compat?: "fdapace";
}

const bandwidthRules: readonly Rule[] = [
  { type: "number", above: 0 },
  { type: "choice", of: ["gcv", "cv", "geometric", "auto", "bins"] },
];

export const paceOptions: OptionTable<PaceOptions> = {
  kernel: kernelOption,
  bandwidth: {
    accepts: [
      ...bandwidthRules,
      { type: "fields", of: { mean: bandwidthRules, covariance: bandwidthRules } },
    ],
    help: "in the units of time, or a rule (default: 5% and 10% of the range)",
  },
  ...componentOptions,
  components: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["fve", "aic", "bic", "cv"] },
    ],
    help: "components to keep, or the rule that decides (default fve)",
  },
  maxComponents: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "most components in the model",
  },
  ...gridOptions,
  ...scoreOptions,
  noiseVariance: { accepts: [{ type: "number", above: 0 }], help: "the noise variance, if known" },
  rho: {
    accepts: [
      { type: "number", above: 0 },
      { type: "choice", of: ["ridge", "truncated"] },
    ],
    help: "replaces the noise variance in the scores",
  },
  smooth: { accepts: [{ type: "boolean" }], help: "smooth the mean and covariance" },
  bins: {
    accepts: [{ type: "number", integer: true, min: 3, max: 1e5 }, { type: "boolean" }],
    help: "first average each subject's values in this many bins",
  },
  compat: { accepts: [{ type: "choice", of: ["fdapace"] }], help: "adopt a peer's conventions" },
  ...foldOptions,
};
