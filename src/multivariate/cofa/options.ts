import type { OptionTable, Rule } from "../../data/options.js";
import { seedOption } from "../../numeric/random.js";

export interface FactorOptions {
  /** The intervals of the cubic splines, or their interior knots. Default 16; fewer on a short grid. */
  knots?: number | ArrayLike<number>;
  /** Scales the scalars to unit variance, as different units need. Default false. */
  standardize?: boolean;
  /** Whether to refuse a subject that lacks some scalars (the default), or to leave it out. */
  missing?: "error" | "drop";
  /**
   * τ₁ on the singular values, as a share of σ₁³, at which no factor is left; or its candidates.
   * Default: by cross-validation.
   */
  rankPenalty?: number | ArrayLike<number>;
  /** How many values of a penalty a search tries. Default 100, or 30 besides 0 for `sparseCofa`. */
  candidates?: number;
  /** Default 5. */
  folds?: number;
  /** Random splits into folds, whose winners are averaged. Default 100, or 1 for `sparseCofa`. */
  repeats?: number;
  /** The factors of the curves alone. Default `"fve"`: the fewest that explain `explained`. */
  components?: number | "fve";
  /** Of what the common factors leave. Default 0.99, or 0.9 for `sparseCofa`. */
  explained?: number;
  /**
   * The factors of the scalars alone. Default `"spikes"`: the eigenvalues that stand out of the noise,
   * less the common factors. `"positive"` keeps every direction with more variance than the noise.
   */
  scalarComponents?: number | "spikes" | "positive";
  /** Default 1. */
  seed?: number;
}

export interface CofaOptions extends FactorOptions {
  /** The number of common factors, in place of a penalty. */
  rank?: number;
}

export interface SparseCofaOptions extends FactorOptions {
  /** τ₂ on each scalar, as a share of the value at which none is left; or its candidates. */
  groupPenalty?: number | ArrayLike<number>;
  /** Solves every pair of penalties in full, and not only the best of a rough pass. Default false. */
  exhaustive?: boolean;
  /** η: a singular value of the whole cross-covariance (the default), or its value along the factor. */
  strength?: "singular" | "projected";
  /** Default 1000. */
  maxIterations?: number;
  /** Relative to the cross-covariance. Default 1e-6. */
  tolerance?: number;
}

const penalties: readonly Rule[] = [
  { type: "number", min: 0, max: 1 },
  { type: "numbers", min: 0, max: 1 },
];

const factorOptions: OptionTable<FactorOptions> = {
  knots: {
    accepts: [{ type: "number", integer: true, min: 1, max: 500 }, { type: "numbers" }],
    help: "intervals of the cubic splines, or their interior knots (default 16)",
  },
  standardize: { accepts: [{ type: "boolean" }], help: "scale the scalars to unit variance" },
  missing: {
    accepts: [{ type: "choice", of: ["error", "drop"] }],
    help: "what to do about a subject that lacks some scalars (default error)",
  },
  rankPenalty: {
    accepts: penalties,
    help: "on the singular values, from 0 to 1 (default: by cross-validation)",
  },
  candidates: {
    accepts: [{ type: "number", integer: true, min: 2, max: 1000 }],
    help: "how many values of a penalty to try",
  },
  folds: {
    accepts: [{ type: "number", integer: true, min: 2 }],
    help: "cross-validation folds (default 5)",
  },
  repeats: {
    accepts: [{ type: "number", integer: true, min: 1, max: 10_000 }],
    help: "random splits into folds, whose winners are averaged",
  },
  components: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["fve"] },
    ],
    help: "factors of the curves alone (default: by the variance explained)",
  },
  explained: {
    accepts: [{ type: "number", above: 0, max: 1 }],
    help: "share of the curves' remaining variance to explain",
  },
  scalarComponents: {
    accepts: [
      { type: "number", integer: true, min: 0 },
      { type: "choice", of: ["spikes", "positive"] },
    ],
    help: "factors of the scalars alone (default spikes)",
  },
  seed: seedOption,
};

export const cofaOptions: OptionTable<CofaOptions> = {
  rank: {
    accepts: [{ type: "number", integer: true, min: 0 }],
    help: "number of common factors (default: by cross-validation)",
  },
  ...factorOptions,
};

export const sparseCofaOptions: OptionTable<SparseCofaOptions> = {
  ...factorOptions,
  groupPenalty: {
    accepts: penalties,
    help: "on each scalar, from 0 to 1 (default: by cross-validation)",
  },
  exhaustive: { accepts: [{ type: "boolean" }], help: "solve every pair of penalties in full" },
  strength: {
    accepts: [{ type: "choice", of: ["singular", "projected"] }],
    help: "how a factor's cross-covariance is estimated (default singular)",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most iterations of each solution (default 1000)",
  },
  tolerance: {
    accepts: [{ type: "number", min: 1e-14, below: 1 }],
    help: "relative change at which to stop (default 1e-6)",
  },
};
