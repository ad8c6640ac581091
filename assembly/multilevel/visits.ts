// Sums over the visits of one label, and over those of one subject.
import { addScaled, dot, scaleInto } from "../blas/vector";
import {
  add,
  add2,
  at,
  clear,
  copy,
  Doubles,
  get,
  get2,
  getInt,
  Integers,
  intAt,
  put,
  putInt,
} from "../core/memory";
import { centreCurve } from "../spline/gaps";

/** `addObserved` on m curves. For each, `targets` has the address of its sums, with its counts after them. */
export function surveyCurves(
  m: i32,
  n: i32,
  y: Doubles,
  origin: f64,
  targets: Integers,
  largest: Doubles,
  missing: Integers,
): void {
  for (let i = 0; i < m; i++) {
    const sums = usize(getInt(targets, i));
    putInt(missing, i, addObserved(n, at(y, i * n), origin, sums, at(sums, n), largest));
  }
}

/**
 * `centreCurve` on m curves. Each has four integers in `plan`: its visit, its row of `means`, the
 * address of its subject's sum, and that subject if the sum ends with it, or else −1. An ended sum
 * leaves its squared norm in `squaredSums`, and is cleared. `diagonal` gains weights[visit]·y∘y.
 */
export function centreVisits(
  m: i32,
  n: i32,
  y: Doubles,
  plan: Integers,
  means: Doubles,
  alpha: f64,
  weights: Doubles,
  squares: Doubles,
  squaredSums: Doubles,
  diagonal: Doubles,
  gaps: Integers,
  ends: Integers,
): void {
  for (let i = 0, count = 0; i < m; i++) {
    const curve = at(y, i * n);
    const visit = getInt(plan, 4 * i);
    const mean = at(means, getInt(plan, 4 * i + 1) * n);
    const sum = usize(getInt(plan, 4 * i + 2));
    const ended = getInt(plan, 4 * i + 3);
    count += centreCurve(n, curve, mean, alpha, sum, at(squares, visit), intAt(gaps, count));
    putInt(ends, i, count);
    addSquares(n, get(weights, visit), curve, diagonal);
    if (ended < 0) continue;
    put(squaredSums, ended, dot(n, sum, sum));
    clear(n, sum);
  }
}

/** Copies row i of A to row rows[i] of the target. */
export function placeRows(m: i32, n: i32, a: Doubles, rows: Integers, target: Doubles): void {
  for (let i = 0; i < m; i++) copy(n, at(a, i * n), at(target, getInt(rows, i) * n));
}

/**
 * Adds y − origin to `sums` and 1 to `counts` wherever y is not NaN, and raises largest[0] to the
 * largest |y − origin|. Returns the number of NaN.
 */
function addObserved(
  n: i32,
  y: Doubles,
  origin: f64,
  sums: Doubles,
  counts: Doubles,
  largest: Doubles,
): i32 {
  const shift = f64x2.splat(origin);
  const one = f64x2.splat(1);
  let most = f64x2.splat(get(largest, 0));
  let seen = i64x2.splat(0);
  for (let j = 0; j + 1 < n; j += 2) {
    const pair = get2(y, j);
    const present = f64x2.eq(pair, pair);
    const deviation = v128.and(present, f64x2.sub(pair, shift));
    add2(sums, j, deviation);
    add2(counts, j, v128.and(present, one));
    most = f64x2.pmax(most, f64x2.abs(deviation));
    seen = i64x2.sub(seen, present);
  }
  put(largest, 0, max(f64x2.extract_lane(most, 0), f64x2.extract_lane(most, 1)));
  const missing = n - i32(i64x2.extract_lane(seen, 0) + i64x2.extract_lane(seen, 1));
  if (!(n & 1) || Number.isNaN(get(y, n - 1))) return missing;
  const last = get(y, n - 1) - origin;
  add(sums, n - 1, last);
  add(counts, n - 1, 1);
  put(largest, 0, max(get(largest, 0), abs(last)));
  return missing - 1;
}

/** sums += α·y∘y */
function addSquares(n: i32, alpha: f64, y: Doubles, sums: Doubles): void {
  const factor = f64x2.splat(alpha);
  for (let j = 0; j + 1 < n; j += 2)
    add2(sums, j, f64x2.mul(f64x2.mul(factor, get2(y, j)), get2(y, j)));
  if (n & 1) add(sums, n - 1, alpha * get(y, n - 1) * get(y, n - 1));
}

/** Row j of Z becomes fⱼ·(zⱼ − z̄), where z̄ averages the subject's rows with f > 0. */
export function centreWithinSubjects(
  subjects: i32,
  offsets: Integers,
  n: i32,
  z: Doubles,
  factors: Doubles,
  total: Doubles,
): void {
  for (let i = 0; i < subjects; i++) {
    const end = getInt(offsets, i + 1);
    let count = 0.0;
    clear(n, total);
    for (let j = getInt(offsets, i); j < end; j++) {
      if (get(factors, j) === 0) continue;
      addScaled(n, 1, at(z, j * n), total);
      count++;
    }
    for (let j = getInt(offsets, i); j < end; j++) {
      const row = at(z, j * n);
      addScaled(n, -1 / max(count, 1), total, row);
      scaleInto(n, get(factors, j), row, row);
    }
  }
}
