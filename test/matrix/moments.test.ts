import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import {
  cernn,
  condreg,
  covariance,
  graphicalLasso,
  load,
  logMe,
  Moments,
  oas,
  toRows,
} from "../../src/index.js";
import { makeFolds } from "../../src/numeric/folds.js";
import { times } from "../support/dense.js";

const rows = toRows(autoregressiveRows(120, 6));
const saved = (moments) => load(JSON.stringify(moments));

/** The rows cut at these places; each piece is added, or saved and merged, by turns. */
function inPieces(options, cuts, data = rows) {
  const ends = [0, ...cuts.toSorted((a, b) => a - b), data.length];
  return ends.slice(1).reduce((moments, end, k) => {
    const piece = data.slice(ends[k], end);
    return k % 2
      ? moments.merge(saved(new Moments(options).add(piece)))
      : saved(moments.add(piece));
  }, new Moments(options));
}
const anyCuts = fc.array(fc.integer({ min: 0, max: rows.length }), { maxLength: 8 });

function expectMoments(moments, expected) {
  expect(moments.fit().covariance).toAgreeWith(expected.covariance);
  expect(moments.fit().mean).toAgreeWith(expected.mean);
}

describe("folds", () => {
  const searched = (fit) => Object.values(fit.tuning).find(({ search }) => search).search.scores;

  test.each([
    ["condreg", condreg, {}],
    ["cernn", cernn, { standardize: true }],
    ["logMe", logMe, {}],
    ["graphicalLasso", graphicalLasso, {}],
  ])("%s cross-validates on them as it does on the rows", (_, estimator, options) => {
    const wide = toRows(autoregressiveRows(16, 20));
    for (const data of [rows.map((row) => row.map((x, j) => 1e3 + (j + 1) * x)), wide]) {
      const split = { folds: 4, foldOrder: "contiguous" };
      const moments = new Moments({ folds: 4 });
      makeFolds(data.length, split).forEach((members, fold) => {
        moments.add(
          members.map((i) => data[i]),
          { fold },
        );
      });
      const [ours, theirs] = [
        estimator(moments, options),
        estimator(data, { ...options, ...split }),
      ];
      expect(ours.covariance).toAgreeWith(theirs.covariance, 1e-10);
      expect(Math.min(...searched(ours))).toAgreeWith(Math.min(...searched(theirs)), 1e-10);
    }
  });

  test("do not depend on the order of the rows, or on their shards", () => {
    const whole = condreg(new Moments({ folds: 5 }).add(rows));
    fc.assert(
      fc.property(anyCuts, (cuts) => {
        const moments = inPieces({ folds: 5 }, cuts, rows.toReversed());
        expectMoments(moments, covariance(rows));
        expect(condreg(moments).covariance).toAgreeWith(whole.covariance, 1e-10);
      }),
    );
  });

  test("are even for whole numbers too, and the seed changes them", () => {
    const counts = (seed) =>
      new Moments({ folds: 4, seed })
        .add(times(4000, (i) => [i % 64, Math.floor(i / 64)]))
        .toJSON()
        .states.map(({ state }) => state.count);
    // Four standard deviations of a binomial count.
    for (const count of counts(1)) expect(Math.abs(count - 1000)).toBeLessThan(110);
    expect(counts(2)).not.toEqual(counts(1));
  });

  test("are asked for by name when they are lacking or at odds with the options", () => {
    const moments = new Moments({ folds: 3 }).add(rows);
    expect(() => condreg(new Moments().add(rows))).toFailWith("INVALID_INPUT", /folds: 10/);
    expect(() => condreg(moments, { folds: 5 })).toFailWith("INVALID_OPTION", /3 folds/);
    expect(() => moments.add(rows, { fold: 3 })).toFailWith("INVALID_OPTION", /fold must/);
    const lopsided = new Moments({ folds: 3 }).add(rows, { fold: 1 });
    expect(() => condreg(lopsided)).toFailWith("INSUFFICIENT_DATA", /one fold/);
  });
});

test("a window has the moments of its latest rows, however they came", () => {
  fc.assert(
    fc.property(anyCuts, fc.integer({ min: 2, max: 150 }), (cuts, window) => {
      const moments = inPieces({ window }, cuts);
      expectMoments(moments, covariance(rows.slice(-window)));
      expect(moments.n).toBe(Math.min(window, rows.length));
    }),
  );
});

test("a huge row that has left the window leaves no trace, and a reused array is not kept", () => {
  const moments = new Moments({ window: 50 }).add(times(6, () => 1e12));
  const buffer = new Float64Array(6);
  rows.forEach((row, i) => {
    buffer.set(row);
    moments.add({ rows: 1, cols: 6, data: buffer }, { weights: [1 + (i % 3)] }).fit({ ddof: 0 });
    if (i < 49) return;
    const weights = times(50, (k) => 1 + ((i - 49 + k) % 3));
    expectMoments(moments, covariance(rows.slice(i - 49, i + 1), { weights }));
  });
});

test("a half-life weighs a row by 2^(−age/halfLife), however the rows came", () => {
  fc.assert(
    fc.property(anyCuts, fc.constantFrom(0.8, 10, 500), (cuts, halfLife) => {
      const weights = times(rows.length, (i) => 2 ** ((i + 1 - rows.length) / halfLife));
      const expected = covariance(rows, { weights, weightType: "reliability" });
      expectMoments(inPieces({ halfLife }, cuts), expected);
    }),
  );
});

test("under a half-life, estimators see the effective rows, and old ones may underflow", () => {
  const long = toRows(autoregressiveRows(5000, 3));
  const moments = new Moments({ halfLife: 2 }).add(long).add(long);
  const decay = 2 ** -0.5;
  expect(oas(moments).n).toBe(Math.round((1 + decay) / (1 - decay)));
  expectMoments(moments, new Moments({ halfLife: 2 }).add(long.slice(-200)).fit());
});

test.each([{ folds: 3 }, { window: 30 }, { halfLife: 9 }])(
  "%j refuses what does not fit",
  (kind) => {
    const [[name, value]] = Object.entries(kind);
    const moments = new Moments(kind).add(rows);
    const before = JSON.stringify(moments);
    const difference = new RegExp(`their ${name}: ${value} and (none|${value + 1})`);
    for (const other of [{}, { [name]: value + 1 }])
      expect(() => moments.merge(new Moments(other))).toFailWith("INVALID_INPUT", difference);
    expect(() => moments.merge(new Moments(kind).add([1]))).toFailWith("INVALID_INPUT", /1 column/);
    const gap = [...rows, times(6, () => Number.NaN), ...rows];
    expect(() => moments.add(gap)).toFailWith("MISSING_VALUES", /Row 120/);
    expect(JSON.stringify(moments)).toBe(before);
    for (const field of Object.keys(moments.toJSON()))
      expect(() => load({ ...moments.toJSON(), [field]: [[null]] })).toFailWith("INVALID_MODEL");
    expect(() => new Moments({ folds: 2, window: 5, ...kind })).toFailWith("INVALID_OPTION");
  },
);
