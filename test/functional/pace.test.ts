import { describe, expect, test } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { readCurves } from "../../src/data/curves.js";
import { eigh, pace, rowOf, smoothLocalLinear, smoothSurface, toRows } from "../../src/index.js";
import { foldsOfSubjects } from "../../src/numeric/folds.js";
import { build, diag, dot, fixture, matmul, times, total } from "../support/dense.js";
import { literalDiagonal, literalLine, literalSurface, pairsOf } from "../support/local.js";

const peer = fixture("pace");
const data = sparseCurves({ subjects: 60, points: [2, 7], gridSize: 21 });
const sameCurve = (d) => pairsOf(d, d, (i, j) => d.id[i] === d.id[j] && i !== j);
const only = (d, keep) =>
  Object.fromEntries(
    ["id", "t", "y"].map((name) => [name, d[name].filter((_, j) => keep(d.id[j]))]),
  );
const squares = (values) => dot(values, values);
const codes = (fit) => fit.warnings.map(({ code }) => code);

test.each(peer.cases)("compat matches fdapace: $name", (expected) => {
  const fit = pace(peer.data[expected.design], { ...expected.options, compat: "fdapace" });
  const count = expected.eigenvalues.length;
  expect(fit.eigenvalues).toAgreeWith(expected.eigenvalues, 1e-6);
  expect(fit.noiseVariance).toAgreeWith(expected.noiseVariance, 1e-6);
  expect(expected.gridPositions.map((g) => fit.mean[g])).toAgreeWith(expected.mean, 1e-6);
  expect(expected.gridPositions.map((g) => rowOf(fit.eigenfunctions, g))).toAgreeWith(
    expected.eigenfunctions,
    1e-6,
  );
  expect(fit.scores.data.slice(0, 12 * count)).toAgreeWith(expected.scores, 1e-6);
  if (expected.firstCovariance)
    expect(rowOf(fit.predict().scoreCovariances, 0)).toAgreeWith(expected.firstCovariance, 1e-6);
  const { meanBandwidth, covarianceBandwidth } = fit.tuning;
  if (meanBandwidth)
    expect([meanBandwidth.value, covarianceBandwidth.value]).toAgreeWith(expected.bandwidths);
});

test.each([
  ["gaussian", 0.07, 0.12],
  ["epanechnikov", 0.17, 0.33],
])("with the %s kernel and weights, it follows the paper's steps", (kernel, mean, covariance) => {
  const weighted = { ...data, weights: data.t.map((t, j) => 1 + t + (j % 3)) };
  const fit = pace(weighted, { kernel, bandwidth: { mean, covariance }, grid: 11, explained: 1 });
  const meanAt = (t) => literalLine(weighted, kernel, mean, t)[0];
  const residuals = { ...weighted, y: data.y.map((y, j) => y - meanAt(data.t[j])) };
  const pairs = sameCurve(residuals);
  const surface = build(11, 11, (i, j) =>
    literalSurface(pairs, kernel, [covariance, covariance], i / 10, j / 10),
  );
  const squared = { ...residuals, y: residuals.y.map((r) => r * r) };
  const excess = times(25, (g) => 0.26 + g / 50).map(
    (t) =>
      literalLine(squared, kernel, covariance, t)[0] -
      literalDiagonal(pairs, kernel, covariance, t),
  );
  const roots = diag(times(11, (g) => Math.sqrt(g % 10 ? 0.1 : 0.05)));

  expect(fit.mean).toAgreeWith(
    times(11, (g) => meanAt(g / 10)),
    1e-10,
  );
  expect(fit.smoothedCovariance).toAgreeWith(surface, 1e-10);
  expect(fit.noiseVariance).toAgreeWith((total(excess) - (excess[0] + excess[24]) / 2) / 24, 1e-10);
  expect(fit.eigenvalues).toAgreeWith(
    eigh(matmul(roots, surface, roots)).values.filter((value) => value > 0),
    1e-10,
  );
});

describe("bandwidths", () => {
  const grid = times(21, (g) => g / 20);
  const at = (values, t) => values[Math.round(20 * t)];
  const folds = foldsOfSubjects(readCurves(data), { folds: 3 });
  const heldOut = (d, error) =>
    total(
      folds.map((fold) =>
        error(
          only(d, (id) => !fold.includes(id)),
          only(d, (id) => fold.includes(id)),
        ),
      ),
    );

  test("the mean's criteria equal their definitions", () => {
    const error = (bandwidth) => (training, test) => {
      const { values } = smoothLocalLinear(training, { bandwidth, grid });
      return squares(test.y.map((y, j) => y - at(values, test.t[j]))) / data.y.length;
    };
    const gcv = (h) => error(h)(data, data) / (1 - 0.398942 / h / data.y.length) ** 2;
    for (const [rule, criterion] of [
      ["gcv", gcv],
      ["cv", (h) => heldOut(data, error(h))],
    ]) {
      const { value, search } = pace(data, { bandwidth: { mean: rule }, folds: 3 }).tuning
        .meanBandwidth;
      expect(search.scores.slice(4)).toAgreeWith(search.candidates.slice(4).map(criterion), 1e-10);
      expect(value).toBe(search.candidates[search.scores.indexOf(Math.min(...search.scores))]);
    }
  });

  test("the covariance's criteria equal their definitions, between grid points too", () => {
    const mean = smoothLocalLinear(data, { bandwidth: 0.05, grid }).values;
    const residuals = { ...data, y: data.y.map((y, j) => y - at(mean, data.t[j])) };
    const pairs = sameCurve(residuals).length;
    const hats = (t) => times(6, (g) => Math.max(0, 1 - Math.abs(5 * t - g)));
    const error = (bandwidth) => (training, test) => {
      const surface = toRows(
        smoothSurface(training, { bandwidth, grid: times(6, (g) => g / 5) }).values,
      );
      const errors = sameCurve(test).map(
        ({ s, t, product }) => product - dot(matmul([hats(s)], surface)[0], hats(t)),
      );
      return squares(errors) / pairs / (squares(residuals.y) / data.y.length) ** 2;
    };
    const gcv = (h) =>
      error(h)(residuals, residuals) / (1 - (3 * (0.398942 / h) ** 2) / pairs) ** 2;
    for (const [rule, criterion] of [
      ["gcv", gcv],
      ["cv", (h) => heldOut(residuals, error(h))],
    ]) {
      const { search } = pace(data, { bandwidth: { covariance: rule }, folds: 3, grid: 6 }).tuning
        .covarianceBandwidth;
      expect(search.scores.slice(4)).toAgreeWith(search.candidates.slice(4).map(criterion), 1e-9);
    }
  });

  test("one curve at a time can be left out", () => {
    const { tuning } = pace(data, { bandwidth: "cv", folds: "loo", grid: 11 });
    expect(tuning.covarianceBandwidth.value).toBeGreaterThan(0.03);
    expect(tuning.covarianceBandwidth.value).toBeLessThan(0.2);
  });
});

describe("the number of components", () => {
  const options = { grid: 21, bandwidth: { mean: 0.05, covariance: 0.1 } };
  function squaredErrors(training, test, components) {
    const fit = pace(training, { ...options, components });
    const { ids, curves } = fit.predict(test);
    return squares(
      test.y.map(
        (y, j) => y - curves.data[21 * ids.indexOf(test.id[j]) + Math.round(20 * test.t[j])],
      ),
    );
  }

  test("by FVE is the fewest that reach the share", () => {
    const { explained } = pace(data, { explained: 0.8 });
    expect(total(explained)).toBeGreaterThanOrEqual(0.8);
    expect(total(explained.slice(0, -1))).toBeLessThan(0.8);
  });

  test.each([
    ["aic", 1],
    ["bic", Math.log(60) / 2],
  ])("by %s minimises the paper's criterion", (components, cost) => {
    const { tuning, noiseVariance, eigenvalues } = pace(data, { ...options, components });
    const constant = (data.y.length / 2) * Math.log(2 * Math.PI * noiseVariance);
    const literal = times(
      6,
      (k) => squaredErrors(data, data, k + 1) / (2 * noiseVariance) + constant + cost * (k + 1),
    );
    expect(tuning.components.search.scores.slice(0, 6)).toAgreeWith(literal, 1e-10);
    expect(eigenvalues.length).toBe(literal.indexOf(Math.min(...literal)) + 1);
  });

  test("by cross-validation scores each subject under the fit without its fold", () => {
    const { search } = pace(data, {
      ...options,
      components: "cv",
      folds: 2,
      foldOrder: "contiguous",
    }).tuning.components;
    const halves = [only(data, (id) => id < 30), only(data, (id) => id >= 30)];
    const literal = times(
      4,
      (k) =>
        squaredErrors(halves[0], halves[1], k + 1) + squaredErrors(halves[1], halves[0], k + 1),
    );
    expect(search.scores.slice(0, 4)).toAgreeWith(
      literal.map((error) => error / data.y.length),
      1e-10,
    );
  });
});

test("a noise variance that comes out too small is floored, and a known one is used", () => {
  const noiseless = pace({ y: build(2, 30, (i) => (i ? 3 : -3)) });
  expect(codes(noiseless)).toEqual(["NOISE_FLOORED"]);
  expect([noiseless.noiseVariance, noiseless.eigenvalues]).toAgreeWith([0.009, 9]);
  expect(pace(data, { noiseVariance: 0.3 }).noiseVariance).toBe(0.3);
});

test("snippets and a stretch without data are smoothed over, with warnings", () => {
  const { id, t, y } = sparseCurves({ subjects: 200, points: [4, 6] });
  for (const kernel of ["gaussian", "epanechnikov"]) {
    const snippets = pace({ id, y, t: t.map((time, j) => 0.2 * time + 0.004 * id[j]) }, { kernel });
    expect(codes(snippets)).toEqual(expect.arrayContaining(["SNIPPET_DESIGN", "WINDOW_WIDENED"]));
    const holed = pace({ id, y, t: t.map((time) => time + Number(time > 0.5)) }, { kernel });
    expect(codes(holed)).toEqual(expect.arrayContaining(["TIME_GAP", "WINDOW_WIDENED"]));
    for (const fit of [snippets, holed]) expect(fit.fitted.data.every(Number.isFinite)).toBe(true);
  }
});

test("options at odds with the data are named", () => {
  expect(() => pace(data, { grid: [0.1, 0.5, 1] })).toFailWith(
    "INVALID_OPTION",
    /grid runs from 0.1/,
  );
  expect(() => pace(data, { bandwidth: { mena: 1 } })).toFailWith(
    "INVALID_OPTION",
    /has no option "mena"/,
  );
  expect(() => pace(data, { smooth: false })).toFailWith("INSUFFICIENT_DATA", /observed together/);
  expect(() => pace(peer.data.dense, { compat: "fdapace", bandwidth: 2 })).toFailWith(
    "INVALID_OPTION",
    /smooth: true/,
  );
  const strict = pace(data, { compat: "fdapace" });
  expect(() => strict.predict({ id: ["a"], t: [1.01], y: [0] })).toFailWith(
    "INVALID_INPUT",
    /"a" has time 1.01/,
  );
});

test("two billion pairs are neither listed nor factored", () => {
  // As a list they would take 16 GB, and the matrix over one subject's points 3 GB.
  const [subjects, points] = [5, 20_000];
  const id = times(subjects * points, (j) => j % subjects);
  const t = id.map((_, j) => (j * 0.6180339887498949) % 1);
  const y = id.map((i) => i - 2);
  const fit = pace({ id, t, y }, { bins: false, noiseVariance: 0.01, grid: 11, components: 1 });
  expect([fit.eigenvalues, fit.scores]).toAgreeWith([2, -2, -1, 0, 1, 2], 0.01);
});
