// Matrix–vector work on a symmetric matrix that is stored in its upper triangle.
import { add, add2, at, clear, Doubles, get, get2, put2 } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";
import * as team from "../core/team";
import { MOST_SHARES, ROWS_PER_SHARE } from "./blocking";
import { firstRowOf, UPPER } from "./pieces";
import { addScaled, dot } from "./vector";

export function symmetricVectorScratch(n: i32): i32 {
  return MOST_SHARES * n;
}

/**
 * y += Ax, reading each entry of A once and using it twice. Bands of rows give shares of y, which are
 * added in order. Their number depends on n alone, so threads do not change the sum.
 */
export function addSymmetricVector(
  n: i32,
  a: Doubles,
  stride: i32,
  x: Doubles,
  y: Doubles,
  scratch: Doubles,
): void {
  const shares = n < 2 * ROWS_PER_SHARE ? 1 : min(MOST_SHARES, 2 * (n / (2 * ROWS_PER_SHARE)));
  const isShared = shares > 1 && team.freeThreads() > 1;
  for (let s = 0; s < shares; s++) {
    const i = bandStart(s, shares, n);
    const rows = bandStart(s + 1, shares, n) - i;
    const corner = at(a, i * (stride + 1));
    const share = at(scratch, s * n);
    if (isShared) team.symmetricShare(rows, n - i, corner, stride, at(x, i), share);
    else symmetricShare(rows, n - i, corner, stride, at(x, i), share);
  }
  if (isShared) team.join();
  for (let s = 0; s < shares; s++) {
    const i = bandStart(s, shares, n);
    addScaled(n - i, 1, at(scratch, s * n), at(y, i));
  }
}

/** The odd rows go first, which leaves an even number of columns beside every block of four. */
function bandStart(band: i32, bands: i32, n: i32): i32 {
  return band === 0 ? 0 : (n & 3) + firstRowOf(band, bands, UPPER, n & ~3);
}

/** What the first `rows` rows, and the columns that mirror them, give to y = Ax. */
export function symmetricShare(
  rows: i32,
  n: i32,
  a: Doubles,
  stride: i32,
  x: Doubles,
  y: Doubles,
): void {
  const odd = n & 3;
  clear(n, y);
  for (let i = 0; i < odd; i++) addSymmetricRow(n - i, at(a, i * (stride + 1)), at(x, i), at(y, i));
  for (let i = odd; i < rows; i += 4) {
    addSymmetricRows(n - i, at(a, i * (stride + 1)), stride, at(x, i), at(y, i));
  }
}

function addSymmetricRow(n: i32, row: Doubles, x: Doubles, y: Doubles): void {
  add(y, 0, dot(n, row, x));
  addScaled(n - 1, get(x, 0), at(row, 1), at(y, 1));
}

/** The share of the first four rows, and of the columns that mirror them. */
function addSymmetricRows(n: i32, row0: Doubles, stride: i32, x: Doubles, y: Doubles): void {
  const row1 = at(row0, stride);
  const row2 = at(row1, stride);
  const row3 = at(row2, stride);
  const x0 = f64x2.splat(get(x, 0));
  const x1 = f64x2.splat(get(x, 1));
  const x2 = f64x2.splat(get(x, 2));
  const x3 = f64x2.splat(get(x, 3));
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let j = 4; j < n; j += 2) {
    const pair = get2(x, j);
    let entry = get2(row0, j);
    let mirrored = addProduct2(get2(y, j), entry, x0);
    sum0 = addProduct2(sum0, entry, pair);
    entry = get2(row1, j);
    mirrored = addProduct2(mirrored, entry, x1);
    sum1 = addProduct2(sum1, entry, pair);
    entry = get2(row2, j);
    mirrored = addProduct2(mirrored, entry, x2);
    sum2 = addProduct2(sum2, entry, pair);
    entry = get2(row3, j);
    sum3 = addProduct2(sum3, entry, pair);
    put2(y, j, addProduct2(mirrored, entry, x3));
  }
  add(y, 0, sumLanes(sum0) + dot4(x, get(row0, 0), get(row0, 1), get(row0, 2), get(row0, 3)));
  add(y, 1, sumLanes(sum1) + dot4(x, get(row0, 1), get(row1, 1), get(row1, 2), get(row1, 3)));
  add(y, 2, sumLanes(sum2) + dot4(x, get(row0, 2), get(row1, 2), get(row2, 2), get(row2, 3)));
  add(y, 3, sumLanes(sum3) + dot4(x, get(row0, 3), get(row1, 3), get(row2, 3), get(row3, 3)));
}

function dot4(x: Doubles, a: f64, b: f64, c: f64, d: f64): f64 {
  return a * get(x, 0) + b * get(x, 1) + c * get(x, 2) + d * get(x, 3);
}

/** A −= xyᵀ + yxᵀ on the upper triangle. */
export function subtractRankTwo(n: i32, x: Doubles, y: Doubles, a: Doubles, stride: i32): void {
  for (let i = 0; i < n; i++) {
    const row = at(a, i * stride);
    const xi = f64x2.splat(-get(x, i));
    const yi = f64x2.splat(-get(y, i));
    let j = i;
    for (; j + 1 < n; j += 2) add2(row, j, addProduct2(f64x2.mul(xi, get2(y, j)), yi, get2(x, j)));
    if (j < n) add(row, j, -(get(x, i) * get(y, j) + get(y, i) * get(x, j)));
  }
}
