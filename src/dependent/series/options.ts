import type { OptionTable, Rule } from "../../data/options.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
} from "../../functional/components.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { type KernelName, kernelOption } from "../../smoothing/local/kernel.js";

type Bandwidth = number | "cv";

export interface SeriesOptions
  extends GridOptions,
    FoldOptions,
    Pick<ComponentOptions, "components"> {
  /** L: lags below it enter the spectrum. Default ⌊T^⅓·N̄^¼⌋. With 1 the curves count as independent. */
  span?: number;
  /**
   * `"normalized"` (the default) pools the lags with equal weight for each, `"pooled"` with equal
   * weight for each product, and `"plug-in"` smooths each lag alone.
   */
  estimator?: "normalized" | "pooled" | "plug-in";
  /** The most eigenvalues of the spectral density to keep at each frequency. Default: all positive ones. */
  rank?: number;
  /** The share of the variance that the components have to explain. Default 0.999. */
  explained?: number;
  /** Default `"epanechnikov"`. */
  kernel?: KernelName;
  /** In the units of `t`, for all smoothers or for each; the season's is in curves. Default `"cv"`. */
  bandwidth?:
    | Bandwidth
    | { mean?: Bandwidth; covariance?: Bandwidth; variance?: Bandwidth; season?: Bandwidth };
  /** Its value; or from the excess on the covariance's `"diagonal"` (the default), or by `"likelihood"`. */
  noiseVariance?: number | "diagonal" | "likelihood";
  /** Makes `t` run round a circle of this length, such as 24 for hours. */
  period?: number;
  /** The length of a seasonal cycle of the level, in curves, such as 365.25. */
  season?: number;
  /** The span of the periodicity chart. Default: a quarter of the series, up to 1,000. */
  chartSpan?: number;
  /** How many curves `forecast` gives by default. Default 6. */
  horizon?: number;
}

export const LONGEST_HORIZON = 10_000;
const LONGEST_SPAN = 1000;

const bandwidthRules: readonly Rule[] = [
  { type: "number", above: 0 },
  { type: "choice", of: ["cv"] },
];

export const seriesOptions: OptionTable<SeriesOptions> = /* @__PURE__ */ (() => ({
  span: {
    accepts: [{ type: "number", integer: true, min: 1, max: LONGEST_SPAN }],
    help: "lags in the spectrum (default: by the series' length)",
  },
  estimator: {
    accepts: [{ type: "choice", of: ["normalized", "pooled", "plug-in"] }],
    help: "how the lags are combined (default normalized)",
  },
  rank: {
    accepts: [{ type: "number", integer: true, min: 1 }],
    help: "most eigenvalues at each frequency",
  },
  ...componentOptions,
  explained: {
    ...componentOptions.explained,
    help: "share of the variance to explain (default 0.999)",
  },
  kernel: { ...kernelOption, help: "the smoothing kernel (default epanechnikov)" },
  bandwidth: {
    accepts: [
      ...bandwidthRules,
      {
        type: "fields",
        of: {
          mean: bandwidthRules,
          covariance: bandwidthRules,
          variance: bandwidthRules,
          season: bandwidthRules,
        },
      },
    ],
    help: "in the units of time, or cv (the default)",
  },
  ...gridOptions,
  noiseVariance: {
    accepts: [
      { type: "number", above: 0 },
      { type: "choice", of: ["diagonal", "likelihood"] },
    ],
    help: "the noise variance, or its estimator (default diagonal)",
  },
  period: {
    accepts: [{ type: "number", above: 0 }],
    help: "length of a circular time axis, such as 24",
  },
  season: {
    accepts: [{ type: "number", min: 3 }],
    help: "curves in a seasonal cycle, such as 365.25",
  },
  chartSpan: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "lags in the periodicity chart",
  },
  horizon: {
    accepts: [{ type: "number", integer: true, min: 1, max: LONGEST_HORIZON }],
    help: "curves to forecast (default 6)",
  },
  ...foldOptions,
}))();
