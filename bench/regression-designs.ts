// The designs of the papers on regression.
import { dot, linearGrid, range, sum, tabulate } from "../src/data/arrays.js";
import { type Matrix, rowOf } from "../src/data/matrix.js";
import type { Prediction } from "../src/index.js";
import { trapezoidWeights } from "../src/numeric/quadrature.js";
import { Random } from "../src/numeric/random.js";
import { autoregressiveRows } from "./designs.js";
import { paceModel } from "./papers/curve-designs.js";

export interface RegressionDesign {
  readonly subjects: number;
  /** The fewest and the most observations of a curve. */
  readonly points: readonly [number, number];
  readonly mixture?: boolean;
  readonly seed?: number;
}

/** bₖₘ, with k for the response. */
export const SLOPES = [
  [2, 2],
  [1, 2],
];

const psi = (t: number): number[] => [0, 1].map((m) => paceModel.eigenfunction(m, t));
const fine = linearGrid(0, 10, 2001);
const meanScores = [0, 1].map((m) =>
  dot(
    trapezoidWeights(fine),
    fine.map((s) => paceModel.mean(s) * psi(s)[m]),
  ),
);

/** E(Y(t) | X) = ∫β(s, t)X(s)ds for the predictor's scores ζ. */
function expectedResponse(scores: readonly number[], t: number): number {
  const whole = scores.map((score, m) => score + meanScores[m]);
  return dot(
    SLOPES.map((row) => dot(row, whole)),
    psi(t),
  );
}

type Long = Record<"id" | "t" | "y", number[]>;

/** Yao, Müller and Wang (2005), section 4. `fresh` are new predictors, at the same times as `x`. */
export function regressionCurves({ subjects, points, mixture, seed }: RegressionDesign): {
  x: Long;
  y: Long;
  fresh: Long;
  freshScores: number[][];
} {
  const random = new Random(seed);
  const score = (variance: number): number =>
    mixture
      ? Math.sqrt(variance / 2) * (random.normal() + (random.uniform() < 0.5 ? 1 : -1))
      : Math.sqrt(variance) * random.normal();
  const [scores, freshScores] = [0, 1].map(() =>
    range(subjects).map(() => paceModel.eigenvalues.map(score)),
  );
  const schedule = (): Omit<Long, "y"> => {
    const id = range(subjects).flatMap((i) =>
      range(points[0] + random.integer(points[1] - points[0] + 1)).map(() => i),
    );
    return { id, t: id.map(() => 10 * random.uniform()) };
  };
  const observe = (
    { id, t }: Omit<Long, "y">,
    curve: (i: number, time: number) => number,
    variance: number,
  ): Long => ({
    id,
    t,
    y: t.map((time, j) => curve(id[j], time) + Math.sqrt(variance) * random.normal()),
  });
  const times = schedule();
  const [x, fresh] = [scores, freshScores].map((zeta) =>
    observe(times, (i, s) => paceModel.mean(s) + dot(zeta[i], psi(s)), 0.25),
  );
  return {
    x,
    y: observe(schedule(), (i, t) => expectedResponse(scores[i], t), 0.1),
    fresh,
    freshScores,
  };
}

/** The paper's RMSPE: the mean of ∫(Ŷ − E(Y | X))²/∫E(Y | X)². */
export function predictionError(
  { times, curves }: Pick<Prediction, "times" | "curves">,
  scores: readonly number[][],
): number {
  const weights = trapezoidWeights(times);
  const errors = scores.map((zeta, i) => {
    const truth = times.map((t) => expectedResponse(zeta, t));
    const gaps = rowOf(curves, i).map((value, g) => (value - truth[g]) ** 2);
    return (
      dot(weights, gaps) /
      dot(
        weights,
        truth.map((value) => value * value),
      )
    );
  });
  return sum(errors) / errors.length;
}

export interface VaryingDesign {
  readonly rows: number;
  /** A multiple of 8. */
  readonly covariates: number;
  /** The signal-to-noise ratio, 1 or 5. */
  readonly snr: number;
  readonly seed?: number;
}

/** Four blocks of equal curves, and then as many curves that are zero. */
function varyingCurve(j: number, covariates: number, u: number): number {
  const block = Math.floor((8 * j) / covariates);
  const wave = (block % 2 ? Math.sin : Math.cos)(2 * Math.PI * (1 + (block >> 1)) * u);
  return 2 * Math.SQRT2 * ([1, 0.8, 0.6, 0.5][block] ?? 0) * wave;
}

/** Gong (2023), section 2.3. */
export function varyingRows({ rows, covariates: p, snr, seed = 1 }: VaryingDesign): {
  t: Float64Array;
  y: Float64Array;
  covariates: Matrix;
} {
  const covariates = autoregressiveRows(rows, p, 2 * seed, 0.5);
  const random = new Random(2 * seed + 1);
  const t = tabulate(rows, () => random.uniform());
  const y = t.map(
    (u, i) =>
      dot(
        rowOf(covariates, i),
        tabulate(p, (j) => varyingCurve(j, p, u)),
      ) +
      Math.sqrt(2.25 / snr) * random.normal(),
  );
  return { t, y, covariates };
}

/** The mean of ‖β̂(u) − β(u)‖²/‖β(u)‖², for a row of estimates at each u. */
export function coefficientError(estimates: Matrix, t: Float64Array): number {
  const errors = t.map((u, i) => {
    const truth = tabulate(estimates.cols, (j) => varyingCurve(j, estimates.cols, u));
    const gaps = rowOf(estimates, i).map((value, j) => value - truth[j]);
    return dot(gaps, gaps) / dot(truth, truth);
  });
  return sum(errors) / t.length;
}
