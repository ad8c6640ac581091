import { range, sum } from "../../../src/data/arrays.js";
import {
  covariance,
  type Matrix,
  type SparsifiedOptions,
  sparsifiedCovariance,
} from "../../../src/index.js";
import { type CurveModel, denseCurves } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const SIDE = 200;

/** Past 60 terms, the variances are below rounding. */
const model: CurveModel = {
  domain: [1 / SIDE, 1],
  mean: (t) => Math.sin(2 * Math.PI * (t - 0.5)),
  eigenvalues: range(60).map((k) => 4 ** -((k + 1) >> 1)),
  eigenfunction: (k, t) =>
    Math.SQRT2 * (k % 2 ? Math.sin : Math.cos)(2 * Math.PI * (1 + (k >> 1)) * t),
  noiseDeviation: 0,
};

const ESTIMATORS: readonly [string, string, SparsifiedOptions][] = [
  ["RK, J = 46", "0.873", { scheme: "mask", estimator: "plain" }],
  ["RK-SPAT (AVG)", "0.862", { scheme: "mask", estimator: "spatial" }],
  ["Corrected RK", "0.422", { scheme: "mask" }],
  ["BS, J = 10", "4.9e-5", { size: 14 }],
  ["BS, J = 46", "4.4e-11", { size: 50 }],
];

function meanSquare(a: Matrix, b: Matrix): number {
  return sum(a.data.map((entry, k) => (entry - b.data[k]) ** 2)) / a.data.length;
}

function run(): Finding[] {
  const errors = range(100).map((seed) => {
    const data = denseCurves(SIDE, SIDE, seed, model);
    const target = covariance(data.y, { ddof: 0 }).covariance;
    return ESTIMATORS.map(([, , options]) => {
      const fit = sparsifiedCovariance(data, { ...options, seed, components: 5 });
      return meanSquare(fit.rawCovariance ?? fit.covariance, target);
    });
  });
  return ESTIMATORS.map(([name, value], k) => ({
    quantity: `${name}: AMSE against the full sample covariance`,
    published: `${value} (ours)`,
    ...average(errors.map((row) => row[k])),
  }));
}

const study: Study = {
  title: "Covariance of sparsified curves (Zheng, Meng and Zhou)",
  notes:
    "The paper's design, with n = d = 200 and 100 runs. Its results are figures without numbers, so these are set against a " +
    "separate prototype, whose knots span [0, 1] where ours span the grid. Its clustering table needs text embeddings.",
  run,
};

export default study;
