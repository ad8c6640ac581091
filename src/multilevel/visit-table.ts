// Reads visits that have a time and covariates besides their curve.
import { extent, isList, isRecord, tabulate } from "../data/arrays.js";
import { isDenseInput, recordsIn } from "../data/curves.js";
import { invalidInput } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import {
  isVector,
  type MatrixInput,
  notFinite,
  readFiniteVector,
  readMatrix,
  type VectorInput,
} from "../data/matrix.js";
import {
  type DenseNested,
  groupVisits,
  type LongNested,
  type NestedInput,
  type Nesting,
  nestRows,
  ownersOf,
  type RecordNested,
  readNested,
} from "../data/nested.js";
import type { Id } from "../data/subjects.js";
import { counted, show } from "../data/text.js";
import { readTimes, type TimesInput } from "../data/times.js";
import { placeOnGrid } from "../functional/face/source.js";
import { type Column, fieldOf, readCovariates } from "../functional/semiparametric/panel.js";

/** Each has an entry for each row of the data, and in long data is constant through a visit. */
export interface VisitVariables {
  /** When the visit took place. Default: its label, if that is a number. */
  readonly visitTime?: TimesInput;
  /** One covariate may be a plain vector. A matrix's `columnNames` name them. */
  readonly covariates?: MatrixInput | VectorInput;
}

/** For records, the names of the fields that hold them. */
export interface VisitFields {
  readonly visitTime?: string;
  readonly covariates?: readonly string[];
}

export type VisitTableInput =
  ((DenseNested | LongNested) & VisitVariables) | (RecordNested & VisitFields) | NestedInput;

/** The same, as further columns of a file. */
export const visitColumns = {
  visitTime: { help: "the time or date of each visit (default: its label)", dates: true },
  covariates: { help: "the covariates of each visit", many: true },
};

/** Every list follows the order of the nesting's visits. */
export interface VisitTable extends Nesting {
  /** The row of `y`, or of each slice, that holds each visit. */
  readonly rows: readonly number[];
  /** Undefined if the data give none, and the labels are text. */
  readonly times: Float64Array | undefined;
  readonly covariates: readonly Column[];
  /** A visit a row. It has not been checked, and is absent from data in slices. */
  readonly y: unknown;
  readonly t: TimesInput | undefined;
  readonly warnings: readonly Warning[];
}

export function readVisitTable(input: unknown): VisitTable {
  const source = recordsIn(input) ?? (input as unknown);
  if (!isRecord(source) || (source.slices === undefined && !isDenseInput(source)))
    return fromLong(source);
  const { id, visit, y, t } = source;
  const count = y === undefined ? (isList(id) ? id.length : 0) : countRows(y);
  const nesting = nestRows(id, visit, count);
  const variables = readVariables(source, count, nesting, (name, values) =>
    requireFinite(
      nesting,
      name,
      tabulate(count, (v) => values[nesting.rows[v]]),
    ),
  );
  return { ...nesting, ...variables, y, t: t as TimesInput | undefined, warnings: [] };
}

/** Without converting a matrix that may be huge. */
function countRows(y: unknown): number {
  if (Array.isArray(y)) return y.length;
  return isRecord(y) && typeof y.rows === "number"
    ? y.rows
    : readMatrix(y as MatrixInput, "y").rows;
}

function fromLong(input: unknown): VisitTable {
  const { curves, ...nesting } = readNested(input as NestedInput);
  if (curves.weights) throw invalidInput("This method takes no weights. Omit `weights`.");
  const source = input as Record<string, unknown>;
  const [id, visit] = ["id", "visit"].map(
    (name) => (source.records ? fieldOf(source, name) : source[name]) as ArrayLike<Id>,
  );
  const { visitOf } = groupVisits(id, visit);
  const visits = nesting.labels.length;
  const variables = readVariables(source, id.length, nesting, (name, values) => {
    const own = new Float64Array(visits);
    for (let row = 0; row < values.length; row++) own[visitOf[row]] = values[row];
    requireFinite(nesting, name, own);
    const odd = values.findIndex((value, row) => value !== own[visitOf[row]]);
    if (odd < 0) return own;
    throw invalidInput(
      `${name} changes within ${visitName(nesting, visitOf[odd])}, at row ${odd}. A visit has one value of it.`,
    );
  });
  const { t, batches, warnings } = placeOnGrid(curves);
  const [y] = Array.from(batches, (batch) => batch.slice(0, visits));
  return { ...nesting, ...variables, rows: nesting.labels.map((_, v) => v), y, t, warnings };
}

/** `byVisit` turns a column of the data into a value for each visit. */
function readVariables(
  source: Record<string, unknown>,
  rows: number,
  { labels }: Nesting,
  byVisit: (name: string, values: Float64Array) => Float64Array,
): Pick<VisitTable, "times" | "covariates"> {
  const covariates = readCovariates(source, "covariates", rows).map((column) => ({
    ...column,
    values: byVisit(`Covariate ${show(column.name)}`, column.values),
  }));
  if (source.visitTime === undefined) {
    const areNumbers = labels.every((label) => typeof label === "number");
    return { covariates, times: areNumbers ? Float64Array.from(labels as number[]) : undefined };
  }
  const times = readTimes(
    source.records ? fieldOf(source, "visitTime") : source.visitTime,
    "visitTime",
  );
  if (times.length === rows) return { covariates, times: byVisit("visitTime", times) };
  throw invalidInput(`visitTime has ${counted(times.length, "value")}, but needs ${rows}.`);
}

function requireFinite(nesting: Nesting, name: string, values: Float64Array): Float64Array {
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad < 0) return values;
  const place = `${name} at ${visitName(nesting, bad)}`;
  throw notFinite(values[bad], place, "Fill it in, or leave that visit out.");
}

export function visitName(nesting: Nesting, v: number): string {
  return `visit ${show(nesting.labels[v])} of subject ${show(ownersOf(nesting)[v])}`;
}

export function requireTimes({ times }: Pick<VisitTable, "times">, remedy = ""): Float64Array {
  if (times) return times;
  throw invalidInput(`The visits' labels are not numbers, so give visitTime${remedy}.`);
}

export function changesWithinSubjects({ visitOffsets }: Nesting, values: Float64Array): boolean {
  return visitOffsets.subarray(1).some((end, i) => {
    const [least, most] = extent(values.subarray(visitOffsets[i], end));
    return most > least;
  });
}

/** Covariates that belong to no subject or visit. */
export type CovariateRows =
  | Pick<VisitVariables, "covariates">
  | (Pick<RecordNested, "records"> & Pick<VisitFields, "covariates">);

export function readCovariateRows(input: CovariateRows): Column[] {
  if (!isRecord(input as unknown))
    throw invalidInput(`The data must be { covariates }, not ${show(input)}.`);
  const { covariates = [] } = input;
  const rows =
    isVector(covariates) || Array.isArray(covariates) ? covariates.length : countRows(covariates);
  const columns = readCovariates(input, "covariates", rows);
  for (const { name, values } of columns) readFiniteVector(values, `covariate ${show(name)}`);
  return columns;
}
