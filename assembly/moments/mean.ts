import { add, add2, at, clear, Doubles, get, get2, getOr } from "../core/memory";

/**
 * outⱼ = α·Σᵢ wᵢ(xᵢⱼ − originⱼ) over the n rows of X. Weights are optional. With one of the rows
 * as origin, no digit is spent on a large common offset, and a constant column gives exactly zero.
 */
export function sumDeviations(
  n: i32,
  p: i32,
  alpha: f64,
  x: Doubles,
  stride: i32,
  origin: Doubles,
  weights: Doubles,
  out: Doubles,
): void {
  clear(p, out);
  for (let i = 0; i < n; i++) {
    const row = at(x, i * stride);
    const weight = alpha * getOr(weights, i, 1);
    const factor = f64x2.splat(weight);
    for (let j = 0; j + 1 < p; j += 2) {
      add2(out, j, f64x2.mul(factor, f64x2.sub(get2(row, j), get2(origin, j))));
    }
    if (p & 1) add(out, p - 1, weight * (get(row, p - 1) - get(origin, p - 1)));
  }
}
