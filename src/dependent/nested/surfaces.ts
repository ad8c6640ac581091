// From raw moments to the covariances of the two levels, and the noise.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  clear,
  copy,
  copyInto,
  innerProduct,
  multiplyEntries,
  rowDots,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import { addProduct, product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, range, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { type GridSmoother, gridSmoother } from "../../functional/face/sandwich.js";
import type { Levels } from "../../multilevel/scores.js";
import { conjugateGradients } from "../../numeric/conjugate-gradients.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { splineBasis } from "../../smoothing/spline/basis.js";
import { gains, lambdaRange } from "../../smoothing/spline/diagonal.js";
import { searchLambda } from "../../smoothing/spline/penalised.js";
import type { UnitMoments } from "./moments.js";
import { RESPONSES } from "./units.js";

const MOST_SPLINES = 38;
/** Of the grid's points. With more splines, their values on the diagonal would be undetermined. */
const SPLINE_SHARE = 0.7;
/** The noise variance is at least this share of the variance within subjects. */
const NOISE_FLOOR = 1e-4;
const END_SHARE = 0.1;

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
    const blockOf = (a: Block, p: number, q: number): Block =>
      a.rowRange(p * size, (p + 1) * size).columnRange(q * size, (q + 1) * size);
    const [noiseVariances, warnings] = [new Float64Array(responses), [] as Warning[]];
    for (const p of range(responses)) {
      for (const q of range(p + 1)) {
        const raw = blockOf(within, p, q).toArray();
        if (p === q) {
          const noise = removeNoise(
            raw,
            moments.noiseShares.subarray(p * size, (p + 1) * size),
            smooth,
          );
          noiseVariances[p] = noise.variance;
          const message = `No noise was found in ${RESPONSES[p]}, so its variance is set to a small floor. Intervals by GLS may be too short: consider weighting "independence".`;
          if (noise.isFloored) warnings.push({ code: "NOISE_FLOORED", message });
        }
        const write = (level: Block, entries: Float64Array): void => {
          const block = scope.matrix(size, size).set(smooths ? smooth(entries) : entries);
          copyInto(blockOf(level, p, q), block);
          copyInto(blockOf(level, q, p), transposed(scope, block));
        };
        write(
          within,
          raw.map((value) => value - spatialVariances[p + q]),
        );
        write(between, blockOf(between, p, q).toArray());
      }
    }
    return { between: between.toMatrix(), within: within.toMatrix(), noiseVariances, warnings };
  });
}

/**
 * The mean excess of the diagonal over a smooth of the other entries, which is then taken off it.
 * The ends do not count: there the smooth is an extrapolation.
 */
function removeNoise(
  raw: Float64Array,
  shares: Float64Array,
  smooth: (raw: Float64Array) => Float64Array,
): { variance: number; isFloored: boolean } {
  const size = shares.length;
  const fitted = smooth(raw.map((value, k) => (k % (size + 1) ? value : Number.NaN)));
  const seen = range(size).filter((g) => !Number.isNaN(raw[g * (size + 1)]));
  const end = Math.min(Math.ceil(END_SHARE * seen.length), (seen.length - 1) >> 1);
  const inner = seen.slice(end, seen.length - end);
  const total = (entries: Float64Array): number => sum(inner.map((g) => entries[g * (size + 1)]));
  const estimate = (total(raw) - total(fitted)) / sum(inner.map((g) => shares[g]));
  const floor = Math.max((NOISE_FLOOR * total(raw)) / inner.length, NOISE_FLOOR ** 2);
  const variance = Math.max(estimate, floor);
  for (const g of seen) raw[g * (size + 1)] -= variance * shares[g];
  return { variance, isFloored: estimate < floor };
}

/** SKS by GCV (Xiao, Li and Ruppert, 2013), for a K whose NaN entries are left out of the fit. */
function sandwichSmoother(
  workspace: Workspace,
  grid: Float64Array,
): (raw: Float64Array) => Float64Array {
  const size = grid.length;
  const splines = Math.min(MOST_SPLINES, Math.ceil(SPLINE_SHARE * size));
  const degree = Math.min(3, splines - 1);
  const basis = splineBasis({ domain: extent(grid), knots: splines - degree, degree });
  const smoother = gridSmoother(
    workspace,
    basis,
    { grid, weights: trapezoidWeights(grid) },
    { penaltyOrder: splines > 4 ? 3 : 2 },
  );
  const axes = product(
    workspace,
    workspace.matrixFrom(basis.design(grid)),
    workspace.matrixFrom(smoother.transform),
  );
  return (raw) =>
    withWorkspace((scope) => {
      const square = (values: Float64Array): Block => scope.matrix(size, size).set(values);
      const known = square(raw.map((value) => (Number.isNaN(value) ? 0 : value)));
      const holes = square(raw.map((value) => Number(Number.isNaN(value))));
      const count = raw.length - sum(rowDots(holes));
      if (count < Math.max(2 * size, 9)) throw tooSparse();
      // Holes filled by the fit's own values have no residual, and so no say in it: x = P·S(K + x)S.
      const fill = (lambda: number): Block => {
        if (count === raw.length) return known;
        const apply = smoothing(scope, axes, gains(smoother, lambda));
        const image = (x: Block, out: Block): Block => multiplyEntries(apply(x, out), holes);
        const multiply = (x: Block, out: Block): void => {
          const smoothed = image(x, work);
          addScaled(copyInto(out, x), smoothed, -1);
        };
        const work = scope.matrix(size, size);
        const target = image(known, scope.matrix(size, size));
        const filling = conjugateGradients(
          scope,
          multiply,
          (x, out) => void copyInto(out, x),
          target,
        );
        if (!filling) throw tooSparse();
        return addScaled(filling, known);
      };
      const [low, high] = lambdaRange(smoother);
      let lambda = Math.sqrt(low * high);
      let filled = fill(lambda);
      for (let round = 0; round < (count === raw.length ? 1 : 2); round++) {
        lambda = chooseLambda(smoother, axes, filled, count);
        filled = fill(lambda);
      }
      return smoothing(
        scope,
        axes,
        gains(smoother, lambda),
      )(filled, scope.matrix(size, size)).toArray();
    });
}

function tooSparse(): Error {
  return insufficientData(
    "Far pairs of units share too few times to estimate a covariance. Lower grid, or cutoff.",
  );
}

/** K ↦ SKS, for S = A·diag(d)·Aᵀ. */
function smoothing(
  workspace: Workspace,
  axes: Block,
  d: Float64Array,
): (k: Block, out: Block) => Block {
  const s = product(workspace, scaleColumns(copy(workspace, axes), d), axes.T);
  const half = workspace.matrix(s.rows, s.rows);
  return (k, out) => {
    addProduct(clear(half), s, k);
    addProduct(clear(out), half, s);
    return out;
  };
}

function chooseLambda(smoother: GridSmoother, axes: Block, filled: Block, count: number): number {
  return withWorkspace((scope) => {
    const rotated = product(scope, axes.T, product(scope, filled, axes));
    const outside = Math.max(innerProduct(filled, filled) - innerProduct(rotated, rotated), 0);
    const residual = scope.matrix(rotated.rows, rotated.cols);
    return searchLambda(lambdaRange(smoother), "gcv", (lambda) => {
      const d = gains(smoother, lambda);
      addScaled(scaleColumns(scaleRows(copyInto(residual, rotated), d), d), rotated, -1);
      const spare = 1 - sum(d) ** 2 / count;
      return spare > 0 ? (outside + innerProduct(residual, residual)) / spare ** 2 : Infinity;
    }).value;
  });
}
