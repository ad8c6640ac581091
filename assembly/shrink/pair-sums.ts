import { at, Doubles, get, put } from "../core/memory";

/**
 * For each of the n rows x, outₖ = Σᵢ≠ⱼ aᵢbⱼ, where aᵢ = uᵢ·xᵢ^s and bⱼ = vⱼ·xⱼ^t, for powers from 1
 * to 3. Each term meets the running sum of those before it, because (Σa)(Σb) − Σab would cancel
 * when one column dominates.
 */
export function pairSums(
  n: i32,
  p: i32,
  x: Doubles,
  stride: i32,
  u: Doubles,
  s: i32,
  v: Doubles,
  t: i32,
  out: Doubles,
): void {
  for (let k = 0; k < n; k++) put(out, k, pairSum(p, at(x, k * stride), u, s, v, t));
}

function pairSum(p: i32, x: Doubles, u: Doubles, s: i32, v: Doubles, t: i32): f64 {
  let total = 0.0;
  let earlierA = 0.0;
  let earlierB = 0.0;
  for (let j = 0; j < p; j++) {
    const a = get(u, j) * power(get(x, j), s);
    const b = get(v, j) * power(get(x, j), t);
    total += a * earlierB + b * earlierA;
    earlierA += a;
    earlierB += b;
  }
  return total;
}

function power(x: f64, exponent: i32): f64 {
  if (exponent === 1) return x;
  return exponent === 2 ? x * x : x * x * x;
}
