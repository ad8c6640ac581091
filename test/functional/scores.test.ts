import fc from "fast-check";
import { expect, test } from "vitest";
import { fourierModel, sparseCurves } from "../../bench/designs.js";
import { linearGrid } from "../../src/data/arrays.js";
import { readCurves } from "../../src/data/curves.js";
import { buildMatrix } from "../../src/data/matrix.js";
import { curvesWithBands } from "../../src/functional/prediction.js";
import { modelCriteria, solveScores } from "../../src/functional/scores.js";
import { eigh, rowOf, toRows } from "../../src/index.js";
import {
  apply,
  build,
  diag,
  dot,
  eye,
  inverse,
  logDet,
  matmul,
  plus,
  times,
  total,
  transpose,
} from "../support/dense.js";

const grid = linearGrid(0, 1, 41);
const lambda = fourierModel.eigenvalues;
const truth = {
  grid,
  mean: { t: grid, values: grid.map(fourierModel.mean) },
  eigenvalues: Float64Array.from(lambda),
  eigenfunctions: buildMatrix(41, 4, (g, k) => fourierModel.eigenfunction(k, grid[g])),
  noiseVariance: 0.25,
  scoring: "conditional",
};
const simulate = (subjects, points, seed) => sparseCurves({ subjects, points, gridSize: 41, seed });
const leading = (a, k) => a.slice(0, k).map((row) => row.slice(0, k));

function oneSubject(count, seed) {
  const data = simulate(1, [count, count], seed);
  const phi = build(count, 4, (j, k) => fourierModel.eigenfunction(k, data.t[j]));
  const r = Array.from(data.y, (y, j) => y - fourierModel.mean(data.t[j]));
  return { curves: readCurves(data), phi, r };
}

test("conditional scores equal the direct formulas, with fewer or more points than components", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 12 }),
      fc.integer({ min: 1, max: 4 }),
      fc.nat(),
      (count, kept, seed) => {
        const { curves, phi, r } = oneSubject(count, seed);
        const h = matmul(diag(lambda), transpose(phi));
        const sigma = plus(matmul(phi, h), eye(count), 0.25);
        const gain = matmul(h, inverse(sigma));
        const xi = apply(gain, r);
        const omega = leading(plus(diag(lambda), matmul(gain, transpose(h)), -1), kept);
        const solved = solveScores(truth, curves, kept, true);
        expect(solved.scores).toAgreeWith(xi.slice(0, kept), 1e-10);
        expect(solved.covariances).toAgreeWith(omega, 1e-10);

        const ours = toRows({ rows: kept, cols: kept, data: solved.covariances.data });
        expect(eigh(ours).values[kept - 1]).toBeGreaterThan(0);
        expect(eigh(plus(leading(diag(lambda), kept), ours, -1)).values[kept - 1]).toBeGreaterThan(
          -1e-14,
        );

        const { deviance, residualErrors } = modelCriteria(truth, curves);
        expect(deviance).toAgreeWith(logDet(sigma) + dot(r, apply(inverse(sigma), r)), 1e-10);
        const squares = (k) =>
          total(r.map((value, j) => (value - dot(xi.slice(0, k + 1), phi[j])) ** 2));
        expect(residualErrors).toAgreeWith(
          times(4, (k) => squares(k) / 0.25),
          1e-10,
        );
      },
    ),
    { numRuns: 80 },
  );
});

test("integration scores are Σ rφ·(tⱼ − tⱼ₋₁), with the error of that linear rule", () => {
  const { curves, phi, r } = oneSubject(9, 3);
  const rule = build(4, 9, (k, j) => phi[j][k] * (curves.t[j] - (curves.t[j - 1] ?? 0)));
  const bias = plus(matmul(rule, phi), eye(4), -1);
  const omega = plus(
    matmul(bias, diag(lambda), transpose(bias)),
    matmul(rule, transpose(rule)),
    0.25,
  );
  const solved = solveScores({ ...truth, scoring: "rightEndpoint" }, curves, 3, true);
  expect(solved.scores).toAgreeWith(apply(rule, r).slice(0, 3));
  expect(solved.covariances).toAgreeWith(leading(omega, 3));
});

test("a subject without data gets ξ = 0 and Ω = Λ", () => {
  const solved = solveScores(truth, readCurves({ id: [1], t: [0.5], y: [Number.NaN] }), 4, true);
  expect([solved.scores, solved.covariances]).toAgreeWith([0, 0, 0, 0, diag(lambda)]);
});

test("subjects that share their times get what they would alone", () => {
  const dense = {
    t: [0, 0.2, 0.3, 0.6, 0.9],
    y: [
      [1, 2, 3, 2, 1],
      [0, 1, 0, 4, 2],
    ],
  };
  const together = solveScores(truth, readCurves(dense), 2, true);
  const alone = solveScores(truth, readCurves({ ...dense, y: dense.y.slice(1) }), 2, true);
  expect(rowOf(together.scores, 1)).toEqual(alone.scores.data);
  expect(rowOf(together.covariances, 1)).toEqual(alone.covariances.data);
});

test("with the true parameters, the bands cover at their level", () => {
  const data = simulate(4000, [2, 6], 1);
  const solved = solveScores(truth, readCurves(data), 4, true);
  const curves = matmul(toRows(data.trueScores), transpose(toRows(truth.eigenfunctions)));
  const covered = (band) => {
    const { lower, upper } = curvesWithBands(new Float64Array(41), truth.eigenfunctions, solved, {
      level: 0.9,
      band,
    }).bands;
    return curves.map((curve, i) =>
      curve.map((x, g) => lower.data[41 * i + g] <= x && x <= upper.data[41 * i + g]),
    );
  };
  expect(total(covered("pointwise").flat()) / (4000 * 41)).toAgreeWith(0.9, 0.01);
  expect(
    total(covered("simultaneous").map((curve) => curve.every(Boolean))) / 4000,
  ).toBeGreaterThan(0.9);
});
