// What each method is profiled on: a size from its paper, with the first number named times `k`.
import type { Entry } from "../../src/catalog/catalog.js";
import { factorData } from "../cofa-designs.js";
import { spatialCurves } from "../dependent-designs.js";
import { autoregressiveRows, denseCurves, sparseCurves } from "../designs.js";
import { longitudinalImages } from "../image-designs.js";
import { curvesWithCovariates } from "../inference-designs.js";
import { jointCurves } from "../joint-designs.js";
import { jitteredVisits, snippetCurves } from "../longitudinal-designs.js";
import { cyclicSignals, mixedResponses } from "../multivariate-designs.js";
import { denseNested, sparseNested } from "../nested-designs.js";
import { regressionCurves, varyingRows } from "../regression-designs.js";
import { movingAverage, simulateSeries } from "../series-designs.js";
import { crypts, pairedCrypts, unitCurves } from "../unit-designs.js";
import { simulateVisits } from "../visit-designs.js";

export type Workload = readonly [size: string, data: (k: number) => unknown, options?: object];

const rows = (n: number, p: number): Workload => [
  `${n} rows × ${p}`,
  (k) => autoregressiveRows(k * n, p),
];

const sparse = (subjects: number, least: number, most: number): Workload => [
  `${subjects} subjects × ${least}–${most} points`,
  (k) => sparseCurves({ subjects: k * subjects, points: [least, most] }),
];

const paired: Workload = [
  "100 subjects × 2 curves × 3–5 points",
  (k) => {
    const { x, y } = regressionCurves({ subjects: 100 * k, points: [3, 5] });
    return { curves: { x, y } };
  },
];

export const workloads: Readonly<Record<Entry["name"], Workload>> = {
  covariance: rows(5000, 500),
  condreg: rows(250, 125),
  cernn: rows(250, 125),
  logMe: rows(50, 100),
  nercome: rows(200, 100),
  blockCorrelation: rows(200, 200),
  ledoitWolf: rows(2000, 500),
  oas: rows(2000, 500),
  nonlinearShrinkage: rows(600, 200),
  graphicalLasso: rows(200, 100),
  estimateCovariance: rows(100, 50),
  fpca: sparse(100, 1, 4),
  pace: sparse(100, 1, 4),
  face: ["3000 points × 50 curves", (k) => denseCurves(50, 3000 * k)],
  sparseFace: sparse(366, 1, 9),
  rkhsCovariance: sparse(200, 5, 5),
  snippets: ["200 subjects × 5 points", (k) => snippetCurves({ subjects: 200 * k, points: 5 })],
  semiparametricCovariance: ["50 subjects", (k) => jitteredVisits({ subjects: 50 * k })],
  informativeFpca: ["200 subjects", (k) => simulateVisits(200 * k, "constant").data],
  sparsifiedCovariance: ["200 curves × 200 points", (k) => denseCurves(200 * k, 200)],
  mfpca: [
    "1000 subjects × 2 visits × 100 points",
    (k) => denseNested({ subjects: 1000 * k, visits: 2, points: 100 }).data,
  ],
  sparseMfpca: [
    "100 subjects × 2 visits × 6 points",
    (k) => sparseNested({ subjects: 100 * k, visits: 2, points: 6 }).data,
  ],
  hdLfpca: [
    "12000 voxels × 400 images",
    (k) => longitudinalImages({ voxels: 12_000 * k, noiseVariance: 1e-4 }).data,
  ],
  longitudinalInference: [
    "100 subjects",
    (k) => curvesWithCovariates({ truth: "exchangeable", subjects: 100 * k }),
  ],
  space: [
    "625 sites × 10 points",
    (k) => spatialCurves({ sites: k > 1 ? [50, 12.5 * k] : [25, 25] })(1).data,
    { components: 2 },
  ],
  functionalTimeSeries: [
    "1826 curves",
    (k) => simulateSeries({ process: movingAverage(4), length: 1826 * k, mostPoints: 14 }).data,
  ],
  spatialMultilevel: [
    "12 subjects × 20 units × 30 points",
    (k) => unitCurves(crypts(), { subjects: 6 * k }).data,
    { cutoff: 1000 },
  ],
  bivariateSpatialMultilevel: [
    "20 subjects × 20 units × 30 points",
    (k) => unitCurves(pairedCrypts, { subjects: 10 * k }).data,
    { cutoff: 2.5 },
  ],
  multivariateFpca: [
    "250 subjects × 2 curves × 100 points",
    (k) => jointCurves({ subjects: 250 * k, points: 100, gridSize: 100 }).data,
  ],
  crossCovariance: paired,
  functionalRegression: paired,
  varyingCoefficient: [
    "200 rows × 50 covariates",
    (k) => varyingRows({ rows: 200 * k, covariates: 50, snr: 5 }),
  ],
  cofa: ["200 subjects", (k) => factorData({ subjects: 200 * k, snr: 5 }).data],
  sparseCofa: [
    "200 subjects",
    (k) => factorData({ subjects: 200 * k, snr: 5, isSparse: true }).data,
  ],
  mixedResponseFpca: ["50 subjects", (k) => mixedResponses({ subjects: 50 * k }).data],
  multiscaleFpca: [
    "20 periods × 30 subjects",
    (k) => cyclicSignals({ subjects: 30, periods: 20 * k }).data,
  ],
};
