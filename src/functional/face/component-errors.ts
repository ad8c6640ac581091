// What the components miss of the curves. Pooled GCV picks the λ that suits one curve, so the
// eigenfunctions keep its bias however many curves there are, most of all at the ends.
import { scale, scaleRows } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky, solveLowerRows } from "../../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import type { Matrix } from "../../data/matrix.js";
import { gains } from "../../smoothing/spline/diagonal.js";
import type { GridSmoother, PlainSums } from "./sandwich.js";

/**
 * The residual curves regressed on the whitened scores Φᵀy, and smoothed with λ/n, as befits a mean
 * of n curves. The K splines w that result hold the eigenfunctions' bias and about as much noise as
 * they have, so Σwwᵀ estimates the covariance that their errors add to a predicted curve.
 *
 * @param coefficients Those of the K eigenfunctions kept. The result has the same shape.
 * @returns Nothing if the curves' scores are collinear.
 */
export function componentErrors(
  smoother: GridSmoother,
  { scatter, count }: Pick<PlainSums, "scatter" | "count">,
  coefficients: Matrix,
  lambda: number,
  unit: number,
): Matrix | undefined {
  return withWorkspace((scope) => {
    const theta = scope.matrixFrom(coefficients);
    const slopes = product(scope, scope.matrix(theta.rows, theta.rows).set(scatter), theta);
    const projected = multiplyCyclicBand(scope, smoother.gram, theta);
    const [spread, overlaps] = [slopes, projected].map((b) => symmetricProduct(scope, theta.T, b));
    if (factorCholesky(spread) >= 0 || factorCholesky(overlaps) >= 0) return undefined;
    // Bᵀ times the regression of the curves, less its part in the span of the eigenfunctions.
    solveLowerRows(spread, slopes);
    addProduct(slopes, projected, solveCholesky(overlaps, product(scope, theta.T, slopes)), -1);
    const transform = scope.matrixFrom(smoother.transform);
    const shrunk = scaleRows(product(scope, transform.T, slopes), gains(smoother, lambda / count));
    return scale(product(scope, transform, shrunk), unit / Math.sqrt(count)).toMatrix();
  });
}
