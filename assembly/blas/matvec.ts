// Matrix–vector products. Each takes four rows at a time, so a load of the vector serves four.
import { add, add2, at, Doubles, get, get2, put2 } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";
import { addScaled, dot } from "./vector";

/** y += α·Ax for an m × n matrix A. */
export function addMatrixVector(
  m: i32,
  n: i32,
  alpha: f64,
  a: Doubles,
  stride: i32,
  x: Doubles,
  y: Doubles,
): void {
  let i = 0;
  for (; i + 4 <= m; i += 4) {
    const row0 = at(a, i * stride);
    const row1 = at(row0, stride);
    const row2 = at(row1, stride);
    const row3 = at(row2, stride);
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let j = 0; j + 1 < n; j += 2) {
      const pair = get2(x, j);
      sum0 = addProduct2(sum0, pair, get2(row0, j));
      sum1 = addProduct2(sum1, pair, get2(row1, j));
      sum2 = addProduct2(sum2, pair, get2(row2, j));
      sum3 = addProduct2(sum3, pair, get2(row3, j));
    }
    add(y, i, alpha * sumLanes(sum0));
    add(y, i + 1, alpha * sumLanes(sum1));
    add(y, i + 2, alpha * sumLanes(sum2));
    add(y, i + 3, alpha * sumLanes(sum3));
  }
  if (n & 1) {
    for (let r = 0; r < i; r++) add(y, r, alpha * get(a, r * stride + n - 1) * get(x, n - 1));
  }
  for (; i < m; i++) add(y, i, alpha * dot(n, at(a, i * stride), x));
}

/** y += α·Aᵀx for an m × n matrix A. The entries of x lie `step` apart. */
export function addVectorMatrix(
  m: i32,
  n: i32,
  alpha: f64,
  x: Doubles,
  step: i32,
  a: Doubles,
  stride: i32,
  y: Doubles,
): void {
  let i = 0;
  for (; i + 4 <= m; i += 4) {
    const row0 = at(a, i * stride);
    const row1 = at(row0, stride);
    const row2 = at(row1, stride);
    const row3 = at(row2, stride);
    const x0 = f64x2.splat(alpha * get(x, i * step));
    const x1 = f64x2.splat(alpha * get(x, (i + 1) * step));
    const x2 = f64x2.splat(alpha * get(x, (i + 2) * step));
    const x3 = f64x2.splat(alpha * get(x, (i + 3) * step));
    for (let j = 0; j + 1 < n; j += 2) {
      const upper = addProduct2(f64x2.mul(x0, get2(row0, j)), x1, get2(row1, j));
      const lower = addProduct2(f64x2.mul(x2, get2(row2, j)), x3, get2(row3, j));
      add2(y, j, f64x2.add(upper, lower));
    }
  }
  if (n & 1) {
    let sum = 0.0;
    for (let r = 0; r < i; r++) sum += get(x, r * step) * get(a, r * stride + n - 1);
    add(y, n - 1, alpha * sum);
  }
  for (; i < m; i++) addScaled(n, alpha * get(x, i * step), at(a, i * stride), y);
}

/** y += Ax for a symmetric A, reading its upper triangle once: each entry serves twice. */
export function addSymmetricVector(n: i32, a: Doubles, stride: i32, x: Doubles, y: Doubles): void {
  // The odd rows go first, which leaves an even number of columns beside every block of four.
  const odd = n & 3;
  for (let i = 0; i < odd; i++) addSymmetricRow(n - i, at(a, i * (stride + 1)), at(x, i), at(y, i));
  for (let i = odd; i < n; i += 4) {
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
