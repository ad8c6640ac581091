// Simultaneous bands by simulation. They are exact for Gaussian score errors, and far narrower than
// the χ² bound when there are many components.

import { copyInto, largestEntry, rowDots, scaleRows } from "../../bindings/entries.js";
import { factorCholesky } from "../../bindings/factor.js";
import { product } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";
import { type Matrix, rowRange } from "../data/matrix.js";
import { quantile } from "../numeric/bootstrap.js";
import { Random } from "../numeric/random.js";

const DRAWS = 2500;
const DRAWS_AT_ONCE = 100;

/**
 * For each subject, the `level` quantile over t of the largest |error|/deviation, where the error is
 * Φe + Wu with e ~ N(0, Ω), u standard normal and W `shared`; or `bound`, where Ω is singular.
 * Subjects with equal Ω, as complete curves are, share the work.
 */
export function simulatedMultipliers(
  eigenfunctions: Matrix,
  covariances: Matrix,
  shared: Matrix,
  {
    level,
    seed,
    bound,
  }: { readonly level: number; readonly seed?: number; readonly bound: number },
): Float64Array {
  const count = eigenfunctions.cols;
  const size = count + shared.cols;
  const known = new Map<string, number>();
  return withWorkspace((workspace) => {
    const phi = workspace.matrixFrom(eigenfunctions);
    const draws = workspace.matrix(DRAWS, size).set(new Random(seed).normals(DRAWS * size));
    const simulate = (omega: Float64Array): number =>
      withWorkspace((scope) => {
        const factor = scope.matrix(count, count).set(omega);
        if (factorCholesky(factor) >= 0) return bound;
        const loadings = scope.matrix(phi.rows, size);
        copyInto(loadings.columnRange(0, count), product(scope, phi, factor));
        copyInto(loadings.columnRange(count, size), scope.matrixFrom(shared));
        scaleRows(
          loadings,
          rowDots(loadings).map((variance) => (variance > 0 ? variance ** -0.5 : 0)),
        );
        const peaks = new Float64Array(DRAWS);
        for (let start = 0; start < DRAWS; start += DRAWS_AT_ONCE) {
          withWorkspace((inner) => {
            const paths = product(inner, draws.rowRange(start, start + DRAWS_AT_ONCE), loadings.T);
            for (let k = 0; k < paths.rows; k++) peaks[start + k] = largestEntry(paths.row(k));
          });
        }
        return quantile(peaks, level);
      });
    return tabulate(covariances.rows, (i) => {
      const omega = rowRange(covariances, i, i + 1).data;
      const key = omega.join();
      const multiplier = known.get(key) ?? simulate(omega);
      known.set(key, multiplier);
      return multiplier;
    });
  });
}
