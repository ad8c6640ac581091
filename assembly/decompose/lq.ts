// The QR factorisation as row-major storage wants it: A = LQ for a wide matrix, by reflectors that
// act on contiguous rows.
import { REFLECTOR_BLOCK } from "../blas/blocking";
import { normalize, scaleMatrix, setIdentity } from "../blas/matrix";
import { addScaled, dot } from "../blas/vector";
import { add, at, Doubles, get, put } from "../core/memory";
import { applyBlock, applyReflectors, makeReflector, reflectorScratch } from "./householder";

export function lqScratch(m: i32, n: i32): i32 {
  return 2 * m + reflectorScratch(max(m, n), n);
}

/**
 * Factors the m × n matrix A, which is destroyed. With k = min(m, n), L is m × k and lower
 * triangular with a non-negative diagonal. Q gets `qRows` (k to n) orthonormal rows; those past the
 * k-th are orthogonal to the rows of A.
 */
export function lq(
  m: i32,
  n: i32,
  a: Doubles,
  stride: i32,
  l: Doubles,
  qRows: i32,
  q: Doubles,
  scratch: Doubles,
): void {
  const k = min(m, n);
  const taus = scratch;
  const signs = at(taus, k);
  const rest = at(signs, k);
  const unit = normalize(m, n, a, stride);
  for (let i = 0; i < k; i += REFLECTOR_BLOCK) {
    const count = min(REFLECTOR_BLOCK, k - i);
    const panel = at(a, i * (stride + 1));
    const rowsBelow = m - i - count;
    factorPanel(count, n - i, panel, stride, at(taus, i));
    if (rowsBelow === 0) break;
    const below = at(panel, count * stride);
    applyBlock(true, count, n - i, panel, stride, at(taus, i), rowsBelow, below, stride, rest);
  }

  for (let j = 0; j < k; j++) put(signs, j, get(a, j * (stride + 1)) < 0 ? -1 : 1);
  for (let i = 0; i < m; i++) {
    for (let j = 0; j < k; j++) {
      put(l, i * k + j, j > i ? 0 : unit * get(signs, j) * get(a, i * stride + j));
    }
  }
  setIdentity(qRows, n, q, n);
  scaleMatrix(k, k, 1, signs, 0, q, n);
  applyReflectors(k, n, a, stride, taus, qRows, q, n, rest);
}

function factorPanel(count: i32, n: i32, a: Doubles, stride: i32, taus: Doubles): void {
  for (let i = 0; i < count; i++) {
    const head = at(a, i * (stride + 1));
    const length = n - i - 1;
    const tau = makeReflector(length + 1, head);
    put(taus, i, tau);
    for (let below = 1; below < count - i; below++) {
      const row = at(head, below * stride);
      const amount = -tau * (get(row, 0) + dot(length, at(head, 1), at(row, 1)));
      add(row, 0, amount);
      addScaled(length, amount, at(head, 1), at(row, 1));
    }
  }
}
