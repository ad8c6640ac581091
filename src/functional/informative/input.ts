// Reads the rows from which each subject's history is built. Unlike curves, they include rows
// without an outcome, which record covariates between visits.
import { gather, isList, isRecord, range } from "../../data/arrays.js";
import {
  arrangeRows,
  type Curves,
  type CurvesInput,
  type Design,
  type LongCurves,
  type RecordCurves,
  readColumn,
} from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import {
  columnOf,
  isVector,
  type MatrixInput,
  notFinite,
  readMatrix,
  readVector,
  type VectorInput,
} from "../../data/matrix.js";
import { groupById } from "../../data/subjects.js";
import { counted } from "../../data/text.js";
import { readTimes, type TimesInput } from "../../data/times.js";

/** Long curves, with further columns. A row whose `y` is missing is not a visit. */
export interface InformativeCurves extends LongCurves {
  /** A row's values hold from just after its time. A missing one carries the last value on. */
  readonly covariates?: MatrixInput | VectorInput;
  /** Each subject's outcome at the start of the study, in any or all of its rows. */
  readonly initial?: VectorInput;
  /** When each subject's follow-up ended, in any or all of its rows. */
  readonly end?: TimesInput;
}

/** The same, as the names of the records' fields. */
export interface InformativeRecords extends RecordCurves {
  readonly covariates?: readonly string[];
  readonly initial?: string;
  readonly end?: string;
}

export type InformativeInput = CurvesInput | InformativeCurves | InformativeRecords;

export interface Covariate {
  readonly name: string;
  readonly values: Float64Array;
}

/** By subject and time. The rows that have an outcome are in the order of the curves. */
export interface VisitRows extends Design {
  readonly y: Float64Array;
  readonly covariates: readonly Covariate[];
  readonly initial?: Float64Array;
  readonly end?: Float64Array;
}

/** `curves` is the same input, already read and checked. */
export function readVisitRows(input: InformativeInput, curves: Curves): VisitRows {
  const source = input as InformativeCurves | InformativeRecords;
  if (!isRecord(input) || (source.covariates ?? source.initial ?? source.end) === undefined)
    return { offsets: curves.offsets, t: curves.t, y: curves.y, covariates: [] };
  const columns = "records" in source ? columnsOf(source) : source;
  if (!isVector(columns.y))
    throw invalidInput("covariates, initial and end need long data: { id, t, y } or records.");
  const [t, y] = [readTimes(columns.t, "t"), readVector(columns.y, "y")];
  const keys = y.map((value, j) =>
    Number.isNaN(value) && !Number.isNaN(t[j]) ? Number.MAX_VALUE : value,
  );
  const { offsets, rows } = arrangeRows(groupById(columns.id, "id"), t, keys);
  const pick = (column: Float64Array, name: string): Float64Array => {
    if (column.length !== y.length)
      throw invalidInput(`${name} has ${counted(column.length, "row")}, but y has ${y.length}.`);
    const bad = Math.max(column.indexOf(Infinity), column.indexOf(-Infinity));
    if (bad >= 0) throw notFinite(column[bad], `Row ${bad} of ${name}`);
    return gather(column, rows);
  };
  const { covariates, initial, end } = columns;
  return {
    offsets,
    t: pick(t, "t"),
    y: pick(y, "y"),
    covariates: readCovariates(covariates).map(({ name, values }) => ({
      name,
      values: pick(values, name),
    })),
    initial: initial === undefined ? undefined : pick(readVector(initial, "initial"), "initial"),
    end: end === undefined ? undefined : pick(readTimes(end, "end"), "end"),
  };
}

function readCovariates(input: InformativeCurves["covariates"]): Covariate[] {
  if (input === undefined) return [];
  if (isVector(input)) return [{ name: "covariate 0", values: readVector(input, "covariates") }];
  const matrix = readMatrix(input, "covariates");
  return range(matrix.cols).map((c) => ({
    name: matrix.columnNames?.[c] ?? `covariate ${c}`,
    values: columnOf(matrix, c),
  }));
}

function columnsOf(source: InformativeRecords): InformativeCurves {
  const { records, id = "id", t = "t", y = "y", covariates = [], initial, end } = source;
  if (!isList(covariates)) throw invalidInput("With records, covariates must be a list of names.");
  const column = (name: string): number[] => readColumn(records, name) as number[];
  const values = covariates.map((name) => readVector(column(name), name));
  const rows = column(y).length;
  const data = Float64Array.from(range(rows).flatMap((j) => values.map((list) => list[j])));
  return {
    id: column(id),
    t: column(t),
    y: column(y),
    covariates:
      values.length > 0 ? { rows, cols: values.length, data, columnNames: covariates } : undefined,
    initial: initial === undefined ? undefined : column(initial),
    end: end === undefined ? undefined : column(end),
  };
}
