// The likelihood of a Matérn model, given covariances at equally spaced lags.
import { symmetricEigen } from "../../../bindings/eigen.js";
import { copyInto, scaleRows } from "../../../bindings/entries.js";
import { maternInPlace } from "../../../bindings/special.js";
import { foldedDeviance, foldToeplitz } from "../../../bindings/unit-pairs.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import type { Matrix } from "../../data/matrix.js";
import type { BivariateMatern } from "./model.js";

/**
 * log det Σ + tr(Σ⁻¹C̃), with the negative eigenvalues of C̃ set to zero. Reflection splits both
 * matrices into an even and an odd half.
 */
export function toeplitzDeviance(
  workspace: Workspace,
  { lags }: { readonly lags: Float64Array },
  empirical: Matrix,
): (model: BivariateMatern, nuggets: readonly number[]) => number {
  const series = empirical.rows;
  const size = ((series + 1) * lags.length) / 4;
  const roots = workspace.matrix(2 * size, size);
  for (const [half, sign] of [1, -1].entries()) {
    withWorkspace((scope) => {
      const folded = foldToeplitz(scope, scope.matrixFrom(empirical), sign);
      const { values, vectors } = symmetricEigen(scope, folded);
      const deviations = values.map((value) => Math.sqrt(Math.max(value, 0)));
      copyInto(roots.rowRange(half * size, (half + 1) * size), scaleRows(vectors, deviations));
    });
  }
  const terms = {
    correlations: workspace.matrix(series, lags.length),
    variances: workspace.vector(series),
    nuggets: workspace.vector(series),
  };
  // Most steps of a search leave most correlations as they were.
  const shapes: { smoothness: number; decay: number }[] = [];
  return (model, nuggets) => {
    for (let s = 0; s < series; s++) {
      const [smoothness, decay] = [model.smoothness[s], model.decay[s]];
      if (shapes[s]?.smoothness === smoothness && shapes[s].decay === decay) continue;
      maternInPlace(terms.correlations.row(s).set(lags), smoothness, decay);
      shapes[s] = { smoothness, decay };
    }
    terms.variances.set(model.variances);
    terms.nuggets.set(nuggets);
    return foldedDeviance(terms, roots);
  };
}
