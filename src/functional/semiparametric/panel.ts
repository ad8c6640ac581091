// Reads curves with covariates, and the visits at which to predict.
import { isList, isRecord, range, tabulate } from "../../data/arrays.js";
import {
  type Curves,
  type CurvesInput,
  type LongCurves,
  type RecordCurves,
  readColumn,
  readCurves,
  recordsIn,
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
import { counted, show } from "../../data/text.js";

/** Each has a row for each observation; one covariate may be a plain vector. */
export interface Covariates {
  /** Those with constant coefficients. */
  readonly covariates?: MatrixInput | VectorInput;
  /** Those whose coefficients change with time. The intercept is not one of them. */
  readonly varying?: MatrixInput | VectorInput;
}

/** For records, the names of the fields that hold them. */
export interface CovariateFields {
  readonly covariates?: readonly string[];
  readonly varying?: readonly string[];
}

export type LongitudinalInput =
  (LongCurves & Covariates) | (RecordCurves & CovariateFields) | CurvesInput;

export type VisitsInput =
  | (Pick<LongCurves, "id" | "t"> & Covariates)
  | (RecordCurves & CovariateFields)
  | RecordCurves["records"];

export interface Column {
  readonly name: string;
  /** Whether the user gave the name. */
  readonly named?: boolean;
  readonly values: Float64Array;
}

export interface Panel extends Curves {
  readonly covariates: readonly Column[];
  readonly varying: readonly Column[];
}

export function readPanel(input: LongitudinalInput): Panel {
  const source: unknown = input;
  if (isRecord(source) && source.weights !== undefined)
    throw invalidInput("This model estimates each observation's variance itself. Omit `weights`.");
  if (!isRecord(source) || (source.covariates ?? source.varying) === undefined)
    return { ...readCurves(input), covariates: [], varying: [] };
  const y = source.records ? fieldOf(source, "y") : source.y;
  if (!isVector(y))
    throw invalidInput(
      "Covariates need long data: { id, t, y } with an entry for each observation.",
    );
  return arrange(source, y).panel;
}

/** Visits without values, and for each of them the row that it came from. */
export function readVisits(input: VisitsInput): { panel: Panel; rows: Int32Array } {
  const source = recordsIn(input) ?? (input as unknown);
  const t = isRecord(source) && (source.records ? fieldOf(source, "t") : source.t);
  if (!isRecord(source) || !isList(t) || t.length === 0)
    throw invalidInput(`The visits to predict must be { id, t } or records, not ${show(input)}.`);
  return arrange(source, new Float64Array(t.length));
}

export function fieldOf(source: Record<string, unknown>, name: string): unknown[] {
  return readColumn(source.records as RecordCurves["records"], String(source[name] ?? name));
}

function arrange(
  source: Record<string, unknown>,
  y: VectorInput,
): { panel: Panel; rows: Int32Array } {
  const [id, t] = ["id", "t"].map((name) =>
    source.records ? fieldOf(source, name) : source[name],
  );
  // The row numbers travel through the sorting as weights.
  const numbered = { id, t, y, weights: tabulate(y.length, (row) => row) } as LongCurves;
  const { weights = [], ...curves } = readCurves(numbered);
  const rows = Int32Array.from(weights);
  const [covariates, varying] = ["covariates", "varying"].map((field) =>
    readCovariates(source, field, y.length).map((column) => {
      const values = tabulate(rows.length, (j) => column.values[rows[j]]);
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad < 0) return { ...column, values };
      const place = `Covariate ${show(column.name)} in row ${rows[bad]} (${visitLabel(curves, bad)})`;
      throw notFinite(values[bad], place, "Fill it in, or leave that visit out.");
    }),
  );
  return { panel: { ...curves, covariates, varying }, rows };
}

export function readCovariates(
  source: Record<string, unknown>,
  field: string,
  rows: number,
): Column[] {
  const input = source[field];
  if (input === undefined) return [];
  if (source.records) {
    if (!isList(input)) throw invalidInput(`For records, ${field} must be a list of field names.`);
    return Array.from(input, String).map((name) => ({
      name,
      named: true,
      values: readVector(readColumn(source.records as RecordCurves["records"], name), name),
    }));
  }
  const matrix = isVector(input)
    ? { rows: input.length, cols: 1, data: readVector(input, field), columnNames: undefined }
    : readMatrix(input as MatrixInput, field);
  if (matrix.rows !== rows) {
    const size = counted(matrix.rows, "row");
    throw invalidInput(`${field} has ${size}, but needs one for each of the ${rows} visits.`);
  }
  return range(matrix.cols).map((k) => ({
    name: matrix.columnNames?.[k] ?? `${field}[${k}]`,
    named: matrix.columnNames !== undefined,
    values: columnOf(matrix, k),
  }));
}

export function visitLabel({ ids, offsets, t }: Curves, j: number): string {
  return `subject ${show(ids[offsets.findIndex((offset) => offset > j) - 1])}, time ${t[j]}`;
}

/** The listed subjects, one perhaps twice, with those of their visits that pass `keep`. */
export function takeVisits(
  panel: Panel,
  subjects: readonly number[],
  keep: (j: number, isFirst: boolean) => boolean = () => true,
): Panel {
  const rows: number[] = [];
  const offsets = new Int32Array(subjects.length + 1);
  subjects.forEach((subject, i) => {
    const first = panel.offsets[subject];
    for (let j = first; j < panel.offsets[subject + 1]; j++) if (keep(j, j === first)) rows.push(j);
    offsets[i + 1] = rows.length;
  });
  const pick = (values: Float64Array): Float64Array =>
    tabulate(rows.length, (k) => values[rows[k]]);
  const [covariates, varying] = [panel.covariates, panel.varying].map((columns) =>
    columns.map((column) => ({ ...column, values: pick(column.values) })),
  );
  const ids = subjects.map((subject) => panel.ids[subject]);
  return { ...panel, ids, offsets, t: pick(panel.t), y: pick(panel.y), covariates, varying };
}

/** Without the visits that come at most `gap` after the last one kept. */
export function thinVisits(panel: Panel, gap: number | undefined): Panel {
  if (gap === undefined) return panel;
  let last = 0;
  return takeVisits(panel, range(panel.ids.length), (j, isFirst) => {
    if (!isFirst && panel.t[j] - last <= gap) return false;
    last = panel.t[j];
    return true;
  });
}
