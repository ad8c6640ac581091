// The local-linear varying-coefficient fit at one point u, for many bandwidths at once. With
// d = t − u and z = (x, dx, y), the Epanechnikov sums are Σzzᵀ − Σd²zzᵀ/h², so a wider window only
// adds rows.
import { addScaled, dot, scaleInto } from "../blas/vector";
import { add, at, clear, copy, Doubles, get, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute, forwardSubstitute } from "../decompose/triangular";

/** The least share of a regressor's variance that the others may leave, and of 1 − leverage. */
const SINGULAR = 1e-10;

export function localFitsScratch(p: i32): i32 {
  return 3 * (2 * p + 1) * (2 * p + 2);
}

/**
 * For each ascending bandwidth, writes β(u) to a row of `coefficients`, and adds to `errors` the
 * squared leave-one-out residuals of the rows at u. Both are NaN where the window does not
 * determine the fit. The rows ascend in t, and `start` is the first with t ≥ u.
 */
// biome-ignore format: the data, the point, the results
export function localFits(
  n: i32, p: i32, t: Doubles, x: Doubles, y: Doubles,
  u: f64, start: i32, count: i32, bandwidths: Doubles,
  coefficients: Doubles, errors: Doubles, scratch: Doubles,
): void {
  const size = 2 * p;
  const width = size + 1;
  const plain = scratch;
  const curved = at(plain, width * width);
  const system = at(curved, width * width);
  const z = at(system, width * width);
  const solution = at(system, size * width);
  clear(2 * width * width, plain);
  let low = start;
  let high = start;
  for (let b = 0; b < count; b++) {
    const h = get(bandwidths, b);
    while ((low > 0 && u - get(t, low - 1) < h) || (high < n && get(t, high) - u < h)) {
      const i = high < n && get(t, high) - u < h ? high++ : --low;
      const d = get(t, i) - u;
      copy(p, at(x, i * p), z);
      scaleInto(p, d, z, at(z, p));
      put(z, size, get(y, i));
      for (let a = 0; a < width; a++) {
        addScaled(a + 1, get(z, a), z, at(plain, a * width));
        addScaled(a + 1, d * d * get(z, a), z, at(curved, a * width));
      }
    }
    let isDetermined = high - low >= size;
    if (isDetermined) {
      copy(width * width, plain, system);
      addScaled(width * width, -1 / (h * h), curved, system);
      isDetermined = cholesky(size, system, width) === 0;
    }
    for (let a = 0; isDetermined && a < size; a++) {
      const pivot = get(system, a * (width + 1));
      isDetermined = pivot * pivot > SINGULAR * get(plain, a * (width + 1));
    }
    if (!isDetermined) {
      for (let j = 0; j < p; j++) put(coefficients, b * p + j, NaN);
      put(errors, b, NaN);
      continue;
    }
    forwardSubstitute(size, system, width, solution);
    backSubstitute(size, system, width, solution);
    copy(p, solution, at(coefficients, b * p));
    for (let i = start; i < n && get(t, i) === u; i++) {
      copy(p, at(x, i * p), z);
      clear(p, at(z, p));
      const residual = get(y, i) - dot(p, z, solution);
      forwardSubstitute(size, system, width, z);
      const rest = 1 - dot(size, z, z);
      add(errors, b, rest > SINGULAR ? (residual * residual) / (rest * rest) : NaN);
    }
  }
}
