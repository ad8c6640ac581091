import { TRIANGLE_LEAF } from "../blas/blocking";
import { addProduct, LOWER } from "../blas/product";
import { dot } from "../blas/vector";
import { at, clear, Doubles, get, put } from "../core/memory";
import { forwardSubstitute, solveLowerRows, splitPoint } from "./triangular";

/**
 * Overwrites the lower triangle of A with L, where A = LLᵀ. Returns 0, or the position (from 1) of
 * the first pivot that is not positive.
 */
export function cholesky(n: i32, a: Doubles, stride: i32): i32 {
  if (n <= 2 * TRIANGLE_LEAF) return choleskyByRows(n, a, stride);
  const top = splitPoint(n);
  const below = at(a, top * stride);
  const corner = at(below, top);
  const upperFailure = cholesky(top, a, stride);
  if (upperFailure) return upperFailure;
  solveLowerRows(top, n - top, a, stride, below, stride);
  addProduct(LOWER, n - top, n - top, top, -1, below, stride, 1, below, 1, stride, corner, stride);
  const lowerFailure = cholesky(n - top, corner, stride);
  return lowerFailure ? top + lowerFailure : 0;
}

function choleskyByRows(n: i32, a: Doubles, stride: i32): i32 {
  for (let i = 0; i < n; i++) {
    const row = at(a, i * stride);
    forwardSubstitute(i, a, stride, row);
    const pivot = get(row, i) - dot(i, row, row);
    if (!(pivot > 0)) return i + 1;
    put(row, i, sqrt(pivot));
  }
  return 0;
}

export function clearAboveDiagonal(n: i32, a: Doubles, stride: i32): void {
  for (let i = 0; i < n; i++) clear(n - i - 1, at(a, i * (stride + 1) + 1));
}
