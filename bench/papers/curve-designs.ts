// Designs on which methods for curves are compared, and their integrated errors.
import { linearGrid, range, sum } from "../../src/data/arrays.js";
import { buildMatrix } from "../../src/data/matrix.js";
import { type CurvesInput, type FpcaFit, type Matrix, multiply } from "../../src/index.js";
import { interpolate, interpolateColumns } from "../../src/numeric/quadrature.js";
import { type CurveModel, denseCurves, fourierModel, sparseCurves } from "../designs.js";

/** The design of Yao, Müller and Wang (2005). */
export const paceModel: CurveModel = {
  domain: [0, 10],
  mean: (t) => t + Math.sin(t),
  eigenvalues: [2, 1],
  eigenfunction: (k, t) =>
    (k === 0 ? -Math.cos((Math.PI * t) / 10) : Math.sin((Math.PI * t) / 10)) / Math.sqrt(5),
  noiseDeviation: 0.5,
};

/** Brownian motion to 50 terms, about a mean with a sharp peak. */
const roughModel: CurveModel = {
  domain: [0, 1],
  mean: (t) => Math.exp(-(((t - 0.5) / 0.06) ** 2)),
  eigenvalues: range(50).map((k) => 1 / (Math.PI * (k + 0.5)) ** 2),
  eigenfunction: (k, t) => Math.SQRT2 * Math.sin(Math.PI * (k + 0.5) * t),
  noiseDeviation: 0.2,
};

const noisyModel: CurveModel = { ...fourierModel, noiseDeviation: 2 };

export interface CurveDesign {
  readonly name: string;
  readonly model: CurveModel;
  simulate(seed: number): CurvesInput & { readonly trueScores: Matrix };
}

function sparse(
  name: string,
  model: CurveModel,
  subjects: number,
  points: [number, number],
): CurveDesign {
  const size = `${subjects} × ${points.join("–")}`;
  return {
    name: `${name}, ${size}`,
    model,
    simulate: (seed) => sparseCurves({ subjects, points, model, seed }),
  };
}

function dense(name: string, model: CurveModel, subjects: number, points: number): CurveDesign {
  return {
    name: `${name}, ${subjects} × ${points}`,
    model,
    simulate: (seed) => denseCurves(subjects, points, seed, model),
  };
}

export const curveDesigns: readonly CurveDesign[] = [
  sparse("Sparse, smooth", paceModel, 100, [3, 5]),
  sparse("Sparse", fourierModel, 100, [2, 10]),
  sparse("Sparse", fourierModel, 1000, [2, 10]),
  sparse("Sparse, noisy", noisyModel, 200, [2, 10]),
  sparse("Sparse, rough", roughModel, 200, [2, 10]),
  sparse("Irregular", fourierModel, 60, [25, 35]),
  dense("Short grid", fourierModel, 100, 12),
  dense("Dense", fourierModel, 100, 100),
  dense("Dense, noisy", noisyModel, 100, 50),
  dense("Dense, rough", roughModel, 100, 100),
];

export type IntegratedErrors = Readonly<Record<"mean" | "covariance" | "curves", number>>;

const POINTS = 101;

/** The squared errors of a fit, averaged over its range; each estimate is linear between grid points. */
export function integratedErrors(
  fit: FpcaFit,
  model: CurveModel,
  trueScores: Matrix,
): IntegratedErrors {
  const t = linearGrid(fit.grid[0], fit.grid[fit.grid.length - 1], POINTS);
  const rank = model.eigenvalues.length;
  const phi = buildMatrix(rank, POINTS, (k, g) => model.eigenfunction(k, t[g]));
  const loadings = buildMatrix(
    POINTS,
    rank,
    (g, k) => model.eigenvalues[k] * phi.data[k * POINTS + g],
  );
  const mean = t.map(model.mean);
  const half = interpolateColumns(fit.grid, fit.covariance, t);
  const turned = buildMatrix(half.cols, POINTS, (i, j) => half.data[j * half.cols + i]);
  return {
    mean: meanSquaredGap(interpolate(fit.grid, fit.mean, t), mean),
    covariance: meanSquaredGap(
      interpolateColumns(fit.grid, turned, t).data,
      multiply(loadings, phi).data,
    ),
    curves: meanSquaredGap(
      fit.predict(undefined, { times: t }).curves.data,
      multiply(trueScores, phi).data.map((value, k) => value + mean[k % POINTS]),
    ),
  };
}

function meanSquaredGap(a: Float64Array, b: Float64Array): number {
  return sum(a.map((value, i) => (value - b[i]) ** 2)) / a.length;
}
