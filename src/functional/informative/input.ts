// Reads the rows from which each subject's history is built. Unlike curves, they include rows
// without an outcome, which record covariates between visits.

import { gather, isRecord } from "../../data/arrays.js";
import {
  arrangeRows,
  type Curves,
  type CurvesInput,
  type Design,
  type LongCurves,
  type RecordCurves,
} from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import {
  isVector,
  type MatrixInput,
  notFinite,
  readVector,
  type VectorInput,
} from "../../data/matrix.js";
import { groupById } from "../../data/subjects.js";
import { counted } from "../../data/text.js";
import { readTimes, type TimesInput } from "../../data/times.js";
import { type Column, fieldOf, readCovariates } from "../semiparametric/panel.js";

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

/** By subject and time. The rows that have an outcome are in the order of the curves. */
export interface VisitRows extends Design {
  readonly y: Float64Array;
  readonly covariates: readonly Column[];
  readonly initial?: Float64Array;
  readonly end?: Float64Array;
}

/** `curves` is the same input, already read and checked. */
export function readVisitRows(input: unknown, curves: Curves): VisitRows {
  if (!isRecord(input) || (input.covariates ?? input.initial ?? input.end) === undefined)
    return { offsets: curves.offsets, t: curves.t, y: curves.y, covariates: [] };
  const column = (name: string): unknown => (input.records ? fieldOf(input, name) : input[name]);
  const values = column("y");
  if (!isVector(values))
    throw invalidInput("covariates, initial and end need long data: { id, t, y } or records.");
  const [t, y] = [readTimes(column("t"), "t"), readVector(values, "y")];
  // A row that has a time but no outcome stays, and comes after the visit at that time.
  const keys = y.slice();
  for (let j = 0; j < y.length; j++)
    if (Number.isNaN(y[j]) && !Number.isNaN(t[j])) keys[j] = Number.MAX_VALUE;
  const { offsets, rows } = arrangeRows(groupById(column("id") as LongCurves["id"], "id"), t, keys);
  const pick = (entries: Float64Array, name: string): Float64Array => {
    if (entries.length !== y.length)
      throw invalidInput(`${name} has ${counted(entries.length, "row")}, but y has ${y.length}.`);
    const bad = Math.max(entries.indexOf(Infinity), entries.indexOf(-Infinity));
    if (bad >= 0) throw notFinite(entries[bad], `Row ${bad} of ${name}`);
    return gather(entries, rows);
  };
  const optional = (name: string, read: typeof readTimes): Float64Array | undefined =>
    input[name] === undefined ? undefined : pick(read(column(name), name), name);
  return {
    offsets,
    t: gather(t, rows),
    y: gather(y, rows),
    covariates: readCovariates(input, "covariates", y.length).map(({ name, values }) => ({
      name,
      values: pick(values, name),
    })),
    initial: optional("initial", readVector),
    end: optional("end", readTimes),
  };
}
