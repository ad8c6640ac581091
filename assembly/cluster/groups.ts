// Reductions over groups. Matrices are contiguous unless they come with a stride.
import { scaleInto } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

/** out(i, g) = Σ x(i, j) over the columns j of group g. */
export function sumColumnsByGroup(
  n: i32,
  p: i32,
  groups: i32,
  x: Doubles,
  stride: i32,
  labels: Integers,
  out: Doubles,
): void {
  clear(n * groups, out);
  for (let i = 0; i < n; i++) {
    const row = at(x, i * stride);
    const sums = at(out, i * groups);
    for (let j = 0; j < p; j++) add(sums, getInt(labels, j), get(row, j));
  }
}

/** Turns each row of log weights into probabilities, and returns Σᵢ log Σₖ exp(xᵢₖ). */
export function normalizeLogRows(n: i32, groups: i32, x: Doubles): f64 {
  let total = 0.0;
  for (let i = 0; i < n; i++) {
    const row = at(x, i * groups);
    let peak = get(row, 0);
    for (let k = 1; k < groups; k++) peak = max(peak, get(row, k));
    let sum = 0.0;
    for (let k = 0; k < groups; k++) {
      put(row, k, Math.exp(get(row, k) - peak));
      sum += get(row, k);
    }
    scaleInto(groups, 1 / sum, row, row);
    total += peak + Math.log(sum);
  }
  return total;
}
