// While no sign changes the lasso is a plain quadratic, and one solve does what thousands of sweeps
// would need to do among highly correlated coordinates.
import { addScaled, dot } from "../blas/vector";
import { at, clear, Doubles, get, getInt, Integers, put, putInt } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { solveLower, solveLowerTransposed } from "../decompose/triangular";

export function newtonScratch(n: i32): i32 {
  return n * (n + 3);
}

/**
 * Moves the non-zero coordinates of b towards their minimum at the current signs, stopping where
 * the first of them reaches zero, and keeps `residual` = s − Ab. It never raises the objective.
 * Returns whether it was stopped short.
 */
export function newtonStep(
  n: i32,
  a: Doubles,
  penalty: f64,
  b: Doubles,
  residual: Doubles,
  scratch: Doubles,
): bool {
  const support: Integers = scratch;
  const direction = at(scratch, n);
  const image = at(direction, n);
  const factor = at(image, n);
  let count = 0;
  for (let j = 0; j < n; j++) if (get(b, j) !== 0) putInt(support, count++, j);
  for (let k = 0; k < count; k++) {
    const j = getInt(support, k);
    put(direction, k, get(residual, j) - copysign(penalty, get(b, j)));
    for (let m = 0; m < count; m++) put(factor, k * count + m, get(a, j * n + getInt(support, m)));
  }
  if (count === 0 || cholesky(count, factor, count) !== 0) return false;
  solveLower(count, 1, factor, count, direction, 1);
  const slope = dot(count, direction, direction);
  solveLowerTransposed(count, 1, factor, count, direction, 1);

  clear(n, image);
  for (let k = 0; k < count; k++)
    addScaled(n, get(direction, k), at(a, getInt(support, k) * n), image);
  let curvature = 0.0;
  for (let k = 0; k < count; k++) curvature += get(direction, k) * get(image, getInt(support, k));
  // The two are equal, unless the matrix is singular to rounding and the direction is noise.
  if (!(abs(curvature - slope) < 0.01 * slope)) return false;

  let length = 1.0;
  let blocking = -1;
  for (let k = 0; k < count; k++) {
    const reach = -get(b, getInt(support, k)) / get(direction, k);
    if (reach > 0 && reach < length) {
      length = reach;
      blocking = k;
    }
  }
  for (let k = 0; k < count; k++) {
    const j = getInt(support, k);
    put(b, j, k === blocking ? 0 : get(b, j) + length * get(direction, k));
  }
  addScaled(n, -length, image, residual);
  return blocking >= 0;
}
