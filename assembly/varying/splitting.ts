// Davis and Yin's (2017) splitting for ⟨Θ, HΘ⟩/2 − ⟨b, Θ⟩ with weighted penalties on the singular
// values and on the rows of Θ (Gong, 2023).
import { setIdentity } from "../blas/matrix";
import { addScaled, dot, scaleInto } from "../blas/vector";
import { at, copy, Doubles, get, Integers, put } from "../core/memory";
import {
  scaleAlongAxes,
  shrinkRows,
  shrinkSingularValues,
  singularAxes,
  singularAxesScratch,
} from "../optimize/proximal";
import { applyNormal, normalScratch } from "./normal";

/** Singular values below this share of the largest are rounding. */
const SMALLEST_VALUE = 1e-7;
/** The thresholds are computed this much more finely than the iteration is asked to settle. */
const FINER = 1e-2;

export function splittingScratch(p: i32, size: i32, width: i32): i32 {
  return 3 * p * size + size * size + singularAxesScratch(size) + normalScratch(p, width);
}

/**
 * Iterates from the state S, which becomes the estimate: the row-sparse iterate, cut to the rank of
 * the low-rank one. The levels are the penalties times `step`. `report` gets the iterations,
 * whether they converged, the rank, the rows that are not zero, and ⟨Θ, HΘ⟩ − 2⟨b, Θ⟩.
 */
// biome-ignore format: the operator, the problem, the iteration
export function splitPenalties(
  route: i32, n: i32, p: i32, size: i32, width: i32,
  forward: Doubles, backward: Doubles, data: Doubles, splines: Doubles, first: Integers,
  linear: Doubles, step: f64, rankLevels: Doubles, rowLevels: Doubles,
  tolerance: f64, maxIterations: i32, state: Doubles, report: Doubles, scratch: Doubles,
): void {
  const count = p * size;
  const sparse = scratch;
  const reflected = at(sparse, count);
  const lowRank = at(reflected, count);
  const axes = at(lowRank, count);
  const values = at(axes, size * size);
  const rest = at(values, singularAxesScratch(size));
  const hasRankPenalty = get(rankLevels, 0) > 0;
  setIdentity(size, size, axes, size);
  let rank = size;
  let iterations = 0;
  let converged = false;
  for (; iterations < maxIterations && !converged; iterations++) {
    shrinkRows(p, size, state, rowLevels, sparse);
    // 2Y − S − step·(HY − b)
    applyNormal(route, n, p, size, width, forward, backward, data, splines, first, sparse, reflected, rest);
    scaleInto(count, -step, reflected, reflected);
    addScaled(count, step, linear, reflected);
    addScaled(count, 2, sparse, reflected);
    addScaled(count, -1, state, reflected);
    if (hasRankPenalty)
      rank = shrinkSingularValues(p, size, reflected, rankLevels, lowRank, axes, FINER * tolerance, values);
    else copy(count, reflected, lowRank);
    addScaled(count, -1, sparse, lowRank);
    converged = dot(count, lowRank, lowRank) <= tolerance * tolerance * max(1, dot(count, state, state));
    addScaled(count, 1, lowRank, state);
  }

  singularAxes(p, size, sparse, axes, FINER * tolerance, values);
  let rows = 0;
  for (let j = 0; j < p; j++) rows += i32(dot(size, at(sparse, j * size), at(sparse, j * size)) > 0);
  rank = min(rank, rows);
  while (rank > 0 && get(values, rank - 1) <= SMALLEST_VALUE * get(values, 0)) rank--;
  for (let k = 0; k < rank; k++) put(values, k, 1);
  scaleAlongAxes(p, size, sparse, rank, axes, values, state);
  applyNormal(route, n, p, size, width, forward, backward, data, splines, first, state, reflected, rest);
  put(report, 0, iterations);
  put(report, 1, f64(converged));
  put(report, 2, rank);
  put(report, 3, rank > 0 ? rows : 0);
  put(report, 4, dot(count, state, reflected) - 2 * dot(count, state, linear));
}
