// Mallat's pyramid for periodic signals. A level turns the first m entries of a row into m/2 smooth
// coefficients and then m/2 details. If m is odd its last entry stays, so that the transform is
// orthogonal at any length.
import { addScaled, dot } from "../blas/vector";
import { add, at, clear, Doubles, get, put } from "../core/memory";

export function waveletScratch(n: i32, taps: i32): i32 {
  return n + 2 * taps;
}

/** Transforms each row in place, or undoes that. `low` is the scaling filter. */
export function transformWavelet(
  rows: i32,
  n: i32,
  x: Doubles,
  depth: i32,
  taps: i32,
  low: Doubles,
  inverse: bool,
  scratch: Doubles,
): void {
  const high = scratch;
  const unrolled = at(high, taps);
  for (let k = 0; k < taps; k++) put(high, k, (k & 1 ? -1.0 : 1.0) * get(low, taps - 1 - k));
  for (let i = 0; i < rows; i++) {
    for (let level = 0; level < depth; level++) {
      if (inverse) merge(n >> (depth - level), at(x, i * n), taps, low, high, unrolled);
      else split(n >> (level + 1), at(x, i * n), taps, low, high, unrolled);
    }
  }
}

/** The sample under the first tap of the first filter, which centres each filter on its pair. */
function firstSample(m: i32, taps: i32): i32 {
  return (m - ((taps / 2 - 1) % m)) % m;
}

function split(half: i32, x: Doubles, taps: i32, low: Doubles, high: Doubles, z: Doubles): void {
  const m = 2 * half;
  for (let j = 0, l = firstSample(m, taps); j < m + taps - 2; j++, l = l + 1 < m ? l + 1 : 0)
    put(z, j, get(x, l));
  for (let k = 0; k < half; k++) {
    put(x, k, dot(taps, low, at(z, 2 * k)));
    put(x, half + k, dot(taps, high, at(z, 2 * k)));
  }
}

/** The transpose of `split`, and so its inverse. */
function merge(half: i32, x: Doubles, taps: i32, low: Doubles, high: Doubles, z: Doubles): void {
  const m = 2 * half;
  clear(m + taps - 2, z);
  for (let k = 0; k < half; k++) {
    addScaled(taps, get(x, k), low, at(z, 2 * k));
    addScaled(taps, get(x, half + k), high, at(z, 2 * k));
  }
  clear(m, x);
  for (let j = 0, l = firstSample(m, taps); j < m + taps - 2; j++, l = l + 1 < m ? l + 1 : 0)
    add(x, l, get(z, j));
}

/**
 * The soft threshold u that minimises Stein's unbiased risk Σ min(x², u²) − 2σ²·#{|x| ≤ u}, given
 * the ascending |x|. The minimum is at zero or at one of them.
 */
export function sureThreshold(n: i32, sizes: Doubles, deviation: f64): f64 {
  let best = 0.0;
  let leastRisk = 0.0;
  let below = 0.0;
  for (let k = 0; k < n; k++) {
    const u = get(sizes, k);
    below += u * u;
    const risk = below + f64(n - k - 1) * u * u - 2 * f64(k + 1) * deviation * deviation;
    if (risk >= leastRisk) continue;
    leastRisk = risk;
    best = u;
  }
  return best;
}
