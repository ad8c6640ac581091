import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import { ledoitWolf, Moments, oas, rowOf, toRows } from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  columnMeans,
  eye,
  fixture,
  matmul,
  minusRow,
  plus,
  scaled,
  scatter,
  total,
  trace,
} from "../support/dense.js";
import { anySize, unevenRows } from "../support/spectra.js";

const TARGETS = ["identity", "diagonal", "constantCorrelation"];

/** Ledoit and Wolf's (π − ρ)/(nγ), entry by entry. */
function literal(x, target) {
  const [n, p, y, s] = [x.length, x[0].length, minusRow(x, columnMeans(x)), scatter(x, x.length)];
  const overPairs = (entry) => total(build(p, p, (i, j) => (i === j ? 0 : entry(i, j))).flat());
  const spread = (i, j, k, l) =>
    total(y.map((row) => (row[i] * row[j] - s[i][j]) * (row[k] * row[l] - s[k][l]))) / n;
  const size = (i, j) => Math.sqrt(s[i][i] * s[j][j]);
  const r = target === TARGETS[2] ? overPairs((i, j) => s[i][j] / size(i, j)) / (p * p - p) : 0;
  const isIdentity = target === "identity";
  const goal = isIdentity
    ? scaled(eye(p), trace(s) / p)
    : build(p, p, (i, j) => (i === j ? s[i][i] : r * size(i, j)));
  const error =
    overPairs((i, j) => spread(i, j, i, j) - ((r * size(i, j)) / s[i][i]) * spread(i, i, i, j)) +
    (isIdentity ? total(s.map((_, i) => spread(i, i, i, i))) : 0);
  const gap = plus(goal, s, -1);
  const shrinkage = Math.max(0, Math.min(1, error / n / trace(matmul(gap, gap))));
  return { shrinkage, covariance: plus(s, gap, shrinkage) };
}

describe.each(TARGETS)("ledoitWolf towards %s", (target) => {
  test("is the literal formula, also when p > n", () => {
    fc.assert(
      fc.property(anySize, anySize, fc.nat(), fc.boolean(), (n, p, seed, flip) => {
        // Alternating signs make the mean correlation negative.
        const x = unevenRows(n, p, seed).map((row) => row.map((v, j) => (flip && j % 2 ? -v : v)));
        const [fit, expected] = [ledoitWolf(x, { target }), literal(x, target)];
        expect([1, fit.shrinkage]).toAgreeWith([1, expected.shrinkage], 1e-10);
        expect(fit.covariance).toAgreeWith(expected.covariance, 1e-10);
      }),
    );
  });

  test.each([30, 7])("keeps its accuracy beside a column 1e9 times the others, n = %i", (n) => {
    const x = unevenRows(n, 9).map((row) => row.map((v, j) => (j === 0 ? 1e9 * v : v)));
    expect(ledoitWolf(x, { target }).shrinkage).toAgreeWith(literal(x, target).shrinkage, 1e-9);
  });

  test("takes moments when the shrinkage is given", () => {
    const x = unevenRows(6, 9);
    const [moments, options] = [new Moments().add(x), { target, shrinkage: 0.3 }];
    expect(ledoitWolf(moments, options).covariance).toAgreeWith(ledoitWolf(x, options).covariance);
    expect(() => ledoitWolf(moments, { target })).toFailWith("INVALID_INPUT", /needs the rows/);
  });

  test("solves with far more columns than a p × p matrix could hold", () => {
    const x = autoregressiveRows(8, 30_000);
    const [fit, b] = [ledoitWolf(x, { target }), rowOf(x, 0)];
    expect(fit.multiply(fit.solve(b))).toAgreeWith(b, 1e-8);
    expect(Number.isFinite(fit.logDet + fit.mahalanobis(b))).toBe(true);
  });

  test("warns when no shrinkage leaves it singular", () => {
    const fit = ledoitWolf(unevenRows(4, 6), { target, shrinkage: 0 });
    expect(warningCodes(fit)).toEqual(["SINGULAR_ESTIMATE"]);
  });
});

test.each(["tall", "wide"])("agrees with scikit-learn on %s data", (shape) => {
  const { x, ...expected } = fixture("linear-shrinkage")[shape];
  const fits = {
    ledoitWolf: ledoitWolf(x),
    uncentred: ledoitWolf(x, { center: false }),
    oas: oas(x, { compat: "sklearn" }),
  };
  for (const [name, fit] of Object.entries(fits)) {
    expect(fit.shrinkage).toAgreeWith(expected[name].shrinkage, 1e-10);
    expect(fit.covariance).toAgreeWith(expected[name].covariance, 1e-10);
  }
});

test.each(["tall", "wide"])("agrees with R's RiskPortfolios on %s data", (shape) => {
  const { x, ...expected } = fixture("shrinkage-targets")[shape];
  for (const target of TARGETS.slice(1)) {
    const fit = ledoitWolf(x, { target });
    expect(fit.shrinkage > 0 && fit.shrinkage < 1).toBe(true);
    expect(fit.covariance).toAgreeWith(expected[target], 1e-10);
  }
});

test("oas is the fixed point of Chen et al.'s iteration, from rows or moments", () => {
  for (const n of [30, 7]) {
    const [x, p] = [toRows(autoregressiveRows(n, 9, 1, 0.95)), 9];
    const s = scatter(x, n);
    let sigma = s;
    for (let step = 0; step < 300; step++) {
      const [overlap, square] = [trace(matmul(sigma, s)), trace(sigma) ** 2];
      const rho =
        ((1 - 2 / p) * overlap + square) / ((n + 1 - 2 / p) * overlap + (1 - n / p) * square);
      sigma = plus(scaled(s, 1 - rho), eye(p), (rho * trace(s)) / p);
    }
    expect(oas(x).covariance).toAgreeWith(sigma);
    expect(oas({ covariance: s, n }).covariance).toAgreeWith(oas(x).covariance);
  }
});

test("flags saturated shrinkage", () => {
  const fit = oas({
    covariance: plus(
      eye(3),
      build(3, 3, () => 0.01),
    ),
    n: 10,
  });
  expect([fit.shrinkage, warningCodes(fit)]).toEqual([1, ["SATURATED_SHRINKAGE"]]);
});
