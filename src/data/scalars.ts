// Variables that have one value for each subject.
import { isList, isRecord } from "./arrays.js";
import { invalidInput } from "./errors.js";
import {
  buildMatrix,
  isArrowTable,
  type MatrixInput,
  type NamedMatrix,
  notFinite,
  readMatrix,
  readVector,
  type VectorInput,
} from "./matrix.js";
import { groupById, type Id } from "./subjects.js";
import { counted, show } from "./text.js";

/** A subject may have several rows, as in long data, if they agree wherever they have a value. */
export interface ScalarsInput {
  /** The subject of each row. */
  readonly id: ArrayLike<Id>;
  /** Columns by name, or a matrix, whose columns are called z1, z2, … unless it names them. */
  readonly values: Readonly<Record<string, VectorInput>> | MatrixInput;
}

/** subjects × variables, with NaN for a missing value. */
export type Scalars = Required<NamedMatrix>;

export function readScalars(input: ScalarsInput): { ids: Id[]; values: Scalars } {
  if (!isRecord(input as unknown) || !isList(input.id) || input.values === undefined) {
    throw invalidInput(
      "scalars must be { id, values }, with the subject of each row: rows are never matched by position.",
    );
  }
  const { rows, cols, data, columnNames } = readColumns(input.values, input.id.length);
  const names = columnNames ?? Array.from({ length: cols }, (_, j) => `z${j + 1}`);
  if (rows !== input.id.length)
    throw invalidInput(
      `The scalars have ${counted(rows, "row")}, but ${counted(input.id.length, "id")}.`,
    );

  const { ids, groupOf } = groupById(input.id, "scalars.id");
  const merged = new Float64Array(ids.length * cols).fill(Number.NaN);
  const place = (row: number, j: number): string =>
    `The scalar ${show(names[j])} of subject ${show(ids[groupOf[row]])}`;
  for (let row = 0; row < rows; row++) {
    for (let j = 0, k = groupOf[row] * cols; j < cols; j++, k++) {
      const value = data[row * cols + j];
      if (Number.isNaN(value)) continue;
      if (!Number.isFinite(value)) throw notFinite(value, place(row, j));
      if (!Number.isNaN(merged[k]) && merged[k] !== value) {
        throw invalidInput(
          `${place(row, j)} is both ${merged[k]} and ${value}. What changes with time is a curve.`,
        );
      }
      merged[k] = value;
    }
  }
  return { ids, values: { rows: ids.length, cols, data: merged, columnNames: names } };
}

function readColumns(values: unknown, rows: number): NamedMatrix {
  const isByName = isRecord(values) && !isArrowTable(values) && typeof values.rows !== "number";
  if (!isByName) return readMatrix(values as MatrixInput, "scalars.values");
  const columnNames = Object.keys(values);
  const columns = columnNames.map((name) => {
    const column = readVector(values[name], `the scalar ${show(name)}`);
    if (column.length === rows) return column;
    throw invalidInput(
      `The scalar ${show(name)} has ${counted(column.length, "value")}, for ${counted(rows, "id")}.`,
    );
  });
  const matrix = buildMatrix(rows, columns.length, (i, j) => columns[j][i]);
  return readMatrix({ ...matrix, columnNames }, "scalars.values");
}
