// Operations on whole m × n matrices that take one pass over their entries.
import {
  add,
  add2,
  at,
  clear,
  copy,
  Doubles,
  get,
  get2,
  getInt,
  getOr,
  Integers,
  put,
} from "../core/memory";
import { addScaled, dot, largestMagnitude, multiplyInto, orient, scaleInto } from "./vector";

/** The side of the squares in which a transposition proceeds, so that both sides stay in cache. */
const SQUARE = 16;

export function clearMatrix(m: i32, n: i32, a: Doubles, stride: i32): void {
  if (stride === n) clear(m * n, a);
  else for (let i = 0; i < m; i++) clear(n, at(a, i * stride));
}

export function setIdentity(m: i32, n: i32, a: Doubles, stride: i32): void {
  clearMatrix(m, n, a, stride);
  for (let i = 0; i < min(m, n); i++) put(a, i * (stride + 1), 1);
}

/** Row i of B becomes row `rows[i]` of A, or row i when `rows` is not given. */
export function copyRows(
  m: i32,
  n: i32,
  rows: Integers,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): void {
  if (!rows && aStride === n && bStride === n) {
    copy(m * n, a, b);
    return;
  }
  for (let i = 0; i < m; i++) {
    copy(n, at(a, (rows ? getInt(rows, i) : i) * aStride), at(b, i * bStride));
  }
}

/** Column j of B becomes column `columns[j]` of A. */
export function copyColumns(
  m: i32,
  n: i32,
  columns: Integers,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): void {
  for (let i = 0; i < m; i++) {
    for (let j = 0; j < n; j++) put(b, i * bStride + j, get(a, i * aStride + getInt(columns, j)));
  }
}

/** B = Aᵀ */
export function transpose(
  m: i32,
  n: i32,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): void {
  for (let top = 0; top < m; top += SQUARE) {
    const bottom = min(top + SQUARE, m);
    for (let j = 0; j < n; j++) {
      for (let i = top; i < bottom; i++) put(b, j * bStride + i, get(a, i * aStride + j));
    }
  }
}

/** Copies the lower triangle onto the upper. */
export function mirrorLower(n: i32, a: Doubles, stride: i32): void {
  for (let top = 0; top < n; top += SQUARE) {
    const bottom = min(top + SQUARE, n);
    for (let j = 0; j < bottom; j++) {
      for (let i = max(top, j + 1); i < bottom; i++) put(a, j * stride + i, get(a, i * stride + j));
    }
  }
}

/** max |aᵢⱼ − aⱼᵢ| */
export function asymmetry(n: i32, a: Doubles, stride: i32): f64 {
  let largest = 0.0;
  for (let top = 0; top < n; top += SQUARE) {
    const bottom = min(top + SQUARE, n);
    for (let j = 0; j < bottom; j++) {
      for (let i = max(top, j + 1); i < bottom; i++) {
        const gap = abs(get(a, i * stride + j) - get(a, j * stride + i));
        if (gap > largest) largest = gap;
      }
    }
  }
  return largest;
}

/** A ← α·diag(rowFactors)·A·diag(columnFactors). Either set of factors is optional. */
export function scaleMatrix(
  m: i32,
  n: i32,
  alpha: f64,
  rowFactors: Doubles,
  columnFactors: Doubles,
  a: Doubles,
  stride: i32,
): void {
  for (let i = 0; i < m; i++) {
    const row = at(a, i * stride);
    const factor = alpha * getOr(rowFactors, i, 1);
    if (factor !== 1) scaleInto(n, factor, row, row);
    if (columnFactors) multiplyInto(n, columnFactors, row, row);
  }
}

/** B += α·A. With `aStride` = 0, one row is added to every row of B. */
export function addMatrix(
  m: i32,
  n: i32,
  alpha: f64,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): void {
  for (let i = 0; i < m; i++) addScaled(n, alpha, at(a, i * aStride), at(b, i * bStride));
}

/** B ← A∘B, entry by entry. */
export function multiplyEntries(
  m: i32,
  n: i32,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): void {
  for (let i = 0; i < m; i++) {
    multiplyInto(n, at(a, i * aStride), at(b, i * bStride), at(b, i * bStride));
  }
}

/** outᵢ = Σⱼ aᵢⱼbᵢⱼ */
export function rowDots(
  m: i32,
  n: i32,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
  out: Doubles,
): void {
  for (let i = 0; i < m; i++) put(out, i, dot(n, at(a, i * aStride), at(b, i * bStride)));
}

/** Σᵢⱼ aᵢⱼbᵢⱼ */
export function innerProduct(
  m: i32,
  n: i32,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
): f64 {
  let total = 0.0;
  for (let i = 0; i < m; i++) total += dot(n, at(a, i * aStride), at(b, i * bStride));
  return total;
}

/** outⱼ += α·Σᵢ aᵢⱼbᵢⱼ */
export function addColumnDots(
  m: i32,
  n: i32,
  alpha: f64,
  a: Doubles,
  aStride: i32,
  b: Doubles,
  bStride: i32,
  out: Doubles,
): void {
  const factor = f64x2.splat(alpha);
  for (let i = 0; i < m; i++) {
    const x = at(a, i * aStride);
    const y = at(b, i * bStride);
    for (let j = 0; j + 1 < n; j += 2) {
      add2(out, j, f64x2.mul(factor, f64x2.mul(get2(x, j), get2(y, j))));
    }
    if (n & 1) add(out, n - 1, alpha * (get(x, n - 1) * get(y, n - 1)));
  }
}

/** max |aᵢⱼ|, or NaN if any entry is NaN or infinite. */
export function largestEntry(m: i32, n: i32, a: Doubles, stride: i32): f64 {
  if (stride === n) return largestMagnitude(m * n, a);
  let largest = 0.0;
  for (let i = 0; i < m; i++) largest = max(largest, largestMagnitude(n, at(a, i * stride)));
  return largest;
}

/**
 * Divides A by the power of two that brings its largest entry into [1, 2), and returns that power.
 * No digit changes, and afterwards squares neither overflow nor vanish.
 */
export function normalize(m: i32, n: i32, a: Doubles, stride: i32): f64 {
  const exponentBits: u64 = 0x7ff0000000000000;
  const largest = largestEntry(m, n, a, stride);
  if (!(largest > 0)) return 1;
  const unit = max(
    reinterpret<f64>(reinterpret<u64>(largest) & exponentBits),
    f64.MIN_NORMAL_VALUE,
  );
  scaleMatrix(m, n, 1 / unit, 0, 0, a, stride);
  return unit;
}

/** Applies the sign rule to each row, and gives each row's sign to `signs` if that is given. */
export function orientRows(m: i32, n: i32, a: Doubles, stride: i32, signs: Doubles): void {
  for (let i = 0; i < m; i++) {
    const negated = orient(n, at(a, i * stride));
    if (signs) put(signs, i, negated ? -1 : 1);
  }
}
