import type { OptionTable, Rule } from "../../data/options.js";
import { type GridOptions, gridOptions } from "../../functional/components.js";
import { type BootstrapOptions, bootstrapOptions } from "../../numeric/bootstrap.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";

export interface VaryingCoefficientOptions extends GridOptions, FoldOptions, BootstrapOptions {
  /** Adds a covariate of ones, which is penalised like the others. Default true. */
  intercept?: boolean;
  /** Scales the covariates to unit variance, and with an intercept centres them and y. Default true. */
  standardize?: boolean;
  /** The intervals of the cubic splines, which number three more. Default 7. */
  knots?: number;
  /** τ₁, on the singular values, or its candidates; 0 turns it off. Default: a search by BIC. */
  rankPenalty?: number | ArrayLike<number>;
  /** τ₂, on each covariate's coefficient curve, in the same way. */
  groupPenalty?: number | ArrayLike<number>;
  /** How many values of each penalty a search tries, besides 0. Default 20. */
  candidates?: number;
  /** Follows the convex fit by one with adaptive weights. Default true. */
  adaptive?: boolean;
  /** The ridge penalty of the pilot fit. Default: by cross-validation. */
  ridge?: number;
  /** For each fit of a search. The default of 100, which is the author's, also regularises. */
  maxIterations?: number;
  /** Default 1e-5. */
  tolerance?: number;
  /** `"localLinear"` is the classical estimator, with no penalty or selection. Default `"principal"`. */
  estimator?: "principal" | "localLinear";
  /** For `"localLinear"`: the half-width of its Epanechnikov kernel. Default: by leaving out each row. */
  bandwidth?: number;
}

const penalties: readonly Rule[] = [
  { type: "number", min: 0 },
  { type: "numbers", min: 0 },
];

export const varyingCoefficientOptions: OptionTable<VaryingCoefficientOptions> = {
  estimator: {
    accepts: [{ type: "choice", of: ["principal", "localLinear"] }],
    help: "low-rank and sparse (default), or the classical local fit",
  },
  intercept: { accepts: [{ type: "boolean" }], help: "add an intercept curve (default)" },
  standardize: {
    accepts: [{ type: "boolean" }],
    help: "centre and scale the covariates (default)",
  },
  knots: {
    accepts: [{ type: "number", integer: true, min: 1, max: 100 }],
    help: "intervals of the cubic splines (default 7)",
  },
  rankPenalty: { accepts: penalties, help: "on the singular values; 0 for none (default: by BIC)" },
  groupPenalty: { accepts: penalties, help: "on each covariate; 0 for none (default: by BIC)" },
  candidates: {
    accepts: [{ type: "number", integer: true, min: 2, max: 200 }],
    help: "how many values of each penalty to try (default 20)",
  },
  adaptive: { accepts: [{ type: "boolean" }], help: "refit with adaptive weights (default)" },
  ridge: {
    accepts: [{ type: "number", above: 0 }],
    help: "penalty of the pilot fit (default: by cv)",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e7 }],
    help: "most iterations of each fit (default 100)",
  },
  tolerance: {
    accepts: [{ type: "number", min: 1e-14, below: 1 }],
    help: "relative change at which a fit stops (default 1e-5)",
  },
  bandwidth: {
    accepts: [{ type: "number", above: 0 }],
    help: "for localLinear, in the units of time (default: by cv)",
  },
  ...gridOptions,
  ...foldOptions,
  ...bootstrapOptions,
};
