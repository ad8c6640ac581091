// Products with an n × size design B. Each costs O(order) for a row of B, whatever the size.
import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, get2, getInt, getOr, Integers } from "../core/memory";
import { addProduct2 } from "../core/simd";
import { columnOf } from "./design";

/**
 * Z = YB, for m curves in the rows of Y. The design's values need one double of padding, which an
 * odd order reads and discards.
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

/** Over a run of times in one knot interval, two columns of four curves are summed in registers. */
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
    for (let k = 0; k < order; k += 2) {
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let j = start; j < end; j++) {
        const pair = get2(values, j * order + k);
        sum0 = addProduct2(sum0, pair, v128.load64_splat(at(y0, j)));
        sum1 = addProduct2(sum1, pair, v128.load64_splat(at(y1, j)));
        sum2 = addProduct2(sum2, pair, v128.load64_splat(at(y2, j)));
        sum3 = addProduct2(sum3, pair, v128.load64_splat(at(y3, j)));
      }
      const low = columnOf(column, k, size);
      const high = k + 1 < order ? columnOf(column, k + 1, size) : -1;
      addLanes(z, low, high, sum0);
      if (curves > 1) addLanes(at(z, size), low, high, sum1);
      if (curves > 2) addLanes(at(z, 2 * size), low, high, sum2);
      if (curves > 3) addLanes(at(z, 3 * size), low, high, sum3);
    }
  }
}

function addLanes(row: Doubles, low: i32, high: i32, pair: v128): void {
  add(row, low, f64x2.extract_lane(pair, 0));
  if (high >= 0) add(row, high, f64x2.extract_lane(pair, 1));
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
