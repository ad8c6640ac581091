// Reads the accepted forms of curves into one: observations grouped by subject, in time order.
import { gather, isList, isRecord, linearGrid, range, sum, tile } from "./arrays.js";
import { invalidInput } from "./errors.js";
import type { Warning } from "./fit.js";
import {
  type ArrowTable,
  isArrowTable,
  isVector,
  type MatrixInput,
  notFinite,
  readMatrix,
  readVector,
  readWeights,
  type VectorInput,
} from "./matrix.js";
import { type Grouping, groupById, type Id, readIds } from "./subjects.js";
import { counted, show, suggestion } from "./text.js";
import { readTimes, type TimesInput } from "./times.js";

/** Columns of equal length, one entry for each observation, in any order. */
export interface LongCurves {
  readonly id: ArrayLike<Id>;
  readonly t: TimesInput;
  readonly y: VectorInput;
  /** The weight of each observation in the smoothers. */
  readonly weights?: ArrayLike<number>;
}

/** One curve a row, with NaN for a missing value. */
export interface DenseCurves {
  /** The time of each column. Default: evenly spaced on [0, 1]. */
  readonly t?: TimesInput;
  readonly y: MatrixInput;
  /** The id of each row. Default: its number from 0. */
  readonly id?: ArrayLike<Id>;
}

/** One record for each observation, and the names of its fields, which default to id, t and y. */
export interface RecordCurves {
  readonly records: readonly object[] | ArrowTable;
  readonly id?: string;
  readonly t?: string;
  readonly y?: string;
  readonly weights?: string;
}

export type CurvesInput = LongCurves | DenseCurves | RecordCurves | readonly object[] | ArrowTable;

/** When each subject was observed. */
export interface Design {
  /** Subject i owns the observations from offsets[i] up to offsets[i + 1]. */
  readonly offsets: Int32Array;
  /** Ascending within each subject. */
  readonly t: Float64Array;
}

/** Checked observations, in arrays that are not the caller's. A subject may have none. */
export interface Curves extends Design {
  /** Sorted for long input, and in the order of the rows for dense input. */
  readonly ids: readonly Id[];
  readonly y: Float64Array;
  readonly weights?: Float64Array;
  /** The values that were missing, and so left out. */
  readonly missing: number;
}

/** Curves that have been read, as the long input of another method, which need not read them again. */
export class CheckedCurves implements LongCurves {
  readonly t: Float64Array;
  readonly y: Float64Array;
  readonly weights: Float64Array | undefined;

  constructor(readonly curves: Curves) {
    [this.t, this.y, this.weights] = [curves.t, curves.y, curves.weights];
  }

  get id(): Id[] {
    const { ids, offsets, t } = this.curves;
    const id = new Array<Id>(t.length);
    for (let i = 0; i < ids.length; i++) id.fill(ids[i], offsets[i], offsets[i + 1]);
    return id;
  }
}

export function readCurves(input: CurvesInput): Curves {
  if (input instanceof CheckedCurves && input.y.length > 0) return input.curves;
  const source = recordsIn(input) ?? (input as unknown);
  if (!isRecord(source) || (source.y ?? source.records) === undefined) {
    throw invalidInput(`Curves must be { id, t, y }, { t, y } or records, not ${show(input)}.`);
  }
  if (source.records) return fromLong(columnsOf(source as unknown as RecordCurves));
  return isDenseInput(source) ? fromDense(source) : fromLong(source);
}

/** The records and the names of their fields, if the input is records in either form. */
export function recordsIn(input: unknown): RecordCurves | undefined {
  if (Array.isArray(input) || isArrowTable(input)) return { records: input };
  return isRecord(input) && input.records ? (input as unknown as RecordCurves) : undefined;
}

/** Whether the input holds its values as a matrix, with one curve a row. */
export function isDenseInput(input: unknown): input is DenseCurves {
  if (!isRecord(input) || input.records || input.y === undefined || input.y === null) return false;
  return !isVector(input.y) && !(isList(input.y) && input.y.length === 0);
}

function columnsOf(source: RecordCurves): Record<string, unknown> {
  const { records, id = "id", t = "t", y = "y", weights } = source;
  const column = (name: string): unknown[] => readColumn(records, name);
  return { id: column(id), t: column(t), y: column(y), weights: weights && column(weights) };
}

/** One field of every record. */
export function readColumn(records: RecordCurves["records"], name: string): unknown[] {
  const absent = (known: string[]): Error =>
    invalidInput(`The records have no field ${show(name)}.${suggestion(String(name), known)}`);
  if (isArrowTable(records)) {
    const names = records.schema.fields.map((field) => field.name);
    if (!names.includes(name)) throw absent(names);
    return [...(records.getChildAt(names.indexOf(name)) ?? [])];
  }
  if (!Array.isArray(records))
    throw invalidInput(`records must be an array, not ${show(records)}.`);
  const values = Array.from(records, (record: unknown, row) => {
    if (isRecord(record)) return record[name];
    throw invalidInput(`Record ${row} is ${show(record)}. For a matrix of curves, pass { t, y }.`);
  });
  if (values.length > 0 && values.every((value) => value === undefined)) {
    throw absent(Object.keys(records[0]));
  }
  return values;
}

function fromLong(columns: Record<string, unknown>): Curves {
  const { id } = columns;
  if (!isList(id))
    throw invalidInput(`id must give each observation's subject, but it is ${show(id)}.`);
  const t = readTimes(columns.t, "t");
  const y = readVector(columns.y, "y");
  if (id.length !== y.length || t.length !== y.length) {
    throw invalidInput(`id, t and y differ in length: ${id.length}, ${t.length} and ${y.length}.`);
  }
  if (y.length === 0) throw invalidInput("There are no observations.");
  const weights =
    columns.weights === undefined ? undefined : readWeights(columns.weights, y.length);
  return arrangeCurves(groupById(id, "id"), t, y, weights);
}

/** Copies of the columns, without the missing values, by group and then by time. */
export function arrangeCurves(
  grouping: Grouping,
  t: Float64Array,
  y: Float64Array,
  weights: Float64Array | undefined,
): Curves {
  const inOrder = offsetsIfArranged(grouping, t, y);
  const { offsets, rows } = inOrder ? { offsets: inOrder } : arrangeRows(grouping, t, y);
  const pick = (column: Float64Array): Float64Array =>
    rows ? gather(column, rows) : column.slice();
  return {
    ids: grouping.ids,
    offsets,
    t: pick(t),
    y: pick(y),
    weights: weights && pick(weights),
    missing: y.length - offsets[grouping.ids.length],
  };
}

/** Large inputs mostly come finite, by subject and by time, and then one pass is enough. */
function offsetsIfArranged(
  { ids, groupOf }: Grouping,
  t: Float64Array,
  y: Float64Array,
): Int32Array | undefined {
  const offsets = new Int32Array(ids.length + 1);
  for (let row = 0, subject = -1; row < y.length; row++) {
    if (!Number.isFinite(t[row] + y[row])) return undefined;
    if (groupOf[row] === subject + 1) offsets[++subject] = row;
    else if (groupOf[row] !== subject || t[row] <= t[row - 1]) return undefined;
  }
  offsets[ids.length] = y.length;
  return offsets;
}

/**
 * The rows that have a value, by subject and then by time. Equal times go by value, so that the
 * result never depends on the order of the input.
 */
export function arrangeRows(
  { ids, groupOf }: Grouping,
  t: Float64Array,
  y: Float64Array,
): { offsets: Int32Array; rows: Int32Array } {
  const offsets = new Int32Array(ids.length + 1);
  for (let row = 0; row < y.length; row++) {
    if (Number.isNaN(y[row])) continue;
    if (!Number.isFinite(y[row]) || !Number.isFinite(t[row])) {
      const [name, value] = Number.isFinite(y[row]) ? ["t", t[row]] : ["y", y[row]];
      throw notFinite(value, `${name} in row ${row} (subject ${show(ids[groupOf[row]])})`);
    }
    offsets[groupOf[row] + 1]++;
  }
  for (let i = 0; i < ids.length; i++) offsets[i + 1] += offsets[i];

  const rows = new Int32Array(offsets[ids.length]);
  const next = offsets.slice();
  for (let row = 0; row < y.length; row++)
    if (!Number.isNaN(y[row])) rows[next[groupOf[row]]++] = row;
  const inTimeOrder = (a: number, b: number): number => t[a] - t[b] || y[a] - y[b];
  for (let i = 0; i < ids.length; i++) {
    let k = offsets[i] + 1;
    while (k < offsets[i + 1] && inTimeOrder(rows[k - 1], rows[k]) <= 0) k++;
    if (k < offsets[i + 1]) rows.subarray(offsets[i], offsets[i + 1]).sort(inTimeOrder);
  }
  return { offsets, rows };
}

function fromDense(source: DenseCurves): Curves {
  const { rows, cols, data } = readMatrix(source.y, "y");
  const times = readColumnTimes(source.t, cols);
  const ids = readRowIds(source.id, rows);
  const byTime = range(cols).sort((a, b) => times[a] - times[b]);
  const offsets = new Int32Array(rows + 1);
  if (byTime.every((j, k) => j === k) && Number.isFinite(sum(data))) {
    for (let i = 1; i <= rows; i++) offsets[i] = i * cols;
    return {
      ids,
      offsets,
      t: tile(times, new Float64Array(data.length)),
      y: data.slice(),
      missing: 0,
    };
  }
  const [t, y] = [new Float64Array(data.length), new Float64Array(data.length)];
  let count = 0;
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < cols; k++) {
      const j = byTime[k];
      const value = data[i * cols + j];
      if (Number.isNaN(value)) continue;
      if (!Number.isFinite(value)) throw notFinite(value, `Row ${i}, column ${j} of y`);
      t[count] = times[j];
      y[count++] = value;
    }
    offsets[i + 1] = count;
  }
  if (count === data.length) return { ids, offsets, t, y, missing: 0 };
  return { ids, offsets, t: t.slice(0, count), y: y.slice(0, count), missing: data.length - count };
}

/** The finite times of the columns of dense curves, in their given order. */
export function readColumnTimes(input: TimesInput | undefined, cols: number): Float64Array {
  const times = input === undefined ? linearGrid(0, 1, cols) : readTimes(input, "t");
  if (times.length !== cols) {
    throw invalidInput(
      `t has ${counted(times.length, "time")}, but y has ${counted(cols, "column")}.`,
    );
  }
  for (let j = 0; j < cols; j++)
    if (!Number.isFinite(times[j])) throw notFinite(times[j], `Entry ${j} of t`);
  return times;
}

/** The ids of the rows of dense curves. */
export function readRowIds(input: unknown, rows: number): Id[] {
  return input === undefined ? range(rows) : readIds(rowColumn(input, rows, "id"), "id");
}

/** A list with an entry for each row of dense curves. */
export function rowColumn(input: unknown, rows: number, name: string): ArrayLike<unknown> {
  if (isList(input) && input.length === rows) return input;
  throw invalidInput(`${name} must hold one entry for each of the ${counted(rows, "row")} of y.`);
}

/** What the methods handle, but a user may not know of. Counts of several sets of curves add. */
export type Oddities = Readonly<
  Record<"used" | "missing" | "empty" | "single" | "repeated", number>
>;

export function designWarnings(curves: Curves): Warning[] {
  return oddityWarnings(countOddities(curves));
}

export function countOddities({ ids, offsets, t, missing }: Curves): Oddities {
  let empty = 0;
  let single = 0;
  let repeated = 0;
  for (let i = 0; i < ids.length; i++) {
    const start = offsets[i];
    const end = offsets[i + 1];
    if (end === start) empty++;
    if (end === start + 1) single++;
    repeated += countRepeats(t, start, end);
  }
  return { used: t.length, missing, empty, single, repeated };
}

function countRepeats(t: Float64Array, start: number, end: number): number {
  let count = 0;
  for (let k = start + 1; k < end; k++) if (t[k] === t[k - 1]) count++;
  return count;
}

export function oddityWarnings({ used, missing, empty, single, repeated }: Oddities): Warning[] {
  const notes: [number, string, string, string][] = [
    [missing, "MISSING_VALUES", "missing value", `left out; ${used} used`],
    [empty, "EMPTY_SUBJECTS", "subject", "without a value, and so predicted by the mean"],
    [single, "SINGLE_OBSERVATIONS", "subject", "with one observation, which informs no covariance"],
    [repeated, "REPEATED_TIMES", "observation", "at a time that the subject already has; all used"],
  ];
  return notes
    .filter(([count]) => count > 0)
    .map(([count, code, noun, rest]) => ({ code, message: `${counted(count, noun)} ${rest}.` }));
}

/** How many observations each subject has. */
export function observationsIn({ offsets }: Pick<Design, "offsets">): Float64Array {
  const counts = new Float64Array(offsets.length - 1);
  for (let i = 0; i < counts.length; i++) counts[i] = offsets[i + 1] - offsets[i];
  return counts;
}

/** The most observations of any subject. */
export function longestCurve({ offsets }: Pick<Design, "offsets">): number {
  let longest = 0;
  for (let i = 1; i < offsets.length; i++) longest = Math.max(longest, offsets[i] - offsets[i - 1]);
  return longest;
}

/** The listed subjects, in that order. One may be listed twice, as in a bootstrap. */
export function takeSubjects(curves: Curves, subjects: readonly number[]): Curves {
  const from = curves.offsets;
  const offsets = new Int32Array(subjects.length + 1);
  subjects.forEach((subject, i) => {
    offsets[i + 1] = offsets[i] + from[subject + 1] - from[subject];
  });
  const pick = (column: Float64Array): Float64Array => {
    const picked = new Float64Array(offsets[subjects.length]);
    let count = 0;
    for (const i of subjects)
      for (let k = from[i]; k < from[i + 1]; k++) picked[count++] = column[k];
    return picked;
  };
  const ids = subjects.map((subject) => curves.ids[subject]);
  const weights = curves.weights && pick(curves.weights);
  return { ids, offsets, t: pick(curves.t), y: pick(curves.y), weights, missing: 0 };
}

/** One subject's observations, sharing storage. */
export function curveOf({ offsets, t, y }: Curves, i: number): Pick<Curves, "t" | "y"> {
  return { t: t.subarray(offsets[i], offsets[i + 1]), y: y.subarray(offsets[i], offsets[i + 1]) };
}
