import { dot, range, tabulate } from "../../../src/data/arrays.js";
import { buildMatrix, type Matrix, rowRange } from "../../../src/data/matrix.js";
import {
  type CanonicalOptions,
  canonicalCorrelation,
  columnOf,
  covarianceLasso,
  ledoitWolf,
  multiply,
  qda,
} from "../../../src/index.js";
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

interface Labelled {
  readonly rows: number[][];
  /** From 0. */
  readonly labels: number[];
}

interface Mice {
  readonly genes: number[][];
  readonly lipids: number[][];
  readonly genotypes: number[];
}

const RUNS = 100;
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

function accuracy(
  name: string,
  data: Labelled | undefined,
  sizes: number[],
  published: number,
): Finding[] {
  if (!data) return [];
  const { rows, labels } = data;
  return [false, true].map((standardize) => {
    const random = new Random();
    const accuracies = range(50).map(() => {
      const order = random.shuffle(range(rows.length));
      const training = sizes.flatMap((size, k) =>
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
    const quantity = `Table 1, ${name}, ${standardize ? "standardised" : "raw"}: QDA's test accuracy`;
    return {
      quantity,
      published: `${published.toFixed(3)}, from one split`,
      ...average(accuracies),
    };
  });
}

/** The share of pairs of mice, one of each genotype, that the genes' first scores put in one order. */
function separation({ genes, lipids, genotypes }: Mice): Finding[] {
  const area = (options: CanonicalOptions): number => {
    const scores = columnOf(canonicalCorrelation(genes, lipids, options).x.scores, 0);
    const [wild, deficient] = [0, 1].map((k) => [...scores].filter((_, i) => genotypes[i] === k));
    const share = average(wild.flatMap((a) => deficient.map((b) => Number(a > b)))).ours;
    return Math.max(share, 1 - share);
  };
  const row = (setting: string): Omit<Finding, "ours"> => ({
    quantity: `Figure 4, mice, ${setting}: area under the ROC curve for genotype`,
    published: "much of the genotype",
  });
  return [
    { ...row("five folds, 20 seeds"), ...average(range(20).map((seed) => area({ seed }))) },
    { ...row("leaving one out"), ours: area({ folds: "loo" }) },
    { ...row("Ledoit–Wolf"), ours: area({ estimator: ledoitWolf }) },
  ];
}

function regression({ n, beta, noise, covariance }: Design, index: number): Finding[] {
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
  const errors = (calibrate: boolean): number[] =>
    range(RUNS).map((run) => {
      const [training, validation] = [part(2 * run), part(2 * run + 1)];
      const fit = covarianceLasso(training.x, training.y, { validation, calibrate });
      return error([fit.intercept, ...fit.coefficients]);
    });
  const rows = buildMatrix(x.rows, p + 1, (i, j) => (j < p ? x.data[i * p + j] : y[i]));
  const peer = runPeer<{ models: number[][] }>("elastic_net.py", { n, rows });
  return [false, true].map((calibrate) => ({
    quantity: `Regression design ${index + 1}, n = ${n}, p = ${p}${calibrate ? ", calibrated" : ""}: median model error`,
    published: peer
      ? `elastic net: ${median(peer.models.map(error)).ours.toPrecision(3)} (ours)`
      : "(scikit-learn is not installed)",
    ...median(errors(calibrate)),
  }));
}

export default {
  title: "CERNN's applications",
  notes:
    "Chi and Lange (2014), §5. Table 1 comes from one unrecorded split, and is set beside the mean " +
    "of 50 random splits of the same sizes. The wine data are scikit-learn's copy; seeds, ecoli and " +
    "the mice are those of R's datasetsICR, MoTBFs and CCA. Rows whose data are not installed are " +
    "absent. For the mice, the paper shows that the first canonical scores follow the genotype. Five " +
    "folds of 40 mice are noisy, and some seeds leave the genes almost unshrunk, which blurs that.\n\n" +
    "The regression results are box plots only, in which CERNN's lasso about equals the elastic " +
    `net. So each design is set beside scikit-learn's elastic net on the same ${RUNS} runs, both ` +
    "tuned on the validation rows. Model error leaves out the noise variance (9, 9, 225, 225, 36 " +
    "and 9), which makes gaps look wider than in the paper. The formula as printed loses on designs " +
    "2 and 3: shrinking the largest eigenvalue inflates the coefficients along its axis, which is " +
    "where their signal lies. The Scout, on which the paper builds, ends by rescaling the " +
    "coefficients; that is `calibrate`, and it removes the gap.",
  run() {
    const data = runPeer<{ seeds: Labelled; ecoli: Labelled; mice: Mice }>("cernn_data.R", {});
    return [
      ...accuracy("wine", runPeer<Labelled>("wine.py", {}), [13, 13, 10], 0.859),
      ...accuracy("seeds", data?.seeds, [14, 15, 13], 0.929),
      ...accuracy("ecoli", data?.ecoli, [30, 17, 7, 3, 9], 0.67),
      ...(data ? separation(data.mice) : []),
      ...DESIGNS.flatMap(regression),
    ];
  },
} satisfies Study;
