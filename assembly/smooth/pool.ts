// Sums over observations that share a time. A set of observations is a list of ranges, and
// `slots[j]` is the position of observation j's time among the distinct times.
import { add, clear, Doubles, get, getInt, getOr, Integers, put, putInt } from "../core/memory";

/** Moves the distinct values of the sorted times to their front, fills `slots`, returns the count. */
export function distinctTimes(n: i32, sorted: Doubles, order: Integers, slots: Integers): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) {
    if (i === 0 || get(sorted, i) !== get(sorted, count - 1)) put(sorted, count++, get(sorted, i));
    putInt(slots, getInt(order, i), count - 1);
  }
  return count;
}

/** Sums w·w′·y·y′ at each of the `times`. Every factor is optional. */
export function poolByTime(
  ranges: i32,
  starts: Integers,
  ends: Integers,
  slots: Integers,
  w: Doubles,
  otherW: Doubles,
  y: Doubles,
  otherY: Doubles,
  times: i32,
  sums: Doubles,
): void {
  clear(times, sums);
  for (let i = 0; i < ranges; i++) {
    for (let j = getInt(starts, i); j < getInt(ends, i); j++) {
      const weight = getOr(w, j, 1) * getOr(otherW, j, 1);
      add(sums, getInt(slots, j), weight * getOr(y, j, 1) * getOr(otherY, j, 1));
    }
  }
}

/** Returns Σ w(y − fitted)², with one fitted value for each time. `residuals` is optional. */
export function subtractByTime(
  ranges: i32,
  starts: Integers,
  ends: Integers,
  slots: Integers,
  w: Doubles,
  y: Doubles,
  fitted: Doubles,
  residuals: Doubles,
): f64 {
  let squares = 0.0;
  for (let i = 0; i < ranges; i++) {
    for (let j = getInt(starts, i); j < getInt(ends, i); j++) {
      const residual = get(y, j) - get(fitted, getInt(slots, j));
      if (residuals) put(residuals, j, residual);
      squares += getOr(w, j, 1) * residual * residual;
    }
  }
  return squares;
}
