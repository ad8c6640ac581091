import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addSymmetricVector } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { buildMatrix } from "../../src/data/matrix.js";
import { eigh, multiply, qr, toRows } from "../../src/index.js";
import { lanczos } from "../../src/numeric/lanczos.js";
import { fixture, normalRows, times, total } from "../support/dense.js";

const flip = (a) => buildMatrix(a.cols, a.rows, (i, j) => a.data[j * a.cols + i]);
const symmetric = (n, entry) => buildMatrix(n, n, (i, j) => entry(Math.min(i, j), Math.max(i, j)));
const tridiagonal = (n, on, beside) =>
  symmetric(n, (i, j) => (i === j ? on(i) : j === i + 1 ? beside(i) : 0));

function withSpectrum(n, eigenvalue) {
  const { q } = qr(normalRows(n, n));
  const { data } = multiply(
    buildMatrix(n, n, (i, j) => q.data[i * n + j] * eigenvalue(j)),
    flip(q),
  );
  return symmetric(n, (i, j) => data[i * n + j]);
}

function graded(n, exponent) {
  const noise = normalRows(n, n);
  return symmetric(n, (i, j) => noise[i][j] * 10 ** (exponent(i / n) + exponent(j / n)));
}

const families = {
  zero: (n) => symmetric(n, () => 0),
  identity: (n) => symmetric(n, (i, j) => Number(i === j)),
  random: (n) => graded(n, () => 0),
  "graded downwards": (n) => graded(n, (share) => -60 * share),
  "graded upwards": (n) => graded(n, (share) => 60 * (share - 1)),
  "geometric spectrum": (n) => withSpectrum(n, (k) => (-1) ** k * 1e-16 ** (k / n)),
  clustered: (n) => withSpectrum(n, (k) => (k % 3) - 1 + k * 1e-15),
  "rank one": (n) => symmetric(n, (i, j) => Math.sin(i + 1) * Math.sin(j + 1)),
  "all ones": (n) => symmetric(n, () => 1),
  "second differences": (n) =>
    tridiagonal(
      n,
      () => 2,
      () => -1,
    ),
  Wilkinson: (n) =>
    tridiagonal(
      n,
      (i) => Math.abs(i - (n - 1) / 2),
      () => 1,
    ),
  "glued Wilkinson": (n) =>
    tridiagonal(
      n,
      (i) => Math.abs((i % 21) - 10),
      (i) => (i % 21 === 20 ? 1e-8 : 1),
    ),
  "weakly glued": (n) =>
    tridiagonal(
      n,
      (i) => Math.abs((i % 5) - 2),
      (i) => (i % 5 === 4 ? 1e-14 : 1),
    ),
};

// Either side of the tile (4), the QL leaf (24, 48, 96), the reflector block (32), the unblocked
// reduction (64) and its panel (80), and the packed block (96) and panel (256).
const sizes = [
  1, 2, 3, 4, 5, 23, 24, 25, 32, 33, 34, 48, 49, 63, 64, 65, 66, 80, 81, 95, 96, 97, 255, 256, 257,
  258,
];

const oneNorm = (a) => Math.max(...toRows(a).map((row) => total(row.map(Math.abs))));
const minus = (a, entry) =>
  buildMatrix(a.rows, a.cols, (i, j) => a.data[i * a.cols + j] - entry(i, j));

/** LAPACK's ratios ‖A − VΛVᵀ‖/(‖A‖nε) and ‖I − VᵀV‖/(nε), with ε = 2⁻⁵³. */
function lapackRatios(a, factor) {
  const n = a.rows;
  const { values, vectors } = eigh({ ...a, data: a.data.map((value) => value * factor) });
  expect([...values]).toEqual([...values].sort((x, y) => y - x));
  const weighted = buildMatrix(n, n, (i, j) => vectors.data[i * n + j] * (values[j] / factor));
  const rebuilt = multiply(weighted, flip(vectors));
  const residual = oneNorm(minus(a, (i, j) => rebuilt.data[i * n + j])) / (oneNorm(a) || 1e-300);
  const drift = oneNorm(minus(multiply(flip(vectors), vectors), (i, j) => Number(i === j)));
  return [residual, drift].map((error) => error / (n * 2 ** -53));
}

describe.each(Object.entries(families))("%s matrices", (_, make) => {
  test("keep LAPACK's ratios below 60 around every block boundary, at any scale", () => {
    for (const n of sizes) {
      const a = make(n);
      for (const factor of [1, 1e150, 1e-150]) {
        expect(Math.max(...lapackRatios(a, factor)), `n = ${n}, × ${factor}`).toBeLessThan(60);
      }
    }
  });

  test("give the same values without vectors", () => {
    expect(eigh(make(97), { vectors: false }).values).toAgreeWith(eigh(make(97)).values, 1e-13);
  });

  test.each([60, 300])("give their leading pairs at size %i, repeated ones included", (n) => {
    const a = make(n);
    const all = eigh(a).values;
    const { values, vectors } = eigh(a, { count: 6 });
    const size = Math.max(all[0], -all[n - 1]);
    expect([size, ...values]).toAgreeWith([size, ...all.slice(0, 6)], 1e-12);
    const stretched = vectors.data.map((value, k) => value * values[k % 6]);
    expect([size, ...multiply(a, vectors).data]).toAgreeWith([size, ...stretched], 1e-12);
    expect(multiply(flip(vectors), vectors)).toAgreeWith(families.identity(6), 1e-12);
  });
});

test("the ratios hold past the widest packed panel", () => {
  expect(Math.max(...lapackRatios(families.random(1026), 1))).toBeLessThan(60);
});

test("Lanczos finds every copy of a repeated eigenvalue, and says when it runs out of steps", () => {
  const a = withSpectrum(200, (k) => (k < 3 ? 10 : k === 3 ? 9 : 1 / k));
  withWorkspace((workspace) => {
    const block = workspace.matrixFrom(a);
    const operator = { size: 200, addTo: (y, x) => addSymmetricVector(y, block, x) };
    expect(lanczos(workspace, operator, 5, 100).values).toAgreeWith([10, 10, 10, 9, 0.25]);
    expect(lanczos(workspace, operator, 5, 3)).toBeUndefined();
  });
});

test("second differences have the eigenvalues 2 − 2cos(kπ/(n + 1))", () => {
  const exact = times(150, (k) => 2 + 2 * Math.cos(((k + 1) * Math.PI) / 151));
  expect(eigh(families["second differences"](150)).values).toAgreeWith(exact, 1e-14);
});

test("the eigenvalues are those of R's eigen", () => {
  const { covariance, eigenvalues } = fixture("decompositions");
  expect(eigh(covariance).values).toAgreeWith(eigenvalues, 1e-13);
});

test("small integer matrices, full of ties, are decomposed", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 70 }), fc.nat(), (n, seed) => {
      const noise = normalRows(n, n, seed);
      const a = symmetric(n, (i, j) => Math.trunc(noise[i][j] / (1 + (seed % 3))));
      expect(Math.max(...lapackRatios(a, 1))).toBeLessThan(60);
    }),
    { numRuns: 150 },
  );
});

test("each eigenvector's largest entry is positive", () => {
  for (const column of toRows(flip(eigh(families.random(30)).vectors))) {
    expect(Math.max(...column)).toBeGreaterThan(-Math.min(...column));
  }
});

test("bad input is named", () => {
  expect(() => eigh([[1, 2, 3]])).toFailWith("INVALID_INPUT", /square.*1 × 3/);
  expect(() =>
    eigh([
      [1, 2],
      [3, 4],
    ]),
  ).toFailWith("INVALID_INPUT", /symmetric.*\(0, 1\)/);
  expect(() => eigh([[Number.NaN]])).toFailWith("MISSING_VALUES", /Row 0, column 0/);
  expect(() => eigh([[1]], { count: 2 })).toFailWith("INVALID_OPTION", /count is 2/);
});
