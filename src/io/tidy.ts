// A fit as tidy tables: a row for each observation, and a column for each variable.
import { range } from "../data/arrays.js";
import type { Fit } from "../data/fit.js";
import { columnOf, type Matrix } from "../data/matrix.js";
import { FpcaFit } from "../functional/fpca-fit.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import type { Description } from "./types.js";

export type Value = string | number;

export interface TidyTable {
  /** A file name, without its extension. */
  readonly name: string;
  readonly header: readonly string[];
  /** The rows, computed as they are asked for. */
  rows(): Iterable<readonly Value[]>;
}

/** The main results of a fit. `description` names the time column. */
export function tidyTables(fit: Fit, description?: Description): TidyTable[] {
  if (fit instanceof CovarianceFit) {
    return [byComponent("eigenvectors", "variable", range(fit.p), fit.eigenvectors)];
  }
  if (!(fit instanceof FpcaFit)) return [];
  const time = description?.chosen.time ?? "time";
  return [
    byComponent("eigenfunctions", time, fit.grid, fit.eigenfunctions),
    byComponent("scores", "id", fit.ids, fit.scores),
  ];
}

function byComponent(name: string, key: string, keys: ArrayLike<Value>, values: Matrix): TidyTable {
  const columns = [keys, ...range(values.cols).map((k) => columnOf(values, k))];
  return {
    name,
    header: [key, ...range(values.cols).map((k) => `pc${k + 1}`)],
    rows: () => range(values.rows).map((i) => columns.map((column) => column[i])),
  };
}

/** The table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function toCsv(table: TidyTable): string {
  const cell = (value: Value): string =>
    typeof value === "number"
      ? String(value)
      : `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  return [table.header, ...table.rows()].map((row) => `${row.map(cell).join(",")}\n`).join("");
}
