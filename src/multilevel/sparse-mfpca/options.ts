import type { OptionSpec, OptionTable, Rule } from "../../data/options.js";
import { componentOptions, type GridOptions, gridOptions } from "../../functional/components.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { type KernelName, kernelOption } from "../../smoothing/local/kernel.js";
import { type PenaltyOptions, penaltyOptions } from "../../smoothing/spline/curve.js";
import { type DomainOptions, domainOptions } from "../../smoothing/spline/knots.js";
import { type Lambda, lambdaOption } from "../../smoothing/spline/penalised.js";
import { type PerLevel, perLevelOption } from "../components.js";
import { type MeanOptions, meanOptions } from "../means.js";

/** One value for every smoother, or one for the means and one for the covariances. */
export type PerPart<T> = T | { mean?: T; covariance?: T };

export type ComponentRule = "threshold" | "fve" | "aic" | "cv";

export interface SparseMfpcaOptions
  extends MeanOptions,
    DomainOptions,
    PenaltyOptions,
    GridOptions,
    FoldOptions {
  /**
   * How many components to keep, or the rule that decides. Default `"threshold"`: the fewest that
   * explain `explained`, and leave out none with a share of `negligible` or more.
   */
  components?: PerLevel<number | ComponentRule>;
  /** The share of a level's variance to reach. Default 0.9, and 0.99 for `"fve"`. */
  explained?: PerLevel<number>;
  /** Default 0.05. */
  negligible?: number;
  /** What the folds hold when `"cv"` chooses the components. Default `"subject"`. */
  holdOut?: "subject" | "visit";
  /** Penalised splines (the default), or local-linear fits. */
  smoother?: "spline" | "local";
  /** For splines: the weight of the penalties, or the rule that chooses it. Default `"reml"`. */
  lambda?: PerPart<Lambda>;
  /** For local fits: in the units of time. Default `"cv"`, which holds out whole subjects. */
  bandwidth?: PerPart<number | "cv">;
  /** For local fits. Default `"gaussian"`. */
  kernel?: KernelName;
  /** σ², if it is known. Scores and bands then use it in place of the estimate. */
  noiseVariance?: number;
  /** Refits the means to the data less the predicted curves, until all settles. Default false. */
  iterate?: boolean;
  /** The most rounds of that. Default 50. */
  maxIterations?: number;
}

function perPartOption(rules: readonly Rule[], help: string): OptionSpec {
  return { accepts: [...rules, { type: "fields", of: { mean: rules, covariance: rules } }], help };
}

export const sparseMfpcaOptions: OptionTable<SparseMfpcaOptions> = /* @__PURE__ */ (() => ({
  components: perLevelOption(
    [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["threshold", "fve", "aic", "cv"] },
    ],
    "components to keep, or the rule that decides (default threshold)",
  ),
  explained: perLevelOption(
    componentOptions.explained.accepts,
    "share of the variance to explain (default 0.9)",
  ),
  negligible: {
    accepts: [{ type: "number", above: 0, max: 1 }],
    help: "share of the variance below which a component may be left out (default 0.05)",
  },
  holdOut: {
    accepts: [{ type: "choice", of: ["subject", "visit"] }],
    help: "what the folds hold when cv chooses the components (default subject)",
  },
  ...meanOptions,
  smoother: {
    accepts: [{ type: "choice", of: ["spline", "local"] }],
    help: "how to smooth (default spline)",
  },
  ...domainOptions(),
  ...penaltyOptions,
  lambda: perPartOption(lambdaOption.accepts, `${lambdaOption.help} (default reml)`),
  bandwidth: perPartOption(
    [
      { type: "number", above: 0 },
      { type: "choice", of: ["cv"] },
    ],
    "of the local fits, in the units of time (default cv)",
  ),
  kernel: kernelOption,
  noiseVariance: { accepts: [{ type: "number", above: 0 }], help: "the noise variance, if known" },
  iterate: {
    accepts: [{ type: "boolean" }],
    help: "refit the means and covariances until they settle",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most rounds of that (default 50)",
  },
  ...gridOptions,
  ...foldOptions,
}))();

export function atPart<T extends number | string>(
  option: PerPart<T> | undefined,
  part: "mean" | "covariance",
): T | undefined {
  return typeof option === "object" ? option[part] : option;
}
