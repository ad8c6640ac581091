import { dot, linearGrid, range } from "../../../src/data/arrays.js";
import { type RkhsFit, type RkhsOptions, rkhsCovariance } from "../../../src/index.js";
import { trapezoidWeights } from "../../../src/numeric/quadrature.js";
import { type CurveModel, sparseCurves, surfaceError } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const grid = linearGrid(0, 1, 101);

export function rkhsModel(rank: number): CurveModel {
  return {
    domain: [0, 1],
    mean: (t) => 3 * Math.sin(3 * Math.PI * (t + 0.5)) + 2 * t ** 3,
    eigenvalues: range(rank).map((k) => (k + 2) ** -2),
    eigenfunction: (k, t) =>
      Math.SQRT2 * (k % 2 ? Math.sin : Math.cos)(2 * Math.PI * (1 + (k >> 1)) * t),
    noiseDeviation: 0.1,
  };
}

interface Setting {
  readonly table: number;
  /** L, n and m. */
  readonly sizes: readonly [number, number, number];
  readonly options?: RkhsOptions;
  readonly runs: number;
  readonly error: string;
  readonly rank?: string;
}

const schmidt = { penalty: "hilbertSchmidt" } as const;
// biome-ignore format: a table
const SETTINGS: readonly Setting[] = [
  { table: 1, sizes: [2, 50, 20], runs: 100, error: "6.88 (0.290)", rank: "2.6" },
  { table: 1, sizes: [2, 50, 20], runs: 12, error: "7.66 (0.266)", rank: "7.5", options: { positive: false } },
  { table: 1, sizes: [2, 50, 20], runs: 40, error: "6.70 (0.260)", rank: "13.0", options: schmidt },
  { table: 1, sizes: [2, 50, 20], runs: 30, error: "8.07 (0.263)", options: { ...schmidt, positive: false } },
  { table: 2, sizes: [2, 200, 20], runs: 40, error: "2.07 (0.078)", rank: "2.7" },
  { table: 2, sizes: [4, 200, 10], runs: 40, error: "4.94 (0.107)", rank: "4.4" },
  { table: 2, sizes: [10, 200, 20], runs: 40, error: "5.42 (0.099)", rank: "5.8" },
];

function simulate(setting: Setting): Finding[] {
  const { table, sizes, options = {}, runs } = setting;
  const [model, subjects, points] = [rkhsModel(sizes[0]), sizes[1], sizes[2]];
  const fits = range(runs).map((seed) =>
    rkhsCovariance(sparseCurves({ subjects, points: [points, points], model, seed }), {
      ...options,
      grid,
    }),
  );
  const variant = `${options.penalty ? "HS" : "trace"}${options.positive === false ? "" : ", PSD"}`;
  const label = `Table ${table}, L, n, m = ${sizes.join(", ")}, ${variant}, ${runs} runs`;
  const errors = fits.map((fit) => 1e3 * surfaceError(model, grid, fit.covarianceAt(grid)));
  const ranks = average(fits.map((fit) => fit.rank));
  return [
    { quantity: `${label}: AISE × 10³`, published: setting.error, ...average(errors) },
    ...(setting.rank ? [{ quantity: `${label}: rank`, published: setting.rank, ...ranks }] : []),
    ...(setting === SETTINGS[0] ? firstComponent(model, fits) : []),
  ];
}

function firstComponent(model: CurveModel, fits: readonly RkhsFit[]): Finding[] {
  const weighted = trapezoidWeights(grid).map((w, g) => w * model.eigenfunction(0, grid[g]));
  const errors = fits.map(({ eigenfunctions: { cols, data } }) => {
    const first = grid.map((_, g) => data[g * cols]);
    return 2 - 2 * Math.abs(dot(weighted, first));
  });
  const biases = fits.map((fit) => fit.eigenvalues[0] - model.eigenvalues[0]);
  return [
    { quantity: "Table 3, bias of ζ₁", published: "−0.0117 (0.0029)", ...average(biases) },
    { quantity: "Table 3, AISE of φ₁", published: "0.0553 (0.0041)", ...average(errors) },
  ];
}

const study: Study = {
  title: "RKHS covariance (Wong and Zhang, 2019)",
  notes:
    "Gaussian curves of rank L, n subjects and m uniform times, with λ by five-fold cross-validation. The paper has 300 " +
    "runs a row, and its standard errors are in brackets. Its traffic data are not distributed with a package, and are left out.",
  run: () => SETTINGS.flatMap(simulate),
};

export default study;
