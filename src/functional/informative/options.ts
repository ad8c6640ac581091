import type { OptionTable } from "../../data/options.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
} from "../components.js";
import { type PaceOptions, paceOptions } from "../pace/options.js";
import { type SparseFaceOptions, sparseFaceOptions } from "../sparse-face/options.js";

export interface InformativeOptions
  extends BootstrapOptions,
    ComponentOptions,
    GridOptions,
    FoldOptions,
    Pick<PaceOptions, "bandwidth" | "kernel" | "noiseVariance"> {
  /** Whether the last outcome is a covariate of the visit model. Default true. */
  lastOutcome?: boolean;
  /** Without an `end` column, subjects stay to the grid's `"end"` (default), or their `"last"` row. */
  followUp?: "end" | "last";
  /** The baseline intensity: `"smooth"` (default), `"constant"`, or the smoother's half-width. */
  baseline?: "smooth" | "constant" | number;
  /** `false` gives the unweighted fit, for comparison. */
  weighted?: boolean;
  /** Caps the weights at this quantile of them, such as 0.99. Default: no cap. */
  trim?: number;
  /** Penalised splines (the default), or the local-linear smoothers of `pace`. */
  smoother?: "spline" | "local";
  /** The penalties' weight or its rule, for both fits or each. Default: `"gcv"` and `"cv"`. */
  lambda?: SparseFaceOptions["lambda"];
  /** The number of equal intervals. Default: 5, 10, 20, … splines, while the error falls by 2%. */
  knots?: number;
}

export const informativeOptions: OptionTable<InformativeOptions> = /* @__PURE__ */ (() => ({
  lastOutcome: {
    accepts: [{ type: "boolean" }],
    help: "let visits depend on the last outcome (default true)",
  },
  followUp: {
    accepts: [{ type: "choice", of: ["end", "last"] }],
    help: "whether subjects stay to the end, or to their last row (default end)",
  },
  baseline: {
    accepts: [
      { type: "choice", of: ["smooth", "constant"] },
      { type: "number", above: 0 },
    ],
    help: "shape of the baseline intensity, or its bandwidth (default smooth)",
  },
  weighted: { accepts: [{ type: "boolean" }], help: "weight the observations (default true)" },
  trim: {
    accepts: [{ type: "number", above: 0, max: 1 }],
    help: "quantile at which to cap the weights",
  },
  smoother: {
    accepts: [{ type: "choice", of: ["spline", "local"] }],
    help: "penalised splines, or PACE's local smoothers (default spline)",
  },
  lambda: {
    accepts: sparseFaceOptions.lambda.accepts,
    help: "weight of the splines' penalties, or the rule that chooses it (default mean=gcv,covariance=cv)",
  },
  knots: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1000 }],
    help: "number of equal intervals of the splines (default: from the data)",
  },
  bandwidth: paceOptions.bandwidth,
  kernel: paceOptions.kernel,
  noiseVariance: paceOptions.noiseVariance,
  ...bootstrapOptions,
  ...componentOptions,
  ...gridOptions,
  ...foldOptions,
}))();
