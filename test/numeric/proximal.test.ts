import fc from "fast-check";
import { expect, test } from "vitest";
import { addSymmetricVector } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { readMatrix } from "../../src/data/matrix.js";
import * as prox from "../../src/numeric/proximal.js";
import { proximalGradient } from "../../src/numeric/proximal-gradient.js";
import { apply, diag, matmul, normalRows, orthogonal, transpose } from "../support/dense.js";

test.each([
  [prox.softThreshold(0.7), (z) => 0.7 * Math.abs(z)],
  [prox.nonNegative(prox.softThreshold(0.7)), (z) => (z < 0 ? Infinity : 0.7 * z)],
])("map %# minimises its penalty plus half the squared distance", (map, penalty) => {
  const number = fc.integer({ min: -300, max: 300 }).map((k) => k / 100);
  fc.assert(
    fc.property(number, number, (x, other) => {
      const cost = (z) => penalty(z) + (z - x) ** 2 / 2;
      expect(cost(map(x))).toBeLessThanOrEqual(cost(other) + 1e-15);
    }),
  );
});

test("a map acts on the eigenvalues", () => {
  const u = orthogonal(3);
  const symmetric = (values) => matmul(transpose(u), diag(values), u);
  const shrunk = withWorkspace((scope) => {
    const a = scope.matrixFrom(readMatrix(symmetric([3, 0.5, -2]), "a"));
    return prox.shrinkEigenvalues(a, prox.softThreshold(1)).toArray();
  });
  expect(shrunk).toAgreeWith(symmetric([2, 0, -1]));
});

test("proximal gradients solve a lasso, and say when they stop short", () => {
  const x = normalRows(20, 8);
  const [gram, [b]] = [matmul(transpose(x), x), normalRows(1, 8, 2)];
  const run = (maxIterations) =>
    withWorkspace((scope) => {
      const [h, z] = [scope.matrixFrom(readMatrix(gram, "h")), scope.zeros(1, 8)];
      const problem = {
        hessian: { size: 8, addTo: (y, v) => addSymmetricVector(y, h, v) },
        linear: scope.vectorFrom(b),
        prox: (point, step) => point.set(point.view().map(prox.softThreshold(0.6 * step))),
      };
      return {
        ...proximalGradient(problem, z, { tolerance: 1e-11, maxIterations }),
        z: z.toArray(),
      };
    });
  const { z, converged } = run(1000);
  expect([converged, run(3).converged, z.some((v) => v === 0), z.some(Boolean)]).toEqual([
    true,
    false,
    true,
    true,
  ]);
  apply(gram, z).forEach((fitted, k) => {
    if (z[k] === 0) expect(Math.abs(b[k] - fitted)).toBeLessThan(0.6);
    else expect(b[k] - fitted).toAgreeWith(0.6 * Math.sign(z[k]), 1e-9);
  });
});
