// Seeded nested curves: the design of Di, Crainiceanu and Jank (2014) and of Cui, Li, Crainiceanu
// and Xiao (2022).
import { linearGrid, range, sum } from "../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../src/data/matrix.js";
import type { MultilevelFit } from "../src/multilevel/multilevel-fit.js";
import { multiply } from "../src/numeric/linear.js";
import { Random } from "../src/numeric/random.js";
import { fourierModel } from "./designs.js";

/** The variances at either level. */
export const EIGENVALUES = fourierModel.eigenvalues;
export const betweenFunction = fourierModel.eigenfunction;

/** The first four Legendre polynomials, orthonormal on [0, 1]. */
export function withinFunction(k: number, t: number): number {
  const x = 2 * t - 1;
  return Math.sqrt(2 * k + 1) * [1, x, (3 * x * x - 1) / 2, (5 * x * x * x - 3 * x) / 2][k];
}

export interface NestedDesign {
  readonly subjects: number;
  /** A subject's number of visits, which are labelled from 1. */
  readonly visits: number | ((random: Random, subject: number) => number);
  /** Those of each visit. */
  readonly points: number;
  /** Default 1. */
  readonly noiseDeviation?: number;
  /** Default 0. */
  mean?(t: number, visit: number): number;
  readonly seed?: number;
}

interface Labelled {
  readonly id: Float64Array;
  readonly visit: Float64Array;
}

export interface Truth extends Labelled {
  /** visits × 8: the subject's four scores, and the visit's. */
  readonly scores: Matrix;
}

function drawScores(random: Random, { subjects, visits }: NestedDesign): Truth {
  const draw = (): number[] => EIGENVALUES.map((value) => Math.sqrt(value) * random.normal());
  const rows = range(subjects).flatMap((id) => {
    const own = draw();
    const count = typeof visits === "number" ? visits : visits(random, id);
    return range(count).map((j) => ({ id, visit: j + 1, scores: [...own, ...draw()] }));
  });
  return {
    id: Float64Array.from(rows, (row) => row.id),
    visit: Float64Array.from(rows, (row) => row.visit),
    scores: buildMatrix(rows.length, 8, (v, k) => rows[v].scores[k]),
  };
}

/** 8 × times: the eigenfunctions of both levels. */
export function functionsAt(t: ArrayLike<number>): Matrix {
  return buildMatrix(8, t.length, (k, g) =>
    (k < 4 ? betweenFunction : withinFunction)(k % 4, t[g]),
  );
}

/** Visits on one even grid, one a row. */
export function denseNested(design: NestedDesign): {
  data: Labelled & { t: Float64Array; y: Matrix };
  truth: Truth;
} {
  const { points, noiseDeviation = 1, mean = () => 0 } = design;
  const random = new Random(design.seed);
  const truth = drawScores(random, design);
  const t = linearGrid(0, 1, points);
  const y = multiply(truth.scores, functionsAt(t));
  for (let k = 0; k < y.data.length; k++) {
    const visit = truth.visit[Math.floor(k / points)];
    y.data[k] += mean(t[k % points], visit) + noiseDeviation * random.normal();
  }
  return { data: { id: truth.id.slice(), visit: truth.visit.slice(), t, y }, truth };
}

/** Visits at uniform times, in long form; with `gridSize`, at distinct times of an even grid. */
export function sparseNested(design: NestedDesign & { readonly gridSize?: number }): {
  data: Labelled & { t: Float64Array; y: Float64Array };
  truth: Truth;
} {
  const { points, gridSize, noiseDeviation = 1, mean = () => 0 } = design;
  const random = new Random(design.seed);
  const truth = drawScores(random, design);
  const [id, visit, t, y] = range(4).map(() => new Float64Array(truth.id.length * points));
  for (let v = 0, row = 0; v < truth.id.length; v++) {
    const times = new Set<number>();
    while (times.size < points)
      times.add(gridSize ? random.integer(gridSize) / (gridSize - 1) : random.uniform());
    for (const time of [...times].sort((a, b) => a - b)) {
      [id[row], visit[row], t[row]] = [truth.id[v], truth.visit[v], time];
      y[row++] = functionsAt([time]).data.reduce(
        (total, value, k) => total + value * truth.scores.data[8 * v + k],
        mean(time, truth.visit[v]) + noiseDeviation * random.normal(),
      );
    }
  }
  return { data: { id, visit, t, y }, truth };
}

/** ∫(φ̂ₖ − φₖ)² for each of a level's first `count` components, with the better sign. A missing one counts as 0. */
export function eigenfunctionErrors(
  fit: MultilevelFit,
  level: "between" | "within",
  count: number,
): number[] {
  const { cols, data } = fit[level].eigenfunctions;
  const truth = level === "between" ? betweenFunction : withinFunction;
  return range(count).map((k) => {
    const error = (sign: number): number =>
      sum(
        fit.weights.map(
          (w, g) => w * ((k < cols ? data[g * cols + k] : 0) - sign * truth(k, fit.grid[g])) ** 2,
        ),
      );
    return Math.min(error(1), error(-1));
  });
}

/** The share of the visits' true curves, over the fit's grid, that its 95% pointwise bands cover. */
export function bandCoverage(
  fit: MultilevelFit,
  truth: Truth,
  mean: (t: number) => number = () => 0,
): number {
  const { lower, upper } = fit.predict().bands;
  const { cols, data } = multiply(truth.scores, functionsAt(fit.grid));
  const curves = data.map((value, k) => value + mean(fit.grid[k % cols]));
  return (
    curves.filter((value, k) => lower.data[k] < value && value < upper.data[k]).length /
    curves.length
  );
}
