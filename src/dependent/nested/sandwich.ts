// The sandwich smoother SKS of a matrix with holes.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  clear,
  copy,
  copyInto,
  innerProduct,
  multiplyEntries,
  rowDots,
  scaleColumns,
} from "../../../bindings/entries.js";
import { addProduct, product } from "../../../bindings/products.js";
import { sandwichRisk } from "../../../bindings/spline.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { type GridSmoother, gridSmoother } from "../../functional/face/sandwich.js";
import { conjugateGradients } from "../../numeric/conjugate-gradients.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { splineBasis } from "../../smoothing/spline/basis.js";
import { gains, lambdaRange } from "../../smoothing/spline/diagonal.js";
import { searchLambda } from "../../smoothing/spline/penalised.js";

const MOST_SPLINES = 38;
/** Of the grid's points. With more splines, their values on the diagonal would be undetermined. */
const SPLINE_SHARE = 0.7;

/** `share` multiplies the λ that was chosen. */
export type SurfaceSmoother = (raw: Float64Array, share?: number) => Float64Array;

/** SKS by GCV (Xiao, Li and Ruppert, 2013), for a K whose NaN entries are left out of the fit. */
export function sandwichSmoother(workspace: Workspace, grid: Float64Array): SurfaceSmoother {
  const size = grid.length;
  const splines = Math.min(MOST_SPLINES, Math.ceil(SPLINE_SHARE * size));
  const degree = Math.min(3, splines - 1);
  const basis = splineBasis({ domain: extent(grid), knots: splines - degree, degree });
  const smoother = gridSmoother(
    workspace,
    basis,
    { grid, weights: trapezoidWeights(grid) },
    { penaltyOrder: splines > 4 ? 3 : 2 },
  );
  const axes = product(
    workspace,
    workspace.matrixFrom(basis.design(grid)),
    workspace.matrixFrom(smoother.transform),
  );
  return (raw, share = 1) =>
    withWorkspace((scope) => {
      const [known, holes] = [scope.matrix(size, size).set(raw), scope.zeros(size, size)];
      const [values, flags] = [known.view(), holes.view()];
      for (let k = 0; k < raw.length; k++) {
        if (!Number.isNaN(raw[k])) continue;
        values[k] = 0;
        flags[k] = 1;
      }
      const count = raw.length - sum(rowDots(holes));
      if (count < Math.max(2 * size, 9)) throw tooSparse();
      // Holes filled by the fit's own values have no residual, and so no say in it: x = P·S(K + x)S.
      const fill = (lambda: number): Block => {
        if (count === raw.length) return known;
        const apply = smoothing(scope, axes, gains(smoother, lambda));
        const image = (x: Block, out: Block): Block => multiplyEntries(apply(x, out), holes);
        const multiply = (x: Block, out: Block): void => {
          const smoothed = image(x, work);
          addScaled(copyInto(out, x), smoothed, -1);
        };
        const work = scope.matrix(size, size);
        const target = image(known, scope.matrix(size, size));
        const filling = conjugateGradients(
          scope,
          multiply,
          (x, out) => void copyInto(out, x),
          target,
        );
        if (!filling) throw tooSparse();
        return addScaled(filling, known);
      };
      const [low, high] = lambdaRange(smoother);
      let lambda = Math.sqrt(low * high);
      for (let round = 0; round < (count === raw.length ? 1 : 2); round++)
        lambda = chooseLambda(smoother, axes, fill(lambda), count);
      const apply = smoothing(scope, axes, gains(smoother, share * lambda));
      return apply(fill(share * lambda), scope.matrix(size, size)).toArray();
    });
}

function tooSparse(): Error {
  return insufficientData(
    "Far pairs of units share too few times to estimate a covariance. Lower grid, or cutoff.",
  );
}

/** K ↦ SKS, for S = A·diag(d)·Aᵀ. */
function smoothing(
  workspace: Workspace,
  axes: Block,
  d: Float64Array,
): (k: Block, out: Block) => Block {
  const s = product(workspace, scaleColumns(copy(workspace, axes), d), axes.T);
  const half = workspace.matrix(s.rows, s.rows);
  return (k, out) => {
    addProduct(clear(half), s, k);
    addProduct(clear(out), half, s);
    return out;
  };
}

function chooseLambda(smoother: GridSmoother, axes: Block, filled: Block, count: number): number {
  return withWorkspace((scope) => {
    const rotated = product(scope, axes.T, product(scope, filled, axes));
    const outside = Math.max(innerProduct(filled, filled) - innerProduct(rotated, rotated), 0);
    const squares = multiplyEntries(rotated, rotated);
    return searchLambda(lambdaRange(smoother), "gcv", (lambda) => {
      const d = gains(smoother, lambda);
      const spare = 1 - sum(d) ** 2 / count;
      return spare > 0 ? (outside + sandwichRisk(d, squares)) / spare ** 2 : Infinity;
    }).value;
  });
}
