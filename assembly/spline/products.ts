// Products with an n × size design B. Each costs O(order) for a row of B, whatever the size.
import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, getOr, Integers } from "../core/memory";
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
    while (end < n && getInt(first, end) === column) end++;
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

/** Adds the first `count` of four sums to a row, from the given column on. */
function addFour(row: Doubles, size: i32, column: i32, count: i32, low: v128, high: v128): void {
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
  clear(n * m, out);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < order; k++) {
      const source = at(coefficients, columnOf(getInt(first, i), k, size) * stride);
      addScaled(m, get(values, i * order + k), source, at(out, i * m));
    }
  }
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
    addScaled(k + 1, weight * get(row, k), row, at(band, diagonal - k));
  }
}
