// Reads curves on one grid a few rows at a time, so that no copy of the whole is made.
import { ascends, isRecord, range } from "../../data/arrays.js";
import {
  type Curves,
  type CurvesInput,
  type DenseCurves,
  designWarnings,
  isDenseInput,
  readColumnTimes,
  readCurves,
  readRowIds,
} from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Matrix, type MatrixInput, readMatrix, rowRange } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatPercent, show } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { distinctTimes } from "../design.js";

/** Some curves, one a row, with or without their ids. */
export type CurveBatch = MatrixInput | Pick<DenseCurves, "y" | "id">;

/** Curves on one grid that arrive in batches. Each batch is read once, and may then be reused. */
export interface BatchedCurves<Batches = Iterable<CurveBatch>> {
  /** The time of each column. Default: evenly spaced on [0, 1]. */
  readonly t?: TimesInput;
  readonly batches: Batches;
}

export interface Rows {
  readonly rows: number;
  readonly cols: number;
  /** Default: the rows' numbers, counted through all batches. */
  readonly ids?: readonly Id[];
  /** Rows `start` up to `end`, to read and not to keep. */
  slice(start: number, end: number): Matrix;
}

export interface GridSource {
  readonly t?: TimesInput;
  readonly batches: Iterable<Rows>;
  readonly warnings: readonly Warning[];
}

/** Long data that fill less of their grid than this are not dense curves. */
const LEAST_FILLED = 0.02;

export function readGridSource(input: CurvesInput | BatchedCurves): GridSource {
  const { t, batches } = (isRecord(input) ? input : {}) as Record<string, unknown>;
  const times = t as TimesInput | undefined;
  if (batches !== undefined) return { t: times, batches: readBatches(batches), warnings: [] };
  if (!isDenseInput(input)) return placeOnGrid(readCurves(input as CurvesInput));
  const rows = readBatch(input as DenseCurves, "y");
  const columns = readColumnTimes(times, rows.cols);
  return !ascends(columns) && !ascends(columns.toSorted())
    ? placeOnGrid(readCurves(input as DenseCurves))
    : { t: times, batches: [rows], warnings: [] };
}

/** A shard is one batch already. */
export function refuseBatches<Data>(data: Data): Data {
  if (!isRecord(data) || data.batches === undefined) return data;
  throw invalidInput("A shard cannot be batches. Add each batch as a shard of its own.");
}

function* readBatches(batches: unknown): Generator<Rows> {
  if (typeof batches !== "object" || batches === null || !(Symbol.iterator in batches)) {
    throw invalidInput(`batches must be an iterable of matrices, but it is ${show(batches)}.`);
  }
  let count = 0;
  for (const batch of batches as Iterable<CurveBatch>) yield readBatch(batch, `batch ${count++}`);
}

export function readBatch(batch: CurveBatch, name: string): Rows {
  const { y, id } =
    isRecord(batch) && "y" in batch
      ? (batch as DenseCurves)
      : { y: batch as MatrixInput, id: undefined };
  const rows = Array.isArray(y) ? lazyRows(y, name) : wholeRows(readMatrix(y, name));
  return { ...rows, ids: id === undefined ? undefined : readRowIds(id, rows.rows) };
}

function wholeRows(matrix: Matrix): Rows {
  return {
    rows: matrix.rows,
    cols: matrix.cols,
    slice: (start, end) => rowRange(matrix, start, end),
  };
}

function lazyRows(rows: readonly ArrayLike<number>[], name: string): Rows {
  const { cols } = readMatrix(rows.slice(0, 1), name);
  const slice = (start: number, end: number): Matrix => {
    try {
      const part = readMatrix(rows.slice(start, end), name);
      if (part.cols === cols) return part;
    } catch {
      // Its message counts rows from the slice's first; reading from row 0 gives the right one.
    }
    return rowRange(readMatrix(rows.slice(0, end), name), start, end);
  };
  return { rows: rows.length, cols, slice };
}

/** The grid is the distinct times. A subject's values at one time are averaged. */
export function placeOnGrid(curves: Curves): GridSource {
  const { ids, t } = curves;
  if (curves.weights) throw invalidInput("face takes no weights. `sparseFace` and `pace` do.");
  if (t.length === 0) throw insufficientData("Every value is missing.");
  const grid = distinctTimes(curves);
  const filled = t.length / (ids.length * grid.length);
  if (filled < LEAST_FILLED) {
    throw insufficientData(
      `The subjects share no grid: they fill ${formatPercent(filled)} of their ` +
        `${counted(grid.length, "distinct time")}. Use \`sparseFace\` or \`pace\`.`,
    );
  }
  const slice = (start: number, end: number): Matrix => rowsOnGrid(curves, grid, start, end);
  const warnings = designWarnings(curves).filter(({ code }) => code === "REPEATED_TIMES");
  return { t: grid, batches: [{ rows: ids.length, cols: grid.length, ids, slice }], warnings };
}

/** Curves `start` up to `end` as rows, with NaN in their gaps. The grid has all their times. */
export function rowsOnGrid(curves: Curves, grid: Float64Array, start: number, end: number): Matrix {
  const { offsets, t, y } = curves;
  const data = new Float64Array((end - start) * grid.length).fill(Number.NaN);
  for (let i = start; i < end; i++) {
    const row = data.subarray((i - start) * grid.length);
    if (
      offsets[i + 1] - offsets[i] === grid.length &&
      ascends(t.subarray(offsets[i], offsets[i + 1]))
    ) {
      row.set(y.subarray(offsets[i], offsets[i + 1]));
      continue;
    }
    for (let k = offsets[i], j = 0, seen = 0; k < offsets[i + 1]; k++) {
      seen = k > offsets[i] && t[k] === t[k - 1] ? seen + 1 : 1;
      while (grid[j] < t[k]) j++;
      row[j] = seen === 1 ? y[k] : row[j] + (y[k] - row[j]) / seen;
    }
  }
  return { rows: end - start, cols: grid.length, data };
}

/** The ascending times of the columns, and the columns in that order unless they already are. */
export function readGrid(
  t: TimesInput | undefined,
  cols: number,
): { grid: Float64Array; order?: number[] } {
  if (cols < 3)
    throw insufficientData(`Curves need 3 distinct times or more, and these have ${cols}.`);
  const times = readColumnTimes(t, cols);
  if (ascends(times)) return { grid: times.slice() };
  const grid = times.toSorted();
  const repeated = grid.find((time, j) => time === grid[j - 1]);
  if (repeated !== undefined)
    throw invalidInput(`t holds ${repeated} twice. Average those columns.`);
  return { grid, order: range(cols).sort((a, b) => times[a] - times[b]) };
}
