// The model across periods: an FPCA of each component's scores, period by period.
import { addToRows, scaleColumns } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, linearGrid, range, sum, tabulate } from "../../data/arrays.js";
import { readCurves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { Tuned, Tuning, Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowRange, stackRows, takeRows } from "../../data/matrix.js";
import { chooseComponents, decomposeFactor, leadingPairs } from "../../functional/components.js";
import { paceParts } from "../../functional/pace/pace.js";
import { solveScores } from "../../functional/scores.js";
import { interpolate, interpolateColumns } from "../../numeric/quadrature.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { filterMoments, type SlowMoments } from "./filter.js";
import { countRule, type MultiscaleOptions } from "./options.js";

/** One component's drift: U(s) = mean(s) + Σ ζψ(s) + noise, at the periods s = 0, 1, … */
export interface SlowModel extends SlowMoments {
  readonly explained: Float64Array;
}

const PACE_GRID = 51;
/** Conditional scores take the noise to be at least this share of the first eigenvalue. */
const LEAST_NOISE = 1e-10;

/** From each component's scores, subjects × periods, with NaN for a gap. */
export function fitSlow(
  scores: readonly Matrix[],
  options: MultiscaleOptions,
): { models: SlowModel[]; tuning: Tuning; warnings: Warning[] } {
  if (scores.length === 0) return { models: [], tuning: {}, warnings: [] };
  const hasGaps = scores[0].data.includes(Number.NaN);
  const { smoother = hasGaps ? "pace" : "filter", pooled } = options;
  if (hasGaps && smoother === "filter") {
    throw invalidOption('smoother is "filter", but some subjects lack periods. Use "pace".');
  }
  const { sets, unit } = inUnits(scores, pooled);
  const { moments, bandwidth } =
    smoother === "filter"
      ? filterMoments(sets, pooled ? scores.length : 1, options)
      : paceMoments(sets, options);
  const rule = countRule(options, "slowComponents");
  const choices = moments.map(({ eigenvalues }) => chooseComponents(eigenvalues, rule));
  const models = moments.map((all, p) => {
    const { eigenvalues, eigenfunctions } = leadingPairs(all, choices[p].components.value);
    return {
      mean: all.mean.map((value) => value * unit),
      eigenvalues: eigenvalues.map((value) => value * unit * unit),
      eigenfunctions,
      explained: eigenvalues.map((value) => value / sum(all.eigenvalues)),
      noiseVariance: all.noiseVariance * unit * unit,
    };
  });
  return {
    models: scores.map((_, p) => models[pooled ? 0 : p]),
    tuning: { bandwidth },
    warnings: choices.flatMap(({ warnings }) => warnings).slice(0, 1),
  };
}

/** The scores at a size of about 1: as they come, or with all their rows in one set. */
function inUnits(scores: readonly Matrix[], pooled = false): { sets: Matrix[]; unit: number } {
  const { rows, cols } = scores[0];
  const all = stackRows(scores, cols);
  const unit = unitOf(Math.max(...extent(all.data).map(Math.abs)));
  for (let k = 0; k < all.data.length; k++) all.data[k] /= unit;
  const sets = pooled ? [all] : scores.map((_, p) => rowRange(all, p * rows, (p + 1) * rows));
  return { sets, unit };
}

function paceMoments(
  sets: readonly Matrix[],
  { bandwidth }: MultiscaleOptions,
): { moments: SlowMoments[]; bandwidth: Tuned } {
  const t = tabulate(sets[0].cols, (s) => s);
  const grid = linearGrid(0, t.length - 1, Math.max(3, Math.min(t.length, PACE_GRID)));
  const fits = sets.map((y) => paceParts(readCurves({ t, y }), { grid, bandwidth, components: 1 }));
  const moments = fits.map(({ mean, allComponents, noiseVariance }) =>
    withWorkspace((scope) => {
      // The same covariance at every period, with eigenfunctions of unit sum of squares.
      const functions = scope.matrixFrom(interpolateColumns(grid, allComponents.eigenfunctions, t));
      const loadings = scaleColumns(functions, allComponents.eigenvalues.map(Math.sqrt));
      const pairs = decomposeFactor(loadings, new Float64Array(t.length).fill(1));
      return { ...pairs, mean: interpolate(grid, mean, t), noiseVariance };
    }),
  );
  return { moments, bandwidth: fits[0].tuning.covarianceBandwidth };
}

/** subjects × Q: projections for a subject with every period, and else conditional expectations. */
export function slowScores(model: SlowModel, scores: Matrix): Matrix {
  const { rows: periods, cols: count } = model.eigenfunctions;
  if (count === 0) return { rows: scores.rows, cols: 0, data: new Float64Array(0) };
  const u =
    scores.cols === periods
      ? scores
      : buildMatrix(scores.rows, periods, (i, s) =>
          s < scores.cols ? scores.data[i * scores.cols + s] : Number.NaN,
        );
  const result = withWorkspace((scope) => {
    const centred = addToRows(scope.matrixFrom(u), scope.vectorFrom(model.mean), -1);
    return product(scope, centred, scope.matrixFrom(model.eigenfunctions)).toMatrix();
  });
  const gappy = range(u.rows).filter((i) => Number.isNaN(result.data[i * count]));
  if (gappy.length === 0) return result;
  const t = tabulate(periods, (s) => s);
  const noiseVariance = Math.max(model.noiseVariance, LEAST_NOISE * model.eigenvalues[0]);
  const { data } = solveScores(
    { ...model, grid: t, mean: { t, values: model.mean }, noiseVariance, scoring: "conditional" },
    readCurves({ t, y: takeRows(u, gappy) }),
    count,
  ).scores;
  for (const [k, i] of gappy.entries())
    result.data.set(data.subarray(k * count, (k + 1) * count), i * count);
  return result;
}
