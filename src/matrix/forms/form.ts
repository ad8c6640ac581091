import type { Block } from "../../../bindings/block.js";
import type { Matrix } from "../../data/matrix.js";

/**
 * A positive semidefinite p × p matrix Σ, stored in whatever way its estimator makes cheap.
 * `CovarianceFit` checks the arguments and caches the results. Operations on a block work in place
 * on its rows; `solveRows`, `whitenRows` and `logDet` are called only when Σ is not singular.
 */
export interface CovarianceForm {
  readonly p: number;
  variances(): Float64Array;
  dense(): Matrix;
  /** All p, descending. */
  eigenvalues(): Float64Array;
  /** p × p, in columns. */
  eigenvectors(): Matrix;
  isSingular(): boolean;
  logDet(): number;
  /** x ← Σx */
  multiplyRows(rows: Block): void;
  /** x ← Σ⁻¹x */
  solveRows(rows: Block): void;
  /** x ← Wx, for a W with WᵀW = Σ⁻¹. */
  whitenRows(rows: Block): void;
  /** The form of factor·Σ. It may reuse this one's storage, so drop this one. */
  times(factor: number): CovarianceForm;
  /** The fields to save, `type` among them. */
  state(): object;
}

/** The way out when a job that forms a p × p matrix is too large. */
export const AVOID_SQUARE =
  "`solve`, `multiply`, `mahalanobis` and `logDet` of a regularised estimate need no such matrix.";
