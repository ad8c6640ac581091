// Tensor-product surfaces C(s, t) = A(s)ᵀΘB(t) between two sets of curves, which need no symmetry.
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { type Curves, curveOf } from "../../data/curves.js";
import { buildMatrix, type Matrix, readMatrix } from "../../data/matrix.js";
import { bandToDense } from "../../numeric/banded.js";
import { denseToBand } from "./bands.js";
import type { SplineBasis } from "./basis.js";
import { curveEquations, curvePenalty } from "./curve.js";
import type { NormalEquations } from "./equations.js";
import { fitPenalised } from "./penalised.js";
import type { SurfaceFit } from "./pooled.js";

/**
 * Smooths the product of each residual of a subject in one set with each of its residuals in the
 * other, by generalised cross-validation. The sets have the same subjects, of which some are in both.
 */
export function fitCrossSurface(
  bases: readonly [SplineBasis, SplineBasis],
  residuals: readonly [Curves, Curves],
  subject: string,
): SurfaceFit {
  const both = range(residuals[0].ids.length).filter((i) =>
    residuals.every(({ offsets }) => offsets[i + 1] > offsets[i]),
  );
  // A subject's equations are the Kronecker product of its equations in the two sets.
  const [left, right] = residuals.map((curves, side) =>
    both.map((i) => curveEquations(bases[side], curveOf(curves, i))),
  );
  const summed = (entries: (own: NormalEquations) => ArrayLike<number>): Matrix =>
    withWorkspace((scope) => {
      const [a, b] = [left, right].map((side) =>
        scope.matrixFrom(readMatrix(side.map(entries), subject)),
      );
      return product(scope, a.T, b).toMatrix();
    });
  const [m, n] = bases.map(({ size }) => size);
  const kronecker = (entry: (ab: number, cd: number) => number): Matrix =>
    denseToBand(
      buildMatrix(m * n, m * n, (i, j) =>
        entry(Math.floor(i / n) * m + Math.floor(j / n), (i % n) * n + (j % n)),
      ),
    );
  const grams = summed(({ gram }) => bandToDense(gram).data).data;
  const equations = {
    gram: kronecker((ab, cd) => grams[ab * n * n + cd]),
    moments: summed(({ moments }) => moments).data,
    squares: summed(({ squares }) => [squares]).data[0],
    count: summed(({ count }) => [count]).data[0],
  };
  const margins = bases.map((basis) => curvePenalty(basis));
  const [down, across] = margins.map(({ band }) => bandToDense(band).data);
  const penalty = {
    band: kronecker((ab, cd) => (cd % (n + 1) ? 0 : down[ab]) + (ab % (m + 1) ? 0 : across[cd])),
    nullity: margins[0].nullity * margins[1].nullity,
  };
  const fit = fitPenalised([equations], penalty, "gcv", subject);
  return { ...fit, coefficients: { rows: m, cols: n, data: fit.coefficients } };
}
