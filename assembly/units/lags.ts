// Functions of the distance between units.
import { add, clear, Doubles, get, getInt, Integers, put } from "../core/memory";
import { besselJ0 } from "../special/bessel-j";

/**
 * The means of sorted pairs at the lags 0, step, 2·step, …, each over its window (first, end) of
 * pairs, with the weights 1 − (gap/bandwidth)². Returns the mean squared error when each subject's
 * pairs are predicted from the others', linearly between lags. Scratch: 2·lags·(subjects + 1).
 */
export function smoothOverLags(
  pairs: i32,
  distances: Doubles,
  values: Doubles,
  owners: Integers,
  subjects: i32,
  lags: i32,
  step: f64,
  windows: Integers,
  bandwidth: f64,
  means: Doubles,
  sums: Doubles,
): f64 {
  clear(2 * lags * (subjects + 1), sums);
  for (let l = 0; l < lags; l++) {
    const all = 2 * (subjects * lags + l);
    for (let k = getInt(windows, 2 * l); k < getInt(windows, 2 * l + 1); k++) {
      const gap = (get(distances, k) - step * l) / bandwidth;
      const weight = max(1 - gap * gap, 0);
      const own = 2 * (getInt(owners, k) * lags + l);
      add(sums, own, weight * get(values, k));
      add(sums, own + 1, weight);
      add(sums, all, weight * get(values, k));
      add(sums, all + 1, weight);
    }
    put(means, l, get(sums, all) / get(sums, all + 1));
  }
  let error = 0.0;
  for (let k = 0; k < pairs; k++) {
    const position = get(distances, k) / step;
    const l = min(i32(position), lags - 2);
    const own = 2 * (getInt(owners, k) * lags + l);
    const all = 2 * (subjects * lags + l);
    const below = meanWithout(sums, all, own);
    const above = meanWithout(sums, all + 2, own + 2);
    const residual = get(values, k) - below - (position - l) * (above - below);
    error += residual * residual;
  }
  return error / pairs;
}

function meanWithout(sums: Doubles, all: i32, own: i32): f64 {
  return (get(sums, all) - get(sums, own)) / (get(sums, all + 1) - get(sums, own + 1));
}

/**
 * Replaces each distance by (1 − r)⁴(1 + 4r)·Σₖ wₖΩ(kπr), where r = distance/support ≤ 1, and Ω is
 * the cosine on a line and J₀ in the plane.
 */
export function spectralMixture(
  n: i32,
  distances: Doubles,
  support: f64,
  inPlane: bool,
  terms: i32,
  weights: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    const r = get(distances, i) / support;
    const rest = (1 - r) * (1 - r);
    const total =
      r >= 1
        ? 0
        : inPlane
          ? besselSeries(terms, weights, Math.PI * r)
          : cosineSeries(terms, weights, Math.PI * r);
    put(distances, i, r >= 1 ? 0 : total * rest * rest * (1 + 4 * r));
  }
}

function besselSeries(terms: i32, weights: Doubles, x: f64): f64 {
  let total = 0.0;
  for (let k = 0; k < terms; k++)
    if (get(weights, k) > 0) total += get(weights, k) * besselJ0(x * k);
  return total;
}

/** By rotation, which unlike Clenshaw's recurrence stays accurate near x = 0. */
function cosineSeries(terms: i32, weights: Doubles, x: f64): f64 {
  const cosine = Math.cos(x);
  const sine = Math.sin(x);
  let real = 1.0;
  let imaginary = 0.0;
  let total = 0.0;
  for (let k = 0; k < terms; k++) {
    total += get(weights, k) * real;
    const next = real * cosine - imaginary * sine;
    imaginary = real * sine + imaginary * cosine;
    real = next;
  }
  return total;
}
