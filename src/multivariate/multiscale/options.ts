import type { OptionSpec, OptionTable } from "../../data/options.js";
import { type ComponentOptions, componentOptions } from "../../functional/components.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";

export interface MultiscaleOptions
  extends Pick<ComponentOptions, "components">,
    FoldOptions,
    BootstrapOptions {
  /** The samples in one cycle. Default: found from the periodogram. */
  period?: number;
  /** Divides each signal by the deviation of its subjects' cycles. Default false. */
  standardize?: boolean;
  /** Default `"sym4"`, the symlet with four vanishing moments. */
  wavelet?: "haar" | "sym4" | "sym8";
  /** The levels of the transform. Default ⌊log₂(period/(taps − 1))⌋. */
  depth?: number;
  /** The threshold of the mean's details: by Stein's risk (the default), σ√(2 log n), or none. */
  threshold?: "sure" | "universal" | "none";
  /** Whether details above the threshold are reduced by it (`"soft"`, the default) or kept. */
  thresholding?: "soft" | "hard";
  /** Gives every level the σ of the finest, and not its own. Default false. */
  whiteNoise?: boolean;
  /**
   * The coefficients that enter a signal's PCA: the fewest with 99.9% of the variance in `"excess"`
   * of noise, those above (1 + α) × the median variance for a number α, or `"all"`. Default
   * `"excess"`, or `"all"` with fewer than two levels, where the median is no measure of the noise.
   */
  screening?: "excess" | "all" | number;
  /** Also thresholds the coefficients of each signal's eigenvectors. Default false. */
  sparse?: boolean;
  /** How many components to keep of each signal, before they are combined. Default `"fve"`. */
  signalComponents?: number | "fve";
  /** How many slow components to keep of each score. Default `"fve"`. */
  slowComponents?: number | "fve";
  /** The share that `"fve"` has to reach, at each stage. Default: 0.95 of what stands above noise. */
  explained?: number;
  /** Smooths the slow covariance by a Gaussian filter, or by PACE. Default: PACE if there are gaps. */
  smoother?: "filter" | "pace";
  /** The slow smoother's deviation, in periods. Default: by cross-validation, or PACE's own. */
  bandwidth?: number;
  /** Fits one slow covariance to the scores of all the components. Default false. */
  pooled?: boolean;
}

const choice = (help: string, ...of: string[]): OptionSpec => ({
  accepts: [{ type: "choice", of }],
  help: `${help} (default ${of[0]})`,
});

export const multiscaleOptions: OptionTable<MultiscaleOptions> = /* @__PURE__ */ (() => ({
  period: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "samples in one cycle (default: from the periodogram)",
  },
  standardize: { accepts: [{ type: "boolean" }], help: "give the signals equal variance" },
  wavelet: choice("the wavelet", "sym4", "sym8", "haar"),
  depth: {
    accepts: [{ type: "number", integer: true, min: 0, max: 30 }],
    help: "levels of the wavelet transform (default: from the period)",
  },
  threshold: choice("threshold of the mean's details", "sure", "universal", "none"),
  thresholding: choice("how the threshold is applied", "soft", "hard"),
  whiteNoise: { accepts: [{ type: "boolean" }], help: "give every level the noise of the finest" },
  screening: {
    accepts: [
      { type: "choice", of: ["excess", "all"] },
      { type: "number", min: 0 },
    ],
    help: "coefficients to keep, or their margin over the median variance (default excess)",
  },
  sparse: { accepts: [{ type: "boolean" }], help: "threshold the eigenvectors too" },
  components: componentOptions.components,
  signalComponents: { ...componentOptions.components, help: "components to keep of each signal" },
  slowComponents: { ...componentOptions.components, help: "slow components to keep of each score" },
  explained: { ...componentOptions.explained, help: "share of variance to explain (default 0.95)" },
  smoother: {
    accepts: [{ type: "choice", of: ["filter", "pace"] }],
    help: "smoother of the slow covariance (default: pace if there are gaps)",
  },
  bandwidth: {
    accepts: [{ type: "number", above: 0 }],
    help: "of the slow smoother, in periods (default: from the data)",
  },
  pooled: { accepts: [{ type: "boolean" }], help: "one slow covariance for all the components" },
  ...bootstrapOptions,
  ...foldOptions,
}))();

/** What `chooseComponents` takes for one of the three stages. */
export function countRule(
  options: MultiscaleOptions,
  stage: "components" | "signalComponents" | "slowComponents",
): ComponentOptions {
  return { components: options[stage], explained: options.explained ?? 0.95 };
}
