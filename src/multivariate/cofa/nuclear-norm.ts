import { copyInto, scaleRows } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, sum } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { type MatrixInput, readFiniteVector, readMatrix, uploadFinite } from "../../data/matrix.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { thinSvd } from "../../numeric/svd.js";

/**
 * The nuclear norm tr[(∫HᵀH dt)^½] of a function H(t) whose values are q × p matrices (Gong, 2023,
 * Proposition 4.1), by the trapezoid rule. `rows` holds each of H's q rows as a grid × p matrix.
 *
 * @example
 * functionalNuclearNorm(fit.sets[0].grid, [fit.crossCovariance()]); // the sum of `fit.strengths`
 */
export function functionalNuclearNorm(
  grid: ArrayLike<number>,
  rows: readonly MatrixInput[],
): number {
  const times = readFiniteVector(grid, "grid");
  if (times.length < 2 || times.some((time, g) => time <= times[g - 1]))
    throw invalidInput("grid must hold at least 2 strictly ascending times.");
  if (!isList(rows) || rows.length === 0) throw invalidInput("rows must list one matrix or more.");
  const matrices = Array.from(rows, (row, r) => readMatrix(row, `rows[${r}]`));
  const [points, { cols }] = [times.length, matrices[0]];
  const roots = trapezoidWeights(times).map(Math.sqrt);
  return withWorkspace((scope) => {
    const stack = scope.matrix(matrices.length * points, cols);
    for (const [r, matrix] of matrices.entries()) {
      if (matrix.rows !== points || matrix.cols !== cols)
        throw invalidInput(
          `rows[${r}] is ${matrix.rows} × ${matrix.cols}, but must be ${points} × ${cols}.`,
        );
      const weighted = scaleRows(uploadFinite(scope, matrix, `rows[${r}]`), roots);
      copyInto(stack.rowRange(r * points, (r + 1) * points), weighted);
    }
    return sum(thinSvd(scope, stack).values);
  });
}
