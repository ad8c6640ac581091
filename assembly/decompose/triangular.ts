// Solves with a lower triangular n × n matrix L. Halving L turns nearly all the work into products.
import { TILE, TRIANGLE_LEAF } from "../blas/blocking";
import { addVectorMatrix } from "../blas/matvec";
import { addProduct, FULL } from "../blas/product";
import { addScaled, dot, scaleInto } from "../blas/vector";
import { at, Doubles, get, put } from "../core/memory";

/** About n/2, and a whole number of tiles. */
export function splitPoint(n: i32): i32 {
  return ((n >> 1) + TILE - 1) & -TILE;
}

/** x ← L⁻¹x */
export function forwardSubstitute(n: i32, l: Doubles, stride: i32, x: Doubles): void {
  for (let i = 0; i < n; i++) {
    const row = at(l, i * stride);
    put(x, i, (get(x, i) - dot(i, row, x)) / get(row, i));
  }
}

/** x ← L⁻ᵀx */
export function backSubstitute(n: i32, l: Doubles, stride: i32, x: Doubles): void {
  for (let i = n - 1; i >= 0; i--) {
    const row = at(l, i * stride);
    put(x, i, get(x, i) / get(row, i));
    addScaled(i, -get(x, i), row, x);
  }
}

/** B ← L⁻¹B for an n × m matrix B. */
export function solveLower(
  n: i32,
  m: i32,
  l: Doubles,
  stride: i32,
  b: Doubles,
  bStride: i32,
): void {
  if (m === 1 && bStride === 1) {
    forwardSubstitute(n, l, stride, b);
  } else if (n <= TRIANGLE_LEAF) {
    for (let i = 0; i < n; i++) {
      const row = at(b, i * bStride);
      addVectorMatrix(i, m, -1, at(l, i * stride), 1, b, bStride, row);
      scaleInto(m, 1 / get(l, i * (stride + 1)), row, row);
    }
  } else {
    const top = splitPoint(n);
    const lower = at(b, top * bStride);
    solveLower(top, m, l, stride, b, bStride);
    addProduct(
      FULL,
      n - top,
      m,
      top,
      -1,
      at(l, top * stride),
      stride,
      1,
      b,
      bStride,
      1,
      lower,
      bStride,
    );
    solveLower(n - top, m, at(l, top * (stride + 1)), stride, lower, bStride);
  }
}

/** B ← L⁻ᵀB for an n × m matrix B. */
export function solveLowerTransposed(
  n: i32,
  m: i32,
  l: Doubles,
  stride: i32,
  b: Doubles,
  bStride: i32,
): void {
  if (m === 1 && bStride === 1) {
    backSubstitute(n, l, stride, b);
  } else if (n <= TRIANGLE_LEAF) {
    for (let i = n - 1; i >= 0; i--) {
      const row = at(b, i * bStride);
      const pivot = at(l, i * (stride + 1));
      addVectorMatrix(n - i - 1, m, -1, at(pivot, stride), stride, at(row, bStride), bStride, row);
      scaleInto(m, 1 / get(pivot, 0), row, row);
    }
  } else {
    const top = splitPoint(n);
    const lower = at(b, top * bStride);
    solveLowerTransposed(n - top, m, at(l, top * (stride + 1)), stride, lower, bStride);
    addProduct(
      FULL,
      top,
      m,
      n - top,
      -1,
      at(l, top * stride),
      1,
      stride,
      lower,
      bStride,
      1,
      b,
      bStride,
    );
    solveLowerTransposed(top, m, l, stride, b, bStride);
  }
}

/** B ← B·L⁻ᵀ for an m × n matrix B: each row x becomes L⁻¹x. */
export function solveLowerRows(
  n: i32,
  m: i32,
  l: Doubles,
  stride: i32,
  b: Doubles,
  bStride: i32,
): void {
  if (n <= TRIANGLE_LEAF || m < TILE) {
    for (let i = 0; i < m; i++) forwardSubstitute(n, l, stride, at(b, i * bStride));
    return;
  }
  const left = splitPoint(n);
  const right = at(b, left);
  solveLowerRows(left, m, l, stride, b, bStride);
  addProduct(
    FULL,
    m,
    n - left,
    left,
    -1,
    b,
    bStride,
    1,
    at(l, left * stride),
    1,
    stride,
    right,
    bStride,
  );
  solveLowerRows(n - left, m, at(l, left * (stride + 1)), stride, right, bStride);
}
