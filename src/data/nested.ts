// Reads the accepted forms of nested curves into one: observations within visits within subjects.
import { countLeading, isList, isRecord, range } from "./arrays.js";
import {
  arrangeCurves,
  type Curves,
  type DenseCurves,
  isDenseInput,
  type LongCurves,
  type RecordCurves,
  readColumn,
  readCurves,
  recordsIn,
  rowColumn,
  takeSubjects,
} from "./curves.js";
import { insufficientData, invalidInput } from "./errors.js";
import { type ArrowTable, readVector, readWeights } from "./matrix.js";
import { groupById, type Id, readIds } from "./subjects.js";
import { show } from "./text.js";
import { readTimes } from "./times.js";

/** Columns of equal length, one entry for each observation, in any order. */
export interface LongNested extends LongCurves {
  /** A label, such as 2 or "Monday", that tells a subject's visits apart. */
  readonly visit: ArrayLike<Id>;
}

/** One visit a row, in any order, with NaN for a missing value. */
export interface DenseNested extends DenseCurves {
  /** The subject of each row. */
  readonly id: ArrayLike<Id>;
  /** The label of each row. Default: 1, 2, … through each subject's rows. */
  readonly visit?: ArrayLike<Id>;
}

/** One record for each observation. The field of visits defaults to visit. */
export interface RecordNested extends RecordCurves {
  readonly visit?: string;
}

export type NestedInput = LongNested | DenseNested | RecordNested | readonly object[] | ArrowTable;

/** Which visits belong to whom. Visits are sorted by subject, and then by label. */
export interface Nesting {
  /** The subjects, sorted. */
  readonly ids: readonly Id[];
  /** Subject i owns the visits from visitOffsets[i] up to visitOffsets[i + 1]: one at least. */
  readonly visitOffsets: Int32Array;
  /** The label of each visit. */
  readonly labels: readonly Id[];
}

export interface NestedCurves extends Nesting {
  /** One curve for each visit, under its subject's id. A visit may have no observation. */
  readonly curves: Curves;
}

export function readNested(input: NestedInput): NestedCurves {
  const source = recordsIn(input) ?? (input as unknown);
  if (!isRecord(source) || (source.y ?? source.records) === undefined) {
    throw invalidInput(`Nested curves must be { id, visit, t, y } or records, not ${show(input)}.`);
  }
  if (source.records) return fromLong(columnsOf(source as unknown as RecordNested));
  return isDenseInput(source) ? fromDense(source as unknown as DenseNested) : fromLong(source);
}

function columnsOf(source: RecordNested): Record<string, unknown> {
  const { records, id = "id", visit = "visit", t = "t", y = "y", weights } = source;
  const names = Object.entries({ id, visit, t, y, weights });
  return Object.fromEntries(names.map(([part, name]) => [part, name && readColumn(records, name)]));
}

function fromLong(columns: Record<string, unknown>): NestedCurves {
  const [id, visit] = [labelColumn(columns.id, "id"), labelColumn(columns.visit, "visit")];
  const [t, y] = [readTimes(columns.t, "t"), readVector(columns.y, "y")];
  const lengths = [id, visit, t, y].map((column) => column.length);
  if (lengths.some((length) => length !== y.length))
    throw invalidInput(`id, visit, t and y differ in length: ${lengths.join(", ")}.`);
  if (y.length === 0) throw invalidInput("There are no observations.");
  const weights =
    columns.weights === undefined ? undefined : readWeights(columns.weights, y.length);
  const { visitOf, ...nesting } = groupVisits(id, visit);
  const curves = arrangeCurves({ ids: ownersOf(nesting), groupOf: visitOf }, t, y, weights);
  return { ...nesting, curves };
}

function fromDense({ id, visit, t, y }: DenseNested): NestedCurves {
  const curves = readCurves({ id: labelColumn(id, "id") as Id[], t, y });
  const { rows, ...nesting } = nestRows(id, visit, curves.ids.length);
  if (rows.every((row, v) => row === v)) return { ...nesting, curves };
  return { ...nesting, curves: { ...takeSubjects(curves, rows), missing: curves.missing } };
}

function labelColumn(column: unknown, name: "id" | "visit"): ArrayLike<unknown> {
  if (isList(column)) return column;
  const owner = name === "id" ? "subject" : "visit";
  throw invalidInput(`${name} must give the ${owner} of each row, but it is ${show(column)}.`);
}

/** The visits that the rows name, and for each row the position of its visit. */
export function groupVisits(
  id: ArrayLike<unknown>,
  visit: ArrayLike<unknown>,
): Nesting & { visitOf: Int32Array } {
  const [subjects, names] = [groupById(id, "id"), groupById(visit, "visit")];
  const width = names.ids.length;
  const keys = new Float64Array(id.length);
  for (let row = 0; row < keys.length; row++)
    keys[row] = subjects.groupOf[row] * width + names.groupOf[row];
  const visits = groupById(keys, "visit");
  const visitOffsets = new Int32Array(subjects.ids.length + 1);
  const labels: Id[] = [];
  for (let v = 0; v < visits.ids.length; v++) {
    const subject = Math.floor((visits.ids[v] as number) / width);
    visitOffsets[subject + 1] = v + 1;
    labels.push(names.ids[(visits.ids[v] as number) - subject * width]);
  }
  return { ids: subjects.ids, visitOffsets, labels, visitOf: visits.groupOf };
}

/** The nesting of `count` rows that hold one visit each, and for each visit its row. */
export function nestRows(id: unknown, visit: unknown, count: number): Nesting & { rows: number[] } {
  const ids = rowColumn(labelColumn(id, "id"), count, "id");
  const labels =
    visit === undefined ? numberVisits(readIds(ids, "id")) : rowColumn(visit, count, "visit");
  const arranged = nestingIfArranged(ids, labels);
  if (arranged) return { ...arranged, rows: range(count) };
  const { visitOf, ...nesting } = groupVisits(ids, labels);
  const rows = new Array<number>(nesting.labels.length).fill(-1);
  for (let row = 0; row < count; row++) {
    const v = visitOf[row];
    if (rows[v] >= 0) {
      const place = `visit ${show(nesting.labels[v])} of subject ${show(ids[row])}`;
      throw invalidInput(`Rows ${rows[v]} and ${row} are both ${place}. Give each its own label.`);
    }
    rows[v] = row;
  }
  return { ...nesting, rows };
}

/** Large inputs mostly come with numbers that ascend by subject and by label, and need no grouping. */
function nestingIfArranged(id: ArrayLike<unknown>, visit: ArrayLike<unknown>): Nesting | undefined {
  const starts = new Int32Array(id.length + 1);
  let subjects = 0;
  let lastId = -Infinity;
  let lastLabel = -Infinity;
  for (let row = 0; row < id.length; row++) {
    const subject = id[row] as number;
    const label = visit[row] as number;
    if (!Number.isFinite(subject) || !Number.isFinite(label)) return undefined;
    if (subject > lastId) starts[subjects++] = row;
    else if (subject < lastId || label <= lastLabel) return undefined;
    lastId = subject;
    lastLabel = label;
  }
  starts[subjects] = id.length;
  const ids = new Array<Id>(subjects);
  for (let i = 0; i < subjects; i++) ids[i] = id[starts[i]] as number;
  return { ids, visitOffsets: starts.slice(0, subjects + 1), labels: readIds(visit, "visit") };
}

/** The visit labels of the rows of dense curves. */
export function readRowLabels(visit: unknown, count: number): Id[] {
  return readIds(rowColumn(visit, count, "visit"), "visit");
}

/** 1, 2, … through each subject's rows. `seen` carries the counts from one batch to the next. */
export function numberVisits(ids: readonly Id[], seen = new Map<Id, number>()): number[] {
  const numbers = new Array<number>(ids.length);
  for (let row = 0; row < ids.length; ) {
    const id = ids[row];
    let number = seen.get(id) ?? 0;
    do numbers[row++] = ++number;
    while (row < ids.length && ids[row] === id);
    seen.set(id, number);
  }
  return numbers;
}

/** For each visit, the position of its subject. */
export function subjectOfVisits({ visitOffsets }: Pick<Nesting, "visitOffsets">): Int32Array {
  const subjects = new Int32Array(visitOffsets[visitOffsets.length - 1]);
  for (let i = 0; i + 1 < visitOffsets.length; i++)
    for (let v = visitOffsets[i]; v < visitOffsets[i + 1]; v++) subjects[v] = i;
  return subjects;
}

/** For each visit, the id of its subject. */
export function ownersOf({ ids, visitOffsets, labels }: Nesting): Id[] {
  const owners = labels.slice();
  for (let i = 0; i < ids.length; i++)
    for (let v = visitOffsets[i]; v < visitOffsets[i + 1]; v++) owners[v] = ids[i];
  return owners;
}

/** Each subject's visits, end to end, as one curve. Its times do not ascend. */
export function subjectCurves({ ids, visitOffsets, curves }: NestedCurves): Curves {
  return { ...curves, ids, offsets: visitOffsets.map((visit) => curves.offsets[visit]) };
}

/** The positions of the listed subjects' visits. */
export function visitsOf({ visitOffsets }: Nesting, subjects: readonly number[]): number[] {
  return subjects.flatMap((i) =>
    range(visitOffsets[i + 1] - visitOffsets[i]).map((j) => visitOffsets[i] + j),
  );
}

/** The nesting of the listed visits, of which those of one subject have to be neighbours. */
export function nestingOfVisits(
  { ids, visitOffsets, labels }: Nesting,
  visits: readonly number[],
): Nesting {
  const subjects = visits.map((v) => countLeading(visitOffsets, (offset) => offset <= v) - 1);
  const starts = range(visits.length).filter((k) => subjects[k] !== subjects[k - 1]);
  return {
    ids: starts.map((k) => ids[subjects[k]]),
    visitOffsets: Int32Array.from([...starts, visits.length]),
    labels: visits.map((v) => labels[v]),
  };
}

/** The listed visits, on the terms of `nestingOfVisits`. */
export function takeVisits(nested: NestedCurves, visits: readonly number[]): NestedCurves {
  return { ...nestingOfVisits(nested, visits), curves: takeSubjects(nested.curves, visits) };
}

/** For each subject, its visits; given their `observations`, only those with `least` or more. */
export function countVisits(
  { ids, visitOffsets }: Nesting,
  observations?: Float64Array,
  least = 1,
): Float64Array {
  const counts = new Float64Array(ids.length);
  for (let i = 0; i < counts.length; i++)
    for (let v = visitOffsets[i]; v < visitOffsets[i + 1]; v++)
      if (!observations || observations[v] >= least) counts[i]++;
  return counts;
}

/** Refuses a design that cannot tell the levels apart, given each subject's visits with data. */
export function requireTwoLevels(visits: Float64Array): void {
  const [subjects, repeated] = [0, 1].map(
    (least) => visits.filter((count) => count > least).length,
  );
  requireRepeatedVisits(subjects, repeated);
}

/** The same from the numbers of subjects that have a visit, and that have more than one. */
export function requireRepeatedVisits(subjects: number, repeated: number): void {
  if (subjects === 0) throw insufficientData("Every value is missing.");
  if (subjects === 1) {
    throw insufficientData(
      "Variation between subjects needs at least 2 subjects, and there is 1. Use `fpca` on its visits.",
    );
  }
  if (repeated === 0) {
    throw insufficientData(
      "Every subject has one visit, so variation within subjects cannot be told from variation " +
        "between them. Check id and visit, or use `fpca`.",
    );
  }
}
