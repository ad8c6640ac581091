// Scores by numerical integration, in the standardised terms of conditional.ts.
import { addVectorMatrix } from "../blas/matvec";
import { dot, scaleInto } from "../blas/vector";
import { interpolateRows } from "../core/interpolate";
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

export function integrationScratch(longest: i32, rank: i32): i32 {
  return (2 * longest + rank) * rank;
}

/**
 * u = Ar, where row k of A is `gains[k]`·ψₖ(tⱼ)·wⱼ. The weights w are the trapezoid rule's, or
 * else tⱼ − tⱼ₋₁ counted from the start of the grid. The optional error covariances are those of
 * any linear rule: (AΨ − I)(AΨ − I)ᵀ + AAᵀ.
 */
export function integrationScores(
  subjects: i32,
  offsets: Integers,
  t: Doubles,
  residuals: Doubles,
  size: i32,
  grid: Doubles,
  rank: i32,
  table: Doubles,
  kept: i32,
  gains: Doubles,
  trapezoid: bool,
  scores: Doubles,
  covariances: Doubles,
  scratch: Doubles,
): void {
  const design = at(scratch, kept * rank);
  for (let i = 0; i < subjects; i++) {
    const first = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - first;
    const times = at(t, first);
    const rule = at(design, m * rank);
    interpolateRows(m, times, size, grid, rank, table, design);
    for (let j = 0; j < m; j++) {
      const weight = trapezoid
        ? (get(times, min(j + 1, m - 1)) - get(times, max(j - 1, 0))) / 2
        : max(0, get(times, j) - (j > 0 ? get(times, j - 1) : get(grid, 0)));
      for (let k = 0; k < kept; k++) put(rule, k * m + j, weight * get(design, j * rank + k));
    }
    for (let k = 0; k < kept; k++) {
      scaleInto(m, get(gains, k), at(rule, k * m), at(rule, k * m));
      put(scores, i * kept + k, dot(m, at(rule, k * m), at(residuals, first)));
    }
    if (covariances)
      ruleCovariance(m, rank, kept, design, rule, scratch, at(covariances, i * kept * kept));
  }
}

function ruleCovariance(
  m: i32,
  rank: i32,
  kept: i32,
  design: Doubles,
  rule: Doubles,
  bias: Doubles,
  out: Doubles,
): void {
  clear(kept * rank, bias);
  for (let k = 0; k < kept; k++) {
    const row = at(bias, k * rank);
    addVectorMatrix(m, rank, 1, at(rule, k * m), 1, design, rank, row);
    add(row, k, -1);
    for (let l = 0; l <= k; l++) {
      const entry = dot(rank, row, at(bias, l * rank)) + dot(m, at(rule, k * m), at(rule, l * m));
      put(out, k * kept + l, entry);
      put(out, l * kept + k, entry);
    }
  }
}
