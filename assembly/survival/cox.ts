// Cox's partial likelihood for counting processes, with Breslow's rule for ties. Row i has constant
// covariates x, and is at risk at the event times from first[i] up to end[i]. If events[i] is not
// zero, it ends in an event at the last of them.
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

export function coxScratch(times: i32, p: i32): i32 {
  return 2 * (times + 2) * (p + 1);
}

/**
 * Returns the log-likelihood for the rows' log-risks `eta` (at most 0) and case weights. For each
 * time it writes the Breslow jump dΛ and the risk set's mean x̄ (`means`), given the weighted events
 * `counts`; for each row its weighted expected events, and its score residual ∫(x − x̄)(dN − e^η·dΛ).
 */
export function coxTerms(
  rows: i32,
  p: i32,
  x: Doubles,
  first: Integers,
  end: Integers,
  events: Doubles,
  weights: Doubles,
  eta: Doubles,
  times: i32,
  counts: Doubles,
  jumps: Doubles,
  means: Doubles,
  expected: Doubles,
  residuals: Doubles,
  scratch: Doubles,
): f64 {
  // Each row adds e^η·(1, x) where it enters the risk set, and takes it away where it leaves.
  const width = p + 1;
  clear(coxScratch(times, p), scratch);
  let logLikelihood = 0.0;
  for (let i = 0; i < rows; i++) {
    const risk = get(weights, i) * Math.exp(get(eta, i));
    put(expected, i, risk);
    logLikelihood += get(weights, i) * get(events, i) * get(eta, i);
    addMoments(p, risk, at(x, i * p), at(scratch, 2 * width * getInt(first, i)));
    addMoments(p, -risk, at(x, i * p), at(scratch, 2 * width * getInt(end, i)));
  }
  const running = at(scratch, 2 * width * (times + 1));
  for (let k = 0; k < times; k++) {
    const count = get(counts, k);
    const total = advance(p, at(scratch, 2 * width * k), running, count > 0, at(means, k * p));
    put(jumps, k, count > 0 ? count / total : 0);
    if (count > 0) logLikelihood -= count * Math.log(total);
  }

  // Row k of the scratch becomes Σ(1, x̄)·dΛ over the times before k.
  clear(width, scratch);
  for (let k = 0; k < times; k++)
    accumulate(p, get(jumps, k), at(means, k * p), at(scratch, k * width));
  for (let i = 0; i < rows; i++) {
    const from = at(scratch, width * getInt(first, i));
    const to = at(scratch, width * getInt(end, i));
    const risk = get(expected, i);
    const observed = get(weights, i) * get(events, i);
    const mean = at(means, max(getInt(end, i) - 1, 0) * p);
    put(expected, i, risk * (get(to, 0) - get(from, 0)));
    for (let c = 0; c < p; c++) {
      const value = get(x, i * p + c);
      const drift = get(expected, i) * value - risk * (get(to, c + 1) - get(from, c + 1));
      put(residuals, i * p + c, observed * (value - get(mean, c)) - drift);
    }
  }
  return logLikelihood;
}

/** Adds to a sum held as a value and its rounding error, so that a large risk leaves no trace. */
function addCompensated(sum: Doubles, term: f64): void {
  const old = get(sum, 0);
  const total = old + term;
  const taken = total - old;
  put(sum, 0, total);
  add(sum, 1, old - (total - taken) + (term - taken));
}

function addMoments(p: i32, risk: f64, x: Doubles, sums: Doubles): void {
  addCompensated(sums, risk);
  for (let c = 0; c < p; c++) addCompensated(at(sums, 2 * c + 2), risk * get(x, c));
}

/** Applies one time's changes to the running sums. Returns the total risk, and writes the mean. */
function advance(p: i32, changes: Doubles, running: Doubles, isUsed: bool, mean: Doubles): f64 {
  for (let c = 0; c <= p; c++) {
    addCompensated(at(running, 2 * c), get(changes, 2 * c));
    add(running, 2 * c + 1, get(changes, 2 * c + 1));
  }
  const total = get(running, 0) + get(running, 1);
  for (let c = 0; c < p; c++)
    put(mean, c, isUsed ? (get(running, 2 * c + 2) + get(running, 2 * c + 3)) / total : 0);
  return total;
}

/** Writes the row after `row`: its sum with jump·(1, mean). */
function accumulate(p: i32, jump: f64, mean: Doubles, row: Doubles): void {
  put(row, p + 1, get(row, 0) + jump);
  for (let c = 0; c < p; c++) put(row, p + 2 + c, get(row, c + 1) + jump * get(mean, c));
}
