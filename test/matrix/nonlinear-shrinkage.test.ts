import fc from "fast-check";
import { expect, test } from "vitest";
import { eigh, Moments, nonlinearShrinkage, toRows } from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import { fixture, matmul, orthogonal, scatter, total, transpose } from "../support/dense.js";
import { anySize, matrixFunction, unevenRows } from "../support/spectra.js";

/** The paper's formulas, on the inverse eigenvalues. */
function literal(x) {
  const [n, p] = [x.length - 1, x[0].length];
  const [s, c] = [scatter(x, n), p / n];
  const l = [...eigh(s).values].slice(0, Math.min(n, p));
  const h = Math.min(c ** 2, c ** -2) ** 0.35 / p ** 0.35;
  const mean = (term) => total(l.map((value) => term(1 / value))) / l.length;
  const delta = l.map((value) => {
    const z = 1 / value;
    const theta = mean((w) => (w * (w - z)) / ((w - z) ** 2 + (h * w) ** 2));
    const amplitude = theta ** 2 + mean((w) => (h * w * w) / ((w - z) ** 2 + (h * w) ** 2)) ** 2;
    if (c > 1) return 1 / (z * amplitude);
    return 1 / (z * ((1 - c) ** 2 + 2 * c * (1 - c) * theta + c * c * amplitude));
  });
  while (delta.length < p) delta.push(1 / ((c - 1) * mean((w) => w)));
  return matrixFunction(s, (_, i) => (delta[i] * total(l)) / total(delta));
}

test("is the paper's formula on either side of p = n, and turns with the data", () => {
  fc.assert(
    fc.property(anySize, anySize, fc.nat(), (n, p, seed) => {
      const [x, q] = [unevenRows(n, p, seed), orthogonal(p)];
      const sigma = toRows(nonlinearShrinkage(x).covariance);
      expect(sigma).toAgreeWith(literal(x), 1e-8);
      expect(nonlinearShrinkage(new Moments().add(x)).covariance).toAgreeWith(sigma, 1e-8);
      const turned = nonlinearShrinkage(matmul(x, q)).covariance;
      expect(turned).toAgreeWith(matmul(transpose(q), sigma, q), 1e-8);
    }),
  );
});

test.each(["tall", "square", "wide"])("agrees with the authors' code on %s data", (shape) => {
  const { x, centred, uncentred } = fixture("nonlinear-shrinkage")[shape];
  expect(nonlinearShrinkage(x).covariance).toAgreeWith(centred, 1e-10);
  expect(nonlinearShrinkage(x, { center: false }).covariance).toAgreeWith(uncentred, 1e-10);
});

test("copes with repeated rows, and reports collinear columns", () => {
  const wide = unevenRows(6, 12);
  expect(nonlinearShrinkage([...wide, wide[0]]).isSingular).toBe(false);
  const x = unevenRows(20, 4);
  const fit = nonlinearShrinkage(x.map((row) => [...row, 5]));
  expect(warningCodes(fit)).toEqual(["CONSTANT_COLUMN", "SINGULAR_ESTIMATE"]);
  expect(fit.eigenvalues).toAgreeWith([...nonlinearShrinkage(x).eigenvalues, 0]);
});
