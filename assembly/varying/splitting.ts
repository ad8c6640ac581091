// Davis and Yin's (2017) splitting for ⟨Θ, HΘ⟩/2 − ⟨b, Θ⟩ with weighted penalties on the singular
// values and on the rows of Θ (Gong, 2023).
import { setIdentity } from "../blas/matrix";
import { dot } from "../blas/vector";
import { checkpoint } from "../core/host";
import { at, clear, copy, Doubles, get, get2, Integers, put, put2 } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";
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
  return 5 * (p * size + 1) + size * size + singularAxesScratch(size) + normalScratch(p, width);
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
  // Each of these ends in a zero if need be, so that its entries come in pairs.
  const even = count + (count & 1);
  const current = scratch;
  const pull = at(current, even);
  const sparse = at(pull, even);
  const reflected = at(sparse, even);
  const lowRank = at(reflected, even);
  const axes = at(lowRank, even);
  const values = at(axes, size * size);
  const rest = at(values, singularAxesScratch(size));
  const hasRankPenalty = get(rankLevels, 0) > 0;
  clear(5 * even, scratch);
  copy(count, state, current);
  copy(count, linear, pull);
  setIdentity(size, size, axes, size);
  let rank = size;
  let iterations = 0;
  let converged = false;
  for (; iterations < maxIterations && !converged; iterations++) {
    if (iterations % 256 === 255) checkpoint();
    shrinkRows(p, size, current, rowLevels, sparse);
    applyNormal(route, n, p, size, width, forward, backward, data, splines, first, sparse, reflected, rest);
    reflect(even, current, sparse, step, pull, reflected);
    if (hasRankPenalty)
      rank = shrinkSingularValues(p, size, reflected, rankLevels, lowRank, axes, FINER * tolerance, values);
    converged = advance(even, current, sparse, hasRankPenalty ? lowRank : reflected) <= tolerance;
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

/** Turns HY into 2Y − S − step·(HY − b). */
function reflect(count: i32, s: Doubles, y: Doubles, step: f64, b: Doubles, image: Doubles): void {
  const factor = f64x2.splat(step);
  for (let i = 0; i < count; i += 2) {
    const mirrored = f64x2.sub(f64x2.add(get2(y, i), get2(y, i)), get2(s, i));
    put2(image, i, addProduct2(mirrored, factor, f64x2.sub(get2(b, i), get2(image, i))));
  }
}

/** S += Z − Y. Returns ‖Z − Y‖/max(1, ‖S‖), for S as it was. */
function advance(count: i32, s: Doubles, y: Doubles, z: Doubles): f64 {
  let moves = f64x2.splat(0);
  let squares = moves;
  for (let i = 0; i < count; i += 2) {
    const old = get2(s, i);
    const move = f64x2.sub(get2(z, i), get2(y, i));
    moves = addProduct2(moves, move, move);
    squares = addProduct2(squares, old, old);
    put2(s, i, f64x2.add(old, move));
  }
  return sqrt(sumLanes(moves) / max(1, sumLanes(squares)));
}
