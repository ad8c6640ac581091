import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blockCorrelation, covariance, eigh, load, Moments, toRows } from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  diag,
  dot,
  eye,
  fixture,
  flatten,
  matmul,
  minusRow,
  normalRows,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const peer = fixture("block-correlation");
const { x, labels } = peer;
const correlationsOf = (fit) =>
  fit.pairs.map(([a, b]) => fit.blockCorrelations.data[a * fit.blocks + b]);

/** Variable j loads on factor j mod K, and on a common one. */
const grouped = (n, p, blocks, common = 0.3, seed = 1) =>
  normalRows(n, p + blocks + 1, seed).map((e) =>
    times(p, (j) => e[j] + 1.2 * e[p + (j % blocks)] + common * e[p + blocks]),
  );

function power(matrix, exponent) {
  const { values, vectors } = eigh(matrix);
  return matmul(
    toRows(vectors),
    diag(values.map((value) => value ** exponent)),
    transpose(toRows(vectors)),
  );
}

/** Q = 2·tr(AA′) + (μ₄ − 3)·Σ AⱼⱼA′ⱼⱼ, with each p × p matrix A written out. */
function literalLimit(fit, kurtosis) {
  const { p, labels: of } = fit;
  const root = power(fit.correlation, 0.5);
  const forms = fit.pairs.map(([a, b], l) => {
    const inBlock = build(p, p, (i, j) =>
      Number(i !== j && ((of[i] === a && of[j] === b) || (of[i] === b && of[j] === a))),
    );
    const count = total(inBlock.flat());
    const rho = correlationsOf(fit)[l];
    return matmul(
      root,
      build(p, p, (i, j) => (i === j ? -rho * total(inBlock[i]) : inBlock[i][j]) / count),
      root,
    );
  });
  const diagonal = (a) => a.map((row, j) => row[j]);
  return forms.map((a) =>
    forms.map((b) => 2 * trace(matmul(a, b)) + (kurtosis - 3) * dot(diagonal(a), diagonal(b))),
  );
}

describe("the estimate", () => {
  test("is R's mean correlation in each block, for labels in any order", () => {
    const fit = blockCorrelation(x, { labels });
    expect(correlationsOf(fit)).toAgreeWith(peer.correlations);
    expect([fit.blockNames, [...fit.labels]]).toEqual([
      ["b", "a", "c"],
      [0, 1, 0, 2, 1, 0, 1, 0],
    ]);
    expect(fit.variances).toAgreeWith(covariance(x, { ddof: 0 }).variances);
    expect([fit.blockCorrelations.data[8], fit.standardErrors.data[8]]).toEqual([NaN, NaN]);
    expect(blockCorrelation(new Moments().add(x), { labels }).covariance).toAgreeWith(
      fit.covariance,
    );
  });

  test("is the sample's when every variable is alone", () => {
    expect(blockCorrelation(x, { labels: times(8, (j) => j) }).correlation).toAgreeWith(
      covariance(x).correlation,
    );
  });

  test("is semidefinite, permutes with the variables and ignores their scales", () => {
    fc.assert(
      fc.property(
        fc.array(fc.nat(3), { minLength: 2, maxLength: 9 }),
        fc.integer({ min: 3, max: 12 }),
        (groups, n) => {
          const rows = normalRows(n, groups.length, n);
          const fit = blockCorrelation(rows, { labels: groups });
          const changed = rows.map((row) => row.map((value, j) => value * 3 ** j).reverse());
          const other = blockCorrelation(changed, { labels: groups.toReversed() });
          expect(flatten(other.correlation).reverse()).toAgreeWith(fit.correlation);
          expect(fit.correlationEigenvalues).toAgreeWith(eigh(fit.correlation).values);
        },
      ),
    );
  });

  test("has the roots of its dense matrix, and estimates the kurtosis with them", () => {
    const fit = blockCorrelation(x, { labels });
    for (const exponent of [0.5, -0.5]) {
      expect(fit.correlationPower(exponent, eye(8))).toAgreeWith(power(fit.correlation, exponent));
    }
    const scales = diag(fit.variances.map((variance) => variance ** -0.5));
    const whitened = matmul(minusRow(x, fit.mean), scales, power(fit.correlation, -0.5));
    expect(fit.tuning.kurtosis.value).toAgreeWith(total(whitened.flat().map((e) => e ** 4)) / 240);
  });

  test("is singular when a block's variables coincide", () => {
    const fit = blockCorrelation(
      x.map(([a, b]) => [a, 2 * a, b]),
      { labels: [0, 0, 1] },
    );
    expect(() => fit.correlationPower(-1, [1, 2, 3])).toFailWith("SINGULAR");
  });

  test("refuses a constant column, and labels or counts that do not fit", () => {
    expect(() => blockCorrelation(x.map((row) => [...row, 1]))).toFailWith(
      "INSUFFICIENT_DATA",
      /Column 8/,
    );
    for (const options of [
      { labels: [1, 2] },
      { labels, blocks: 2 },
      { blocks: 9 },
      { minBlocks: 8 },
    ]) {
      expect(() => blockCorrelation(x, options)).toFailWith("INVALID_OPTION", /labels|locks/);
    }
  });
});

describe("finding the blocks", () => {
  test.each([
    [200, 30],
    [60, 90],
  ])("recovers three groups from %i × %i", (n, p) => {
    const rows = grouped(n, p, 3);
    const fit = blockCorrelation(rows);
    expect([...fit.labels]).toEqual(times(p, (j) => j % 3));
    const { values } = eigh(covariance(rows).correlation);
    const delta = (0.01 * p) / Math.cbrt(n);
    expect(fit.ratios).toAgreeWith(
      times(Math.min(n, p) / 2, (j) => (values[j] + delta) / (values[j + 1] + delta)),
    );
  });

  test("warns when a common factor hides them, and finds them with a lower bound", () => {
    const rows = grouped(300, 30, 3, 4);
    expect(warningCodes(blockCorrelation(rows))).toEqual(["SINGLE_BLOCK"]);
    expect([...blockCorrelation(rows, { minBlocks: 2 }).labels]).toEqual(times(30, (j) => j % 3));
  });
});

describe("inference", () => {
  test.each([3, 9])("has the dense formula's covariance at kurtosis %i", (kurtosis) => {
    const fit = blockCorrelation(x, { labels, kurtosis });
    expect(fit.pairCovariance().data.map((q) => 30 * q)).toAgreeWith(literalLimit(fit, kurtosis));
  });

  test("has the delta method's covariance when empirical, before and after saving", () => {
    const fit = blockCorrelation(peer.blockwise, { labels, inference: "empirical" });
    expect(fit.pairCovariance()).toAgreeWith(peer.covariance, 1e-7);
    expect(load(JSON.stringify(fit)).pairCovariance()).toEqual(fit.pairCovariance());
  });

  test("tends to 2ρ²(1 − ρ)² for one large Gaussian block", () => {
    const fit = blockCorrelation(grouped(20, 3000, 1), { blocks: 1, kurtosis: 3 });
    const [rho] = fit.blockCorrelations.data;
    expect(20 * fit.pairCovariance().data[0]).toAgreeWith(2 * (rho * (1 - rho)) ** 2, 0.005);
  });

  test("rejects at 5% exactly on the edge of the 95% interval", () => {
    const fit = blockCorrelation(x, { labels });
    const values = [fit.intervals().lower.data[1]];
    expect(fit.waldTest([1], { pairs: [[0, 1]], values }).pValue).toAgreeWith(0.05, 1e-9);
  });

  test("tests several contrasts, whatever their basis, and refuses bad ones", () => {
    const fit = blockCorrelation(x, { labels });
    const contrasts = [
      [1, -1, 0, 0, 0],
      [0, 1, 0, -1, 0],
    ];
    const { statistic, degreesOfFreedom, pValue } = fit.waldTest(contrasts);
    expect([degreesOfFreedom, pValue]).toAgreeWith([2, Math.exp(-statistic / 2)]);
    expect(
      fit.waldTest(
        matmul(
          [
            [2, 1],
            [1, 3],
          ],
          contrasts,
        ),
      ).statistic,
    ).toAgreeWith(statistic, 1e-10);
    expect(() => fit.waldTest([contrasts[0], contrasts[0]])).toFailWith("SINGULAR");
    expect(() => fit.waldTest([1], { pairs: [[2, 2]] })).toFailWith(
      "INVALID_INPUT",
      /one variable/,
    );
    expect(() => fit.waldTest([1, 2])).toFailWith("INVALID_INPUT", /5 pairs/);
  });
});

test("the ratio rule takes its own δ, and an upper bound", () => {
  const rows = grouped(200, 30, 3);
  const { values } = eigh(covariance(rows).correlation);
  const fit = blockCorrelation(rows, { delta: 2, maxBlocks: 2 });
  expect(fit.ratios).toAgreeWith(times(2, (j) => (values[j] + 2) / (values[j + 1] + 2)));
  expect(fit.blocks).toBe(1 + fit.ratios.indexOf(Math.max(...fit.ratios)));
});
