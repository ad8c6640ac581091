// From raw moments to the covariances of the two levels, and the noise.
import type { Block } from "../../../bindings/block.js";
import { copyInto, transposed } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, sum } from "../../data/arrays.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { Levels } from "../../multilevel/scores.js";
import { inUnits } from "../../smoothing/units.js";
import type { UnitMoments } from "./moments.js";
import { type SurfaceSmoother, sandwichSmoother } from "./sandwich.js";
import { RESPONSES } from "./units.js";

/** The noise variance is at least this share of the variance within subjects. */
const NOISE_FLOOR = 1e-4;

/** GCV's λ flattens the covariance's own ridge, which would count as noise. This share of it does not. */
const UNDERSMOOTHING = 0.1;

export interface Surfaces extends Levels<Matrix> {
  readonly noiseVariances: Float64Array;
  readonly warnings: Warning[];
}

/**
 * @param spatialVariances Cov(U) at one place, for each sum p + q of responses.
 * @param smooths Whether to smooth both levels, as noisy or absent entries call for.
 */
export function levelSurfaces(
  moments: UnitMoments,
  grid: Float64Array,
  spatialVariances: Float64Array,
  smooths: boolean,
): Surfaces {
  const size = grid.length;
  const responses = moments.far.rows / size;
  return withWorkspace((scope) => {
    const smooth = sandwichSmoother(scope, grid);
    const [between, within] = [scope.matrixFrom(moments.between), scope.matrixFrom(moments.far)];
    const semivariances = moments.semivariances && scope.matrixFrom(moments.semivariances);
    const blockOf = (a: Block, p: number, q: number): Block =>
      a.rowRange(p * size, (p + 1) * size).columnRange(q * size, (q + 1) * size);
    const [noiseVariances, warnings] = [new Float64Array(responses), [] as Warning[]];
    for (const p of range(responses)) {
      for (const q of range(p + 1)) {
        const raw = blockOf(within, p, q).toArray();
        if (p === q) {
          const ridged = semivariances ? fromSemivariances(raw, blockOf(semivariances, p, p)) : raw;
          const noise = removeNoise(
            raw,
            ridged,
            moments.noiseShares.subarray(p * size, (p + 1) * size),
            smooth,
          );
          noiseVariances[p] = noise.variance;
          const message = `No noise was found in ${RESPONSES[p]}, so its variance is set to a small floor. Intervals by GLS may be too short: consider estimator "independence".`;
          if (noise.isFloored) warnings.push({ code: "NOISE_FLOORED", message });
        }
        const write = (level: Block, entries: Float64Array): void => {
          const block = scope.matrix(size, size).set(smooths ? smooth(entries) : entries);
          copyInto(blockOf(level, p, q), block);
          copyInto(blockOf(level, q, p), transposed(scope, block));
        };
        write(within, inUnits(raw, 1, spatialVariances[p + q]));
        write(between, blockOf(between, p, q).toArray());
      }
    }
    return { between: between.toMatrix(), within: within.toMatrix(), noiseVariances, warnings };
  });
}

/** K(s, t) = (K(s, s) + K(t, t))/2 − γ(s, t), with the diagonal of `raw`. */
function fromSemivariances(raw: Float64Array, gamma: Block): Float64Array {
  const size = gamma.rows;
  const variance = (g: number): number => raw[g * (size + 1)];
  return gamma
    .toArray()
    .map((value, k) => (variance(k % size) + variance(Math.floor(k / size))) / 2 - value);
}

/**
 * The mean excess of the diagonal of `ridged` over a smooth of its other entries, which is then taken
 * off that of `raw`. Its weights fall smoothly to the ends, where the smooth is an extrapolation.
 */
function removeNoise(
  raw: Float64Array,
  ridged: Float64Array,
  shares: Float64Array,
  smooth: SurfaceSmoother,
): { variance: number; isFloored: boolean } {
  const size = shares.length;
  const offDiagonal = ridged.slice();
  for (let g = 0; g < size; g++) offDiagonal[g * (size + 1)] = Number.NaN;
  const fitted = smooth(offDiagonal, UNDERSMOOTHING);
  const seen = range(size).filter((g) => !Number.isNaN(raw[g * (size + 1)]));
  const weights = seen.map((_, k) => (k + 0.5) * (seen.length - k - 0.5));
  const mean = (at: (g: number) => number): number => dot(weights, seen.map(at)) / sum(weights);
  const estimate =
    mean((g) => ridged[g * (size + 1)] - fitted[g * (size + 1)]) / mean((g) => shares[g]);
  const floor = Math.max(NOISE_FLOOR * mean((g) => raw[g * (size + 1)]), NOISE_FLOOR ** 2);
  const variance = Math.max(estimate, floor);
  for (const g of seen) raw[g * (size + 1)] -= variance * shares[g];
  return { variance, isFloored: estimate < floor };
}
