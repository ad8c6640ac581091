// A B-spline design matrix has `order` (degree + 1) entries in a row that can be other than zero.
// It is stored as those entries, n × order, and as the column of each row's first. Columns count
// modulo the size of the basis, which matters only for a periodic one.
import { at, Doubles, get, Integers, put, putInt } from "../core/memory";

/** The column of a row's entry k. */
export function columnOf(first: i32, k: i32, size: i32): i32 {
  return first + k < size ? first + k : first + k - size;
}

/**
 * The design of the given derivative at n times, in any order. The domain runs from
 * knots[order − 1] to knots[knotCount − order], and its first and last intervals are not empty.
 * Values are continuous from the right, except at the end of the domain.
 */
export function splineDesign(
  n: i32,
  t: Doubles,
  knotCount: i32,
  knots: Doubles,
  order: i32,
  derivative: i32,
  first: Integers,
  values: Doubles,
): void {
  let span = order - 1;
  for (let i = 0; i < n; i++) {
    const x = get(t, i);
    if (x < get(knots, span) || x >= get(knots, span + 1)) {
      span = findSpan(x, knots, order - 1, knotCount - order - 1);
    }
    putInt(first, i, span - order + 1);
    evaluateAt(x, at(knots, span), order, derivative, at(values, i * order));
  }
}

/** The last index from `low` to `high` whose knot is at most x; `low` if there is none. */
function findSpan(x: f64, knots: Doubles, low: i32, high: i32): i32 {
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (get(knots, middle) <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * De Boor's recurrence, raising the degree one step at a time; the last `derivative` steps
 * differentiate. `knot` points at the left end of x's interval, so no divisor is zero.
 */
function evaluateAt(x: f64, knot: Doubles, order: i32, derivative: i32, row: Doubles): void {
  put(row, 0, derivative < order ? 1 : 0);
  for (let degree = 1; degree < order; degree++) {
    const differentiates = degree >= order - derivative;
    let carried = 0.0;
    for (let k = 0; k < degree; k++) {
      const left = get(knot, k + 1 - degree);
      const right = get(knot, k + 1);
      const share = get(row, k) / (right - left);
      put(row, k, carried + share * (differentiates ? -f64(degree) : right - x));
      carried = share * (differentiates ? f64(degree) : x - left);
    }
    put(row, degree, carried);
  }
}
