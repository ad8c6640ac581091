// The solution path of CondReg (Oh, Rajaratnam and Won). The estimate clips each eigenvalue to
// [U/κ, U]. While the first α are clipped from above and those from β on from below,
//   U = (A + κB)/c,   A = l₀ + … + l_{α−1},   B = l_β + … + l_{p−1},   c = α + p − β,
// so the ceiling U is piecewise linear in κ, with a knot wherever α or β changes.
import { countLeading, prefixSums, suffixSums } from "../../data/arrays.js";

export interface CondregPath {
  /** The knots, ascending from 1. */
  readonly kappa: Float64Array;
  /** U at each knot. Past the last it stays constant, while the floor U/κ may keep falling. */
  readonly ceiling: Float64Array;
}

type Knot = readonly [kappa: number, ceiling: number];

/** Knots closer than this are one: equal eigenvalues, or α and β changing together. */
const SAME_KNOT = 1 + 1e-12;

/** From κ = 1 upwards, for the positive eigenvalues `l` (descending) of a p × p matrix. */
export function forwardPath(l: Float64Array, p: number): CondregPath {
  const [above, below] = [prefixSums(l), suffixSums(l)];
  const mean = below[0] / p;
  const knots: Knot[] = [[1, mean]];
  let alpha = countLeading(l, (value) => value > mean);
  let beta = alpha;
  while (alpha > 0 && beta < l.length) {
    const [a, b, c] = [above[alpha], below[beta], alpha + p - beta];
    const ceilingReleases = (c * l[alpha - 1] - a) / b;
    const floorReleases = c * l[beta] > b ? a / (c * l[beta] - b) : Infinity;
    const kappa = Math.min(ceilingReleases, floorReleases);
    if (kappa > SAME_KNOT * knots[knots.length - 1][0]) knots.push([kappa, (a + kappa * b) / c]);
    if (ceilingReleases < floorReleases) alpha--;
    else beta++;
  }
  return toPath(knots);
}

/** The same knots, from the last one down to κ = 1. */
export function backwardPath(l: Float64Array, p: number): CondregPath {
  const rank = l.length;
  const [above, below] = [prefixSums(l), suffixSums(l)];
  let alpha = 1;
  while (alpha < rank && above[alpha] < (alpha + p - rank) * l[alpha]) alpha++;
  let beta = rank - 1;
  const lastCeiling = above[alpha] / (alpha + p - rank);
  const knots: Knot[] = [[lastCeiling / l[beta], lastCeiling]];
  while (alpha < beta) {
    const [a, b, c] = [above[alpha], below[beta], alpha + p - beta];
    const ceilingCatches = (c * l[alpha] - a) / b;
    const floorCatches = a / (c * l[beta - 1] - b);
    const kappa = Math.max(ceilingCatches, floorCatches);
    if (SAME_KNOT * kappa < knots[knots.length - 1][0]) knots.push([kappa, (a + kappa * b) / c]);
    if (ceilingCatches > floorCatches) alpha++;
    else beta--;
  }
  return toPath([[1, below[0] / p], ...knots.filter(([kappa]) => kappa > SAME_KNOT).reverse()]);
}

/** U at any κ ≥ 1. Interpolation is exact. */
export function ceilingAt({ kappa: knots, ceiling }: CondregPath, kappa: number): number {
  const i = countLeading(knots, (knot) => knot <= kappa) - 1;
  if (i === knots.length - 1) return ceiling[i];
  const share = (kappa - knots[i]) / (knots[i + 1] - knots[i]);
  return ceiling[i] + share * (ceiling[i + 1] - ceiling[i]);
}

function toPath(knots: readonly Knot[]): CondregPath {
  return {
    kappa: Float64Array.from(knots, ([kappa]) => kappa),
    ceiling: Float64Array.from(knots, ([, ceiling]) => ceiling),
  };
}
