// A signal cut into periods. NaN marks a missing sample, and the last period may be short.
import { add, at, Doubles, get, put } from "../core/memory";

/** Adds each sample to the sum and the count of its phase. Returns the sum of their squares. */
export function addFolded(
  length: i32,
  signal: Doubles,
  period: i32,
  sums: Doubles,
  counts: Doubles,
): f64 {
  let squares = 0.0;
  for (let start = 0; start < length; start += period)
    squares += addPeriod(min(period, length - start), at(signal, start), sums, counts);
  return squares;
}

function addPeriod(n: i32, x: Doubles, sums: Doubles, counts: Doubles): f64 {
  let squares = 0.0;
  for (let l = 0; l < n; l++) {
    const value = get(x, l);
    if (Number.isNaN(value)) continue;
    add(sums, l, value);
    add(counts, l, 1);
    squares += value * value;
  }
  return squares;
}

/** Takes a cycle from each row. A missing sample becomes zero, and is counted against its row. */
export function subtractCycle(
  periods: i32,
  period: i32,
  signal: Doubles,
  cycle: Doubles,
  missing: Doubles,
): void {
  for (let s = 0; s < periods; s++) {
    const x = at(signal, s * period);
    for (let l = 0; l < period; l++) {
      const residual = get(x, l) - get(cycle, l);
      if (Number.isNaN(residual)) add(missing, s, 1);
      put(x, l, Number.isNaN(residual) ? 0 : residual);
    }
  }
}

/** x ← (x − origin)/unit */
export function rescaleSignal(length: i32, x: Doubles, origin: f64, unit: f64): void {
  const factor = 1 / unit;
  for (let j = 0; j < length; j++) put(x, j, (get(x, j) - origin) * factor);
}
