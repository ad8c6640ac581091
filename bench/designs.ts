// Seeded data sets shared by the speed comparisons, the papers' simulations and the tests.
import { dot, range, tabulate } from "../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../src/data/matrix.js";
import { cholesky, multiply } from "../src/numeric/linear.js";
import { trapezoidWeights } from "../src/numeric/quadrature.js";
import { Random } from "../src/numeric/random.js";

export function standardNormal(random: Random, rows: number, cols: number): Matrix {
  return { rows, cols, data: random.normals(rows * cols) };
}

/** Draws n rows with mean zero and the given covariance. */
export function gaussianSampler(covariance: Matrix): (random: Random, n: number) => Matrix {
  const { rows: p, data } = cholesky(covariance);
  const root = buildMatrix(p, p, (i, j) => data[j * p + i]);
  return (random, n) => multiply(standardNormal(random, n, p), root);
}

/** Gaussian rows with unit variances and correlations ρ^|i − j|. */
export function autoregressiveRows(n: number, p: number, seed = 1, rho = 0.7): Matrix {
  const matrix = standardNormal(new Random(seed), n, p);
  const { data } = matrix;
  for (let k = 0; k < data.length; k++) {
    if (k % p > 0) data[k] = rho * data[k - 1] + Math.sqrt(1 - rho * rho) * data[k];
  }
  return matrix;
}

export interface CurveModel {
  readonly domain: readonly [number, number];
  mean(t: number): number;
  readonly eigenvalues: readonly number[];
  eigenfunction(k: number, t: number): number;
  readonly noiseDeviation: number;
}

/** Mean t + sin 2πt, and the components √2·(sin 2πt, cos 2πt, sin 4πt, cos 4πt). */
export const fourierModel: CurveModel = {
  domain: [0, 1],
  mean: (t) => t + Math.sin(2 * Math.PI * t),
  eigenvalues: [1, 0.5, 0.25, 0.125],
  eigenfunction: (k, t) =>
    Math.SQRT2 * (k % 2 ? Math.cos : Math.sin)(2 * Math.PI * (1 + (k >> 1)) * t),
  noiseDeviation: 0.5,
};

export interface SparseDesign {
  readonly subjects: number;
  /** The fewest and the most observations of a subject. */
  readonly points: readonly [number, number];
  /** Draws distinct times from an even grid of this many points, and not from the whole domain. */
  readonly gridSize?: number;
  readonly seed?: number;
  readonly model?: CurveModel;
}

export interface SimulatedCurves {
  readonly id: Float64Array;
  readonly t: Float64Array;
  readonly y: Float64Array;
  /** subjects × components */
  readonly trueScores: Matrix;
}

/** Gaussian curves seen with noise at uniform times. Ids count from 0. */
export function sparseCurves(design: SparseDesign): SimulatedCurves {
  const { subjects, points, gridSize, model = fourierModel } = design;
  const { domain, eigenvalues } = model;
  const random = new Random(design.seed);
  const counts = tabulate(subjects, () => points[0] + random.integer(points[1] - points[0] + 1));
  const total = counts.reduce((sum, count) => sum + count, 0);
  const [id, t, y] = [new Float64Array(total), new Float64Array(total), new Float64Array(total)];
  const trueScores = buildMatrix(
    subjects,
    eigenvalues.length,
    (_, k) => Math.sqrt(eigenvalues[k]) * random.normal(),
  );
  for (let i = 0, row = 0; i < subjects; i++) {
    const shares = new Set<number>();
    while (shares.size < counts[i]) {
      shares.add(gridSize ? random.integer(gridSize) / (gridSize - 1) : random.uniform());
    }
    for (const share of [...shares].sort((a, b) => a - b)) {
      id[row] = i;
      t[row] = domain[0] + share * (domain[1] - domain[0]);
      y[row] = model.mean(t[row]) + model.noiseDeviation * random.normal();
      for (let k = 0; k < eigenvalues.length; k++) {
        y[row] += trueScores.data[i * eigenvalues.length + k] * model.eigenfunction(k, t[row]);
      }
      row++;
    }
  }
  return { id, t, y, trueScores };
}

/** The same curves on one even grid, as a matrix. */
export function denseCurves(
  subjects: number,
  gridSize: number,
  seed = 1,
  model = fourierModel,
): { t: Float64Array; y: Matrix; trueScores: Matrix } {
  const random = new Random(seed);
  const { domain, eigenvalues } = model;
  const t = tabulate(gridSize, (j) => domain[0] + (j / (gridSize - 1)) * (domain[1] - domain[0]));
  const trueScores = buildMatrix(
    subjects,
    eigenvalues.length,
    (_, k) => Math.sqrt(eigenvalues[k]) * random.normal(),
  );
  const y = multiply(
    trueScores,
    buildMatrix(eigenvalues.length, gridSize, (k, j) => model.eigenfunction(k, t[j])),
  );
  const mean = t.map(model.mean);
  for (let k = 0; k < y.data.length; k++)
    y.data[k] += mean[k % gridSize] + model.noiseDeviation * random.normal();
  return { t, y, trueScores };
}

/** ∬(Ĉ − C)² by the trapezoid rule, for an estimate on a grid. */
export function surfaceError(model: CurveModel, grid: Float64Array, estimate: Matrix): number {
  const weights = trapezoidWeights(grid);
  const loadings = range(grid.length).map((g) =>
    model.eigenvalues.map((value, k) => Math.sqrt(value) * model.eigenfunction(k, grid[g])),
  );
  return estimate.data.reduce((total, entry, k) => {
    const [g, h] = [Math.floor(k / grid.length), k % grid.length];
    return total + weights[g] * weights[h] * (entry - dot(loadings[g], loadings[h])) ** 2;
  }, 0);
}
