import { interpolateRows } from "../../bindings/interpolate.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";
import type { Matrix } from "../data/matrix.js";

/** The weights w with ∫f ≈ Σ wᵢf(gridᵢ) by the trapezoid rule. */
export function trapezoidWeights(grid: Float64Array): Float64Array {
  const last = grid.length - 1;
  return tabulate(grid.length, (i) => (grid[Math.min(i + 1, last)] - grid[Math.max(i - 1, 0)]) / 2);
}

export function integrate(grid: Float64Array, values: ArrayLike<number>): number {
  return trapezoidWeights(grid).reduce((total, weight, i) => total + weight * values[i], 0);
}

/** The columns of a table (a row for each grid point) at x, linearly; constant outside the grid. */
export function interpolateColumns(grid: Float64Array, table: Matrix, x: Float64Array): Matrix {
  return withWorkspace((scope) =>
    interpolateRows(
      scope,
      scope.vectorFrom(grid),
      scope.matrixFrom(table),
      scope.vectorFrom(x),
    ).toMatrix(),
  );
}

export function interpolate(
  grid: Float64Array,
  values: Float64Array,
  x: Float64Array,
): Float64Array {
  return interpolateColumns(grid, { rows: grid.length, cols: 1, data: values }, x).data;
}
