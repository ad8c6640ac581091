import fc from "fast-check";
import { expect, test } from "vitest";
import { functionsAt, sparseNested } from "../../bench/nested-designs.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { linearGrid } from "../../src/data/arrays.js";
import { readMatrix } from "../../src/data/matrix.js";
import { readNested } from "../../src/data/nested.js";
import { solveScores } from "../../src/functional/scores.js";
import { rowOf, toRows } from "../../src/index.js";
import { eliminate, solveNested } from "../../src/multilevel/scores.js";
import { apply, build, diag, dot, matmul, normalRows, times, transpose } from "../support/dense.js";
import { denseBlup } from "../support/nested.js";

test("elimination equals the dense formulas, for designs that differ by visit", () => {
  const size = (min, max) => fc.integer({ min, max });
  fc.assert(
    fc.property(size(0, 5), size(1, 20), size(1, 4), size(1, 99), (p, q, count, seed) => {
      const n = p + q;
      const visits = times(count, (j) => {
        const rows = normalRows(2 + j, n + 1, 100 * j + seed);
        const part = (from, to) => rows.map((row) => row.slice(from, to));
        return { x: part(0, n), f: part(0, p), q: part(p, n), r: part(n).flat() };
      });
      const expected = denseBlup(visits, Array(p).fill(1), Array(q).fill(1), 1);
      withWorkspace((workspace) => {
        const upload = (rows) => workspace.matrixFrom(readMatrix(rows, "rows"));
        const grams = upload(visits.map(({ x }) => matmul(transpose(x), x).flat()));
        const moments = upload(visits.map(({ x, r }) => apply(transpose(x), r)));
        const solved = eliminate(workspace, Int32Array.of(0, count), p, { grams, moments }, true);
        const r = visits.flatMap((visit) => visit.r);
        expect(solved.scores.toMatrix()).toAgreeWith(expected.scores, 1e-10);
        expect(solved.deviance + dot(r, r)).toAgreeWith(expected.deviance, 1e-10);
        const [first, last] = [0, count - 1].map((j) =>
          toRows(solved.roots.row(j).reshape(n, n).toMatrix()),
        );
        expect(matmul(last, transpose(last))).toAgreeWith(expected.errorsOf(count - 1), 1e-10);
        if (count === 1) return;
        const across = build(n, n, (k, l) => dot(first[k].slice(0, p), last[l]));
        expect(across).toAgreeWith(expected.errorsOf(0, count - 1), 1e-10);
      });
    }),
  );
});

const grid = linearGrid(0, 1, 201);
const columns = transpose(toRows(functionsAt(grid)));
const eigenvalues = Float64Array.of(1, 0.5, 0.25, 0.125);
const [between, within] = [0, 4].map((k) => ({
  eigenvalues,
  eigenfunctions: readMatrix(
    columns.map((row) => row.slice(k, k + 4)),
    "functions",
  ),
}));
const model = { grid, between, within, noiseVariance: 1 };

test("with the true model, intervals cover 95% of the scores", () => {
  const { data, truth } = sparseNested({
    subjects: 1500,
    visits: (_, i) => 1 + (i % 3),
    points: 3,
  });
  const { visitOffsets, curves } = readNested(data);
  const { scores, covariances } = solveNested(model, visitOffsets, curves, true);
  const covered = scores.data.filter(
    (x, k) => (x - truth.scores.data[k]) ** 2 < 1.96 ** 2 * covariances.data[8 * k + (k % 8)],
  );
  expect(covered.length / scores.data.length).toAgreeWith(0.95, 0.007);
});

test("a visit without data keeps its prior, and one level alone is the single-level solver", () => {
  const { data } = sparseNested({ subjects: 1, visits: 2, points: 5 });
  const { visitOffsets, curves } = readNested({ ...data, y: data.y.fill(Number.NaN, 5) });
  const both = solveNested(model, visitOffsets, curves, true);
  expect([...rowOf(both.scores, 1).slice(4)].map(Math.abs)).toEqual([0, 0, 0, 0]);
  const errors = build(4, 4, (k, l) => both.covariances.data[64 + 8 * (k + 4) + l + 4]);
  expect(errors).toAgreeWith(diag(eigenvalues));

  const none = {
    eigenvalues: new Float64Array(),
    eigenfunctions: { rows: 201, cols: 0, data: new Float64Array() },
  };
  const mean = { t: grid, values: grid.map(() => 0) };
  const single = solveScores({ ...model, ...between, mean, scoring: "conditional" }, curves, 4);
  const nested = solveNested({ ...model, within: none }, visitOffsets, curves);
  expect(rowOf(nested.scores, 1)).toAgreeWith(rowOf(single.scores, 0), 1e-10);
});
