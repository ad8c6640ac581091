// Curves on one grid, with NaN where a value is missing.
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
  Integers,
  intAt,
  put,
  put2,
  putInt,
} from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";
import { columnOf } from "./design";
import { addOuterProduct } from "./products";

/**
 * Replaces each value of a curve by α·(y − origin), or by 0 where it is missing. Adds the results
 * to `sums` and their squares to squares[0]. Lists the missing columns, and returns their number.
 */
export function centreCurve(
  n: i32,
  y: Doubles,
  origin: Doubles,
  alpha: f64,
  sums: Doubles,
  squares: Doubles,
  gaps: Integers,
): i32 {
  return centreFrom(0, n, y, origin, alpha, sums, squares, gaps);
}

/** `centreCurve` from an even column on. */
function centreFrom(
  start: i32,
  n: i32,
  y: Doubles,
  origin: Doubles,
  alpha: f64,
  sums: Doubles,
  squares: Doubles,
  gaps: Integers,
): i32 {
  const factor = f64x2.splat(alpha);
  let total = f64x2.splat(0);
  let count = 0;
  for (let j = start; j + 1 < n; j += 2) {
    const pair = get2(y, j);
    const present = f64x2.eq(pair, pair);
    const deviation = v128.and(present, f64x2.mul(factor, f64x2.sub(pair, get2(origin, j))));
    put2(y, j, deviation);
    add2(sums, j, deviation);
    total = addProduct2(total, deviation, deviation);
    const lanes = i64x2.bitmask(present);
    if (lanes === 3) continue;
    if (!(lanes & 1)) putInt(gaps, count++, j);
    if (!(lanes & 2)) putInt(gaps, count++, j + 1);
  }
  add(squares, 0, sumLanes(total));
  if (!(n & 1)) return count;
  const isMissing = Number.isNaN(get(y, n - 1));
  const last = isMissing ? 0.0 : alpha * (get(y, n - 1) - get(origin, n - 1));
  put(y, n - 1, last);
  add(sums, n - 1, last);
  add(squares, 0, last * last);
  if (isMissing) putInt(gaps, count++, n - 1);
  return count;
}

/** `centreCurve` on m curves. Curve i's missing columns end at position ends[i] of `gaps`. */
export function centreCurves(
  m: i32,
  n: i32,
  y: Doubles,
  origin: Doubles,
  alpha: f64,
  sums: Doubles,
  squares: Doubles,
  gaps: Integers,
  ends: Integers,
): void {
  for (let i = 0, count = 0, done = 0; i < m; i++) {
    const curve = at(y, i * n);
    if (i % 4 === 0) done = i + 4 <= m ? centreFour(n, curve, origin, alpha, sums, squares) : 0;
    count += centreFrom(done, n, curve, origin, alpha, sums, squares, intAt(gaps, count));
    putInt(ends, i, count);
  }
}

/** Centres four curves together, up to the first gap in any. Returns the columns done. */
function centreFour(
  n: i32,
  y: Doubles,
  origin: Doubles,
  alpha: f64,
  sums: Doubles,
  squares: Doubles,
): i32 {
  const factor = f64x2.splat(alpha);
  const y1 = at(y, n);
  const y2 = at(y1, n);
  const y3 = at(y2, n);
  let total = f64x2.splat(0);
  let j = 0;
  for (; j + 1 < n; j += 2) {
    const level = get2(origin, j);
    const a = f64x2.mul(factor, f64x2.sub(get2(y, j), level));
    const b = f64x2.mul(factor, f64x2.sub(get2(y1, j), level));
    const c = f64x2.mul(factor, f64x2.sub(get2(y2, j), level));
    const d = f64x2.mul(factor, f64x2.sub(get2(y3, j), level));
    const column = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
    if (v128.any_true(f64x2.ne(column, column))) break;
    put2(y, j, a);
    put2(y1, j, b);
    put2(y2, j, c);
    put2(y3, j, d);
    add2(sums, j, column);
    const upper = addProduct2(f64x2.mul(a, a), b, b);
    total = f64x2.add(total, f64x2.add(upper, addProduct2(f64x2.mul(c, c), d, d)));
  }
  add(squares, 0, sumLanes(total));
  return j;
}

/** Over the listed rows b of a design: band = Σbbᵀ, as a cyclic band, and z += Σb·x. */
export function sumGaps(
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  count: i32,
  gaps: Integers,
  x: Doubles,
  band: Doubles,
  z: Doubles,
): void {
  clear(size * order, band);
  for (let g = 0; g < count; g++) {
    const j = getInt(gaps, g);
    const column = getInt(first, j);
    const row = at(values, j * order);
    addOuterProduct(size, order, column, row, 1, band);
    for (let k = 0; k < order; k++) add(z, columnOf(column, k, size), get(row, k) * get(x, j));
  }
}

/** out = AX for a cyclic band A and a size × m matrix X. */
export function multiplyCyclicBand(
  size: i32,
  width: i32,
  band: Doubles,
  m: i32,
  x: Doubles,
  out: Doubles,
): void {
  clear(size * m, out);
  for (let i = 0; i < size; i++) {
    for (let distance = 0; distance < width; distance++) {
      const entry = get(band, (i + 1) * width - 1 - distance);
      if (entry === 0) continue;
      const j = columnOf(i, size - distance, size);
      addScaled(m, entry, at(x, j * m), at(out, i * m));
      if (distance > 0) addScaled(m, entry, at(x, i * m), at(out, j * m));
    }
  }
}
