// From nested scores to the curves of subjects and visits, and their bands.

import type { Warning } from "../data/fit.js";
import { buildMatrix, type Matrix } from "../data/matrix.js";
import { type Nesting, ownersOf } from "../data/nested.js";
import type { Id } from "../data/subjects.js";
import { curvesWithBands, type Prediction, type PredictOptions } from "../functional/prediction.js";
import type { SolvedScores } from "../functional/scores.js";
import { chiSquareQuantile } from "../numeric/distributions.js";
import { interpolate, interpolateColumns } from "../numeric/quadrature.js";
import { type Means, positionsOf, shiftRows, visitMean } from "./means.js";
import { joinColumns, type Levels, type NestedModel, splitScores } from "./scores.js";

/** The subject and the label of each visit, sorted by both. */
export interface Visits {
  readonly id: readonly Id[];
  readonly visit: readonly Id[];
}

export function visitsIn(nesting: Nesting): Visits {
  return { id: ownersOf(nesting), visit: nesting.labels };
}

type Banded = Pick<Prediction, "curves" | "standardErrors" | "bands">;

/** One level's deviations from the mean: Zᵢ for each subject, or Wᵢⱼ for each visit. */
export interface LevelPrediction extends Banded, Pick<Prediction, "scores" | "scoreCovariances"> {
  /** An interval for each score, at the bands' level. */
  readonly scoreIntervals: { readonly lower: Matrix; readonly upper: Matrix };
}

/** Its own curves are those of whole visits, μ + η + Z + W, one a row. */
export interface MultilevelPrediction extends Banded, Levels<LevelPrediction> {
  readonly ids: readonly Id[];
  readonly visits: Visits;
  readonly times: Float64Array;
  readonly warnings: readonly Warning[];
}

/** Z, W and Y at the times (Di, Crainiceanu and Jank, 2014, Proposition 2). */
export function nestedCurvesWithBands(
  model: NestedModel & Means,
  { visitOffsets, labels }: Nesting,
  solved: SolvedScores,
  times: Float64Array,
  options: PredictOptions,
): Banded & Levels<LevelPrediction> {
  const [phi, psi] = [model.between, model.within].map(({ eigenfunctions }) =>
    interpolateColumns(model.grid, eigenfunctions, times),
  );
  const scores = splitScores(solved.scores, visitOffsets, phi.cols);
  const n = solved.scores.cols;
  const level = (
    functions: Matrix,
    own: Matrix,
    skipped: number,
    visitOf: (row: number) => number,
  ): LevelPrediction => {
    const count = own.cols;
    const covariances = buildMatrix(own.rows, count * count, (row, kl) => {
      const [k, l] = [skipped + Math.floor(kl / count), skipped + (kl % count)];
      return solved.covariances.data[(visitOf(row) * n + k) * n + l];
    });
    const part = { scores: own, covariances };
    return {
      scores: own,
      scoreCovariances: covariances,
      scoreIntervals: scoreIntervals(part, options),
      ...deviationsWithBands(functions, part, options),
    };
  };
  const whole = deviationsWithBands(joinColumns(phi, psi), solved, options);
  addMeans([whole.curves, whole.bands.lower, whole.bands.upper], model, labels, times);
  return {
    between: level(phi, scores.between, 0, (subject) => visitOffsets[subject]),
    within: level(psi, scores.within, phi.cols, (visit) => visit),
    ...whole,
  };
}

function deviationsWithBands(
  functions: Matrix,
  solved: SolvedScores,
  options: PredictOptions,
): Banded {
  const zero = new Float64Array(functions.rows);
  if (functions.cols > 0) return curvesWithBands(zero, functions, solved, options);
  const { level = DEFAULT_LEVEL, band: kind = "pointwise" } = options;
  const none = (): Matrix => buildMatrix(solved.scores.rows, zero.length, () => 0);
  return {
    curves: none(),
    standardErrors: none(),
    bands: { kind, level, lower: none(), upper: none() },
  };
}

const DEFAULT_LEVEL = 0.95;

function scoreIntervals(
  { scores, covariances }: SolvedScores,
  { level = DEFAULT_LEVEL }: PredictOptions,
): LevelPrediction["scoreIntervals"] {
  const { rows, cols, data } = scores;
  const shifted = (multiple: number): Matrix =>
    buildMatrix(
      rows,
      cols,
      (i, k) =>
        data[i * cols + k] + multiple * Math.sqrt(covariances.data[(i * cols + k) * cols + k]),
    );
  const bound = Math.sqrt(chiSquareQuantile(level, 1));
  return { lower: shifted(-bound), upper: shifted(bound) };
}

/** Adds each visit's μ + η to its row of every matrix, in place. */
export function addMeans(
  targets: readonly Matrix[],
  means: Means,
  labels: readonly Id[],
  times: Float64Array,
): void {
  for (const [row, visits] of positionsOf(shiftRows(means, labels))) {
    const mean = interpolate(means.grid, visitMean(means, row), times);
    for (const { data, cols } of targets)
      for (const v of visits) for (let g = 0; g < cols; g++) data[v * cols + g] += mean[g];
  }
}
