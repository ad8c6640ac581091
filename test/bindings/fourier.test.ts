import { expect, test } from "vitest";
import { clipHermitian, hermitianEigen } from "../../bindings/eigen.js";
import { fourierTransform, seriesConvolution, transformLength } from "../../bindings/fourier.js";
import { nearestPoints, pairsAtOffsets } from "../../bindings/neighbours.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { eigh, toRows } from "../../src/index.js";
import {
  build,
  diag,
  eye,
  flatten,
  matmul,
  normalRows,
  times,
  total,
  transpose,
} from "../support/dense.js";

const upload = (scope, rows) => scope.matrix(rows.length, rows[0].length).set(rows.flat());
/** A complex matrix as the real one with a 2 × 2 block for each entry. */
const realForm = (rows) =>
  rows.flatMap((row) => [row.map((x, j) => (j % 2 ? -x : x)), row.map((_, j) => row[j ^ 1])]);

test.each([1, 2, 3, 8, 18, 48, 81])("the FFT of length %i is the defining sum", (n) => {
  const x = normalRows(n, 6);
  const expected = build(n, 6, (k, c) =>
    total(
      x.map((row, j) => {
        const angle = (2 * Math.PI * j * k) / n;
        return row[c] * Math.cos(angle) + (c % 2 ? -1 : 1) * row[c ^ 1] * Math.sin(angle);
      }),
    ),
  );
  expect(withWorkspace((scope) => fourierTransform(upload(scope, x)).toArray())).toAgreeWith(
    expected,
  );
  expect(transformLength(n)).toBe(n);
});

test.each([
  [5, 0],
  [7, 9],
  [100, 2],
])("a series of %i is filtered with reach %i", (n, reach) => {
  const [x, lags] = [normalRows(n, 3), normalRows(2 * reach + 1, 9, 2)];
  const expected = build(n, 3, (t, k) =>
    total(
      lags.flatMap((block, h) => times(3, (l) => block[3 * k + l] * (x[t - h + reach]?.[l] ?? 0))),
    ),
  );
  withWorkspace((scope) => {
    const out = scope.matrix(n, 3);
    seriesConvolution(scope, n, upload(scope, lags))(upload(scope, x), out);
    expect(out.toArray()).toAgreeWith(expected);
  });
});

test.each([
  [1, 1],
  [2, 1],
  [7, 1e150],
  [40, 1e-150],
  [5, 0],
])("a Hermitian matrix of order %i and size %d is decomposed", (n, size) => {
  const g = normalRows(n, 2 * n);
  const a = build(
    n,
    2 * n,
    (i, c) => size * (g[i][c] + (c % 2 ? -1 : 1) * g[c >> 1][2 * i + (c % 2)]),
  );
  withWorkspace((scope) => {
    const { values, vectors } = hermitianEigen(scope, upload(scope, a));
    const twice = [...values].flatMap((value) => [value, value]);
    expect(twice).toAgreeWith(eigh(realForm(a)).values);
    const conjugated = realForm(
      toRows(vectors.toMatrix()).map((row) => row.map((x, j) => (j % 2 ? -x : x))),
    );
    const compose = (spectrum) => matmul(transpose(conjugated), diag(spectrum), conjugated);
    expect(matmul(conjugated, transpose(conjugated))).toAgreeWith(eye(2 * n));
    expect(compose(twice)).toAgreeWith(realForm(a));
    const clipped = toRows(clipHermitian(upload(scope, a), 5).toMatrix());
    expect(realForm(clipped)).toAgreeWith(
      compose(twice.map((value, k) => (k < 10 ? Math.max(value, 0) : 0))),
    );
  });
});

test("the searches among points find what a full scan finds", () => {
  const rows = normalRows(60, 2).map(([x, y]) => [x, 3 * y]);
  const points = { rows: 60, cols: 2, data: Float64Array.from(flatten(rows)) };
  const gap = (i, j, [dx, dy] = [0, 0]) =>
    Math.hypot(rows[i][0] - rows[j][0] - dx, rows[i][1] - rows[j][1] - dy);
  const earlier = times(60, (i) =>
    [...times(i, (j) => j).sort((a, b) => gap(i, a) - gap(i, b)), -1, -1, -1].slice(0, 3),
  );
  expect([...nearestPoints(points, "earlier", 3).points]).toEqual(earlier.flat());
  const [{ left, right }] = pairsAtOffsets(points, [[0.5, -1]], 1.5);
  const all = times(3600, (k) => k).filter(
    (k) => k % 61 && gap(Math.floor(k / 60), k % 60, [0.5, -1]) <= 1.5,
  );
  expect([...left.map((i, k) => 60 * i + right[k]).sort()]).toEqual(all);
});
