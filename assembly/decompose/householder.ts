// Householder reflectors H = I − τ·vvᵀ. A set of them is stored as the rows of a matrix: reflector
// i starts in column i, where v has its leading 1 (which is implied, not read).
import { REFLECTOR_BLOCK } from "../blas/blocking";
import { addVectorMatrix } from "../blas/matvec";
import { addProduct, FULL, LOWER } from "../blas/product";
import { norm, scaleInto } from "../blas/vector";
import { TINY } from "../core/constants";
import { at, clear, copy, Doubles, get, put } from "../core/memory";

/**
 * Finds the reflector that maps x to β·e₁ and returns τ. Leaves β in x[0] and the tail of v in the
 * rest. The matrix that x comes from must be normalised, so that a tail below TINY is negligible.
 */
export function makeReflector(n: i32, x: Doubles): f64 {
  const head = get(x, 0);
  const tail = norm(n - 1, at(x, 1));
  if (tail < TINY) return 0;
  const beta = -copysign(Math.hypot(head, tail), head);
  scaleInto(n - 1, 1 / (head - beta), at(x, 1), at(x, 1));
  put(x, 0, beta);
  return (beta - head) / beta;
}

export function reflectorScratch(rows: i32, n: i32): i32 {
  return REFLECTOR_BLOCK * (2 * n + rows + REFLECTOR_BLOCK);
}

/** Z ← Z·H_{count−1}⋯H₁H₀ for a rows × n matrix Z: each row z becomes H₀H₁⋯z. */
export function applyReflectors(
  count: i32,
  n: i32,
  reflectors: Doubles,
  stride: i32,
  taus: Doubles,
  rows: i32,
  z: Doubles,
  zStride: i32,
  scratch: Doubles,
): void {
  for (let end = count; end > 0; end -= REFLECTOR_BLOCK) {
    const i = max(0, end - REFLECTOR_BLOCK);
    const block = at(reflectors, i * (stride + 1));
    applyBlock(false, end - i, n - i, block, stride, at(taus, i), rows, at(z, i), zStride, scratch);
  }
}

/**
 * Z ← Z·H_{count−1}⋯H₀, or Z·H₀⋯H_{count−1} if `forward`, for one block of reflectors.
 * H_{count−1}⋯H₀ = I − VᵀY with yᵢ = τᵢ(vᵢ − Σ_{l<i} (vᵢ·v_l)y_l), so either takes two products.
 */
export function applyBlock(
  forward: bool,
  count: i32,
  n: i32,
  reflectors: Doubles,
  stride: i32,
  taus: Doubles,
  rows: i32,
  z: Doubles,
  zStride: i32,
  scratch: Doubles,
): void {
  const v = scratch;
  const y = at(v, count * n);
  const overlaps = at(y, count * n);
  const projections = at(overlaps, count * count);
  for (let i = 0; i < count; i++) {
    const row = at(v, i * n);
    clear(i, row);
    copy(n - i, at(reflectors, i * (stride + 1)), at(row, i));
    put(row, i, 1);
  }
  clear(count * (count + rows), overlaps);
  addProduct(LOWER, count, count, n, 1, v, n, 1, v, 1, n, overlaps, count);
  for (let i = 0; i < count; i++) {
    const tau = get(taus, i);
    scaleInto(n, tau, at(v, i * n), at(y, i * n));
    addVectorMatrix(i, n, -tau, at(overlaps, i * count), 1, y, n, at(y, i * n));
  }
  addProduct(FULL, rows, count, n, 1, z, zStride, 1, forward ? y : v, 1, n, projections, count);
  addProduct(FULL, rows, n, count, -1, projections, count, 1, forward ? v : y, n, 1, z, zStride);
}
