// A substitute ρ for the noise variance in Σᵢ. When σ² is underestimated the scores scatter too
// widely, so ρ is chosen to make the fitted curves' integrated variance match the eigenvalues' sum.
import { linearGrid, range, sum } from "../../data/arrays.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import { given, type Tuned } from "../../data/fit.js";
import { buildMatrix } from "../../data/matrix.js";
import { covariance } from "../../matrix/covariance.js";
import { multiply } from "../../numeric/linear.js";
import {
  integrate,
  interpolate,
  interpolateColumns,
  trapezoidWeights,
} from "../../numeric/quadrature.js";
import { Random } from "../../numeric/random.js";
import { searchGrid } from "../../numeric/search.js";
import { leadingPairs } from "../components.js";
import { type ScoreModel, solveScores } from "../scores.js";
import type { PaceOptions } from "./options.js";

const CANDIDATES = 50;
const MOST_SUBJECTS = 2048;

export function chooseRho(
  all: Curves,
  model: ScoreModel,
  kept: number,
  { rho, seed }: PaceOptions,
): Tuned | undefined {
  if (typeof rho !== "string") return rho === undefined ? undefined : given(rho);
  const observed = range(all.ids.length).filter((i) => all.offsets[i + 1] > all.offsets[i]);
  if (observed.length > MOST_SUBJECTS) new Random(seed).shuffle(observed);
  const curves = takeSubjects(all, observed.slice(0, MOST_SUBJECTS));

  const { eigenvalues, eigenfunctions } = leadingPairs(model, kept);
  const weights = trapezoidWeights(model.grid);
  const weighted = buildMatrix(
    kept,
    weights.length,
    (k, g) => eigenfunctions.data[g * kept + k] * weights[g],
  );
  const overlaps = multiply(weighted, eigenfunctions).data;
  const mismatch = (noiseVariance: number): number => {
    const { scores } = solveScores({ ...model, noiseVariance }, curves, kept);
    const spread = covariance(scores).covariance.data;
    return Math.abs(sum(spread.map((value, k) => value * overlaps[k])) / sum(eigenvalues) - 1);
  };
  const candidates =
    rho === "ridge"
      ? ridgeCandidates(model, sum(eigenvalues))
      : truncatedCandidates(curves, model, kept);
  return searchGrid(candidates, mismatch, { rule: rho });
}

/** e^η × the curves' root mean square, for η from −13 to −1.5. These depend on the units of y. */
function ridgeCandidates({ mean: { t, values } }: ScoreModel, variance: number): Float64Array {
  const meanSquare =
    (integrate(
      t,
      values.map((value) => value * value),
    ) +
      variance) /
    (t[t.length - 1] - t[0]);
  return linearGrid(-13, -1.5, CANDIDATES).map((eta) => Math.exp(eta) * Math.sqrt(meanSquare));
}

/** 1 to 10 times the residual variance, after twice refitting the scores with the last such value. */
function truncatedCandidates(curves: Curves, model: ScoreModel, kept: number): Float64Array {
  const { offsets, t, y } = curves;
  const mean = interpolate(model.mean.t, model.mean.values, t);
  const phi = interpolateColumns(model.grid, leadingPairs(model, kept).eigenfunctions, t).data;
  const residualVariance = (noiseVariance: number): number => {
    const scores = solveScores({ ...model, noiseVariance }, curves, kept).scores.data;
    let total = 0;
    for (let i = 0; i + 1 < offsets.length; i++) {
      for (let j = offsets[i]; j < offsets[i + 1]; j++) {
        let residual = y[j] - mean[j];
        for (let k = 0; k < kept; k++) residual -= scores[i * kept + k] * phi[j * kept + k];
        total += residual ** 2 / (offsets[i + 1] - offsets[i]);
      }
    }
    return total / curves.ids.length;
  };
  const variance = residualVariance(residualVariance(model.noiseVariance));
  return linearGrid(variance, 10 * variance, CANDIDATES);
}
