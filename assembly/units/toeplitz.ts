// The Gaussian likelihood of stationary responses at equally spaced lags.
import { innerProduct } from "../blas/matrix";
import { scaleInto } from "../blas/vector";
import { add, at, copy, Doubles, get, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { solveLowerRows } from "../decompose/triangular";

/**
 * The even (sign 1) or odd (−1) half of a matrix of symmetric Toeplitz blocks, whose block (p, q)
 * has row p + q of `values` as its first row. `lags` is even.
 */
export function foldToeplitz(
  responses: i32,
  lags: i32,
  values: Doubles,
  sign: f64,
  out: Doubles,
): void {
  const half = lags >> 1;
  for (let p = 0, k = 0; p < responses; p++) {
    for (let a = 0; a < half; a++) {
      for (let q = 0; q < responses; q++) {
        const row = (p + q) * lags;
        for (let b = 0; b < half; b++)
          put(out, k++, get(values, row + abs(a - b)) + sign * get(values, row + lags - 1 - a - b));
      }
    }
  }
}

export function toeplitzScratch(responses: i32, lags: i32): i32 {
  const size = responses * (lags >> 1);
  return (2 * responses - 1) * lags + 2 * size * size;
}

/**
 * log det Σ + tr(Σ⁻¹C), or infinity if Σ is not positive definite. Row s of Σ's values is that of
 * `correlations` times variances[s], with nuggets[s] added at lag 0. `roots` holds an R with RᵀR equal
 * to the even half of C, and then one for the odd half.
 */
export function toeplitzDeviance(
  responses: i32,
  lags: i32,
  correlations: Doubles,
  variances: Doubles,
  nuggets: Doubles,
  roots: Doubles,
  scratch: Doubles,
): f64 {
  const size = responses * (lags >> 1);
  const factor = scratch;
  const whitened = at(factor, size * size);
  const values = at(whitened, size * size);
  for (let s = 0; s < 2 * responses - 1; s++) {
    scaleInto(lags, get(variances, s), at(correlations, s * lags), at(values, s * lags));
    add(values, s * lags, get(nuggets, s));
  }
  let total = 0.0;
  for (let half = 0; half < 2; half++) {
    foldToeplitz(responses, lags, values, half ? -1 : 1, factor);
    if (cholesky(size, factor, size)) return Infinity;
    for (let i = 0; i < size; i++) total += 2 * Math.log(get(factor, i * (size + 1)));
    copy(size * size, at(roots, half * size * size), whitened);
    solveLowerRows(size, size, factor, size, whitened, size);
    total += innerProduct(size, size, whitened, size, whitened, size);
  }
  return total;
}
