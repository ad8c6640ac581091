import type { OptionTable } from "../../data/options.js";
import { seedOption } from "../../numeric/random.js";
import { type ComponentOptions, componentOptions } from "../components.js";

/** What the nodes and the centre have to agree on. */
export interface EncodingOptions {
  /** Each node sends the coefficients of a `"spline"` (default), or the entries under a random `"mask"`. */
  scheme?: "spline" | "mask";
  /** The coefficients, or the expected entries, of a message. `"aic"` needs the curves. Default `"rule"`. */
  size?: number | "rule" | "aic";
  /** Default 3: cubic. */
  degree?: number;
  /** With a node's id, it fixes the node's mask. Default 1. */
  seed?: number;
}

const ESTIMATORS = ["corrected", "unbiased", "plain", "spatial"] as const;
export type SparsifiedEstimator = (typeof ESTIMATORS)[number];

export interface EstimationOptions extends Pick<ComponentOptions, "components"> {
  /** Default `"corrected"`. The published `"plain"` and `"spatial"` are biased under a mask. */
  estimator?: SparsifiedEstimator;
  /** The T(r) of `"spatial"`. Default `"average"`; the others need the curves, or `ratio`. */
  scaling?: "average" | "optimal" | "mean" | ((count: number) => number);
  /** R₂/R₁, the correlation among nodes in `"optimal"` and `"mean"`. */
  ratio?: number;
  /** For `"spatial"` splines: how many nodes cover each time. Default: all. */
  counts?: ArrayLike<number>;
  /** For `"corrected"` masks: the mean at each time, if it is known. */
  mean?: ArrayLike<number>;
  /** The share of the variance that the components kept have to reach. Default 0.95. */
  explained?: number;
}

export interface SparsifiedOptions extends EncodingOptions, EstimationOptions {
  /** The largest size that `"aic"` tries. Default: that of the rule, up to 10 interior knots. */
  maxSize?: number;
}

export const encodingOptions: OptionTable<EncodingOptions> = {
  scheme: {
    accepts: [{ type: "choice", of: ["spline", "mask"] }],
    help: "what a node sends (default spline)",
  },
  size: {
    accepts: [
      { type: "number", above: 0 },
      { type: "choice", of: ["rule", "aic"] },
    ],
    help: "numbers in a message (default rule)",
  },
  degree: {
    accepts: [{ type: "number", integer: true, min: 0, max: 20 }],
    help: "degree of the splines (default 3)",
  },
  seed: seedOption,
};

export const estimationOptions: OptionTable<EstimationOptions> = /* @__PURE__ */ (() => ({
  estimator: {
    accepts: [{ type: "choice", of: ESTIMATORS }],
    help: "how to undo the mask (default corrected)",
  },
  scaling: {
    accepts: [
      { type: "choice", of: ["average", "optimal", "mean"] },
      { type: "custom", expected: "a function of a count" },
    ],
    help: "scaling of the spatial estimator (default average)",
  },
  ratio: { accepts: [{ type: "number", above: -1 }], help: "correlation among nodes, R2/R1" },
  counts: {
    accepts: [{ type: "numbers", integer: true, min: 0 }],
    help: "nodes that cover each time",
  },
  mean: { accepts: [{ type: "numbers" }], help: "the mean at each time, if known" },
  ...componentOptions,
  explained: {
    ...componentOptions.explained,
    help: "share of the variance to explain (default 0.95)",
  },
}))();

export const sparsifiedOptions: OptionTable<SparsifiedOptions> = /* @__PURE__ */ (() => ({
  ...encodingOptions,
  maxSize: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "largest size that aic tries",
  },
  ...estimationOptions,
}))();
