import type { OptionTable } from "../../data/options.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { type PenaltyOptions, penaltyOptions } from "../../smoothing/spline/curve.js";
import { type DomainOptions, domainOptions } from "../../smoothing/spline/knots.js";
import { type Lambda, lambdaOption } from "../../smoothing/spline/penalised.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
} from "../components.js";

export interface SparseFaceOptions
  extends DomainOptions,
    PenaltyOptions,
    ComponentOptions,
    GridOptions,
    FoldOptions {
  /** The weight of the penalties or the rule that chooses it, for both fits or each. Default `"reml"`. */
  lambda?: Lambda | { mean?: Lambda; covariance?: Lambda };
  /**
   * What becomes of each residual's own square. `"fit"` (default) models it as C(t, t) + σ².
   * `"drop"` leaves it out of the surface, and takes σ² from its excess in the middle half.
   */
  diagonal?: "fit" | "drop";
  /** Whether to subtract a smooth mean. Default true. */
  center?: boolean;
  /** σ², if it is known. Scores and bands then use it in place of the estimate. */
  noiseVariance?: number;
}

export const sparseFaceOptions: OptionTable<SparseFaceOptions> = /* @__PURE__ */ (() => ({
  ...domainOptions(),
  ...penaltyOptions,
  lambda: {
    accepts: [
      ...lambdaOption.accepts,
      { type: "fields", of: { mean: lambdaOption.accepts, covariance: lambdaOption.accepts } },
    ],
    help: `${lambdaOption.help} (default reml)`,
  },
  diagonal: {
    accepts: [{ type: "choice", of: ["fit", "drop"] }],
    help: "whether squared residuals enter the surface (default fit)",
  },
  center: { accepts: [{ type: "boolean" }], help: "subtract a smooth mean (default true)" },
  noiseVariance: { accepts: [{ type: "number", above: 0 }], help: "the noise variance, if known" },
  ...componentOptions,
  ...gridOptions,
  ...foldOptions,
}))();
