// The effects of a unit are (ζ, U, ξ): its own scores, its spatial effects, and its subject's scores.
import { dot } from "../blas/vector";
import { at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";

/**
 * The lower triangular R with RRᵀ = Cov(U) for one subject, ordered by unit and then by response.
 * `covariances` has a row of `stride` for each sum p + q of responses. A diagonal larger by a few
 * roundings lets a singular matrix through. False if the matrix is indefinite.
 */
export function factorSpatial(
  units: i32,
  responses: i32,
  covariances: Doubles,
  stride: i32,
  r: Doubles,
): bool {
  const n = units * responses;
  clear(n * n, r);
  for (let a = 0; a < n; a++) {
    const j = a / responses;
    const row = at(covariances, (a % responses) * stride + (j * (j + 1)) / 2);
    for (let q = 0; q < responses; q++)
      for (let b = q, k = 0; b <= a; b += responses, k++)
        put(r, a * n + b, get(row, q * stride + k));
    put(r, a * (n + 1), get(r, a * (n + 1)) * (1 + 4 * f64.EPSILON * (n + 16)) + 1e-100);
  }
  return cholesky(n, r, n) === 0;
}

/** Turns standard normals into draws of U. Returns 0, or from 1 the subject at which that fails. */
export function correlateUnits(
  subjects: i32,
  starts: Integers,
  responses: i32,
  covariances: Doubles,
  stride: i32,
  normals: Doubles,
  r: Doubles,
): i32 {
  for (let i = 0, pair = 0; i < subjects; i++) {
    const units = getInt(starts, i + 1) - getInt(starts, i);
    const n = units * responses;
    const z = at(normals, getInt(starts, i) * responses);
    if (!factorSpatial(units, responses, at(covariances, pair), stride, r)) return i + 1;
    for (let a = n - 1; a >= 0; a--) put(z, a, dot(a + 1, at(r, a * n), z));
    pair += (units * (units + 1)) / 2;
  }
  return 0;
}

/** hᵀb at each observation, for its row h of the table and its unit's effects b; and hᵀΩh, given Ω. */
export function observeEffects(
  units: i32,
  offsets: Integers,
  points: Integers,
  table: Doubles,
  stride: i32,
  size: i32,
  effects: Doubles,
  errors: Doubles,
  values: Doubles,
  variances: Doubles,
): void {
  for (let j = 0; j < units; j++) {
    for (let k = getInt(offsets, j); k < getInt(offsets, j + 1); k++) {
      const row = at(table, getInt(points, k) * stride);
      put(values, k, dot(size, row, at(effects, j * size)));
      if (!errors) continue;
      let variance = 0.0;
      for (let a = 0; a < size; a++)
        variance += get(row, a) * dot(size, row, at(errors, (j * size + a) * size));
      put(variances, k, variance);
    }
  }
}
