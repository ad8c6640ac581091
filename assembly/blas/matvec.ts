// Matrix–vector products. Each takes four rows at a time, so a load of the vector serves four.
import { add, add2, at, Doubles, get, get2 } from "../core/memory";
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
