// Copies, scalings and reductions: one pass over a block's entries. A function that takes no
// workspace changes its first argument in place, and returns it.
import { addressOf, assertShape, Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

function sameShape(a: Block, b: Block): boolean {
  return a.rows === b.rows && a.cols === b.cols;
}

export function identity(workspace: Workspace, n: number): Block {
  const a = workspace.matrix(n, n);
  kernels().setIdentity(n, n, a.address, n);
  return a;
}

export function clear(a: Block): Block {
  kernels().clearMatrix(a.rows, a.cols, a.address, a.stride);
  return a;
}

export function copyInto(target: Block, a: Block): Block {
  assertShape(sameShape(target, a), "copyInto");
  kernels().copyRows(a.rows, a.cols, 0, a.address, a.stride, target.address, target.stride);
  return target;
}

export function copy(workspace: Workspace, a: Block): Block {
  return copyInto(workspace.matrix(a.rows, a.cols), a);
}

export function transposed(workspace: Workspace, a: Block): Block {
  const target = workspace.matrix(a.cols, a.rows);
  kernels().transpose(a.rows, a.cols, a.address, a.stride, target.address, target.stride);
  return target;
}

export function selectRows(workspace: Workspace, a: Block, rows: ArrayLike<number>): Block {
  const target = workspace.matrix(rows.length, a.cols);
  withWorkspace((scope) => {
    const list = scope.indicesFrom(rows).address;
    kernels().copyRows(rows.length, a.cols, list, a.address, a.stride, target.address, a.cols);
  });
  return target;
}

export function selectColumns(workspace: Workspace, a: Block, columns: ArrayLike<number>): Block {
  const count = columns.length;
  const target = workspace.matrix(a.rows, count);
  withWorkspace((scope) => {
    const list = scope.indicesFrom(columns).address;
    kernels().copyColumns(a.rows, count, list, a.address, a.stride, target.address, count);
  });
  return target;
}

export function scale(a: Block, factor: number): Block {
  kernels().scaleMatrix(a.rows, a.cols, factor, 0, 0, a.address, a.stride);
  return a;
}

/** A ← diag(factors)·A */
export function scaleRows(a: Block, factors: ArrayLike<number> | Block): Block {
  if (!(factors instanceof Block))
    return withWorkspace((scope) => scaleRows(a, scope.vectorFrom(factors)));
  assertShape(factors.size === a.rows && factors.isContiguous, "scaleRows");
  kernels().scaleMatrix(a.rows, a.cols, 1, factors.address, 0, a.address, a.stride);
  return a;
}

/** A ← A·diag(factors) */
export function scaleColumns(a: Block, factors: ArrayLike<number>): Block {
  assertShape(factors.length === a.cols, "scaleColumns");
  withWorkspace((scope) => {
    const list = scope.vectorFrom(factors).address;
    kernels().scaleMatrix(a.rows, a.cols, 1, 0, list, a.address, a.stride);
  });
  return a;
}

/** target += α·A */
export function addScaled(target: Block, a: Block, alpha = 1): Block {
  assertShape(sameShape(target, a), "addScaled");
  kernels().addMatrix(a.rows, a.cols, alpha, a.address, a.stride, target.address, target.stride);
  return target;
}

/** Adds α·row to every row of `target`. */
export function addToRows(target: Block, row: Block, alpha = 1): Block {
  assertShape(row.size === target.cols && row.isContiguous, "addToRows");
  kernels().addMatrix(target.rows, row.size, alpha, row.address, 0, target.address, target.stride);
  return target;
}

/** Adds one amount, or one for each row, to the diagonal. */
export function addToDiagonal(target: Block, amount: number | ArrayLike<number>): Block {
  const diagonal = target.diagonal();
  withWorkspace((scope) => {
    if (typeof amount === "number") addToRows(diagonal, scope.vectorFrom([amount]));
    else addScaled(diagonal, scope.matrix(diagonal.rows, 1).set(amount));
  });
  return target;
}

/** target ← target∘A, entry by entry. */
export function multiplyEntries(target: Block, a: Block): Block {
  assertShape(sameShape(target, a), "multiplyEntries");
  kernels().multiplyEntries(a.rows, a.cols, a.address, a.stride, target.address, target.stride);
  return target;
}

/** Σⱼ aᵢⱼbᵢⱼ for each row: squared norms, when B is left out. */
export function rowDots(a: Block, b: Block = a): Float64Array {
  assertShape(sameShape(a, b), "rowDots");
  return withWorkspace((scope) => {
    const out = scope.vector(a.rows);
    kernels().rowDots(a.rows, a.cols, a.address, a.stride, b.address, b.stride, out.address);
    return out.toArray();
  });
}

/** Σᵢ aᵢⱼbᵢⱼ for each column: squared norms, when B is left out. */
export function columnDots(a: Block, b: Block = a): Float64Array {
  return withWorkspace((scope) => addColumnDots(clear(scope.vector(a.cols)), a, b).toArray());
}

/** targetⱼ += α·Σᵢ aᵢⱼbᵢⱼ */
export function addColumnDots(target: Block, a: Block, b: Block, alpha = 1): Block {
  assertShape(sameShape(a, b) && target.size === a.cols, "addColumnDots");
  // biome-ignore format: one operand a line
  kernels().addColumnDots(
    a.rows, a.cols, alpha,
    a.address, a.stride,
    b.address, b.stride,
    target.address,
  );
  return target;
}

/** Σᵢⱼ aᵢⱼbᵢⱼ */
export function innerProduct(a: Block, b: Block): number {
  assertShape(sameShape(a, b), "innerProduct");
  return kernels().innerProduct(a.rows, a.cols, a.address, a.stride, b.address, b.stride);
}

/** The Euclidean (Frobenius) norm, free of overflow and underflow. */
export function norm(a: Block): number {
  assertShape(a.isContiguous, "norm");
  return kernels().norm(a.size, a.address);
}

/** max |aᵢⱼ|, or NaN if any entry is NaN or infinite. */
export function largestEntry(a: Block): number {
  return kernels().largestEntry(a.rows, a.cols, a.address, a.stride);
}

/** max |aᵢⱼ − aⱼᵢ| */
export function asymmetry(a: Block): number {
  assertShape(a.rows === a.cols, "asymmetry");
  return kernels().asymmetry(a.rows, a.address, a.stride);
}

/** Divides A by the power of two that brings its largest entry into [1, 2); returns that power. */
export function normalize(a: Block): number {
  return kernels().normalize(a.rows, a.cols, a.address, a.stride);
}

/** The sign rule: makes each row's first entry of largest magnitude positive. */
export function orientRows(a: Block, signs?: Block): Block {
  assertShape(!signs || signs.size === a.rows, "orientRows");
  kernels().orientRows(a.rows, a.cols, a.address, a.stride, addressOf(signs));
  return a;
}

/** α·Σᵢ wᵢ(xᵢ − origin) over the rows of X. */
export function sumDeviations(
  workspace: Workspace,
  x: Block,
  origin: Block,
  alpha: number,
  weights?: Block,
): Block {
  assertShape(origin.size === x.cols && (!weights || weights.size === x.rows), "sumDeviations");
  const out = workspace.vector(x.cols);
  // biome-ignore format: one operand a line
  kernels().sumDeviations(
    x.rows, x.cols, alpha,
    x.address, x.stride, origin.address, addressOf(weights),
    out.address,
  );
  return out;
}

/** Subtracts the (weighted) column means from X, and returns them. A constant column becomes 0. */
export function centreColumns(x: Block, weights?: Block): Float64Array {
  const total = weights?.view().reduce((sum, weight) => sum + weight, 0) ?? x.rows;
  const firstCounted = weights?.view().findIndex((weight) => weight > 0) ?? 0;
  return withWorkspace((scope) => {
    const origin = copy(scope, x.row(firstCounted));
    const offset = sumDeviations(scope, x, origin, 1 / total, weights);
    // Two steps, because origin + offset would round away the offset's last digits.
    addToRows(addToRows(x, origin, -1), offset, -1);
    return addScaled(origin, offset).toArray();
  });
}

/** Sorts finite `keys` ascending and stably, in place; returns where each came from. */
export function sortWithOrder(workspace: Workspace, keys: Block): Indices {
  const order = workspace.indices(keys.size);
  withScratch(kernels().sortScratch(keys.size), (scratch) =>
    kernels().sortWithOrder(keys.size, keys.address, order.address, scratch),
  );
  return order;
}
