// A signal cut into periods. NaN marks a missing sample, and the last period may be short.
import { add, add2, at, Doubles, get, get2, put, put2 } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";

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
  let squares = f64x2.splat(0);
  for (let l = 0; l + 1 < n; l += 2) {
    const pair = get2(x, l);
    const isKnown = f64x2.eq(pair, pair);
    const known = v128.and(pair, isKnown);
    add2(sums, l, known);
    add2(counts, l, v128.and(f64x2.splat(1), isKnown));
    squares = addProduct2(squares, known, known);
  }
  const last = get(x, n - 1);
  if (n % 2 === 0 || Number.isNaN(last)) return sumLanes(squares);
  add(sums, n - 1, last);
  add(counts, n - 1, 1);
  return sumLanes(squares) + last * last;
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
  for (let j = 0; j + 1 < length; j += 2)
    put2(x, j, f64x2.mul(f64x2.sub(get2(x, j), f64x2.splat(origin)), f64x2.splat(factor)));
  if (length & 1) put(x, length - 1, (get(x, length - 1) - origin) * factor);
}

/** Adds to `totals` the Σ sum²/count over the phases that have a sample, their samples, and their number. */
export function tallyPhases(period: i32, sums: Doubles, counts: Doubles, totals: Doubles): void {
  let explained = get(totals, 0);
  let samples = 0.0;
  let phases = 0;
  for (let l = 0; l < period; l++) {
    const count = get(counts, l);
    if (count === 0) continue;
    explained += (get(sums, l) * get(sums, l)) / count;
    samples += count;
    phases++;
  }
  put(totals, 0, explained);
  add(totals, 1, samples);
  add(totals, 2, phases);
}
