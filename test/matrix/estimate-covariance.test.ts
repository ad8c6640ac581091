import { expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import {
  cernn,
  estimateCovariance,
  graphicalLasso,
  ledoitWolf,
  load,
  rowOf,
  toRows,
} from "../../src/index.js";
import { makeFolds } from "../../src/numeric/folds.js";
import { normalRows } from "../support/dense.js";
import { refittedLoss, unevenRows } from "../support/spectra.js";

const lineOf = (fit, name) => fit.comparison.find((line) => line.estimator === name);

test("scores each estimator by refitting it, tuning included, and lists the best first", () => {
  const [x, foldOrder] = [unevenRows(20, 8), "contiguous"];
  const fit = estimateCovariance(x, { estimators: "cernn, ledoitWolf", folds: 4, foldOrder });
  const folds = makeFolds(20, { folds: 4, foldOrder });
  for (const { estimator, variant, loss } of fit.comparison) {
    const refit = (rows) =>
      estimator === "cernn"
        ? cernn(rows, { folds: 5, foldOrder })
        : ledoitWolf(rows, { target: variant });
    expect(loss).toAgreeWith(refittedLoss(x, folds, refit), 1e-9);
  }
  const losses = fit.comparison.map((line) => line.loss);
  expect(losses).toEqual(losses.toSorted((a, b) => a - b));
  expect(fit.comparison.map((line) => line.status)).toEqual([
    "chosen",
    "scored",
    "scored",
    "scored",
  ]);
});

test("finds a sparse inverse, and keeps the winner's own results through saving", () => {
  const x = autoregressiveRows(60, 16, 1, 0.9);
  const fit = load(JSON.stringify(estimateCovariance(x, { folds: 3 })));
  const direct = graphicalLasso(x, { standardize: true });
  expect([fit.best.edges, fit.precision]).toEqual([direct.edges, direct.precision]);
  expect(fit.comparison.filter((line) => line.loss !== undefined)).toHaveLength(13);
  expect(fit.summary()).toMatch(/graphicalLasso \(standardized\) .* chosen/);
});

test("finds blocks", () => {
  const x = normalRows(40, 32).map((row) => row.slice(2).map((v, j) => v + 1.5 * row[j % 2]));
  const estimators = ["blockCorrelation", "ledoitWolf", "cernn"];
  const fit = load(estimateCovariance(x, { estimators }).toJSON());
  expect([fit.best.method, fit.tuning.blocks.value]).toEqual(["blockCorrelation", 2]);
});

test("says what it skipped on wide data, and forms no p × p matrix", () => {
  const x = autoregressiveRows(8, 25_000);
  const fit = estimateCovariance(x, { folds: 2 });
  expect(lineOf(fit, "covariance").reason).toMatch(/cannot determine 25000/);
  expect(lineOf(fit, "graphicalLasso").status).toBe("skipped");
  expect(fit.summary()).toMatch(/graphicalLasso.* skipped: .*slow/);
  expect(fit.multiply(fit.solve(rowOf(x, 0)))).toAgreeWith(rowOf(x, 0), 1e-8);
});

test("outlives the candidates that fail, and says so if all do", () => {
  const x = unevenRows(20, 3).map((row) => [...row, row[0] + row[1]]);
  const fit = estimateCovariance(x, { estimators: ["covariance", "nercome", "oas"] });
  expect(fit.comparison.map((line) => line.status)).toEqual(["chosen", "failed", "failed"]);
  expect(lineOf(fit, "nercome").reason).toMatch(/linear combinations/);
  const alone = () => estimateCovariance(x, { estimators: ["covariance"] });
  expect(alone).toFailWith("INSUFFICIENT_DATA", /covariance.*singular/);
});

test("scores without a constant column, and passes over a winner that it makes singular", () => {
  const [x, estimators] = [autoregressiveRows(200, 3, 1, 0.999), ["covariance", "oas"]];
  const plain = estimateCovariance(x, { estimators });
  const fit = estimateCovariance(
    toRows(x).map((row) => [...row, 1]),
    { estimators },
  );
  expect([plain.best.method, fit.best.method]).toEqual(estimators);
  expect(lineOf(fit, "oas").loss).toAgreeWith(lineOf(plain, "oas").loss);
  expect(lineOf(fit, "covariance").reason).toMatch(/column 3 is constant/);
});

test("refuses an unknown estimator", () => {
  for (const estimators of [["lasso"], [], "cernn,lasso", {}]) {
    const call = () => estimateCovariance(unevenRows(9, 2), { estimators });
    expect(call).toFailWith("INVALID_OPTION", /estimators/);
  }
});
