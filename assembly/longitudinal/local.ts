// Local fits built on the sliding kernel moments: ridged lines, and local-constant regressions.
import { at, Doubles, get, getInt, Integers, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute, forwardSubstitute } from "../decompose/triangular";
import { lineMoments, lineScratch } from "../smooth/line";

/** A pivot below this, absolutely or relative to its diagonal entry, leaves a fit undetermined. */
const LEAST_PIVOT = 1e-9;

/** Multiplies each local line's value by D/(D + ridge) where D = S₀S₂ − S₁² is below the ridge. */
export function ridgeLines(count: i32, moments: Doubles, ridge: f64, fitted: Doubles): void {
  for (let i = 0; i < count; i++) {
    const m = at(moments, 6 * i);
    const determinant = get(m, 0) * get(m, 4) - get(m, 2) * get(m, 2);
    if (determinant < ridge) put(fitted, i, (get(fitted, i) * determinant) / (determinant + ridge));
  }
}

export function windowTotalsScratch(targets: i32): i32 {
  return lineScratch() + 6 * targets;
}

/**
 * Σ K((t − target)/h)·signal for each of `count` signals, the rows of a count × n matrix, into the
 * rows of `out`. Each group's targets see that group's points alone; both ascend.
 */
export function windowTotals(
  groups: i32,
  offsets: Integers,
  t: Doubles,
  count: i32,
  signals: Doubles,
  window: Doubles,
  targetOffsets: Integers,
  targets: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  const moments = at(scratch, lineScratch());
  const n = getInt(offsets, groups);
  const stride = getInt(targetOffsets, groups);
  for (let i = 0; i < groups; i++) {
    const first = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - first;
    const start = getInt(targetOffsets, i);
    const size = getInt(targetOffsets, i + 1) - start;
    // Two signals travel together, as the weights and the sums.
    for (let a = 0; a < count; a += 2) {
      const b = min(a + 1, count - 1);
      const one = at(signals, a * n + first);
      const other = at(signals, b * n + first);
      lineMoments(m, at(t, first), one, other, window, size, at(targets, start), moments, scratch);
      for (let k = 0; k < size; k++) {
        put(out, a * stride + start + k, get(moments, 6 * k));
        put(out, b * stride + start + k, get(moments, 6 * k + 1));
      }
    }
  }
}

/**
 * Solves d × d normal equations at each of n targets. The rows of `gram` are the lower triangle, row
 * by row; `sides` is d × n and receives the solutions, NaN where undetermined. Scratch: d(d + 1).
 */
export function solveLocal(n: i32, d: i32, gram: Doubles, sides: Doubles, scratch: Doubles): void {
  const x = at(scratch, d * d);
  for (let i = 0; i < n; i++) {
    for (let a = 0, row = 0; a < d; a++) {
      put(x, a, get(sides, a * n + i));
      for (let b = 0; b <= a; b++) put(scratch, a * d + b, get(gram, row++ * n + i));
    }
    let isDetermined = cholesky(d, scratch, d) === 0;
    for (let a = 0; a < d; a++) {
      const pivot = get(scratch, a * (d + 1));
      const diagonal = get(gram, ((a * (a + 3)) / 2) * n + i);
      if (!(pivot * pivot > LEAST_PIVOT * max(diagonal, 1.0))) isDetermined = false;
    }
    forwardSubstitute(d, scratch, d, x);
    backSubstitute(d, scratch, d, x);
    for (let a = 0; a < d; a++) put(sides, a * n + i, isDetermined ? get(x, a) : NaN);
  }
}
