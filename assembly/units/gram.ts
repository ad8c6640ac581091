// The table has a row for each point, which is a time of a response. Its columns are the loadings of
// (ζ, U, ξ), the mean's basis, and 1, all divided by the deviation of the noise.
import { addScaled, dot } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";
import { forwardSubstitute } from "../decompose/triangular";

/** The lower triangle of HᵀH from row `from` on, for the rows H of a unit with y in the last column. */
export function unitGram(
  j: i32,
  offsets: Integers,
  points: Integers,
  y: Doubles,
  table: Doubles,
  width: i32,
  from: i32,
  gram: Doubles,
): void {
  const last = width - 1;
  clear((width - from) * width, at(gram, from * width));
  for (let k = getInt(offsets, j); k < getInt(offsets, j + 1); k++) {
    const row = at(table, getInt(points, k) * width);
    const value = get(y, k) * get(row, last);
    for (let a = from; a < last; a++)
      if (get(row, a) !== 0) addScaled(a + 1, get(row, a), row, at(gram, a * width));
    addScaled(last, value, row, at(gram, last * width));
    add(gram, width * width - 1, value * value);
  }
}

/** Whether unit j has the points of the unit before it. */
export function repeatsDesign(j: i32, offsets: Integers, points: Integers): bool {
  const start = getInt(offsets, j);
  const count = getInt(offsets, j + 1) - start;
  if (count !== start - getInt(offsets, j - 1)) return false;
  for (let k = start; k < start + count; k++)
    if (getInt(points, k) !== getInt(points, k - count)) return false;
  return true;
}

/**
 * Integrates out the first `count` variables, which have standard normal priors: from row `from` on,
 * [A Bᵀ; B D] becomes [L; BL⁻ᵀ, D − B(I + A)⁻¹Bᵀ], where LLᵀ = I + A.
 */
export function eliminate(size: i32, count: i32, from: i32, a: Doubles): void {
  for (let i = from; i < size; i++) {
    const row = at(a, i * size);
    forwardSubstitute(min(i, count), a, size, row);
    // The pivots of I + A are at least 1, but for rounding.
    if (i < count) put(row, i, sqrt(1 + max(get(row, i) - dot(i, row, row), 0)));
    for (let k = count; k <= i; k++) add(row, k, -dot(count, row, at(a, k * size)));
  }
}

/** log det(I + A), after `eliminate`. */
export function eliminatedLogDet(size: i32, count: i32, a: Doubles): f64 {
  let total = 0.0;
  for (let i = 0; i < count; i++) total += 2 * Math.log(get(a, i * (size + 1)));
  return total;
}

/** Adds the lower triangle of the last `count` rows and columns of A to that of the target. */
export function addCorner(
  count: i32,
  size: i32,
  a: Doubles,
  targetSize: i32,
  target: Doubles,
): void {
  const source = at(a, (size - count) * (size + 1));
  const corner = at(target, (targetSize - count) * (targetSize + 1));
  for (let i = 0; i < count; i++)
    addScaled(i + 1, 1, at(source, i * size), at(corner, i * targetSize));
}
