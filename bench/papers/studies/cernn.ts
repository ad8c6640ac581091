import { dot, range, tabulate } from "../../../src/data/arrays.js";
import { buildMatrix, type Matrix, rowRange } from "../../../src/data/matrix.js";
import { covarianceLasso, multiply, qda } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { gaussianSampler } from "../../designs.js";
import { runPeer } from "../../peers/run.js";
import { average, type Finding, median, type Study } from "../study.js";

interface Design {
  /** The training rows, and as many validation rows. */
  readonly n: number;
  readonly beta: readonly number[];
  readonly noise: number;
  covariance(i: number, j: number): number;
}

const RUNS = 100;
const WINE_TRAINING = [13, 13, 10];
const decaying = (i: number, j: number): number => 0.5 ** Math.abs(i - j);
const DESIGNS: readonly Design[] = [
  { n: 20, beta: [3, 1.5, 0, 0, 2, 0, 0, 0], noise: 3, covariance: decaying },
  { n: 20, beta: range(8).map(() => 0.85), noise: 3, covariance: decaying },
  {
    n: 100,
    beta: range(40).map((j) => (j % 20 < 10 ? 0 : 2)),
    noise: 15,
    covariance: (i, j) => (i === j ? 1 : 0.5),
  },
  {
    n: 50,
    beta: range(40).map((j) => (j < 15 ? 3 : 0)),
    noise: 15,
    covariance: (i, j) =>
      i < 15
        ? Number(Math.floor(i / 5) === Math.floor(j / 5)) + 0.01 * Number(i === j)
        : Number(i === j),
  },
  {
    n: 50,
    beta: range(50).map((j) => (j < 8 ? 2 : 0)),
    noise: 6,
    covariance: (i, j) => (i === j ? 1 : 0.5 * Number(i < 9 && j < 9)),
  },
  { n: 20, beta: [3, 1.5, 0, 0, 0, 0, -1, -1], noise: 3, covariance: decaying },
];

function wineAccuracy(): Finding[] {
  const wine = runPeer<{ rows: number[][]; labels: number[] }>("wine.py", {});
  if (!wine) return [];
  const { rows, labels } = wine;
  return [false, true].map((standardize) => {
    const random = new Random();
    const accuracies = range(50).map(() => {
      const order = random.shuffle(range(rows.length));
      const training = WINE_TRAINING.flatMap((size, k) =>
        order.filter((i) => labels[i] === k).slice(0, size),
      );
      const fit = qda(
        training.map((i) => rows[i]),
        training.map((i) => labels[i]),
        { standardize },
      );
      const test = order.filter((i) => !training.includes(i));
      return test.filter((i) => fit.predict(rows[i]) === labels[i]).length / test.length;
    });
    const quantity = `Table 1, wine, ${standardize ? "standardised" : "raw"}: QDA's test accuracy`;
    return { quantity, published: "0.859, as a floor", ...average(accuracies) };
  });
}

function regression({ n, beta, noise, covariance }: Design, index: number): Finding {
  const p = beta.length;
  const random = new Random(index);
  const sigma = buildMatrix(p, p, covariance);
  const x = gaussianSampler(sigma)(random, 2 * n * RUNS);
  const y = multiply(x, beta).map((mean) => mean + noise * random.normal());
  // The expected squared error of the fitted mean on a new row, which test rows would estimate.
  const error = ([intercept, ...slopes]: number[]): number => {
    const gap = tabulate(p, (j) => slopes[j] - beta[j]);
    return intercept ** 2 + dot(gap, multiply(sigma, gap));
  };
  const part = (k: number): { x: Matrix; y: Float64Array } => ({
    x: rowRange(x, k * n, (k + 1) * n),
    y: y.subarray(k * n, (k + 1) * n),
  });
  const errors = range(RUNS).map((run) => {
    const training = part(2 * run);
    const fit = covarianceLasso(training.x, training.y, { validation: part(2 * run + 1) });
    return error([fit.intercept, ...fit.coefficients]);
  });
  const rows = buildMatrix(x.rows, p + 1, (i, j) => (j < p ? x.data[i * p + j] : y[i]));
  const peer = runPeer<{ models: number[][] }>("elastic_net.py", { n, rows });
  return {
    quantity: `Regression design ${index + 1}, n = ${n}, p = ${p}: median model error`,
    published: peer
      ? `elastic net: ${median(peer.models.map(error)).ours.toPrecision(3)} (ours)`
      : "(scikit-learn is not installed)",
    ...median(errors),
  };
}

export default {
  title: "CERNN's applications",
  notes:
    "Chi and Lange (2014), §5. Table 1 comes from one unrecorded split, so it serves as a floor for " +
    "the mean of 50 random splits of the same sizes. The wine data are scikit-learn's copy, and " +
    "their rows are absent when it is not installed; seeds and ecoli are not in it. The regression " +
    "results are box plots only, in which CERNN's lasso about equals the elastic net. So each " +
    `design is set beside scikit-learn's elastic net on the same ${RUNS} runs, both tuned on the ` +
    "validation rows. Model error leaves out the noise variance (9, 9, 225, 225, 36 and 9), which " +
    "makes gaps look wider than in the paper. Design 3 favours a heavy ridge, which CERNN cannot " +
    "imitate: it raises no eigenvalue above their mean.",
  run: () => [...wineAccuracy(), ...DESIGNS.map(regression)],
} satisfies Study;
