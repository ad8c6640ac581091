// Tidy tables: a row for each observation, and a column for each variable.
import { prefixSums, range } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import { kebabCase } from "../../data/text.js";
import type { Prediction } from "../../functional/prediction.js";
import { datesAt } from "../table/times.js";
import type { Description, TidyTable, Value } from "../types.js";

/** Columns by name. A function gives the value in each row. */
export type Fields = Readonly<Record<string, ArrayLike<Value> | ((row: number) => Value)>>;

export function tableOf(name: string, rowCount: number, fields: Fields): TidyTable {
  const columns = Object.values(fields);
  return {
    name,
    header: Object.keys(fields),
    rowCount,
    *rows() {
      for (let i = 0; i < rowCount; i++) {
        yield columns.map((column) => (typeof column === "function" ? column(i) : column[i]));
      }
    },
  };
}

/** A row for each pair of an outer and an inner key. The values' rows count the pairs in turn. */
export function crossTable(
  name: string,
  [outerCount, outer]: Keys,
  [innerCount, inner]: Keys,
  values: Fields,
): TidyTable {
  const spread = (fields: Fields, pick: (row: number) => number): Fields =>
    Object.fromEntries(
      Object.entries(fields).map(([key, column]) => [
        key,
        (row: number) => (typeof column === "function" ? column(pick(row)) : column[pick(row)]),
      ]),
    );
  return tableOf(name, outerCount * innerCount, {
    ...spread(outer, (row) => Math.floor(row / innerCount)),
    ...spread(inner, (row) => row % innerCount),
    ...values,
  });
}

export type Keys = readonly [count: number, fields: Fields];

/** Each column of a matrix as a field, such as pc1, pc2, … The matrix is asked for on first use. */
export function columnFields(
  label: (j: number) => string,
  cols: number,
  matrix: () => Matrix,
): Fields {
  return Object.fromEntries(
    range(cols).map((j) => [label(j), (i: number) => matrix().data[i * cols + j]]),
  );
}

export function numbered(prefix: string, matrix: Matrix): Fields {
  return columnFields(
    (j) => `${prefix}${j + 1}`,
    matrix.cols,
    () => matrix,
  );
}

export const fromOne = (row: number): number => row + 1;

/** The times, and beside them their dates if they came from dates. */
export function timeFields(
  times: ArrayLike<number>,
  description?: Description,
  suffix = "",
): Fields {
  const axis = description?.timeAxis;
  return { [`time${suffix}`]: times, ...(axis && { [`date${suffix}`]: datesAt(axis, times) }) };
}

/** Each row's number from 1, and its label if the file gave it one. */
export function rowFields(description?: Description): Fields {
  return { row: fromOne, ...(description?.rowLabels && { label: description.rowLabels }) };
}

export function bandFields({
  curves,
  standardErrors,
  bands,
}: Pick<Prediction, "curves" | "standardErrors" | "bands">): Fields {
  return {
    fitted: curves.data,
    standard_error: standardErrors.data,
    lower: bands.lower.data,
    upper: bands.upper.data,
  };
}

type CurvePart = "values" | "standardErrors" | "lower" | "upper";

/** Named curves with their limits: a row for each term and time. */
export function termTable(
  name: string,
  curves: readonly ({ readonly name: string } & Record<CurvePart, Float64Array>)[],
  times: Keys,
): TidyTable {
  const along = (part: CurvePart): number[] => curves.flatMap((curve) => [...curve[part]]);
  return crossTable(name, [curves.length, { term: curves.map((curve) => curve.name) }], times, {
    estimate: along("values"),
    standard_error: along("standardErrors"),
    lower: along("lower"),
    upper: along("upper"),
  });
}

export function spectrumTable(eigenvalues: Float64Array, explained: Float64Array): TidyTable {
  const cumulative = prefixSums(explained).subarray(1);
  return tableOf("eigenvalues", eigenvalues.length, {
    component: fromOne,
    eigenvalue: eigenvalues,
    explained,
    cumulative,
  });
}

export function recordTable(name: string, records: readonly object[]): TidyTable {
  const rows = records as readonly Record<string, Value | undefined>[];
  const keys = [...new Set(records.flatMap(Object.keys))];
  const fields = keys.map((key) => [
    kebabCase(key).replaceAll("-", "_"),
    rows.map((row) => row[key] ?? ""),
  ]);
  return tableOf(name, rows.length, Object.fromEntries(fields));
}
