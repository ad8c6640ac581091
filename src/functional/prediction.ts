// From scores to curves and their bands.

import { addToRows } from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import { dot, tabulate } from "../data/arrays.js";
import type { Warning } from "../data/fit.js";
import { buildMatrix, type Matrix, rowOf } from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import type { Id } from "../data/subjects.js";
import { chiSquareQuantile } from "../numeric/distributions.js";
import { multiply } from "../numeric/linear.js";
import { seedOption } from "../numeric/random.js";
import type { SolvedScores } from "./scores.js";
import { simulatedMultipliers } from "./simulated-bands.js";

export interface PredictOptions {
  /** The times at which to give the curves, within the fit's grid. Default: that grid. */
  times?: ArrayLike<number>;
  /** The bands' coverage. Default 0.95. */
  level?: number;
  /**
   * Whether a band covers each point (the default), or a whole curve at once: by the χ² bound, or
   * more tightly by simulation.
   */
  band?: "pointwise" | "simultaneous" | "simulated";
  /** For simulated bands. Default 1. */
  seed?: number;
}

export const predictOptions: OptionTable<PredictOptions> = {
  times: { accepts: [{ type: "numbers" }], help: "times at which to give the curves" },
  level: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "coverage of the bands (default 0.95)",
  },
  band: {
    accepts: [{ type: "choice", of: ["pointwise", "simultaneous", "simulated"] }],
    help: "what a band covers (default pointwise)",
  },
  seed: seedOption,
};

/** Bands for the smooth curves. Only those of `face` allow for the error in the components. */
export interface Bands {
  readonly kind: "pointwise" | "simultaneous" | "simulated";
  readonly level: number;
  /** subjects × times */
  readonly lower: Matrix;
  readonly upper: Matrix;
}

export interface Prediction {
  readonly ids: readonly Id[];
  /** subjects × K */
  readonly scores: Matrix;
  /** subjects × K²: each row is the K × K covariance of one subject's score errors. */
  readonly scoreCovariances: Matrix;
  readonly times: Float64Array;
  /** subjects × times */
  readonly curves: Matrix;
  /** subjects × times */
  readonly standardErrors: Matrix;
  readonly bands: Bands;
  readonly warnings: readonly Warning[];
}

/** μ + Φξ for each row of scores, with the mean and the eigenfunctions at the same times. */
export function reconstruct(mean: Float64Array, eigenfunctions: Matrix, scores: Matrix): Matrix {
  const job = `A ${scores.rows} × ${mean.length} matrix of curves`;
  requireMemory(scores.rows * (mean.length + scores.cols), job, "Predict some subjects at a time.");
  return withWorkspace((scope) => {
    const deviations = product(scope, scope.matrixFrom(scores), scope.matrixFrom(eigenfunctions).T);
    return addToRows(deviations, scope.vectorFrom(mean)).toMatrix();
  });
}

/**
 * Curves with the bands ± c·√(φᵀΩφ), where c² is a quantile of χ²: with one degree of freedom at
 * each point, and with K for all points at once (Yao, Müller and Wang, 2005). Each column
 * of `shared` is the shape of one more error, of unit variance and the same for every subject.
 */
export function curvesWithBands(
  mean: Float64Array,
  eigenfunctions: Matrix,
  { scores, covariances }: SolvedScores,
  { level = 0.95, band: kind = "pointwise", seed }: PredictOptions,
  shared = buildMatrix(mean.length, 0, () => 0),
): Pick<Prediction, "curves" | "standardErrors" | "bands"> {
  const { rows: times, cols: count, data: phi } = eigenfunctions;
  const curves = reconstruct(mean, eigenfunctions, scores);
  const outerProducts = buildMatrix(
    count * count,
    times,
    (kl, g) => phi[g * count + Math.floor(kl / count)] * phi[g * count + (kl % count)],
  );
  const standardErrors = multiply(covariances, outerProducts);
  const [lower, upper] = [curves.data.slice(), curves.data.slice()];
  const bound = Math.sqrt(chiSquareQuantile(level, kind === "pointwise" ? 1 : count + shared.cols));
  const simulated =
    kind === "simulated"
      ? simulatedMultipliers(eigenfunctions, covariances, shared, { level, seed, bound })
      : undefined;
  const errors = standardErrors.data;
  const floor = tabulate(times, (g) => dot(rowOf(shared, g), rowOf(shared, g)));
  for (let i = 0; i < errors.length; i++) {
    const multiplier = simulated ? simulated[Math.floor(i / times)] : bound;
    errors[i] = Math.sqrt(Math.max(errors[i], 0) + floor[i % times]);
    lower[i] -= multiplier * errors[i];
    upper[i] += multiplier * errors[i];
  }
  const bands = {
    kind,
    level,
    lower: { ...curves, data: lower },
    upper: { ...curves, data: upper },
  };
  return { curves, standardErrors, bands };
}
