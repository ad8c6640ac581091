import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { denseCurves, fourierModel, sparseCurves, surfaceError } from "../../bench/designs.js";
import { rkhsModel } from "../../bench/papers/studies/rkhs-covariance.js";
import { linearGrid } from "../../src/data/arrays.js";
import { readCurves } from "../../src/data/curves.js";
import { kernelFunction } from "../../src/functional/rkhs/kernels.js";
import { eigh, load, rkhsCovariance, smoothSpline, toRows } from "../../src/index.js";
import { foldsOfSubjects } from "../../src/numeric/folds.js";
import { trapezoidWeights } from "../../src/numeric/quadrature.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  diag,
  dot,
  eye,
  flatten,
  inverse,
  matmul,
  plus,
  scaled,
  times,
  total,
  transpose,
} from "../support/dense.js";

const model = { ...fourierModel, mean: () => 0 };
const nodes = Array.from(linearGrid(0, 1, 6));
const small = sparseCurves({ subjects: 30, points: [1, 5], gridSize: 6, model });
const data = sparseCurves({ subjects: 60, points: [2, 8] });
const inner = (a, b) => dot(a.flat(), b.flat());

/** Every ordered pair of distinct observations, with its weight. */
function listPairs({ id, t, y, weights }, keep = () => true) {
  const groups = [...new Set(id)]
    .filter(keep)
    .map((i) => times(id.length, (j) => j).filter((j) => id[j] === i))
    .filter((rows) => rows.length > 1);
  const weightOf = (j) => (weights ? (weights[j] * id.length) / total(weights) : 1);
  return groups.flatMap((rows) =>
    rows.flatMap((j) =>
      rows
        .filter((l) => l !== j)
        .map((l) => ({
          g: Math.round(5 * t[j]),
          h: Math.round(5 * t[l]),
          z: y[j] * y[l],
          w: (weightOf(j) * weightOf(l)) / (groups.length * rows.length * (rows.length - 1)),
        })),
    ),
  );
}

/** The loss and its gradient in B, with the kernel at the six times factored as MMᵀ. */
function literalLoss(kernel, pairs) {
  const { values, vectors } = eigh(
    nodes.map((s) => nodes.map((t) => kernelFunction(kernel)(s, t))),
  );
  const m = matmul(toRows(vectors), diag(values.map(Math.sqrt)));
  const surface = (b) => matmul(m, b, transpose(m));
  const gradient = (b) => {
    const [c, errors] = [surface(b), build(6, 6, () => 0)];
    for (const { g, h, z, w } of pairs) errors[g][h] += 2 * w * (c[g][h] - z);
    const full = matmul(transpose(m), errors, m);
    return scaled(plus(full, transpose(full)), 0.5);
  };
  return { m, surface, gradient };
}

const lossAt = (c, pairs) => total(pairs.map(({ g, h, z, w }) => w * (z - c[g][h]) ** 2));

function paperAlgorithm(gradient, map, lambda) {
  let [b, ahead, thetaOld, old] = [build(6, 6, () => 0), build(6, 6, () => 0), Infinity, 1];
  for (let iteration = 0; iteration < 1000; iteration++) {
    for (let lipschitz = 0.9 * old; ; ) {
      const theta = 2 / (1 + Math.sqrt(1 + (4 * lipschitz) / (old * thetaOld ** 2)));
      const e = plus(scaled(b, 1 - theta), ahead, theta);
      const slope = gradient(e);
      const point = plus(e, slope, -1 / lipschitz);
      const { values, vectors } = eigh(scaled(plus(point, transpose(point)), 0.5));
      const u = toRows(vectors);
      const next = matmul(u, diag(values.map((x) => map(x, lambda / lipschitz))), transpose(u));
      const move = plus(next, e, -1);
      const local =
        (2 * Math.abs(inner(move, plus(gradient(next), slope, -1)))) / inner(move, move);
      if (!(lipschitz < local)) {
        [ahead, b] = [scaled(plus(next, b, theta - 1), 1 / theta), next];
        [thetaOld, old] = [theta, lipschitz];
        break;
      }
      lipschitz = Math.max(2 * lipschitz, local);
    }
  }
  return b;
}

describe("against the paper's formulas", () => {
  test("has the kernel of the second-order Sobolev space", () => {
    const kernel = kernelFunction("cubic");
    expect([kernel(0, 0), kernel(0.25, 0.75)]).toAgreeWith([151 / 120, 0.93639323], 1e-8);
  });

  test.each([
    ["trace", true, 0.015, (x, v) => Math.max(x - v, 0)],
    ["trace", false, 0.015, (x, v) => Math.sign(x) * Math.max(Math.abs(x) - v, 0)],
    ["hilbertSchmidt", true, 2e-3, (x, v) => Math.max(x, 0) / (1 + 2 * v)],
    ["hilbertSchmidt", false, 2e-3, (x, v) => x / (1 + 2 * v)],
  ])("reaches the answer of Algorithm 1: %s, positive %s", (penalty, positive, lambda, map) => {
    const pairs = listPairs(small);
    const { surface, gradient } = literalLoss("linear", pairs);
    const b = paperAlgorithm(gradient, map, lambda);
    const { values } = eigh(b);
    const size = total(values.map((x) => (penalty === "trace" ? Math.abs(x) : x * x)));
    const fit = rkhsCovariance(small, { penalty, positive, lambda, kernel: "linear", mean: 0 });
    expect(fit.objective).toAgreeWith(lossAt(surface(b), pairs) + lambda * size, 1e-7);
    expect(fit.covarianceAt(nodes)).toAgreeWith(surface(b), 1e-3);
    expect(fit.rank).toBe(values.filter((x) => Math.abs(x) > 1e-9).length);
    expect(fit.eigenpairsAt([0]).eigenvalues.every((x) => x > 0)).toBe(positive);
  });

  test("meets the conditions of optimality, with weighted observations too", () => {
    fc.assert(
      fc.property(
        fc.nat(999),
        fc.integer({ min: -6, max: -4 }),
        fc.boolean(),
        (seed, power, weighted) => {
          const curves = sparseCurves({ subjects: 30, points: [1, 5], gridSize: 6, model, seed });
          if (weighted) curves.weights = curves.t.map((_, j) => 1 + (j % 3));
          const lambda = 10 ** power;
          const fit = rkhsCovariance(curves, { lambda, mean: 0, tolerance: 1e-11 });
          const { m, gradient } = literalLoss("cubic", listPairs(curves));
          const b = matmul(inverse(m), toRows(fit.covarianceAt(nodes)), transpose(inverse(m)));
          const slack = plus(gradient(b), eye(6), lambda);
          expect(eigh(slack).values[5]).toBeGreaterThan(-1e-3 * lambda);
          expect(Math.abs(inner(slack, b))).toBeLessThan(1e-8);
          expect(fit.residual).toBeLessThan(1e-11);
        },
      ),
      { numRuns: 10 },
    );
  });

  test("vanishes from the top eigenvalue of the linear term on, and says so", () => {
    const { gradient } = literalLoss("cubic", listPairs(small));
    const top = -eigh(gradient(build(6, 6, () => 0))).values[5];
    expect(rkhsCovariance(small, { lambda: 0.9999 * top, mean: 0 }).rank).toBe(1);
    expect(() => rkhsCovariance(small, { lambda: 1.0001 * top, mean: 0 })).toFailWith(
      "INVALID_OPTION",
      /lambda.*zero/,
    );
  });

  test("scores each λ by the loss on held-out subjects, and flags a choice at the boundary", () => {
    const lambda = [1e-5, 1e-4];
    const fit = rkhsCovariance(small, { candidates: lambda, mean: 0, folds: 3 });
    const folds = foldsOfSubjects(readCurves(small), { folds: 3 });
    const paired = (ids) => ids.filter((i) => small.id.filter((id) => id === i).length > 1).length;
    const heldOut = (value) =>
      folds.map((fold) => {
        const y = small.y.map((x, j) => (fold.includes(small.id[j]) ? Number.NaN : x));
        const c = rkhsCovariance({ ...small, y }, { lambda: value, mean: 0 }).covarianceAt(nodes);
        return (
          lossAt(
            toRows(c),
            listPairs(small, (i) => fold.includes(i)),
          ) * paired(fold)
        );
      });
    const expected = lambda.map((value) => total(heldOut(value)) / paired(folds.flat()));
    expect(fit.tuning.lambda.search.scores).toAgreeWith(expected, 1e-3);
    expect(warningCodes(fit)).toContain("SEARCH_AT_BOUNDARY");
  });
});

describe("the fit", () => {
  const stretched = { ...data, t: data.t.map((t) => 5 + 3 * t) };
  const fit = rkhsCovariance(stretched, { lambda: 1e-5 });
  const at = [5.2, 6.123, 7.9];

  test("has orthonormal eigenfunctions off the grid, which rebuild its covariance", () => {
    const fine = linearGrid(fit.grid[0], fit.grid.at(-1), 3001);
    const { eigenvalues, eigenfunctions } = fit.eigenpairsAt(fine);
    const weights = trapezoidWeights(fine);
    const phi = toRows(eigenfunctions);
    const weighted = phi.map((row, g) => row.map((x) => x * weights[g]));
    expect(matmul(transpose(weighted), phi)).toAgreeWith(eye(fit.rank), 1e-5);
    const few = toRows(fit.eigenpairsAt(at).eigenfunctions);
    expect(fit.covarianceAt(at)).toAgreeWith(matmul(few, diag(eigenvalues), transpose(few)));
    expect(fit.covarianceAt(fit.grid)).toAgreeWith(fit.covariance, 1e-9);
    expect(fit.eigenvalues).toAgreeWith(eigenvalues.slice(0, fit.eigenvalues.length), 1e-3);
  });

  test("gives correlations, and refuses a time outside its domain", () => {
    const c = toRows(fit.covarianceAt(at));
    expect(fit.correlationAt(at, at.slice(0, 2))).toAgreeWith(
      build(3, 2, (i, j) => c[i][j] / Math.sqrt(c[i][i] * c[j][j])),
    );
    expect(() => fit.correlationAt([9])).toFailWith("INVALID_INPUT", /Entry 0 of t is 9/);
  });

  test("takes its mean from a GCV spline, or as given", () => {
    const spline = smoothSpline(stretched, { penalty: "derivative" });
    expect(fit.mean).toAgreeWith(spline.predict(fit.grid), 1e-9);
    const known = rkhsCovariance(stretched, { lambda: 1e-5, mean: (t) => spline.predict([t])[0] });
    expect(known.covariance).toAgreeWith(fit.covariance, 1e-7);
  });

  test("finds the noise variance, or takes it as given", () => {
    const many = sparseCurves({ subjects: 1500, points: [4, 8], gridSize: 21 });
    expect(rkhsCovariance(many, { lambda: 1e-6 }).noiseVariance).toAgreeWith(0.25, 0.1);
    expect(rkhsCovariance(small, { lambda: 1e-5, noiseVariance: 2 }).noiseVariance).toBe(2);
  });

  test("scales with the values when λ does", () => {
    const tripled = rkhsCovariance({ ...stretched, y: data.y.map((y) => 3 * y) }, { lambda: 9e-5 });
    expect(tripled.covariance).toAgreeWith(
      fit.covariance.data.map((c) => 9 * c),
      1e-7,
    );
    expect(tripled.objective).toAgreeWith(81 * fit.objective, 1e-9);
  });

  test("takes any kernel, and is saved without it", () => {
    const own = rkhsCovariance(stretched, { lambda: 1e-5, kernel: kernelFunction("cubic") });
    expect(own.covariance).toAgreeWith(fit.covariance);
    expect(load(JSON.stringify(own)).covarianceAt(at)).toAgreeWith(fit.covarianceAt(at), 1e-4);
    expect(load(JSON.stringify(fit)).covarianceAt(at)).toEqual(fit.covarianceAt(at));
    const cyclic = rkhsCovariance(small, { lambda: 1e-5, kernel: "periodic" });
    expect(cyclic.covarianceAt([0], nodes)).toAgreeWith(cyclic.covarianceAt([1], nodes), 1e-9);
  });

  test("integrates dense curves for their scores, if asked", () => {
    const dense = denseCurves(15, 200);
    const [conditional, integrated] = ["conditional", "integration"].map((scores) =>
      flatten(rkhsCovariance(dense, { lambda: 1e-6, basisSize: 12, components: 3, scores }).scores),
    );
    expect(integrated).toAgreeWith(conditional, 0.03);
    expect(integrated).not.toEqual(conditional);
  });

  test("warns when the solver stops short, and names a bad kernel or mean", () => {
    const stopped = rkhsCovariance(small, { lambda: 1e-5, maxIterations: 3 });
    expect([stopped.converged, warningCodes(stopped).includes("NOT_CONVERGED")]).toEqual([
      false,
      true,
    ]);
    for (const kernel of [() => Number.NaN, () => 0, (s, t) => 1 + Math.abs(s - t), [1]])
      expect(() => rkhsCovariance(small, { kernel })).toFailWith("INVALID_OPTION", /kernel/);
    expect(() => rkhsCovariance(small, { mean: Math.log })).toFailWith(
      "INVALID_OPTION",
      /mean.*time 0/,
    );
  });
});

test("has the error and the rank of the paper's Table 1 (6.88e-3 and 2.6)", () => {
  const [truth, grid] = [rkhsModel(2), linearGrid(0, 1, 51)];
  const fits = times(12, (seed) =>
    rkhsCovariance(sparseCurves({ subjects: 50, points: [20, 20], model: truth, seed }), {
      grid,
      basisSize: 12,
    }),
  );
  // One run's error has a deviation of 5e-3, so these are two standard errors.
  expect(total(fits.map((fit) => surfaceError(truth, grid, fit.covariance))) / 12).toAgreeWith(
    6.88e-3,
    0.42,
  );
  expect(total(fits.map((fit) => fit.rank)) / 12).toAgreeWith(2.6, 0.2);
});
