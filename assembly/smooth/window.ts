// A window is a kernel with its bandwidth: K(u) = (1 + b·u² + c·u⁴)·exp(−g·u²) for u = (t − s)/h
// in [−below, above], and 0 elsewhere. It is passed as the doubles (h, b, c, g, below, above,
// period), with a period of 0 unless time runs round a circle.
import { Doubles, get } from "../core/memory";
import { addProduct2 } from "../core/simd";

export function bandwidthOf(window: Doubles): f64 {
  return get(window, 0);
}

export function quadraticTerm(window: Doubles): f64 {
  return get(window, 1);
}

export function quarticTerm(window: Doubles): f64 {
  return get(window, 2);
}

export function decayOf(window: Doubles): f64 {
  return get(window, 3);
}

export function reachBelow(window: Doubles): f64 {
  return get(window, 4);
}

export function reachAbove(window: Doubles): f64 {
  return get(window, 5);
}

export function periodOf(window: Doubles): f64 {
  return get(window, 6);
}

/** Writes K(u) to `weights`, for an even count. Whole arrays keep `exp` pipelined. */
export function kernelWeights(count: i32, u: Doubles, window: Doubles, weights: Doubles): void {
  const one = f64x2.splat(1);
  const b = f64x2.splat(quadraticTerm(window));
  const c = f64x2.splat(quarticTerm(window));
  const decay = f64x2.splat(-decayOf(window));
  const lowest = f64x2.splat(-reachBelow(window));
  const highest = f64x2.splat(reachAbove(window));
  const isGaussian = decayOf(window) > 0;
  for (let i: usize = 0; i < usize(count) << 3; i += 16) {
    const x = v128.load(u + i);
    const square = f64x2.mul(x, x);
    let weight = addProduct2(one, square, addProduct2(b, square, c));
    if (isGaussian) weight = f64x2.mul(weight, exponential(f64x2.mul(decay, square)));
    const inside = v128.and(f64x2.ge(x, lowest), f64x2.le(x, highest));
    v128.store(weights + i, v128.and(weight, inside));
  }
}

const TAYLOR = memory.data<f64>([
  1,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
]);
/** Adding 1.5·2⁵² rounds to an integer, and leaves that integer in the low bits. */
const ROUNDER = 6755399441055744.0;
// log 2 in two parts, the first short enough that its multiples are exact.
const LOG_TWO_HIGH = 0.6931471803691238;
const LOG_TWO_LOW = 1.9082149292705877e-10;

/** eˣ to about an ulp for −700 < x ≤ 0, as 2ᵏ·eʳ with |r| ≤ ½ log 2. */
function exponential(x: v128): v128 {
  const rounded = addProduct2(f64x2.splat(ROUNDER), x, f64x2.splat(Math.LOG2E));
  const k = f64x2.sub(f64x2.splat(ROUNDER), rounded);
  const r = addProduct2(addProduct2(x, k, f64x2.splat(LOG_TWO_HIGH)), k, f64x2.splat(LOG_TWO_LOW));
  // Estrin's scheme: three short chains in place of one long one.
  const square = f64x2.mul(r, r);
  const fourth = f64x2.mul(square, square);
  const low = addProduct2(linearTerms(0, r), square, linearTerms(2, r));
  const middle = addProduct2(linearTerms(4, r), square, linearTerms(6, r));
  const high = addProduct2(linearTerms(8, r), square, linearTerms(10, r));
  const series = addProduct2(low, fourth, addProduct2(middle, fourth, high));
  return i64x2.add(addProduct2(f64x2.splat(1), r, series), i64x2.shl(rounded, 52));
}

function linearTerms(first: usize, r: v128): v128 {
  const coefficients = TAYLOR + 8 * first;
  return addProduct2(v128.load64_splat(coefficients), r, v128.load64_splat(coefficients, 8));
}
