import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { requireConvergence } from "./errors.js";
import { defer, type Later } from "./parallel.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

export interface EigenBlocks {
  /** Every eigenvalue, descending. */
  readonly values: Float64Array;
  /** The leading eigenvectors, one a row. */
  readonly vectors: Block;
}

/** The doubles that `symmetricEigen` takes, its input included. */
export function eigenMemory(n: number, count: number): number {
  return (count > 0 ? 4 : 1) * n * n + 128 * n;
}

/** Decomposes a finite symmetric matrix, which is destroyed, keeping `count` eigenvectors. */
export function symmetricEigen(workspace: Workspace, a: Block, count = a.rows): EigenBlocks {
  return startEigen(workspace, a, count)();
}

/** `symmetricEigen` as part of a task of `inParallel`. */
export function startEigen(workspace: Workspace, a: Block, count = a.rows): Later<EigenBlocks> {
  const n = a.rows;
  assertShape(n > 0 && a.cols === n && count <= n, "symmetricEigen");
  const values = workspace.vector(n);
  const vectors = workspace.matrix(count > 0 ? n : 0, n);
  const status = defer(() =>
    withScratch(kernels().eighScratch(n, count), (scratch) =>
      kernels().eigh(n, a.address, a.stride, count, values.address, vectors.address, scratch),
    ),
  );
  return () => {
    requireConvergence(status(), "The eigensolver");
    return { values: values.toArray(), vectors: vectors.rowRange(0, count) };
  };
}

/** Roughly the operations that decomposing an n × n matrix is worth. */
export function eigenOperations(n: number): number {
  return (4 * n + 500) * n * n;
}

/** Decomposes a tridiagonal matrix of norm about 1. The last entry of `offDiagonal` is not read. */
export function tridiagonalEigen(
  workspace: Workspace,
  diagonal: ArrayLike<number>,
  offDiagonal: ArrayLike<number>,
): EigenBlocks {
  const n = diagonal.length;
  assertShape(offDiagonal.length === n, "tridiagonalEigen");
  const d = workspace.vectorFrom(diagonal);
  const e = workspace.vectorFrom(offDiagonal);
  const vectors = workspace.matrix(n, n);
  const status = withScratch(kernels().tridiagonalEighScratch(n, n), (scratch) =>
    kernels().tridiagonalEigh(n, d.address, e.address, n, vectors.address, scratch),
  );
  requireConvergence(status, "The eigensolver");
  return { values: d.toArray(), vectors };
}

export interface Downdate {
  /** The eigenvalues of diag(d) − uuᵀ, descending. */
  readonly values: Float64Array;
  /** The squared projection of u on each eigenvector. */
  readonly projections: Float64Array;
}

/** The spectrum of diag(d) − uuᵀ for positive descending d, in O(n²). */
export function startDowndate(workspace: Workspace, d: Block, u: Block): Later<Downdate> {
  const n = d.size;
  assertShape(u.size === n, "downdateSpectrum");
  const [values, projections] = [workspace.vector(n), workspace.vector(n)];
  const status = defer(() =>
    withScratch(kernels().downdateScratch(n), (scratch) =>
      // biome-ignore format: the matrix, then the results
      kernels().downdateSpectrum(
        n, d.address, u.address,
        values.address, projections.address, scratch,
      ),
    ),
  );
  return () => {
    requireConvergence(status(), "The secular equation");
    return { values: values.toArray(), projections: projections.toArray() };
  };
}

/**
 * Decomposes a finite Hermitian matrix, which is destroyed. It and its eigenvectors are complex:
 * n × 2n, with each real part before its imaginary part.
 */
export function hermitianEigen(workspace: Workspace, a: Block): EigenBlocks {
  const n = a.rows;
  assertShape(n > 0 && a.cols === 2 * n && a.isContiguous, "hermitianEigen");
  const [values, vectors] = [workspace.vector(n), workspace.matrix(n, 2 * n)];
  const status = withScratch(kernels().hermitianEighScratch(n), (scratch) =>
    kernels().hermitianEigh(n, a.address, values.address, vectors.address, scratch),
  );
  requireConvergence(status, "The eigensolver");
  return { values: values.toArray(), vectors };
}

/** Replaces a Hermitian matrix by the nearest positive semidefinite one of at most this rank. */
export function clipHermitian(a: Block, rank = a.rows): Block {
  withWorkspace((scope) => {
    const { values, vectors } = hermitianEigen(scope, a);
    const kept = scope.vectorFrom(values).address;
    kernels().composeHermitian(a.rows, Math.min(rank, a.rows), kept, vectors.address, a.address);
  });
  return a;
}
