// A function of two inputs' times, tabulated on their grids.
import { transposed } from "../../bindings/entries.js";
import { withWorkspace } from "../../bindings/workspace.js";
import type { Matrix } from "../data/matrix.js";
import { readTimes, type TimesInput } from "../data/times.js";
import { predictionTimes } from "../functional/time-range.js";
import { interpolateColumns } from "../numeric/quadrature.js";

/** One input of a fit. */
export interface Side {
  readonly name: string;
  /** Undefined for a scalar, whose `mean` has one entry. */
  readonly grid: Float64Array | undefined;
  readonly mean: Float64Array;
}

/** The rows of a table at other times within its grid, linearly. A scalar has its one row. */
export function rowsAt({ grid }: Pick<Side, "grid">, table: Matrix, times?: TimesInput): Matrix {
  if (!grid || times === undefined) return table;
  return interpolateColumns(grid, table, predictionTimes(grid, readTimes(times, "times")));
}

/** s × t, bilinearly. */
export function surfaceAt(
  [first, second]: readonly Side[],
  values: Matrix,
  s?: TimesInput,
  t?: TimesInput,
): Matrix {
  const transpose = (matrix: Matrix): Matrix =>
    withWorkspace((scope) => transposed(scope, scope.matrixFrom(matrix)).toMatrix());
  return transpose(rowsAt(second, transpose(rowsAt(first, values, s)), t));
}
