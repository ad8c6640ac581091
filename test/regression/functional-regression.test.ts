import fc from "fast-check";
import { expect, test } from "vitest";
import { paceModel } from "../../bench/papers/curve-designs.js";
import { predictionError, regressionCurves, SLOPES } from "../../bench/regression-designs.js";
import { linearGrid } from "../../src/data/arrays.js";
import { readMatrix } from "../../src/data/matrix.js";
import { eigh, functionalRegression, load, pace, rowOf, toRows } from "../../src/index.js";
import { interpolateColumns, trapezoidWeights } from "../../src/numeric/quadrature.js";
import { plots } from "../../src/plot/index.js";
import {
  associationOf,
  slopeAndIntercept,
  solveEquation,
} from "../../src/regression/functional-regression/equation.js";
import { project } from "../../src/regression/functional-regression/model.js";
import {
  apply,
  build,
  diag,
  dot,
  fixture,
  inverse,
  matmul,
  plus,
  scaled,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { run, scratch } from "../support/files.js";
import { keepRows } from "../support/joint.js";

const { file } = scratch();
const peer = fixture("functional-regression");
const simulate = (seed = 1, subjects = 60) => regressionCurves({ subjects, points: [3, 5], seed });
const regress = ({ x, y }, options = {}) =>
  functionalRegression({ curves: { x, y } }, { components: 2, grid: 21, ...options });
const sample = simulate();

test("follows the paper's formulas, from its components and cross-covariance", () => {
  const fit = regress(sample, { components: { predictor: 2, response: 3 } });
  const [x, y] = [fit.predictor.fpca, fit.response.fpca];
  const [psi, phi] = [x, y].map((side) => toRows(side.eigenfunctions));
  const sigma = matmul(
    transpose(psi),
    diag(x.weights),
    toRows(fit.crossCovariance),
    diag(y.weights),
    phi,
  );
  const p = transpose(matmul(inverse(diag(x.eigenvalues)), sigma));
  const beta = matmul(psi, transpose(p), transpose(phi));
  expect(fit.slope).toAgreeWith(beta);
  const integral = apply(matmul(transpose(beta), diag(x.weights)), x.mean);
  expect(fit.intercept).toAgreeWith(y.mean.map((mu, g) => mu - integral[g]));

  const shares = sigma.map((row, m) =>
    row.map((s, k) => (s * s) / x.eigenvalues[m] / y.eigenvalues[k]),
  );
  const variance = phi.map((row) => dot(row, apply(diag(y.eigenvalues), row)));
  const pointwise = phi.map(
    (row, g) => total(apply(sigma, row).map((s, m) => (s * s) / x.eigenvalues[m])) / variance[g],
  );
  const { components, byResponse, global, integrated } = fit.association;
  expect([components, byResponse, fit.association.pointwise]).toAgreeWith([
    shares,
    transpose(shares).map(total),
    pointwise,
  ]);
  expect(integrated).toAgreeWith(dot(pointwise, y.weights) / total(y.weights));
  expect(global).toAgreeWith(dot(byResponse, y.eigenvalues) / total(y.eigenvalues));
  expect(global).toAgreeWith(
    dot(apply(diag(variance), pointwise), y.weights) / dot(variance, y.weights),
  );
  expect(
    dot(
      x.weights,
      beta.map((row) => dot(apply(diag(row), row), y.weights)),
    ),
  ).toAgreeWith(total(p.flat().map((c) => c * c)));

  const one = keepRows(sample.fresh, (row) => sample.fresh.id[row] === 3);
  const { scores, scoreCovariances } = x.predict(one);
  const omega = matmul(p, toRows({ ...scoreCovariances, rows: 2, cols: 2 }), transpose(p));
  const curve = apply(matmul(phi, p), scores.data).map((value, g) => value + y.mean[g]);
  const upper = (covariance) =>
    phi.map((row, g) => curve[g] + 1.959963984540054 * Math.sqrt(dot(row, apply(covariance, row))));
  expect(fit.predict({ curves: { x: one } }).bands.upper).toAgreeWith(upper(omega), 1e-9);
  const rest = eigh(plus(diag(y.eigenvalues), matmul(p, diag(x.eigenvalues), transpose(p)), -1));
  const clipped = matmul(
    toRows(rest.vectors),
    diag(rest.values.map((v) => Math.max(v, 0))),
    transpose(toRows(rest.vectors)),
  );
  expect(fit.predict({ curves: { x: one } }, { covers: "response" }).bands.upper).toAgreeWith(
    upper(plus(omega, clipped)),
    1e-9,
  );
});

test("integration scores weight each reading by the time since the last", () => {
  const fit = regress(sample);
  const { grid, mean, eigenfunctions } = fit.predictor.fpca;
  const t = Float64Array.of(grid[4], grid[9]);
  const psi = toRows(interpolateColumns(grid, eigenfunctions, t));
  const zeta = apply(transpose(psi), [
    (1 - mean[4]) * (t[0] - grid[0]),
    (7 - mean[9]) * (t[1] - t[0]),
  ]);
  const { scores } = fit.predict(
    { curves: { x: { id: [1, 1], t, y: [1, 7] } } },
    { scores: "integration" },
  );
  expect(scores).toAgreeWith(apply(transpose(toRows(fit.coefficients)), zeta), 1e-9);
});

test.each([
  [1, 1],
  [-1, 1],
  [1, -1],
])("the population's covariances give its β and R² = 1, under the signs %d and %d", (a, b) => {
  const grid = linearGrid(0, 10, 41);
  const psi = build(41, 2, (g, m) => paceModel.eigenfunction(m, grid[g]));
  const response = eigh(matmul(SLOPES, diag([2, 1]), transpose(SLOPES)));
  expect(response.values).toAgreeWith([17.544, 0.456], 1e-4);
  const side = (functions, sign) => ({
    eigenfunctions: readMatrix(matmul(functions, diag([1, sign]))),
    weights: trapezoidWeights(grid),
    mean: new Float64Array(41),
  });
  const sides = [side(psi, a), side(matmul(psi, toRows(response.vectors)), b)];
  const beta = matmul(psi, transpose(SLOPES), transpose(psi));
  const cross = project(
    sides,
    readMatrix(matmul(psi, diag([2, 1]), transpose(SLOPES), transpose(psi))),
  );
  const moments = {
    means: [
      [0, 0],
      [0, 0],
    ],
    covariances: [[2, 1], response.values].map((values) => readMatrix(diag(values))),
    cross,
  };
  const equation = solveEquation(moments);
  expect(slopeAndIntercept(sides, equation).slope).toAgreeWith(beta, 1e-10);
  expect(associationOf(sides[1], moments, equation).pointwise).toAgreeWith(
    times(41, () => 1),
    1e-10,
  );
});

test("β scales with the response and against the predictor, and R² with neither", () => {
  const factor = fc.constantFrom(-3, 0.01, 5);
  const property = fc.property(fc.nat(), factor, factor, (seed, c, d) => {
    const { x, y } = simulate(seed);
    const plain = regress({ x, y });
    const other = regress({
      x: { ...x, y: x.y.map((v) => c * v) },
      y: { ...y, y: y.y.map((v) => d * v) },
    });
    expect(other.slope).toAgreeWith(scaled(toRows(plain.slope), d / c), 1e-7);
    expect(other.association.global).toAgreeWith(plain.association.global, 1e-7);
    expect(plain.rSquared).toBe(Math.min(1, plain.association.global));
    expect(plain.warnings.some(({ code }) => code === "R_SQUARED_ABOVE_ONE")).toBe(
      plain.association.exceedsOne,
    );
  });
  fc.assert(property, { numRuns: 10 });
});

test("with compat it agrees with FLM, for a curve and for a scalar", () => {
  const { x, y, z } = peer;
  const scalars = { id: times(60, (i) => i + 1), values: { z } };
  for (const [data, expected] of [
    [{ curves: { x, y } }, peer.onCurve],
    [{ curves: { x }, scalars }, peer.onScalar],
  ]) {
    const fit = functionalRegression(data, { compat: "fdapace", explained: 0.95, grid: 21 });
    expect(fit.slope).toAgreeWith(expected.slope, 1e-8);
    expect(fit.rSquared).toAgreeWith(expected.rSquared, 1e-8);
    expect(toRows(fit.predict().curves).slice(0, 5)).toAgreeWith(expected.fitted, 1e-8);
  }
});

test("in the paper's design, conditional scores err by under 0.003, and far less than integration", () => {
  const errors = times(21, (seed) => {
    const { fresh, freshScores, ...data } = simulate(seed, 100);
    const fit = regress(data);
    return ["conditional", "integration"].map((scores) =>
      predictionError(fit.predict({ curves: { x: fresh } }, { scores }), freshScores),
    );
  });
  const [conditional, integration] = transpose(errors).map(
    (column) => column.sort((a, b) => a - b)[10],
  );
  expect(conditional).toBeLessThan(0.003);
  expect(conditional / integration).toBeLessThan(0.6);
});

test("a scalar response recovers its β, from a file too", async () => {
  const { fresh: x, freshScores } = regressionCurves({ subjects: 1000, points: [8, 12] });
  const z = freshScores.map(([a, b], i) => 5 + a - 2 * b + Math.sin(i * i));
  const fit = functionalRegression({
    curves: { x },
    scalars: { id: times(1000, (i) => i), values: { z } },
  });
  const truth = fit.predictor.grid.map(
    (s) => paceModel.eigenfunction(0, s) - 2 * paceModel.eigenfunction(1, s),
  );
  expect(fit.slope).toAgreeWith(truth, 0.15);
  expect(fit.rSquared).toAgreeWith(6 / 6.5, 0.08);
  expect(
    plots(fit)
      .map(({ svg }) => svg)
      .join(),
  ).not.toMatch(/NaN|undefined/);

  const visits = file("visits.csv", [
    ["id", "t", "x", "z"],
    ...x.id.slice(0, 500).map((id, j) => [id, x.t[j], x.y[j], z[id]]),
  ]);
  const { out } = await run("functional-regression", visits, "--scalars", "z", "--json");
  expect(
    (await run("predict", file("model.json", out), visits, "--covers", "response")).out,
  ).toMatch(/^id,fitted,standard_error,lower,upper\n0,/);
});

test("a subject without readings gets the mean, and `response` swaps the roles", () => {
  const fit = regress(sample);
  expect(fit.predict({ curves: { x: { id: ["new"], t: [1], y: [null] } } }).curves).toAgreeWith(
    fit.response.mean,
  );
  const { x, y } = sample;
  expect(
    functionalRegression({ curves: { y, x } }, { components: 2, grid: 21, response: "y" }).slope,
  ).toEqual(fit.slope);
  expect(() => regress(sample, { response: "z" })).toFailWith("INVALID_OPTION", /"x" and "y"/);
  const [s, t] = [fit.predictor.grid[2], fit.response.grid[5]];
  expect([fit.slopeAt([s], [t]), fit.interceptAt([t])]).toAgreeWith([
    fit.slope.data[2 * 21 + 5],
    fit.intercept[5],
  ]);
  expect(() => fit.slopeAt([11])).toFailWith("INVALID_OPTION", /outside/);
});

test.each(["aic", "cv"])(
  "%s chooses the components, and cv the cross-covariance's bandwidths",
  (components) => {
    const { tuning } = regress(sample, { components, bandwidth: { cross: "cv" }, folds: 3 });
    const names = [
      "predictorComponents",
      "responseComponents",
      "predictorCrossBandwidth",
      "responseCrossBandwidth",
    ];
    expect(names.map((name) => tuning[name].rule)).toEqual([components, components, "cv", "cv"]);
  },
);

test("a left-out subject is predicted by the fit to the others", () => {
  const bandwidths = { bandwidth: 1 };
  const fit = regress(sample, { ...bandwidths, leaveOneOut: [7] });
  const [x, y] = [sample.x, sample.y].map((set) => keepRows(set, (row) => set.id[row] !== 7));
  const { curves, standardErrors } = regress({ x, y }, bandwidths).predict({
    curves: { x: sample.x },
  });
  expect([fit.leftOut.curves, fit.leftOut.standardErrors]).toAgreeWith(
    [rowOf(curves, 7), rowOf(standardErrors, 7)],
    1e-9,
  );
  expect(load(fit.toJSON()).leftOut).toEqual(fit.leftOut);
});

test("outliers are dropped whole, and named", () => {
  const { x, y } = sample;
  const fit = regress({ x, y: { ...y, y: y.y.with(y.id.indexOf(9), 200) } }, { outliers: 4 });
  expect([fit.outliers, fit.ids.length]).toEqual([[9], 59]);
  expect(fit.warnings[0].message).toMatch(/Dropped 1 subject.*: 9/);
});

test("permutations find an association and no more, and the bootstrap brackets R²", () => {
  const fit = regress(sample, { permutations: 39, bootstrap: 20 });
  expect(fit.pValue).toBe(1 / 40);
  expect(fit.bands.rSquared[0]).toBeLessThan(fit.rSquared);
  expect(load(fit.toJSON()).bands).toEqual(fit.bands);
  const unrelated = times(12, (seed) => simulate(seed)).map(
    ({ fresh, y }) => regress({ x: fresh, y }, { permutations: 19 }).pValue,
  );
  expect(total(unrelated) / 12).toAgreeWith(0.525, 0.4);
});

test.each(["aic", "bic", "cv"])(
  "each side has the components that pace chooses by %s",
  (components) => {
    const options = { components, grid: 21, folds: 3 };
    const { predictor, response } = regress(sample, options);
    expect([predictor.fpca.eigenvalues, response.fpca.eigenvalues]).toAgreeWith(
      [sample.x, sample.y].map((set) => pace(set, options).eigenvalues),
    );
  },
);
