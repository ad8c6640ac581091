// The error of predicting each observation from its subject's others, without solving again.
import { addMatrixVector } from "../blas/matvec";
import { dot } from "../blas/vector";
import { interpolateRows } from "../core/interpolate";
import { at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

/**
 * Writes for each visit Σ ((r − xᵀs)/(1 − xᵀΩx/σ²))², where x is the table at an observation's time,
 * and the visit's n scores s have the error covariance Ω. The scratch holds 2n.
 */
export function leftOutErrors(
  visits: i32,
  offsets: Integers,
  t: Doubles,
  residuals: Doubles,
  size: i32,
  grid: Doubles,
  n: i32,
  table: Doubles,
  scores: Doubles,
  covariances: Doubles,
  noiseVariance: f64,
  errors: Doubles,
  scratch: Doubles,
): void {
  const x = scratch;
  const pulled = at(x, n);
  for (let j = 0; j < visits; j++) {
    let total = 0.0;
    for (let s = getInt(offsets, j); s < getInt(offsets, j + 1); s++) {
      interpolateRows(1, at(t, s), size, grid, n, table, x);
      clear(n, pulled);
      addMatrixVector(n, n, 1 / noiseVariance, at(covariances, j * n * n), n, x, pulled);
      const error = (get(residuals, s) - dot(n, x, at(scores, j * n))) / (1 - dot(n, x, pulled));
      total += error * error;
    }
    put(errors, j, total);
  }
}
