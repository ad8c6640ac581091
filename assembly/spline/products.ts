// Products with an n × size design B. Each costs O(order) for a row of B, whatever the size.
import { addScaled } from "../blas/vector";
import {
  add,
  add2,
  at,
  clear,
  Doubles,
  get,
  get2,
  getInt,
  getOr,
  Integers,
  intAt,
  put,
  put2,
} from "../core/memory";
import { addProduct2 } from "../core/simd";
import { columnOf } from "./design";

/**
 * Z = YB, for m curves in the rows of Y. The design's values need three doubles of padding, which
 * an order that is no multiple of four reads and discards.
 */
export function projectCurves(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  m: i32,
  y: Doubles,
  stride: i32,
  z: Doubles,
): void {
  clear(m * size, z);
  for (let i = 0; i < m; i += 4) {
    const curves = min(4, m - i);
    projectFour(n, size, order, first, values, curves, at(y, i * stride), stride, at(z, i * size));
  }
}

/** Over a run of times in one knot interval, four columns of four curves are summed in registers. */
function projectFour(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  curves: i32,
  y0: Doubles,
  stride: i32,
  z: Doubles,
): void {
  // With fewer than four curves the last is repeated, and its extra sums are dropped.
  const y1 = at(y0, min(1, curves - 1) * stride);
  const y2 = at(y0, min(2, curves - 1) * stride);
  const y3 = at(y0, min(3, curves - 1) * stride);
  for (let start = 0, end = 0; start < n; start = end) {
    const column = getInt(first, start);
    end = endOfRun(start, n, first);
    for (let k = 0; k < order; k += 4) {
      let low0 = f64x2.splat(0);
      let low1 = low0;
      let low2 = low0;
      let low3 = low0;
      let high0 = low0;
      let high1 = low0;
      let high2 = low0;
      let high3 = low0;
      let row = at(values, start * order + k);
      for (let offset = at(0, start), stop = at(0, end); offset < stop; offset += 8) {
        const low = v128.load(row);
        const high = v128.load(row, 16);
        row = at(row, order);
        let y = v128.load64_splat(y0 + offset);
        low0 = addProduct2(low0, low, y);
        high0 = addProduct2(high0, high, y);
        y = v128.load64_splat(y1 + offset);
        low1 = addProduct2(low1, low, y);
        high1 = addProduct2(high1, high, y);
        y = v128.load64_splat(y2 + offset);
        low2 = addProduct2(low2, low, y);
        high2 = addProduct2(high2, high, y);
        y = v128.load64_splat(y3 + offset);
        low3 = addProduct2(low3, low, y);
        high3 = addProduct2(high3, high, y);
      }
      addFour(z, size, column + k, order - k, low0, high0);
      if (curves > 1) addFour(at(z, size), size, column + k, order - k, low1, high1);
      if (curves > 2) addFour(at(z, 2 * size), size, column + k, order - k, low2, high2);
      if (curves > 3) addFour(at(z, 3 * size), size, column + k, order - k, low3, high3);
    }
  }
}

/** Where the rows from `start` on stop having the same first column. */
function endOfRun(start: i32, n: i32, first: Integers): i32 {
  const column = getInt(first, start);
  const four = i32x4.splat(column);
  let end = start + 1;
  while (end + 4 <= n && i32x4.all_true(i32x4.eq(v128.load(intAt(first, end)), four))) end += 4;
  while (end < n && getInt(first, end) === column) end++;
  return end;
}

/** Adds the first `count` of four sums to a row, from the given column on. */
function addFour(row: Doubles, size: i32, column: i32, count: i32, low: v128, high: v128): void {
  if (count >= 4 && column + 4 <= size) {
    add2(row, column, low);
    add2(row, column + 2, high);
    return;
  }
  add(row, columnOf(column, 0, size), f64x2.extract_lane(low, 0));
  if (count > 1) add(row, columnOf(column, 1, size), f64x2.extract_lane(low, 1));
  if (count > 2) add(row, columnOf(column, 2, size), f64x2.extract_lane(high, 0));
  if (count > 3) add(row, columnOf(column, 3, size), f64x2.extract_lane(high, 1));
}

/** out = BC, for the coefficients of m splines in the columns of C. */
export function evaluateSplines(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  m: i32,
  coefficients: Doubles,
  stride: i32,
  out: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    const row = at(values, i * order);
    const target = at(out, i * m);
    const column = getInt(first, i);
    if (order === 4 && column + 4 <= size) {
      combineFour(m, row, at(coefficients, column * stride), stride, target);
      continue;
    }
    clear(m, target);
    for (let k = 0; k < order; k++)
      addScaled(m, get(row, k), at(coefficients, columnOf(column, k, size) * stride), target);
  }
}

/** out = Σ weights[k]·(row k of C), over four rows: the case of cubic splines. */
function combineFour(m: i32, weights: Doubles, c0: Doubles, stride: i32, out: Doubles): void {
  const c1 = at(c0, stride);
  const c2 = at(c1, stride);
  const c3 = at(c2, stride);
  const w0 = get(weights, 0);
  const w1 = get(weights, 1);
  const w2 = get(weights, 2);
  const w3 = get(weights, 3);
  for (let j = 0; j + 1 < m; j += 2) {
    let sum = f64x2.mul(f64x2.splat(w0), get2(c0, j));
    sum = addProduct2(sum, f64x2.splat(w1), get2(c1, j));
    sum = addProduct2(sum, f64x2.splat(w2), get2(c2, j));
    put2(out, j, addProduct2(sum, f64x2.splat(w3), get2(c3, j)));
  }
  const j = m - 1;
  if (m & 1) put(out, j, w0 * get(c0, j) + w1 * get(c1, j) + w2 * get(c2, j) + w3 * get(c3, j));
}

/**
 * band += BᵀWB, with optional weights. The band is size × order and cyclic: the places before
 * column 0, which an ordinary band leaves empty, hold the corner of a periodic basis.
 */
export function addSplineGram(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  weights: Doubles,
  band: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    addOuterProduct(
      size,
      order,
      getInt(first, i),
      at(values, i * order),
      getOr(weights, i, 1),
      band,
    );
  }
}

/** band += weight·bbᵀ for one row b of a design. */
export function addOuterProduct(
  size: i32,
  order: i32,
  first: i32,
  row: Doubles,
  weight: f64,
  band: Doubles,
): void {
  for (let k = 0; k < order; k++) {
    const diagonal = (columnOf(first, k, size) + 1) * order - 1;
    const factor = weight * get(row, k);
    for (let l = 0; l <= k; l++) add(band, diagonal - k + l, factor * get(row, l));
  }
}
