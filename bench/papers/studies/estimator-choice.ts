import { range } from "../../../src/data/arrays.js";
import { buildMatrix } from "../../../src/data/matrix.js";
import { covarianceLoss, estimateCovariance } from "../../../src/index.js";
import { listCandidates } from "../../../src/matrix/selection/candidates.js";
import { Random } from "../../../src/numeric/random.js";
import { gaussianSampler } from "../../designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 10;
const [N, P] = [50, 40];

/** Three factors, with loadings that differ from one variable to the next. */
function factors(i: number, j: number): number {
  const loading = (row: number, k: number): number => Math.sin(1 + row * row * (k + 1)) * (3 - k);
  return range(3).reduce((total, k) => total + loading(i, k) * loading(j, k), Number(i === j));
}

const deviation = (i: number): number => 100 ** (i / (P - 1));

interface Design {
  readonly entry: (i: number, j: number) => number;
  readonly n?: number;
  readonly p?: number;
}

const designs: Record<string, Design> = {
  "Weak correlations": { entry: (i, j) => 0.2 ** Math.abs(i - j) },
  "Three factors": { entry: factors },
  "Three factors, n = 20, p = 160": { entry: factors, n: 20, p: 160 },
  "Three factors, n = 1,000, p = 10": { entry: factors, n: 1000, p: 10 },
  "Three factors, mixed units": { entry: (i, j) => factors(i, j) * deviation(i) * deviation(j) },
  "One correlation": { entry: (i, j) => (i === j ? 1 : 0.4) * (1 + (i % 3)) * (1 + (j % 3)) },
  "Four blocks": { entry: (i, j) => (i === j ? 1 : i % 4 === j % 4 ? 0.6 : 0.1) },
  "Sparse inverse": { entry: (i, j) => 0.8 ** Math.abs(i - j) },
};

function runDesign([name, { entry, n = N, p = P }]: [string, Design]): Finding[] {
  const truth = buildMatrix(p, p, entry);
  const [draw, random] = [gaussianSampler(truth), new Random()];
  const samples = range(RUNS).map(() => draw(random, n));
  const contenders = [
    ...listCandidates().filter((candidate) => !candidate.obstacle?.(n, p)),
    { estimator: "estimateCovariance", variant: undefined, fit: estimateCovariance },
  ];
  const findings = contenders.map(({ estimator, variant, fit }) => ({
    quantity: `${name}: \`${estimator}\`${variant ? ` (${variant})` : ""}`,
    published: "",
    ...average(samples.map((x) => covarianceLoss(fit(x, {}), truth, "inverseStein"))),
  }));
  return findings.sort((a, b) => a.ours - b.ours);
}

export default {
  title: "Choosing a covariance estimator",
  notes:
    "A design of ours, with nothing published to compare. Each row is the mean inverse Stein loss " +
    `over ${RUNS} Gaussian samples, from best to worst, with n = ${N} and p = ${P} unless stated. ` +
    "Within a design every estimator sees the same samples. Weak correlations are 0.2^|i − j|, " +
    "and the sparse inverse has 0.8^|i − j|. Mixed units spread the standard deviations over a " +
    "factor of 100. The one correlation is 0.4; blocks have 0.6 within and 0.1 between.",
  run: () => Object.entries(designs).flatMap(runDesign),
} satisfies Study;
