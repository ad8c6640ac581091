// Reads the accepted forms of a matrix or vector. Readers never change or keep their input, but may
// return it as it is, so their results are read-only.
import type { Block, Matrix } from "../../bindings/block.js";
import { largestEntry } from "../../bindings/entries.js";
import type { Workspace } from "../../bindings/workspace.js";
import { isList, isRecord, tabulate } from "./arrays.js";
import { CovariaError, invalidInput } from "./errors.js";
import { counted, show } from "./text.js";

export type { Matrix };

export interface NamedMatrix extends Matrix {
  /** Used in messages and summaries in place of column numbers. */
  readonly columnNames?: readonly string[];
}

/** The part of an ml-matrix object that Covaria reads. */
export interface MlMatrix {
  readonly rows: number;
  readonly columns: number;
  get(row: number, column: number): number;
}

/** The part of an Apache Arrow table that Covaria reads. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string }[] };
  getChildAt(index: number): Iterable<unknown> | null;
}

/** `null`, `undefined` and NaN all mean "missing". */
export type VectorInput = ArrayLike<number | null | undefined>;
export type MatrixInput = NamedMatrix | readonly VectorInput[] | MlMatrix | ArrowTable;

/** Whether the input is one flat vector and not a matrix. */
export function isVector(input: unknown): input is VectorInput {
  return isList(input) && input.length > 0 && !isList(input[0]) && !isRecord(input[0]);
}

export function isArrowTable(input: unknown): input is ArrowTable {
  return isRecord(input) && typeof input.getChildAt === "function" && isRecord(input.schema);
}

/** Reads a matrix of at least one row and column. Its entries may still be NaN or infinite. */
export function readMatrix(input: MatrixInput, name: string): NamedMatrix {
  const matrix = convert(input, name);
  if (matrix.rows === 0 || matrix.cols === 0) {
    throw invalidInput(`${name} has no ${matrix.rows === 0 ? "rows" : "columns"}.`);
  }
  return matrix;
}

function convert(input: unknown, name: string): NamedMatrix {
  if (Array.isArray(input)) return fromRows(input, name);
  if (isArrowTable(input)) return fromArrow(input, name);
  if (isRecord(input) && typeof input.get === "function" && "columns" in input) {
    const source = input as unknown as MlMatrix;
    return buildMatrix(source.rows, source.columns, (i, j) => source.get(i, j));
  }
  if (isRecord(input) && isList(input.data)) return fromFlat(input, input.data, name);
  throw invalidInput(
    `${name} must be an array of rows or { rows, cols, data }, but it is ${show(input)}.`,
  );
}

function fromRows(rows: readonly unknown[], name: string): Matrix {
  const cols = isList(rows[0]) ? rows[0].length : 0;
  const data = new Float64Array(rows.length * cols);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!isList(row)) {
      throw invalidInput(
        `Row ${i} of ${name} must be an array of numbers, but it is ${show(row)}.`,
      );
    }
    if (row.length !== cols) {
      const lengths = `row ${i} has ${counted(row.length, "value")} and row 0 has ${cols}`;
      throw invalidInput(`The rows of ${name} differ in length: ${lengths}.`);
    }
    if (row instanceof Float64Array) data.set(row, i * cols);
    else {
      for (let j = 0; j < cols; j++) {
        const value = row[j];
        data[i * cols + j] =
          typeof value === "number" ? value : toNumber(value, `Row ${i}, column ${j} of ${name}`);
      }
    }
  }
  return { rows: rows.length, cols, data };
}

function fromFlat(
  input: Record<string, unknown>,
  data: ArrayLike<unknown>,
  name: string,
): NamedMatrix {
  const { rows, cols, columnNames } = input;
  if (!isCount(rows) || !isCount(cols) || rows * cols !== data.length) {
    const shape = `rows = ${show(rows)} and cols = ${show(cols)}`;
    throw invalidInput(`${name} has ${shape}, but its data hold ${counted(data.length, "value")}.`);
  }
  const matrix = { rows, cols, data: readVector(data, `${name}.data`) };
  if (columnNames === undefined) return matrix;
  if (!Array.isArray(columnNames) || columnNames.length !== cols) {
    throw invalidInput(`${name}.columnNames must hold one name for each of the ${cols} columns.`);
  }
  return { ...matrix, columnNames: columnNames.map(String) };
}

function fromArrow(table: ArrowTable, name: string): NamedMatrix {
  const columnNames = table.schema.fields.map((field) => field.name);
  const columns = columnNames.map((column, j) =>
    readVector([...(table.getChildAt(j) ?? [])], `column ${show(column)} of ${name}`),
  );
  return { ...buildMatrix(table.numRows, columns.length, (i, j) => columns[j][i]), columnNames };
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

/** A value that is not of type number: missing, a big integer, or an error. Text is not coerced. */
function toNumber(value: unknown, place: string): number {
  if (value === null || value === undefined) return Number.NaN;
  if (typeof value === "bigint") return Number(value);
  throw invalidInput(`${place} is ${show(value)}, which is not a number.`);
}

/** Reads a vector whose entries may still be NaN or infinite. */
export function readVector(input: unknown, name: string): Float64Array {
  if (input instanceof Float64Array) return input;
  if (!isList(input)) {
    throw invalidInput(`${name} must be an array of numbers, but it is ${show(input)}.`);
  }
  const values = new Float64Array(input.length);
  for (let i = 0; i < values.length; i++) {
    const value = input[i];
    values[i] = typeof value === "number" ? value : toNumber(value, `Entry ${i} of ${name}`);
  }
  return values;
}

/** Reads a vector of finite numbers, of the given length if there is one. */
export function readFiniteVector(input: unknown, name: string, length?: number): Float64Array {
  const values = readVector(input, name);
  if (length !== undefined && values.length !== length) {
    throw invalidInput(`${name} has ${counted(values.length, "value")}, but needs ${length}.`);
  }
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) throw notFinite(values[i], `Entry ${i} of ${name}`);
  }
  return values;
}

/** Reads finite, non-negative weights. */
export function readWeights(input: unknown, length: number, name = "weights"): Float64Array {
  const weights = readFiniteVector(input, name, length);
  const negative = weights.findIndex((weight) => weight < 0);
  if (negative >= 0) throw invalidInput(`Entry ${negative} of ${name} is negative.`);
  return weights;
}

/** Copies a matrix into the workspace, and refuses it if any entry is missing or infinite. */
export function uploadFinite(workspace: Workspace, matrix: NamedMatrix, name: string): Block {
  const block = workspace.matrixFrom(matrix);
  if (Number.isNaN(largestEntry(block))) throw firstBadEntry(matrix, name);
  return block;
}

/** The error for the first entry that is missing or infinite. `remedy` is for a missing one. */
export function firstBadEntry(matrix: NamedMatrix, name: string, remedy = ""): CovariaError {
  const index = matrix.data.findIndex((value) => !Number.isFinite(value));
  return notFinite(matrix.data[index], entryLabel(matrix, index, name), remedy);
}

export function entryLabel(matrix: NamedMatrix, index: number, name: string): string {
  const column = columnLabel(matrix, index % matrix.cols);
  return `Row ${Math.floor(index / matrix.cols)}, column ${column} of ${name}`;
}

export function notFinite(value: number, place: string, remedy = ""): CovariaError {
  if (!Number.isNaN(value)) return invalidInput(`${place} is ${value}. Values must be finite.`);
  return new CovariaError("MISSING_VALUES", `${place} is missing (NaN). ${remedy}`.trim());
}

/** A column's quoted name, or its number from 0. */
export function columnLabel(
  named: { readonly columnNames?: readonly string[] },
  j: number,
): string {
  return named.columnNames ? show(named.columnNames[j]) : String(j);
}

export function buildMatrix(
  rows: number,
  cols: number,
  entry: (i: number, j: number) => number,
): Matrix {
  const data = new Float64Array(rows * cols);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) data[i * cols + j] = entry(i, j);
  }
  return { rows, cols, data };
}

/** Rows `start` up to `end`, sharing storage. */
export function rowRange(matrix: Matrix, start: number, end: number): Matrix {
  const { cols, data } = matrix;
  return { rows: end - start, cols, data: data.subarray(start * cols, end * cols) };
}

/** A copy of the listed rows. */
export function takeRows(matrix: NamedMatrix, rows: ArrayLike<number>): NamedMatrix {
  const { cols } = matrix;
  const data = new Float64Array(rows.length * cols);
  for (let i = 0; i < rows.length; i++) {
    data.set(matrix.data.subarray(rows[i] * cols, (rows[i] + 1) * cols), i * cols);
  }
  return { ...matrix, rows: rows.length, data };
}

/** A copy of row i. */
export function rowOf(matrix: Matrix, i: number): Float64Array {
  return rowRange(matrix, i, i + 1).data.slice();
}

/** A copy of column j. */
export function columnOf(matrix: Matrix, j: number): Float64Array {
  return tabulate(matrix.rows, (i) => matrix.data[i * matrix.cols + j]);
}

export function diagonalOf(matrix: Matrix): Float64Array {
  return tabulate(matrix.rows, (i) => matrix.data[i * (matrix.cols + 1)]);
}

/** The matrix as an array of rows. */
export function toRows(matrix: Matrix): number[][] {
  return Array.from({ length: matrix.rows }, (_, i) => Array.from(rowRange(matrix, i, i + 1).data));
}

/** Matrices of `cols` columns, one below another. */
export function stackRows(parts: readonly Matrix[], cols: number): Matrix {
  const rows = parts.reduce((total, part) => total + part.rows, 0);
  const data = new Float64Array(rows * cols);
  let start = 0;
  for (const part of parts) {
    data.set(part.data, start);
    start += part.data.length;
  }
  return { rows, cols, data };
}
