// Triangular and orthogonal factorisations, and the solves that go with them. Solves work in place.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { requireConvergence } from "./errors.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/**
 * Overwrites A with the lower triangular L of A = LLᵀ, reading A's lower triangle. Returns the
 * index of the first pivot that is not positive, or −1 when A is positive definite.
 */
export function factorCholesky(a: Block): number {
  assertShape(a.rows === a.cols, "factorCholesky");
  const failure = kernels().cholesky(a.rows, a.address, a.stride);
  kernels().clearAboveDiagonal(a.rows, a.address, a.stride);
  return failure - 1;
}

/** B ← L⁻¹B */
export function solveLower(l: Block, b: Block): Block {
  assertShape(l.rows === l.cols && b.rows === l.rows, "solveLower");
  kernels().solveLower(b.rows, b.cols, l.address, l.stride, b.address, b.stride);
  return b;
}

/** B ← L⁻ᵀB */
export function solveLowerTransposed(l: Block, b: Block): Block {
  assertShape(l.rows === l.cols && b.rows === l.rows, "solveLowerTransposed");
  kernels().solveLowerTransposed(b.rows, b.cols, l.address, l.stride, b.address, b.stride);
  return b;
}

/** B ← (LLᵀ)⁻¹B */
export function solveCholesky(l: Block, b: Block): Block {
  return solveLowerTransposed(l, solveLower(l, b));
}

/** Replaces each row x of B by L⁻¹x. */
export function solveLowerRows(l: Block, b: Block): Block {
  assertShape(l.rows === l.cols && b.cols === l.rows, "solveLowerRows");
  kernels().solveLowerRows(b.cols, b.rows, l.address, l.stride, b.address, b.stride);
  return b;
}

/** As `factorCholesky`, for a band whose row i holds the entries (i, i − cols + 1) to (i, i). */
export function factorBandedCholesky(band: Block): number {
  assertShape(band.isContiguous, "factorBandedCholesky");
  return kernels().bandedCholesky(band.rows, band.cols, band.address) - 1;
}

/** B ← L⁻¹B for a banded factor. */
export function solveBandedLower(l: Block, b: Block): Block {
  assertShape(l.isContiguous && b.rows === l.rows, "solveBandedLower");
  kernels().solveBandedLower(l.rows, l.cols, l.address, b.cols, b.address, b.stride);
  return b;
}

/** B ← L⁻ᵀB for a banded factor. */
export function solveBandedLowerTransposed(l: Block, b: Block): Block {
  assertShape(l.isContiguous && b.rows === l.rows, "solveBandedLowerTransposed");
  kernels().solveBandedLowerTransposed(l.rows, l.cols, l.address, b.cols, b.address, b.stride);
  return b;
}

export interface LqBlocks {
  /** m × min(m, n), lower triangular with a non-negative diagonal. */
  readonly l: Block;
  /** Orthonormal rows. Any past the first min(m, n) are orthogonal to the rows of A. */
  readonly q: Block;
}

/** A = LQ, which is the QR factorisation of Aᵀ. A is destroyed. */
export function factorLq(
  workspace: Workspace,
  a: Block,
  qRows = Math.min(a.rows, a.cols),
): LqBlocks {
  const { rows, cols } = a;
  assertShape(qRows >= Math.min(rows, cols) && qRows <= cols, "factorLq");
  const l = workspace.matrix(rows, Math.min(rows, cols));
  const q = workspace.matrix(qRows, cols);
  withScratch(kernels().lqScratch(rows, cols), (scratch) =>
    kernels().lq(rows, cols, a.address, a.stride, l.address, qRows, q.address, scratch),
  );
  return { l, q };
}

/**
 * Rotates the rows of a normalised A until their first `n` entries are orthogonal, and returns the
 * squared norms of those parts.
 */
export function orthogonalizeRows(a: Block, n: number): Float64Array {
  assertShape(n <= a.cols, "orthogonalizeRows");
  return withWorkspace((scope) => {
    const squares = scope.vector(a.rows);
    requireConvergence(
      kernels().orthogonalizeRows(a.rows, n, a.cols, a.address, a.stride, squares.address),
      "The singular value decomposition",
    );
    return squares.toArray();
  });
}
