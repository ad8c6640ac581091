// Reads the applications' data, which have to be complete, and puts columns on one scale.
import type { Block } from "../../bindings/block.js";
import {
  addToRows,
  centreColumns,
  columnDots,
  normalize,
  scaleColumns,
} from "../../bindings/entries.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { invalidInput } from "../data/errors.js";
import {
  isVector,
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  readMatrix,
  uploadFinite,
  type VectorInput,
} from "../data/matrix.js";
import { counted } from "../data/text.js";
import { reciprocals } from "../matrix/missing.js";

export function readRows(input: MatrixInput, name: string): NamedMatrix {
  const matrix = readMatrix(input, name);
  withWorkspace((scope) => uploadFinite(scope, matrix, name));
  return matrix;
}

/** One row or several, of the p variables that a model knows. */
export function readNewRows(
  input: VectorInput | MatrixInput,
  p: number,
  name = "the data",
): Matrix {
  const matrix = readRows(isVector(input) ? [input] : input, name);
  if (matrix.cols === p) return matrix;
  throw invalidInput(`A row of ${name} has ${counted(matrix.cols, "value")}, but needs ${p}.`);
}

export interface Scaling {
  readonly mean: Float64Array;
  /** Standard deviations with divisor n. A column whose scale is zero is ignored. */
  readonly scales: Float64Array;
}

export function scalingOf(matrix: Matrix): Scaling {
  return withWorkspace((scope) => {
    const rows = scope.matrixFrom(matrix);
    const mean = centreColumns(rows);
    const unit = normalize(rows);
    return { mean, scales: columnDots(rows).map((square) => unit * Math.sqrt(square / rows.rows)) };
  });
}

/** (x − mean)/scales for each row. */
export function standardized(
  workspace: Workspace,
  matrix: Matrix,
  { mean, scales }: Scaling,
): Block {
  const rows = addToRows(workspace.matrixFrom(matrix), workspace.vectorFrom(mean), -1);
  return scaleColumns(rows, reciprocals(scales));
}
