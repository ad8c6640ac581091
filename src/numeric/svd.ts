import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import {
  copyInto,
  identity,
  normalize,
  orientRows,
  rowDots,
  scaleRows,
  selectRows,
  transposed,
} from "../../bindings/entries.js";
import { factorLq, orthogonalizeRows } from "../../bindings/factor.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { descendingOrder, extent, tabulate } from "../data/arrays.js";
import { type Matrix, type MatrixInput, readMatrix, uploadFinite } from "../data/matrix.js";

/** A = u·diag(values)·vᵀ, with k = min(rows, cols). */
export interface SingularValueDecomposition {
  /** rows × k, with orthonormal columns. */
  readonly u: Matrix;
  /** Descending. */
  readonly values: Float64Array;
  /** cols × k, with orthonormal columns. */
  readonly v: Matrix;
}

export interface SvdBlocks {
  readonly values: Float64Array;
  /** The left singular vectors, one a row. */
  readonly left: Block;
  /** The right singular vectors, one a row. */
  readonly right: Block;
}

/** Rows whose squared norms differ by more than this are left for Jacobi rotations alone to mix. */
const GRADED = 1e8;

/**
 * The thin singular value decomposition. Small singular values keep their relative accuracy when
 * they come from badly scaled columns (or, in a wide matrix, rows).
 *
 * @example
 * const { u, values, v } = svd([[3, 0], [4, 5]]); // values: √45, √5
 */
export function svd(matrix: MatrixInput): SingularValueDecomposition {
  const input = readMatrix(matrix, "The matrix");
  const { rows, cols } = input;
  requireMemory(
    5 * rows * cols + 16 * Math.min(rows, cols) ** 2,
    `The SVD of a ${rows} × ${cols} matrix`,
    "For principal components, stream the rows into `Moments` instead.",
  );
  return withWorkspace((workspace) => {
    const { values, left, right } = thinSvd(
      workspace,
      uploadFinite(workspace, input, "The matrix"),
    );
    const [u, v] = [left, right].map((vectors) => transposed(workspace, vectors).toMatrix());
    return { u, values, v };
  });
}

/** A = leftᵀ·diag(values)·right, with the sign rule applied to `right`. A is destroyed. */
export function thinSvd(workspace: Workspace, a: Block): SvdBlocks {
  const isWide = a.rows < a.cols;
  const wide = wideSvd(workspace, isWide ? a : transposed(workspace, a));
  const [left, right] = isWide ? [wide.left, wide.right] : [wide.right, wide.left];
  const signs = workspace.vector(right.rows);
  orientRows(right, signs);
  return { values: wide.values, left: scaleRows(left, signs.toArray()), right };
}

function wideSvd(workspace: Workspace, a: Block): SvdBlocks {
  const k = a.rows;
  const unit = normalize(a);
  const { l, q } = factorLq(workspace, a);

  // Rotating [UᵀL | Uᵀ] until its first half has orthogonal rows gives [ΣVᵀ | Uᵀ]. Starting from
  // the eigenvectors of LLᵀ leaves a sweep or two to do.
  const [smallest, largest] = extent(rowDots(l));
  const start =
    largest > GRADED * smallest
      ? identity(workspace, k)
      : symmetricEigen(workspace, symmetricProduct(workspace, l, l.T)).vectors;
  const pair = workspace.matrix(k, 2 * k);
  copyInto(pair.columnRange(0, k), product(workspace, start, l));
  copyInto(pair.columnRange(k, 2 * k), start);
  const squares = orthogonalizeRows(pair, k);
  const order = descendingOrder(squares);
  const sorted = selectRows(workspace, pair, order);

  // A second factorisation normalises the rows, and completes those of zero singular values.
  const directions = factorLq(workspace, sorted.columnRange(0, k)).q;
  return {
    values: tabulate(k, (i) => unit * Math.sqrt(squares[order[i]])),
    left: sorted.columnRange(k, 2 * k),
    right: product(workspace, directions, q),
  };
}
