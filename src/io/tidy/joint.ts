// The tables of fits to several sets of curves.
import { sum } from "../../data/arrays.js";
import type { MultivariateFit } from "../../multivariate/multivariate-fpca/fit.js";
import type { Description, TidyTable } from "../types.js";
import {
  crossTable,
  type Fields,
  fromOne,
  numbered,
  spectrumTable,
  tableOf,
  timeFields,
} from "./table.js";

/** One table for each set, with the same columns, as one table that starts with the set's name. */
export function bySet<Set extends { readonly name: string }>(
  sets: readonly Set[],
  tableFor: (set: Set, j: number) => TidyTable,
): TidyTable {
  const tables = sets.map(tableFor);
  return {
    name: tables[0].name,
    header: ["set", ...tables[0].header],
    rowCount: sum(tables.map(({ rowCount }) => rowCount)),
    *rows() {
      for (const [j, table] of tables.entries())
        for (const row of table.rows()) yield [sets[j].name, ...row];
    },
  };
}

export function multivariateTables(fit: MultivariateFit, description?: Description): TidyTable[] {
  const { sets, ids } = fit;
  const time = (grid: Float64Array): Fields => timeFields(grid, description);
  return [
    bySet(sets, ({ grid, mean }) => tableOf("mean", grid.length, { ...time(grid), mean })),
    spectrumTable(fit.eigenvalues, fit.explained),
    bySet(sets, ({ grid, eigenfunctions }) =>
      tableOf("eigenfunctions", grid.length, { ...time(grid), ...numbered("pc", eigenfunctions) }),
    ),
    bySet(sets, ({ shares }) =>
      tableOf("shares", shares.length, { component: fromOne, share: shares }),
    ),
    tableOf("scores", ids.length, { id: ids, ...numbered("pc", fit.scores) }),
    bySet(sets, ({ grid }, j) =>
      crossTable("fitted", [ids.length, { id: ids }], [grid.length, time(grid)], {
        fitted: (k) => fit.fitted[j].data[k],
      }),
    ),
  ];
}
