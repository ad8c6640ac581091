// Changes to each observation that depend on its point.
import { add, at, Doubles, get, getInt, Integers, put } from "../core/memory";

/** y ← (y − centre)/scale, with the first of each for points below `times`, and else the second. */
export function standardiseValues(
  n: i32,
  points: Integers,
  times: i32,
  centres: Doubles,
  scales: Doubles,
  y: Doubles,
): void {
  for (let k = 0; k < n; k++) {
    const p = i32(getInt(points, k) >= times);
    put(y, k, (get(y, k) - get(centres, p)) / get(scales, p));
  }
}

/** Each y from bounds[i] up to bounds[i + 1] gains α times its point's entry in row rows[i] of a table. */
export function addAtPoints(
  runs: i32,
  bounds: Integers,
  rows: Integers,
  points: Integers,
  alpha: f64,
  table: Doubles,
  stride: i32,
  y: Doubles,
): void {
  for (let i = 0; i < runs; i++) {
    const row = at(table, getInt(rows, i) * stride);
    const end = getInt(bounds, i + 1);
    for (let k = getInt(bounds, i); k < end; k++) add(y, k, alpha * get(row, getInt(points, k)));
  }
}
