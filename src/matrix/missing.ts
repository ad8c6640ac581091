// What to do about missing entries: refuse them, drop their rows, or use every pair that is there.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import {
  columnDots,
  copy,
  normalize,
  scale,
  scaleColumns,
  scaleRows,
} from "../../bindings/entries.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { requireMemory, type Workspace } from "../../bindings/workspace.js";
import { extent, range, sum, tabulate } from "../data/arrays.js";
import { insufficientData } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import {
  buildMatrix,
  columnLabel,
  columnOf,
  diagonalOf,
  entryLabel,
  firstBadEntry,
  type Matrix,
  type NamedMatrix,
  notFinite,
  rowRange,
  takeRows,
} from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import { thinSvd } from "../numeric/svd.js";
import { numericalRank, rankTolerance } from "./principal-axes.js";

export interface MissingOptions {
  /**
   * `"error"` (the default) refuses missing entries. `"drop"` uses the complete rows. `"pairwise"`
   * estimates each covariance from the rows that have both variables, and repairs the result.
   */
  missing?: "error" | "drop" | "pairwise";
}

export const missingOptions: OptionTable<MissingOptions> = {
  missing: {
    accepts: [{ type: "choice", of: ["error", "drop", "pairwise"] }],
    help: "what to do about missing entries (default error)",
  },
};

export const MISSING_REMEDY =
  'Pass missing: "drop" to use the complete rows, or "pairwise" to use all values.';

interface ScreenedRows {
  readonly matrix: NamedMatrix;
  /** The positions of the rows that were kept, if any were dropped. */
  readonly kept?: readonly number[];
  /** Whether entries are still missing, which only `"pairwise"` allows. */
  readonly hasGaps: boolean;
  readonly warnings: readonly Warning[];
}

/**
 * Applies the `missing` option. The default reads no entry: the caller's first pass over the rows
 * has to refuse one that is not finite, with `unusableValues`.
 */
export function handleMissing(
  matrix: NamedMatrix,
  { missing = "error" }: MissingOptions,
): ScreenedRows {
  if (missing === "error" || isAllFinite(matrix.data))
    return { matrix, hasGaps: false, warnings: [] };
  const infinite = matrix.data.findIndex((value) => Math.abs(value) === Infinity);
  if (infinite >= 0)
    throw notFinite(matrix.data[infinite], entryLabel(matrix, infinite, "the data"));

  const isUsable = (row: Float64Array): boolean =>
    missing === "drop" ? !row.some(Number.isNaN) : !row.every(Number.isNaN);
  const kept = range(matrix.rows).filter((i) => isUsable(rowRange(matrix, i, i + 1).data));
  if (kept.length === 0) throw insufficientData("Every row has missing values.");
  const usable = takeRows(matrix, kept);
  const hasGaps = !isAllFinite(usable.data);
  if (kept.length === matrix.rows) return { matrix, hasGaps, warnings: [] };
  const message = `Used ${kept.length} of ${matrix.rows} rows; the others have missing values.`;
  return { matrix: usable, kept, hasGaps, warnings: [{ code: "ROWS_DROPPED", message }] };
}

/** `handleMissing`, for a caller that makes no such pass. */
export function screenRows(matrix: NamedMatrix, options: MissingOptions): ScreenedRows {
  const screened = handleMissing(matrix, options);
  if (screened.hasGaps || isAllFinite(screened.matrix.data)) return screened;
  throw firstBadEntry(matrix, "the data", MISSING_REMEDY);
}

export function isAllFinite(data: Float64Array): boolean {
  for (let i = 0; i < data.length; i++) if (!Number.isFinite(data[i])) return false;
  return true;
}

export interface PairwiseCovariance {
  readonly mean: Float64Array;
  /** In multiples of unit². It need not be positive semidefinite. */
  readonly covariance: Matrix;
  readonly unit: number;
  /** The centred rows in multiples of the unit, with zeros in the gaps. */
  readonly filled: Block;
  /** The fewest and the most rows behind an entry. */
  readonly fewest: number;
  readonly most: number;
}

/** Each covariance from the rows that have both variables, about those rows' own means. */
export function pairwiseCovariance(
  workspace: Workspace,
  matrix: NamedMatrix,
  { center, ddof }: { readonly center: boolean; readonly ddof: number },
): PairwiseCovariance {
  const { rows: n, cols: p, data } = matrix;
  const mean = tabulate(p, (j) => (center ? observedMean(columnOf(matrix, j)) : 0));
  const present = workspace.matrixFrom(
    buildMatrix(n, p, (i, j) => +!Number.isNaN(data[i * p + j])),
  );
  const filled = workspace.matrixFrom(buildMatrix(n, p, (i, j) => data[i * p + j] - mean[j] || 0));
  const unit = normalize(filled);

  const counts = symmetricProduct(workspace, present.T, present).toArray();
  const [fewest, most] = extent(counts);
  if (fewest <= Math.max(ddof, +center)) throw tooFewPairs(matrix, counts.indexOf(fewest), fewest);
  const products = symmetricProduct(workspace, filled.T, filled).toArray();
  const sums = product(workspace, filled.T, present, +center).toArray();
  const covariance = buildMatrix(p, p, (j, k) => {
    const count = counts[j * p + k];
    return (products[j * p + k] - (sums[j * p + k] * sums[k * p + j]) / count) / (count - ddof);
  });
  return { mean, covariance, unit, filled, fewest, most };
}

export interface PairwiseEstimate {
  readonly mean: Float64Array;
  readonly deviations: Float64Array;
  /** F, whose FᵀF is the repaired correlation matrix. */
  readonly factors: Block;
  /** The standardised rows, with zeros in the gaps. */
  readonly filled: Block;
  readonly warning: Warning;
}

/**
 * Pairwise-complete correlations need not be positive semidefinite. They are repaired by keeping at
 * most `maxRank` positive eigenvalues and restoring the unit diagonal, so no variance changes.
 */
export function estimatePairwise(
  workspace: Workspace,
  matrix: NamedMatrix,
  settings: { readonly center: boolean; readonly ddof: number; readonly maxRank: number },
): PairwiseEstimate {
  const { rows: n, cols: p } = matrix;
  requireMemory(8 * p * (p + n), `Pairwise covariances of ${p} variables`, 'Use missing: "drop".');
  const {
    mean,
    covariance: pairwise,
    unit,
    filled,
    fewest,
    most,
  } = pairwiseCovariance(workspace, matrix, settings);
  const deviations = diagonalOf(pairwise).map(Math.sqrt);
  const correlation = toCorrelation(workspace.matrixFrom(pairwise), deviations);
  const { values, vectors } = symmetricEigen(workspace, correlation);
  const rank = Math.min(numericalRank(values), settings.maxRank);
  const factors = scaleRows(vectors.rowRange(0, rank), values.subarray(0, rank).map(Math.sqrt));
  scaleColumns(factors, reciprocals(columnDots(factors).map(Math.sqrt)));

  const wasRepaired = values.subarray(rank).some((x) => Math.abs(x) > rankTolerance(values[0], p));
  const message =
    `Each covariance uses the ${fewest} to ${most} rows (of ${n}) that have both variables.` +
    (wasRepaired ? " The result was repaired to be positive semidefinite." : "");
  return {
    mean,
    deviations: deviations.map((deviation) => deviation * unit),
    factors,
    filled: scaleColumns(filled, reciprocals(deviations)),
    warning: { code: "PAIRWISE_COMPLETE", message },
  };
}

/**
 * Complete rows whose covariance (divisor n) is the pairwise estimate, and which are otherwise as
 * near as can be to the observed ones: √n·UF·diag(deviations), where U is the polar factor of ZFᵀ
 * (an orthogonal Procrustes problem). Estimators that resample rows can then run as usual.
 */
export function completedRows(workspace: Workspace, estimate: PairwiseEstimate): Block {
  const { filled, factors, deviations } = estimate;
  if (factors.rows === 0) return copy(workspace, filled);
  const { left, right } = thinSvd(workspace, product(workspace, filled, factors.T));
  const rows = product(workspace, left.T, product(workspace, right, factors));
  return scaleColumns(scale(rows, Math.sqrt(filled.rows)), deviations);
}

/** Divides entry (i, j) by the two deviations, in place. A constant variable is left at zero. */
export function toCorrelation(covariance: Block, deviations: Float64Array): Block {
  const inverse = reciprocals(deviations);
  return scaleColumns(scaleRows(covariance, inverse), inverse);
}

/** 1/x, with 0 for 0. */
export function reciprocals(values: Float64Array): Float64Array {
  return values.map((value) => (value > 0 ? 1 / value : 0));
}

function observedMean(column: Float64Array): number {
  const observed = column.filter((value) => !Number.isNaN(value));
  return observed[0] + sum(observed.map((value) => value - observed[0])) / observed.length;
}

function tooFewPairs(matrix: NamedMatrix, index: number, count: number): Error {
  const [first, second] = [Math.floor(index / matrix.cols), index % matrix.cols];
  const names = `${columnLabel(matrix, first)} and ${columnLabel(matrix, second)}`;
  return insufficientData(
    `Columns ${names} are observed together in too few rows (${count}) to give a covariance.`,
  );
}
