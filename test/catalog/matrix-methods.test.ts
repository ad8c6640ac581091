import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import { CovariaError, covariance, load, toRows } from "../../src/index.js";
import {
  apply,
  diag,
  dot,
  eye,
  flatten,
  inverse,
  logDet,
  matmul,
  scaled,
  times,
  transpose,
} from "../support/dense.js";
import { methodsTaking, testCommonContract, warningCodes } from "./suite.js";

const rows = (n, p) =>
  toRows(autoregressiveRows(n, p)).map((row) => row.map((x, j) => 3 + x * (1 + j / p)));
const withColumn = (x, entry) => x.map((row, i) => [...row, entry(i)]);
const named = (x) => ({
  rows: x.length,
  cols: x[0].length,
  data: Float64Array.from(x.flat()),
  columnNames: x[0].map((_, j) => `v${j}`),
});
const expectFinite = (...parts) => expect(flatten(parts).every(Number.isFinite)).toBe(true);

function expectConsistent(fit, x) {
  const { p } = fit;
  const sigma = toRows(fit.covariance);
  const [vectors, b] = [toRows(fit.eigenvectors), x[0]];
  const deviation = b.map((value, j) => value - fit.mean[j]);
  expect(sigma).toEqual(transpose(sigma));
  expect(matmul(vectors, diag(fit.eigenvalues), transpose(vectors))).toAgreeWith(sigma, 1e-10);
  expect(matmul(transpose(vectors), vectors)).toAgreeWith(eye(p), 1e-10);
  expect([...fit.eigenvalues]).toEqual([...fit.eigenvalues].sort((u, v) => v - u));
  expect(fit.variances).toAgreeWith(sigma.map((row, j) => row[j]));
  const roots = diag(fit.variances.map(Math.sqrt));
  expect(matmul(roots, toRows(fit.correlation), roots)).toAgreeWith(sigma);
  expect(fit.multiply(b)).toAgreeWith(apply(sigma, b), 1e-10);
  if (fit.isSingular) return;

  const precision = inverse(sigma);
  const distance = dot(deviation, apply(precision, deviation));
  expect(fit.precision).toAgreeWith(precision, 1e-9);
  expect(fit.solve(b)).toAgreeWith(apply(precision, b), 1e-9);
  expect(fit.solve(transpose(x))).toAgreeWith(matmul(precision, transpose(x)), 1e-9);
  expect([1, fit.logDet]).toAgreeWith([1, logDet(sigma)], 1e-9);
  expect([fit.mahalanobis(b), fit.mahalanobis(x)[0]]).toAgreeWith([distance, distance], 1e-9);
  expect(fit.logLikelihood([b, b])).toAgreeWith(
    -(p * Math.log(2 * Math.PI) + logDet(sigma) + distance),
    1e-9,
  );
  expect(fit.conditionNumber).toAgreeWith(fit.eigenvalues[0] / fit.eigenvalues[p - 1]);
}

describe.each(methodsTaking("matrix"))("%s", (_, method) => {
  const { run, testUnless } = method;
  const [tall, wide] = [rows(40, 6), rows(14, 22)];
  testCommonContract(
    method,
    () => named(tall),
    (fit) => [fit.mean, fit.covariance, fit.solve(tall[0])],
  );

  test("has derived parts that agree with its matrix, before and after saving", () => {
    for (const x of [tall, wide]) {
      for (const options of [
        {},
        { center: false },
        method.options.standardize && { standardize: true },
      ]) {
        expectConsistent(run(x, options), x);
        expectConsistent(load(JSON.stringify(run(x, options))), x);
      }
    }
  });

  test("takes every form of matrix", () => {
    const expected = run(tall).covariance;
    const columns = transpose(tall);
    const forms = [
      tall.map((row) => Float64Array.from(row)),
      named(tall),
      { rows: 40, columns: 6, get: (i, j) => tall[i][j] },
      {
        numRows: 40,
        schema: { fields: columns.map((_, j) => ({ name: `v${j}` })) },
        getChildAt: (j) => columns[j],
      },
    ];
    for (const form of forms) expect(run(form).covariance).toEqual(expected);
  });

  testUnless("scale", "scales with the data, from 1e-150 to 1e150", () => {
    for (const x of [tall, wide]) {
      const expected = toRows(run(x).covariance);
      for (const factor of [7, 1e-12, 1e-150, 1e150]) {
        const fit = run(scaled(x, factor));
        expect(fit.covariance).toAgreeWith(scaled(expected, factor * factor), 1e-8);
        if (!fit.isSingular)
          expect(fit.mahalanobis(scaled(x, factor))).toAgreeWith(run(x).mahalanobis(x), 1e-7);
      }
    }
  });

  test("ignores the order of the rows", () => {
    for (const x of [tall, wide])
      expect(run(x.toReversed()).covariance).toAgreeWith(run(x).covariance, 1e-8);
  });

  test("loses no accuracy to a level of 1e9, and copes with a spread of 1e9 beside indicators", () => {
    const x = withColumn(
      tall.map((row) => row.map((value) => Math.round(64 * value) / 64)),
      (i) => i % 2,
    );
    const shifted = x.map((row) => row.map((value, j) => (j < 6 ? value + 1e9 : value)));
    expect(run(shifted).covariance).toAgreeWith(run(x).covariance, 1e-8);
    const stretched = run(x.map((row) => row.map((value, j) => (j < 2 ? value * 1e9 : value))));
    expectFinite(stretched.covariance, stretched.eigenvalues);
  });

  test("fits 30,000 rows of 5 columns", () => {
    const x = autoregressiveRows(30_000, 5);
    expect(run(x).variances).toAgreeWith(covariance(x).variances, 0.05);
  });

  testUnless("wide", "fits far more columns than a p × p matrix could hold", () => {
    const x = autoregressiveRows(12, 30_000);
    const fit = run(x);
    const b = x.data.slice(0, 30_000);
    expectFinite(fit.variances, fit.multiply(b));
    if (method.exempt?.regularises) return;
    expect(fit.multiply(fit.solve(b))).toAgreeWith(b, 1e-8);
    expectFinite(fit.logDet, fit.mahalanobis(b));
  });

  testUnless("regularises", "can be inverted when p > n", () => {
    expect(run(wide).isSingular).toBe(false);
  });

  test("refuses a column that starts late by name, or reports the rows used", () => {
    const late = named(withColumn(tall, (i) => (i < 9 ? Number.NaN : Math.sin(i))));
    expect(() => run(late)).toFailWith("MISSING_VALUES", /column "v6".*"drop".*"pairwise"/);
    const dropped = run(late, { missing: "drop" });
    expect(dropped.covariance).toEqual(run(toRows(late).slice(9)).covariance);
    expect([dropped.n, dropped.warnings[0].message]).toEqual([
      31,
      expect.stringMatching(/31 of 40/),
    ]);
    const pairwise = run(late, { missing: "pairwise" });
    expect([pairwise.n, pairwise.warnings[0].message]).toEqual([
      40,
      expect.stringMatching(/31 to 40/),
    ]);
    expect(pairwise.eigenvalues[6]).toBeGreaterThan(0);
  });

  testUnless("constant", "names a constant column, and returns no NaN", () => {
    for (const options of [{}, method.options.standardize && { standardize: true }]) {
      const fit = run(named(withColumn(tall, () => 0.1)), options);
      expect(fit.warnings).toContainEqual({
        code: "CONSTANT_COLUMN",
        message: expect.stringMatching(/"v6"/),
      });
      expectFinite(fit.covariance, fit.correlation, fit.eigenvalues);
      expect([fit.conditionNumber, fit.logDet]).not.toContain(Number.NaN);
    }
  });

  testUnless(
    "nearlyConstant",
    "names a nearly constant column, whose variance `standardize` keeps",
    () => {
      const x = withColumn(tall, (i) => 1 + 1e-6 * Math.sin(i));
      expect(warningCodes(run(x))).toContain("NEARLY_CONSTANT_COLUMN");
      if (!method.options.standardize) return;
      const sample = covariance(x, { ddof: 0 }).variances;
      const ratios = run(x, { standardize: true }).variances.map(
        (variance, j) => variance / sample[j],
      );
      expect(ratios).toAgreeWith(
        times(7, () => 1),
        1e-9,
      );
    },
  );

  test.each([
    [[[1, 1]]],
    [
      [
        [1, 0],
        [2, 0],
      ],
    ],
    [[[1], [2], [4], [8], [3]]],
    [
      [
        [1, 2],
        [1, 2],
        [1, 2],
      ],
    ],
  ])("gives a valid result or a named cause for %j", (x) => {
    let fit = null;
    try {
      fit = run(x);
    } catch (error) {
      expect(error).toBeInstanceOf(CovariaError);
    }
    if (fit) expectFinite(fit.covariance, fit.correlation, fit.eigenvalues);
  });

  test("names a ragged row, an infinite entry and a text entry", () => {
    expect(() => run([[1, 2], [3]])).toFailWith("INVALID_INPUT", /row 1 has 1 value/);
    expect(() =>
      run([
        [1, 2],
        [3, Infinity],
      ]),
    ).toFailWith("INVALID_INPUT", /Row 1, column 1.*Infinity/);
    expect(() =>
      run([
        [1, 2],
        ["3", 4],
      ]),
    ).toFailWith("INVALID_INPUT", /Row 1, column 0.*"3"/);
  });
});
