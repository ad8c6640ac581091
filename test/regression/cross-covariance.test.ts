import fc from "fast-check";
import { expect, test } from "vitest";
import { jointCurves } from "../../bench/joint-designs.js";
import {
  crossCovariance,
  functionalRegression,
  load,
  toRows,
  varyingCoefficient,
} from "../../src/index.js";
import { interpolate } from "../../src/numeric/quadrature.js";
import { fixture, normalRows, times, total, transpose } from "../support/dense.js";
import { keepRows } from "../support/joint.js";
import { literalLine, literalSurface, pairsOf } from "../support/local.js";

const peer = fixture("functional-regression");
const small = (seed = 1) =>
  jointCurves({ subjects: 14, points: 5, gridSize: 7, scalars: 1, seed }).data;
const residuals = (set, kernel, h) => ({
  ...set,
  y: set.y.map((y, j) => y - literalLine(set, kernel, h, set.t[j])[0]),
});

test.each([
  [true, peer.cross],
  [false, peer.crossApart],
])("agrees with GetCrCovYX, with sameTimes %s", (sameTimes, expected) => {
  const options = { bandwidth: { mean: [0.1, 0.2], covariance: [0.15, 0.4] }, grid: 11, sameTimes };
  expect(crossCovariance({ curves: { x: peer.x, y: peer.y } }, options).covariance).toAgreeWith(
    expected,
    1e-9,
  );
});

test.each([true, false])(
  "is a plane through the listed products, and its CV leaves out each subject (sameTimes %s)",
  (sameTimes) => {
    // Weights, a repeated time, and a subject on one side only.
    const { a: plain, b: whole } = small().curves;
    const a = {
      ...plain,
      t: plain.t.with(1, plain.t[0]),
      weights: plain.y.map((_, j) => 1 + (j % 3)),
    };
    const b = keepRows(whole, (row) => whole.id[row] !== 5);
    const [x, y] = [a, b].map((set) => residuals(set, "gaussian", 0.3));
    const pairsFor = (keep) =>
      pairsOf(
        x,
        y,
        (i, j) => x.id[i] === y.id[j] && keep(x.id[i]) && (sameTimes || x.t[i] !== y.t[j]),
      );
    const fit = crossCovariance(
      { curves: { a, b } },
      { bandwidth: { mean: 0.3 }, grid: 4, folds: "loo", sameTimes },
    );
    const [s, t] = fit.sides.map((side) => side.grid);
    const surface = (pairs, bandwidths) =>
      Array.from(s, (at) =>
        t.map((other) => literalSurface(pairs, "gaussian", bandwidths, at, other)),
      );
    const { bandwidth, secondBandwidth } = fit.tuning;
    expect(fit.covariance).toAgreeWith(
      surface(
        pairsFor(() => true),
        [bandwidth.value, secondBandwidth.value],
      ),
      1e-8,
    );

    const heldOut = (h) =>
      total(
        times(14, (i) => {
          const rows = surface(
            pairsFor((id) => id !== i),
            [bandwidth.value, h],
          );
          const at = (pair) =>
            interpolate(
              s,
              Float64Array.from(rows, (row) => interpolate(t, row, Float64Array.of(pair.t))[0]),
              Float64Array.of(pair.s),
            )[0];
          return total(
            pairsFor((id) => id === i).map((pair) => pair.weight * (pair.product - at(pair)) ** 2),
          );
        }),
      );
    // The curve is in units of its own, and pooling a repeated time shifts it.
    const { candidates, scores } = secondBandwidth.search;
    const [e1, e2, e3] = [9, 10, 11].map((k) => heldOut(candidates[k]));
    expect((scores[9] - scores[11]) / (scores[10] - scores[11])).toAgreeWith(
      (e1 - e3) / (e2 - e3),
      1e-7,
    );
  },
);

test("swapping the sets, with their bandwidths, transposes it", () => {
  const property = fc.property(fc.nat(), fc.boolean(), (seed, sameTimes) => {
    const { a, b } = small(seed).curves;
    const options = { grid: 9, kernel: "epanechnikov", sameTimes };
    const forward = crossCovariance({ curves: { a, b } }, { ...options, bandwidth: [0.5, 1.3] });
    const backward = crossCovariance({ curves: { b, a } }, { ...options, bandwidth: [1.3, 0.5] });
    expect(backward.covariance).toAgreeWith(transpose(toRows(forward.covariance)), 1e-8);
  });
  fc.assert(property, { numRuns: 10 });
});

test("with a scalar it is a line through the products", () => {
  const { curves, scalars } = small();
  const fit = crossCovariance(
    { curves: { a: curves.a }, scalars },
    { bandwidth: { mean: 0.2 }, grid: 5 },
  );
  const z = scalars.values.z1;
  const x = residuals(curves.a, "gaussian", 0.2);
  const products = { ...x, y: x.y.map((r, j) => r * (z[x.id[j]] - total(z) / 14)) };
  const expected = fit.sides[0].grid.map(
    (s) => literalLine(products, "gaussian", fit.tuning.bandwidth.value, s)[0],
  );
  expect(fit.covariance).toAgreeWith(expected, 1e-8);
  expect(load(fit.toJSON()).covarianceAt([0.125])).toAgreeWith(
    (expected[0] + expected[1]) / 2,
    1e-8,
  );
  expect(() => crossCovariance({ curves, scalars })).toFailWith("INVALID_INPUT", /3 inputs/);
});

test("the bootstrap's errors match the spread between samples", () => {
  const fit = (seed, bootstrap?) =>
    crossCovariance(jointCurves({ subjects: 100, points: 4, gridSize: 9, seed }).data, {
      bandwidth: { covariance: 0.3 },
      grid: 3,
      bootstrap,
    });
  const centres = times(60, (seed) => fit(seed).covariance.data[4]);
  const spread = Math.sqrt(total(centres.map((c) => (c - total(centres) / 60) ** 2)) / 59);
  expect(total(times(4, (seed) => fit(seed, 40).bands.standardErrors[4])) / 4).toAgreeWith(
    spread,
    0.25,
  );
});

test("a plain bandwidth is that of the means too", () => {
  const { curves } = small();
  const fit = (bandwidth) => crossCovariance({ curves }, { bandwidth, grid: 5 }).covariance;
  expect(fit([0.3, 0.5])).toEqual(fit({ mean: [0.3, 0.5], covariance: [0.3, 0.5] }));
});

test.each([
  [crossCovariance, { bandwidth: 0.3 }],
  [functionalRegression, {}],
  [varyingCoefficient, { knots: 1, candidates: 2 }],
])(
  "the gaps of dense curves are counted, but not a subject that they lack (%#)",
  (fit, options) => {
    const id = times(21, (i) => i);
    const y = normalRows(20, 6).map((row, i) =>
      row.map((e, g) => (i === 3 && g < 2 ? null : i + e)),
    );
    const data = { curves: { a: { id: id.slice(0, 20), y } }, scalars: { id, values: { z: id } } };
    expect(fit(data, options).warnings).toContainEqual({
      code: "MISSING_VALUES",
      message: 'In "a": 2 missing values left out; 118 used.',
    });
  },
);
