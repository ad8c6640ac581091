import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { covariance, load, Moments } from "../../src/index.js";
import { columnMeans, fixture, normalRows, scaled, scatter, times } from "../support/dense.js";

const peer = fixture("decompositions");

test("it is the textbook formula, for tall and wide data, with any divisor and centre", () => {
  const size = fc.integer({ min: 2, max: 20 });
  fc.assert(
    fc.property(size, size, fc.constantFrom(0, 1), fc.boolean(), (n, p, ddof, center) => {
      const x = normalRows(n, p);
      const mean = center ? columnMeans(x) : times(p, () => 0);
      const fit = covariance(x, { ddof, center });
      expect(fit.covariance).toAgreeWith(scatter(x, n - ddof, mean));
      expect(fit.mean).toAgreeWith(mean);
    }),
  );
});

test("it equals R's cov, cov.wt and pairwise-complete cov", () => {
  expect(covariance(peer.x).covariance).toAgreeWith(peer.covariance);
  const weighted = covariance(peer.x, { weights: peer.weights, weightType: "reliability" });
  expect(weighted.covariance).toAgreeWith(peer.weighted);
  expect(covariance(peer.gaps, { missing: "pairwise" }).covariance).toAgreeWith(peer.pairwise);
});

test.each([3, 9])("a weight counts its row that many times, with %i columns", (p) => {
  const x = [times(p, () => 1e12), ...normalRows(5, p)];
  const weights = [0, 2, 1, 3, 0, 1];
  const repeated = x.flatMap((row, i) => times(weights[i], () => row));
  expect(covariance(x, { weights }).covariance).toAgreeWith(scatter(repeated, 6));
  expect(() => covariance(x, { weights: weights.map((w) => w / 7) })).toFailWith(
    "INSUFFICIENT_DATA",
    /reliability/,
  );
});

test("contradictory pairs are repaired, and keep their variances", () => {
  const _ = Number.NaN;
  const x = [
    [1, 1, _],
    [-1, -1, _],
    [_, 1, 1],
    [_, -1, -1],
    [1, _, -1],
    [-1, _, 1],
  ];
  const fit = covariance(x, { missing: "pairwise" });
  expect(fit.variances).toAgreeWith([4 / 3, 4 / 3, 4 / 3]);
  expect(fit.eigenvalues).toAgreeWith([2, 2, 0]);
  expect(fit.warnings[0].message).toMatch(/repaired/);
  const apart = [
    [1, _],
    [2, _],
    [_, 1],
    [_, 2],
  ];
  expect(() => covariance(apart, { missing: "pairwise" })).toFailWith(
    "INSUFFICIENT_DATA",
    /Columns 0 and 1/,
  );
});

test("values near 1e9 beside indicators keep every entry and eigenvalue accurate", () => {
  const plain = normalRows(200, 4).map(([a, b, c, d]) => [Number(a > 0), b, Number(c > 1), d]);
  const scales = [1, 1e9, 1, 1e9];
  const fit = covariance(
    plain.map((row) => row.map((x, j) => x * scales[j] + (j === 1 ? 1e9 : 0))),
  );
  const reference = covariance(plain);
  expect(fit.correlation).toAgreeWith(reference.correlation);
  expect(fit.logDet).toAgreeWith(reference.logDet + 4 * Math.log(1e9));
  expect(fit.eigenvalues.reduce((sum, value) => sum + Math.log(value), 0)).toAgreeWith(fit.logDet);
});

test("a singular estimate shows it, and says what to use", () => {
  const collinear = normalRows(50, 3).map(([a, b, c]) => [a, b, c, a / 3 + b / 7]);
  for (const x of [collinear, normalRows(4, 9), normalRows(9, 9)]) {
    const fit = covariance(x);
    expect([fit.conditionNumber, fit.logDet]).toEqual([Infinity, -Infinity]);
    expect(() => fit.precision).toFailWith("SINGULAR", /condreg/);
  }
});

test("values whose squares cannot be stored are refused", () => {
  for (const x of [normalRows(9, 3), normalRows(3, 9)]) {
    expect(() => covariance(scaled(x, 1e160))).toFailWith("INVALID_INPUT", /too large/);
    expect(() => covariance(scaled(x, 1e-158))).toFailWith("INVALID_INPUT", /too small/);
  }
});

describe("Moments", () => {
  test("any split into batches and shards gives the covariance of the whole", () => {
    const x = normalRows(60, 5).map((row, i) => row.map((value) => value + i));
    const weights = times(60, (i) => i % 4);
    fc.assert(
      fc.property(fc.array(fc.nat(60), { maxLength: 6 }), (cuts) => {
        const ends = [0, ...cuts.sort((a, b) => a - b), 60];
        const shards = [new Moments(), new Moments()];
        ends.slice(1).forEach((end, k) => {
          const options = end > ends[k] ? { weights: weights.slice(ends[k], end) } : {};
          shards[k % 2].add(x.slice(ends[k], end), options);
        });
        const fit = load(JSON.stringify(shards[0])).merge(shards[1]).fit();
        expect(fit.covariance).toAgreeWith(covariance(x, { weights }).covariance);
        expect(fit.n).toBe(45);
      }),
    );
  });

  test("a long matrix passes through in several batches", () => {
    const x = normalRows(70_000, 4).map((row, i) => row.map((value) => value + i / 1e4));
    expect(covariance(x).covariance).toAgreeWith(scatter(x, 69_999));
  });

  test("NIST's NumAcc4 has deviation 0.1 to 7 digits: batch, streamed and merged", () => {
    const x = [[10000000.2], ...times(1000, (i) => [i % 2 ? 10000000.3 : 10000000.1])];
    const streamed = x.reduce((moments, row) => moments.add(row), new Moments());
    const merged = x.reduce((moments, row) => new Moments().add(row).merge(moments), new Moments());
    for (const fit of [covariance(x), streamed.fit(), merged.fit()]) {
      expect(Math.sqrt(fit.variances[0])).toAgreeWith(0.1, 1e-7);
    }
  });

  test("a refused batch or shard leaves it unchanged", () => {
    const moments = new Moments({ ddof: 0 }).add([
      [1, 2],
      [3, 5],
    ]);
    const before = moments.toJSON();
    expect(() =>
      moments.add([
        [1, 2],
        [Number.NaN, 1],
      ]),
    ).toFailWith("MISSING_VALUES", /Row 1, column 0/);
    expect(() => moments.add([[1, 2, 3]])).toFailWith("INVALID_INPUT", /3 columns/);
    expect(() => moments.merge(new Moments().add([1]))).toFailWith("INVALID_INPUT", /1 column/);
    expect(moments.toJSON()).toEqual(before);
    expect(moments.fit().variances).toAgreeWith([1, 2.25]);
    expect(() => new Moments().fit()).toFailWith("INSUFFICIENT_DATA");
  });
});

test("correlations stay finite beside variances that are nearly zero", () => {
  const x = normalRows(20, 3).map(([a, b, c]) => [a, b * 1e-160, c * 1e-160]);
  expect(covariance(x).correlation).toAgreeWith(covariance(normalRows(20, 3)).correlation, 1e-2);
});
