import type { Block } from "../../bindings/block.js";
import {
  copy,
  largestEntry,
  orientRows,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { countLeading, sum } from "../data/arrays.js";
import { type DenseCurves, isDenseInput, readColumnTimes } from "../data/curves.js";
import { invalidInput } from "../data/errors.js";
import { type Matrix, readMatrix, uploadFinite } from "../data/matrix.js";
import { trapezoidWeights } from "../numeric/quadrature.js";
import { thinSvd } from "../numeric/svd.js";

/** β(u) = loadings·diag(singularValues)·functions(u) */
export interface PrincipalFunctions {
  /** The square roots of the positive eigenvalues of ∫ββᵀ, descending. */
  readonly singularValues: Float64Array;
  /** Their sum. */
  readonly nuclearNorm: number;
  /** curves × rank, with orthonormal columns. */
  readonly loadings: Matrix;
  /** times × rank, orthonormal. Times their singular values, they are Gong's principal functions. */
  readonly functions: Matrix;
}

/** Singular values below this share of the largest are rounding. */
const SMALLEST_VALUE = 1e-10;

/**
 * The singular value decomposition of a vector of functions, one a row of `y`, with its functional
 * nuclear norm (Gong, 2023). Integrals are by the trapezoid rule.
 *
 * @example
 * principalFunctions({ t, y: coefficientCurves }).nuclearNorm;
 */
export function principalFunctions(curves: Pick<DenseCurves, "t" | "y">): PrincipalFunctions {
  if (!isDenseInput(curves))
    throw invalidInput("The functions must be { t, y }, with one in each row of y.");
  const y = readMatrix(curves.y, "y");
  const t = readColumnTimes(curves.t, y.cols);
  if (t.length < 2 || t.some((time, g) => time <= t[g - 1]))
    throw invalidInput("t must hold at least 2 strictly ascending times.");
  return withWorkspace((scope) => {
    const values = uploadFinite(scope, y, "y");
    const roots = trapezoidWeights(t).map(Math.sqrt);
    return decomposeFunctions(scaleColumns(copy(scope, values), roots), values);
  });
}

/** From the functions' coordinates in any orthonormal basis, which are destroyed, and their values. */
export function decomposeFunctions(coordinates: Block, values: Block): PrincipalFunctions {
  return withWorkspace((scope) => {
    const isZero = largestEntry(coordinates) === 0;
    const svd = isZero ? undefined : thinSvd(scope, coordinates);
    const all = svd?.values ?? new Float64Array();
    const singularValues = all.slice(
      0,
      countLeading(all, (value) => value > SMALLEST_VALUE * all[0]),
    );
    const rank = singularValues.length;
    if (!svd) {
      const [loadings, functions] = [values.rows, values.cols].map((rows) => ({
        rows,
        cols: 0,
        data: new Float64Array(),
      }));
      return { singularValues, nuclearNorm: 0, loadings, functions };
    }
    const left = svd.left.rowRange(0, rank);
    const functions = scaleRows(
      product(scope, left, values),
      singularValues.map((value) => 1 / value),
    );
    const signs = scope.vector(rank);
    orientRows(functions, signs);
    return {
      singularValues,
      nuclearNorm: sum(singularValues),
      loadings: transposed(scope, scaleRows(left, signs.toArray())).toMatrix(),
      functions: transposed(scope, functions).toMatrix(),
    };
  });
}
