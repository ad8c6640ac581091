// The symmetric eigenproblem: normalise, reduce to tridiagonal form, solve that, transform back.
import { copyRows, normalize, orientRows } from "../blas/matrix";
import { scaleInto } from "../blas/vector";
import { CONVERGED } from "../core/constants";
import { at, Doubles, Integers } from "../core/memory";
import { sortScratch, sortWithOrder } from "../core/sort";
import { divideConquer, divideConquerScratch } from "./divide-conquer";
import { applyReflectors, reflectorScratch } from "./householder";
import { implicitQl } from "./implicit-ql";
import { tridiagonalize, tridiagonalizeScratch } from "./tridiagonalize";

export function eighScratch(n: i32, count: i32): i32 {
  const solving = max(tridiagonalEighScratch(n, count), reflectorScratch(count, n));
  return 2 * n + max(tridiagonalizeScratch(n), solving);
}

/**
 * All eigenvalues of the symmetric matrix A, descending, and the eigenvectors of the first `count`
 * as the rows of `vectors`, which needs room for n × n unless `count` is 0. A is destroyed.
 */
export function eigh(
  n: i32,
  a: Doubles,
  stride: i32,
  count: i32,
  values: Doubles,
  vectors: Doubles,
  scratch: Doubles,
): i32 {
  const offDiagonal = scratch;
  const taus = at(offDiagonal, n);
  const rest = at(taus, n);
  const unit = normalize(n, n, a, stride);
  tridiagonalize(n, a, stride, values, offDiagonal, taus, rest);
  const status = tridiagonalEigh(n, values, offDiagonal, count, vectors, rest);
  scaleInto(n, unit, values, values);
  if (status !== CONVERGED || count === 0) return status;
  applyReflectors(n - 1, n - 1, at(a, 1), stride, taus, count, at(vectors, 1), n, rest);
  orientRows(count, n, vectors, n, 0);
  return CONVERGED;
}

export function tridiagonalEighScratch(n: i32, count: i32): i32 {
  return n + (count > 0 ? divideConquerScratch(n) : sortScratch(n));
}

/** As `eigh`, for a tridiagonal matrix of norm about 1. `d` becomes the eigenvalues. */
export function tridiagonalEigh(
  n: i32,
  d: Doubles,
  e: Doubles,
  count: i32,
  vectors: Doubles,
  scratch: Doubles,
): i32 {
  const order = scratch;
  const rest = at(order, n);
  const status =
    count > 0 ? divideConquer(n, d, e, vectors, n, rest) : implicitQl(n, d, e, 0, 0, 0);
  if (status !== CONVERGED) return status;
  sortDescending(n, d, order, rest);
  copyRows(count, n, order, vectors, n, rest, n);
  copyRows(count, n, 0, rest, n, vectors, n);
  return CONVERGED;
}

export function sortDescending(n: i32, values: Doubles, order: Integers, scratch: Doubles): void {
  scaleInto(n, -1, values, values);
  sortWithOrder(n, values, order, scratch);
  scaleInto(n, -1, values, values);
}
