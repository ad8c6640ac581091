import { dot, linearGrid, range } from "../../../src/data/arrays.js";
import { buildMatrix, columnOf } from "../../../src/data/matrix.js";
import { type FpcaFit, type InformativeOptions, informativeFpca } from "../../../src/index.js";
import { trapezoidWeights } from "../../../src/numeric/quadrature.js";
import { surfaceError } from "../../designs.js";
import { type Schedule, simulateVisits, visitedProcess } from "../../visit-designs.js";
import { average, type Finding, type Study } from "../study.js";

const RUNS = 60;
const grid = linearGrid(0, 3, 61);
/** Errors are integrated over [0.2, 2.8], as by the authors' script. */
const SKIPPED = 4;
const inner = grid.slice(SKIPPED, -SKIPPED);
const weights = trapezoidWeights(inner);

function squaredError(values: Float64Array, truth: (t: number) => number, sign = 1): number {
  return dot(
    weights,
    inner.map((t, g) => (sign * values[g + SKIPPED] - truth(t)) ** 2),
  );
}

const ERRORS: Record<string, (fit: FpcaFit) => number> = {
  μ: (fit) => squaredError(fit.mean, visitedProcess.mean),
  C: ({ covariance: { cols, data } }) => {
    const entry = (g: number, h: number): number => data[(g + SKIPPED) * cols + h + SKIPPED];
    return surfaceError(visitedProcess, inner, buildMatrix(inner.length, inner.length, entry));
  },
  "φ₁": (fit) => {
    const first = (t: number): number => visitedProcess.eigenfunction(0, t);
    return Math.min(
      ...[1, -1].map((sign) => squaredError(columnOf(fit.eigenfunctions, 0), first, sign)),
    );
  },
};

type Weights = "no" | "true" | "estimated";

function simulate(
  table: string,
  schedule: Schedule,
  kind: Weights,
  published: Record<string, string>,
  options: InformativeOptions = {},
): Finding[] {
  const fits = range(RUNS).map((seed) => {
    const { data, trueWeights } = simulateVisits(200, schedule, seed);
    const given = kind === "true" ? { ...data, weights: trueWeights } : data;
    return informativeFpca(given, { ...options, grid, weighted: kind !== "no" });
  });
  return Object.entries(published).map(([part, value]) => ({
    quantity: `${table}, ${kind} weights: MISE × 100 of ${part}`,
    published: value,
    ...average(fits.map((fit) => 100 * ERRORS[part](fit))),
  }));
}

/** How often the simultaneous band holds the whole of the true mean. */
function coverage(): Finding {
  const hits = range(20).map((seed) => {
    const { data } = simulateVisits(200, "constant", seed);
    const { bands } = informativeFpca(data, { grid, bootstrap: 100, components: 1 });
    const { lower = [], upper = [] } = bands?.mean.simultaneous ?? {};
    const truth = grid.map(visitedProcess.mean);
    return Number(truth.every((mean, g) => lower[g] <= mean && mean <= upper[g]));
  });
  const quantity = "Setting 1, coverage of the 95% simultaneous band for μ, 20 runs";
  return { quantity, published: "0.95 (ours)", ...average(hits) };
}

const study: Study = {
  title: "FPCA with informative observation times (Sang, Kong and Yang)",
  notes:
    `200 subjects and ${RUNS} runs; the paper's brackets are deviations over runs. Errors are integrated over [0.2, 2.8], as ` +
    "by the authors' script. That script uses other smoothers than the paper describes, and a sample covariance as the " +
    "truth, so its figures are a guide and not a target. Our covariance is tuned by held-out subjects, not by GCV. The band covers too little: resamples keep the fit's " +
    "smoothing and miss the heavy tail of the weights, and so vary less than samples do. The paper's CD4 data are not public.",
  run: () => [
    ...simulate("Table 1", "constant", "no", {
      μ: "6.29 (1.45)",
      C: "2.94 (1.94)",
      "φ₁": "12.6 (7.9)",
    }),
    ...simulate("Table 1", "constant", "true", {
      μ: "0.83 (0.46)",
      C: "1.91 (0.56)",
      "φ₁": "7.1 (3.7)",
    }),
    ...simulate("Table 1", "constant", "estimated", {
      μ: "0.82 (0.42)",
      C: "1.75 (0.49)",
      "φ₁": "6.6 (3.2)",
    }),
    ...simulate(
      "Table S1, PACE",
      "constant",
      "estimated",
      { μ: "0.81 (0.48)" },
      { smoother: "local" },
    ),
    ...simulate("Table S2", "rising", "no", { μ: "7.28 (1.79)" }),
    ...simulate("Table S2", "rising", "true", { μ: "1.13 (0.59)" }),
    ...simulate("Table S2", "rising", "estimated", { μ: "1.36 (0.75)" }),
    ...simulate("Table S6", "independent", "no", { μ: "0.40 (0.22)" }),
    ...simulate("Table S6", "independent", "estimated", { μ: "0.39 (0.21)" }),
    coverage(),
  ],
};

export default study;
