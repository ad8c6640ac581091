// The eigenpairs of a sample covariance, from whichever of XᵀX and XXᵀ is smaller.
import type { Block } from "../../bindings/block.js";
import { startEigen } from "../../bindings/eigen.js";
import { orientRows, scaleRows, transposed } from "../../bindings/entries.js";
import { factorCholesky, solveLower } from "../../bindings/factor.js";
import type { Later } from "../../bindings/parallel.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { countLeading } from "../data/arrays.js";

export interface PrincipalAxes {
  /** The r eigenvalues that are not zero to rounding, descending. */
  readonly values: Float64Array;
  /** r × p, orthonormal rows. */
  readonly vectors: Block;
  /** n × r: the rows on these axes. Only the Gram route gives them, as it has them for free. */
  readonly coordinates?: Block;
}

/** Below this ratio to the largest eigenvalue, the Gram route's vectors need re-orthogonalising. */
const ORTHOGONALITY_LOSS = 1e-4;

/** The level below which an eigenvalue of a size × size matrix cannot be told from zero. */
export function rankTolerance(largest: number, size: number): number {
  return (size + 16) * Number.EPSILON * largest;
}

/** How many of the descending values exceed the rank tolerance. */
export function numericalRank(values: Float64Array, largest = values[0]): number {
  const tolerance = rankTolerance(largest, values.length);
  return countLeading(values, (value) => value > tolerance);
}

/** The axes of a positive semidefinite matrix, which is destroyed. */
export function axesOfMatrix(workspace: Workspace, matrix: Block): PrincipalAxes {
  return startAxesOfMatrix(workspace, matrix)();
}

/** The axes of factor·XᵀX, for rows X of moderate size. */
export function axesOfRows(workspace: Workspace, x: Block, factor: number): PrincipalAxes {
  return startAxesOfRows(workspace, x, factor)();
}

export function startAxesOfMatrix(workspace: Workspace, matrix: Block): Later<PrincipalAxes> {
  const decomposed = startEigen(workspace, matrix);
  return () => {
    const { values, vectors } = decomposed();
    const rank = numericalRank(values);
    return { values: values.slice(0, rank), vectors: vectors.rowRange(0, rank) };
  };
}

export function startAxesOfRows(
  workspace: Workspace,
  x: Block,
  factor: number,
): Later<PrincipalAxes> {
  if (x.rows >= x.cols) {
    return startAxesOfMatrix(workspace, symmetricProduct(workspace, x.T, x, factor));
  }
  const gram = startAxesOfMatrix(workspace, symmetricProduct(workspace, x, x.T));
  return () => axesFromGram(workspace, x, gram(), factor);
}

/** XXᵀ = Uᵀ·diag(s²)·U gives X = Uᵀ·diag(s)·V, with V = diag(1/s)·UX. */
function axesFromGram(
  workspace: Workspace,
  x: Block,
  gram: PrincipalAxes,
  factor: number,
): PrincipalAxes {
  const lengths = gram.values.map(Math.sqrt);
  const vectors = scaleRows(
    product(workspace, gram.vectors, x),
    lengths.map((s) => 1 / s),
  );
  if (gram.values[lengths.length - 1] < ORTHOGONALITY_LOSS * gram.values[0])
    reorthogonalize(vectors);
  const signs = workspace.vector(lengths.length);
  orientRows(vectors, signs);
  scaleRows(
    gram.vectors,
    signs.toArray().map((sign, k) => sign * lengths[k]),
  );
  return {
    values: gram.values.map((value) => value * factor),
    vectors,
    coordinates: transposed(workspace, gram.vectors),
  };
}

/** One step of Cholesky QR, which leaves each row's span with those above it unchanged. */
function reorthogonalize(rows: Block): void {
  withWorkspace((scope) => {
    const overlaps = symmetricProduct(scope, rows, rows.T);
    if (factorCholesky(overlaps) < 0) solveLower(overlaps, rows);
  });
}
