import fc from "fast-check";
import { expect, test } from "vitest";
import {
  bandedCholesky,
  bandToDense,
  cholesky,
  multiply,
  qr,
  solveBanded,
  solveTriangular,
  svd,
  toRows,
} from "../../src/index.js";
import {
  build,
  diag,
  eye,
  fixture,
  matmul,
  normalRows,
  orthogonal,
  plus,
  scaled,
  scatter,
  times,
  transpose,
} from "../support/dense.js";

const peer = fixture("decompositions");
const shapes = [
  [1, 1],
  [1, 5],
  [5, 1],
  [7, 7],
  [70, 33],
  [33, 70],
  [100, 65],
  [40, 32],
];

test.each([1, 2, 16, 17, 32, 33, 70, 131])(
  "Cholesky and the triangular solves work at size %i",
  (n) => {
    const a = plus(scatter(normalRows(n + 2, n), n), eye(n));
    const l = toRows(cholesky(a));
    expect(matmul(l, transpose(l))).toAgreeWith(a, 1e-14);
    for (const b of [normalRows(n, 1), normalRows(n, 7)]) {
      for (const t of [l, transpose(l)]) {
        expect(multiply(t, solveTriangular(t, b))).toAgreeWith(b, 1e-13);
        expect(multiply(transpose(t), solveTriangular(t, b, { transpose: true }))).toAgreeWith(
          b,
          1e-13,
        );
      }
    }
  },
);

test("a band factors and solves as its dense matrix does", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 9 }), (n, width) => {
      const noise = normalRows(n, width);
      const band = build(n, width, (i, k) =>
        k === width - 1 ? 6 * width : i + k + 1 < width ? 0 : noise[i][k],
      );
      const dense = bandToDense({ rows: n, cols: width, data: Float64Array.from(band.flat()) });
      const factor = toRows(bandToDense(bandedCholesky(band)));
      expect(build(n, n, (i, j) => (j > i ? 0 : factor[i][j]))).toAgreeWith(cholesky(dense));
      const b = normalRows(n, 3);
      expect(multiply(dense, solveBanded(band, b))).toAgreeWith(b);
    }),
  );
});

test.each(shapes)("QR and SVD rebuild a %i × %i matrix of any rank and scale", (m, n) => {
  const k = Math.min(m, n);
  const full = normalRows(m, n);
  const lowRank = matmul(normalRows(m, 2), normalRows(2, n, 2));
  for (const a of [full, lowRank, scaled(full, 0), scaled(full, 1e150), scaled(lowRank, 1e-150)]) {
    const { q, r } = qr(a);
    expect(multiply(q, r)).toAgreeWith(a, 1e-13);
    expect(multiply(transpose(toRows(q)), q)).toAgreeWith(eye(k), 1e-13);
    expect(toRows(r).every((row, i) => row[i] >= 0 && row.slice(0, i).every((x) => x === 0))).toBe(
      true,
    );

    const { u, values, v } = svd(a);
    expect(matmul(toRows(u), diag(values), transpose(toRows(v)))).toAgreeWith(a, 1e-13);
    for (const side of [u, v])
      expect(multiply(transpose(toRows(side)), side)).toAgreeWith(eye(k), 1e-13);
    expect([...values]).toEqual([...values].sort((x, y) => y - x));
  }
});

test("singular values from badly scaled columns keep their relative accuracy", () => {
  const scales = times(12, (j) => 10 ** (-3 * ((5 * j) % 12)));
  const { values } = svd(matmul(orthogonal(12), diag(scales)));
  expect(values.map((value, k) => value * 10 ** (3 * k))).toAgreeWith(
    times(12, () => 1),
    1e-13,
  );
});

test("the factors are those of R", () => {
  expect(cholesky(peer.covariance)).toAgreeWith(peer.cholesky);
  expect(svd(peer.x).values).toAgreeWith(peer.singularValues);
  expect(qr(peer.x).r).toAgreeWith(peer.r.map((row, i) => row.map((x) => x * Math.sign(row[i]))));
});

test("bad input is named", () => {
  const indefinite = diag(times(50, (i) => (i === 41 ? -1 : 1)));
  expect(() => cholesky(indefinite)).toFailWith("SINGULAR", /row 41/);
  expect(() =>
    bandedCholesky([
      [0, 1],
      [2, 1],
    ]),
  ).toFailWith("SINGULAR", /row 1/);
  expect(() =>
    solveTriangular(
      [
        [1, 2],
        [3, 4],
      ],
      [1, 1],
    ),
  ).toFailWith("INVALID_INPUT", /zeros on one side/);
  expect(() =>
    solveTriangular(
      [
        [1, 0],
        [3, 0],
      ],
      [1, 1],
    ),
  ).toFailWith("SINGULAR", /row 1/);
  expect(() => multiply([[1, 2]], [1, 2, 3])).toFailWith("INVALID_INPUT", /3 values, but needs 2/);
  expect(() => multiply([[1e200]], [1e200])).toFailWith("INVALID_INPUT", /too large/);
});
