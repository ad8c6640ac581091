import { scaleColumns } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, tabulate } from "../../../src/data/arrays.js";
import { buildMatrix, type Matrix } from "../../../src/data/matrix.js";
import { type BlockCorrelationOptions, blockCorrelation, eigh } from "../../../src/index.js";
import { BlockForm } from "../../../src/matrix/block-correlation/form.js";
import { Random } from "../../../src/numeric/random.js";
import { average, type Finding, type Study } from "../study.js";

type Innovation = (random: Random) => number;

const SIZES = [60, 90, 120, 150, 60, 90, 120, 150];
const INNOVATIONS: Record<string, Innovation> = {
  Gaussian: (random) => random.normal(),
  "normal mixture": (random) => random.normal() * Math.sqrt(random.uniform() < 0.9 ? 5 / 9 : 5),
  exponential: (random) => -Math.log(random.uniform()) - 1,
};

/** ρₐᵦ, with blocks counted from 0. */
function correlation(a: number, b: number): number {
  if (a > b) return correlation(b, a);
  const within = 0.65 - 0.05 * a;
  return a === b ? within : within - (a % 2 ? 0.3 : 0.25) - 0.05 * (b - a - 1);
}

function truthOf(blocks: number): BlockForm {
  const labels = range(blocks).flatMap((a) => range(SIZES[a]).map(() => a));
  const core = buildMatrix(blocks, blocks, (a, b) =>
    a === b
      ? 1 + (SIZES[a] - 1) * correlation(a, a)
      : Math.sqrt(SIZES[a] * SIZES[b]) * correlation(a, b),
  );
  return new BlockForm(Int32Array.from(labels), core);
}

/** Measures each of `runs` samples y = ΛR^½ε. */
function simulate<T>(
  truth: BlockForm,
  n: number,
  runs: number,
  measure: (rows: Matrix) => T,
  draw = INNOVATIONS.Gaussian,
): T[] {
  const random = new Random(truth.p + n);
  return range(runs).map(() => {
    const rows = withWorkspace((scope) => {
      const innovations = scope.matrixFrom(buildMatrix(n, truth.p, () => draw(random)));
      truth.applyPower(innovations, 0.5);
      return scaleColumns(
        innovations,
        tabulate(truth.p, () => random.uniform()),
      ).toMatrix();
    });
    return measure(rows);
  });
}

function errors(
  blocks: number,
  areKnown: boolean,
  runs: number,
  norm: (gap: Matrix) => number,
): number[] {
  const truth = truthOf(blocks);
  const exact = truth.dense();
  const options = { center: false, labels: areKnown ? truth.labels : undefined };
  return simulate(truth, 200, runs, (rows) => {
    const { data } = blockCorrelation(rows, options).correlation;
    return norm({ ...exact, data: data.map((value, k) => value - exact.data[k]) }) / truth.p;
  });
}

const frobenius = ({ data }: Matrix): number => Math.sqrt(dot(data, data));
const spectral = (gap: Matrix): number =>
  Math.max(...eigh(gap, { vectors: false }).values.map(Math.abs));

function counts(blocks: number, n: number, runs: number, share: string, mean: string): Finding[] {
  const found = simulate(
    truthOf(blocks),
    n,
    runs,
    (rows) => blockCorrelation(rows, { center: false, starts: 1 }).blocks,
  );
  const setting = `Table 2, K = ${blocks}, n = ${n}`;
  return [
    {
      quantity: `${setting}: share correct`,
      published: share,
      ...average(found.map((k) => Number(k === blocks))),
    },
    { quantity: `${setting}: mean K̂`, published: mean, ...average(found) },
  ];
}

function coverage(name: string): Finding[] {
  const truth = truthOf(2);
  const covered = (rows: Matrix, options: BlockCorrelationOptions): number => {
    const fit = blockCorrelation(rows, { ...options, center: false, labels: truth.labels });
    const { lower, upper } = fit.intervals(0.95);
    const hits = fit.pairs.filter(
      ([a, b]) =>
        lower.data[2 * a + b] <= correlation(a, b) && correlation(a, b) <= upper.data[2 * a + b],
    );
    return hits.length / fit.pairs.length;
  };
  const kinds = ["model", "empirical"] as const;
  const shares = simulate(
    truth,
    500,
    600,
    (rows) => kinds.map((inference) => covered(rows, { inference })),
    INNOVATIONS[name],
  );
  return kinds.map((kind, k) => ({
    quantity: `Coverage of 95% ${kind} intervals, K = 2, n = 500, ${name}`,
    published: "0.95 (ours)",
    ...average(shares.map((share) => share[k])),
  }));
}

export default {
  title: "Block correlation",
  notes:
    "The design of *Inferences on Covariance Matrix with Blockwise Correlation Structure*, §4: blocks " +
    "of 60 to 150 variables, no centring, and errors of R̂ divided by p. The paper has 1000 runs. " +
    "Here there are 1000 at K = 2, 80 at K = 8, 600 for coverage and otherwise 300. The paper has " +
    "no coverage study, and its stock data are commercial.",
  run: () => [
    {
      quantity: "Table 1, K = 2, n = 200: spectral error",
      published: "0.023",
      ...average(errors(2, true, 1000, spectral)),
    },
    {
      quantity: "Table 1, K = 2, n = 200: Frobenius error",
      published: "0.025",
      ...average(errors(2, true, 1000, frobenius)),
    },
    {
      quantity: "Table 1, K = 4, n = 200: Frobenius error",
      published: "0.030",
      ...average(errors(4, true, 300, frobenius)),
    },
    ...counts(5, 200, 300, "0.55", "3.20"),
    ...counts(6, 200, 300, "0.14", "1.68"),
    ...counts(8, 500, 80, "0.93", "7.53"),
    {
      quantity: "Table 8, K = 4, n = 200, blocks estimated: Frobenius error",
      published: "0.036",
      ...average(errors(4, false, 300, frobenius)),
    },
    ...Object.keys(INNOVATIONS).flatMap(coverage),
  ],
} satisfies Study;
