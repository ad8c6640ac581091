import { range, sum } from "../../../src/data/arrays.js";
import { varyingCoefficient } from "../../../src/index.js";
import { Random } from "../../../src/numeric/random.js";
import { coefficientError, varyingRows } from "../../regression-designs.js";
import { yeastGenes } from "../../yeast.js";
import { average, type Finding, type Study } from "../study.js";

// The error × 100, the same for the local-linear fit, the share with rank 4, and the rates of selection.
const TABLES = [
  {
    rows: 300,
    covariates: 16,
    snr: 5,
    runs: 20,
    published: ["0.9", "8.9", "1.00", "1.00", "0.00"],
  },
  {
    rows: 300,
    covariates: 16,
    snr: 1,
    runs: 20,
    published: ["4.3", "20.1", "1.00", "1.00", "0.01"],
  },
  { rows: 300, covariates: 48, snr: 1, runs: 8, published: ["4.6", "", "1.00", "1.00", "0.06"] },
  { rows: 100, covariates: 16, snr: 5, runs: 12, published: ["13.4", "", "0.78", "0.99", "0.23"] },
];
const QUANTITIES = [
  "error × 100",
  "local linear, error × 100",
  "share with rank 4",
  "true positive rate",
  "false positive rate",
];
const SPLITS = 4;

function simulation({ runs, published, ...design }: (typeof TABLES)[number]): Finding[] {
  const half = design.covariates / 2;
  const results = range(runs).map((run) => {
    const data = varyingRows({ ...design, seed: run + 1 });
    const fit = varyingCoefficient(data, { intercept: false });
    const local = published[1]
      ? varyingCoefficient(data, { intercept: false, estimator: "localLinear" })
      : fit;
    const errors = [fit, local].map(
      (each) => 100 * coefficientError(each.coefficientsAt(data.t), data.t),
    );
    const found = fit.names.slice(0, half).filter((name) => fit.selected.includes(name)).length;
    return [...errors, Number(fit.rank === 4), found / half, (fit.selected.length - found) / half];
  });
  const setting = `n = ${design.rows}, p = ${design.covariates}, SNR ${design.snr}`;
  return QUANTITIES.map((name, k) => ({
    quantity: `${setting}, ${name}`,
    published: published[k],
    ...average(results.map((result) => result[k])),
  })).filter((finding) => finding.published);
}

function yeast(): Finding[] {
  const genes = yeastGenes();
  if (!genes)
    return [{ quantity: "Yeast data (needs R's spls package)", published: "", ours: Number.NaN }];
  const fit = varyingCoefficient(genes());
  const errors = range(SPLITS).map((seed) => {
    const order = new Random(seed).shuffle(range(542));
    const test = genes(order.slice(434).sort((a, b) => a - b));
    const { values } = varyingCoefficient(genes(order.slice(0, 434))).predict(test);
    return (
      sum(values.map((value, k) => (value - test.curves.expression.y.data[k]) ** 2)) / values.length
    );
  });
  return [
    { quantity: "Yeast, rank", published: "4", ours: fit.rank },
    ...["0.125", "0.098", "0.075", "0.034"].map((published, k) => ({
      quantity: `Yeast, singular value ${k + 1}`,
      published,
      ours: fit.principal.singularValues[k],
    })),
    {
      quantity: "Yeast, factors selected",
      published: "24",
      ours: fit.selected.filter((name) => name !== "intercept").length,
    },
    { quantity: "Yeast, R²", published: "0.273", ours: fit.rSquared },
    { quantity: "Yeast, mean squared error", published: "0.177", ours: fit.meanSquaredError },
    {
      quantity: "Yeast, prediction error on a fifth of the genes",
      published: "0.189",
      ...average(errors),
    },
  ];
}

const study: Study = {
  title: "Sparse principal varying coefficients (Gong, 2023)",
  notes:
    "Tables 2.1 to 2.3, with 8 to 20 runs where the paper has 500, and 4 splits of the yeast data where it has 100. " +
    "Our pilot is plain ridge regression in an exactly orthonormal basis, with folds of whole genes, where the author's is " +
    "glmnet's. The pilot sets the grid of penalties, and so the number of weak yeast factors that are kept: halving or doubling its penalty, or taking the 10 candidates of the author's program, gives 28 or 29.",
  run: () => [...TABLES.flatMap(simulation), ...yeast()],
};

export default study;
