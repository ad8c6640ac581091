// The Kalman filter for the correlation Σ γₖexp(−rateₖ·lag) between distinct observations, with ones
// on the diagonal. It gives what the Cholesky factor L of a subject's matrix gives, in linear time.
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

/** An innovation variance below this means that the matrix is singular. */
const SINGULAR = 1e-13;

export function filterScratch(order: i32, cols: i32): i32 {
  return order * (order + cols + 2);
}

/**
 * Writes L⁻¹z for the observations × cols matrix z, and the innovation variances Lⱼⱼ². Returns
 * Σ log Lⱼⱼ², or NaN if a matrix is singular. `nugget` is 1 − Σγ.
 */
export function whitenByFilter(
  subjects: i32,
  offsets: Integers,
  t: Doubles,
  cols: i32,
  z: Doubles,
  order: i32,
  weights: Doubles,
  rates: Doubles,
  nugget: f64,
  whitened: Doubles,
  variances: Doubles,
  scratch: Doubles,
): f64 {
  const covariance = scratch;
  const means = at(covariance, order * order);
  const gains = at(means, order * cols);
  const decays = at(gains, order);
  let logs = 0.0;
  let product = 1.0;
  for (let i = 0; i < subjects; i++) {
    clear(order * (order + cols), covariance);
    for (let a = 0; a < order; a++) put(covariance, a * (order + 1), get(weights, a));
    for (let first = getInt(offsets, i), j = first; j < getInt(offsets, i + 1); j++) {
      const gap = j > first ? get(t, j) - get(t, j - 1) : 0.0;
      const variance = nugget + advance(gap, order, weights, rates, covariance, decays, gains);
      if (!(variance > SINGULAR)) return NaN;
      const inverse = 1 / variance;
      for (let c = 0; c < cols; c++) {
        const mean = at(means, c * order);
        let innovation = get(z, j * cols + c);
        for (let a = 0; a < order; a++) {
          put(mean, a, get(mean, a) * get(decays, a));
          innovation -= get(mean, a);
        }
        for (let a = 0; a < order; a++) add(mean, a, get(gains, a) * inverse * innovation);
        put(whitened, j * cols + c, innovation * sqrt(inverse));
      }
      for (let a = 0; a < order; a++) {
        const gain = get(gains, a) * inverse;
        for (let b = 0; b < order; b++) add(covariance, a * order + b, -gain * get(gains, b));
      }
      put(variances, j, variance);
      product *= variance;
      if (product > 1e-200) continue;
      logs += Math.log(product);
      product = 1;
    }
  }
  return logs + Math.log(product);
}

/** Moves the state's covariance P over a gap, writes the decays and P·1, and returns 1ᵀP·1. */
function advance(
  gap: f64,
  order: i32,
  weights: Doubles,
  rates: Doubles,
  covariance: Doubles,
  decays: Doubles,
  gains: Doubles,
): f64 {
  for (let a = 0; a < order; a++) {
    const loss = -Math.expm1(-gap * get(rates, a));
    put(decays, a, 1 - loss);
    put(gains, a, get(weights, a) * loss * (2 - loss));
  }
  let total = 0.0;
  for (let a = 0; a < order; a++) {
    const row = at(covariance, a * order);
    const renewed = get(gains, a);
    for (let b = 0; b < order; b++) {
      put(row, b, get(row, b) * get(decays, a) * get(decays, b));
      add(gains, a, get(row, b));
    }
    add(row, a, renewed);
    total += get(gains, a);
  }
  return total;
}
