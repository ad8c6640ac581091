// For each shape of input: the flags that say where it is in a table, and how to take it out.
import { Option } from "commander";
import type { InputShape } from "../catalog/method.js";
import { type CurveColumns, type Table, tableToCurves, tableToMatrix } from "../io/table.js";

export interface InputReader {
  flags(): Option[];
  read(table: Table, flags: Record<string, unknown>): unknown;
}

export const inputReaders: Readonly<Record<InputShape, InputReader>> = {
  matrix: {
    flags: () => [
      new Option("--columns <names>", "the columns to use, with commas (default: all)"),
    ],
    read: (table, { columns }) => tableToMatrix(table, (columns as string | undefined)?.split(",")),
  },
  curves: {
    flags: () => [
      new Option("--id <column>", "the column of subjects").default("id"),
      new Option("--time <column>", "the column of times or ISO dates").default("t"),
      new Option("--value <column>", "the column of measurements").default("y"),
      new Option("--weight <column>", "the column of observation weights"),
    ],
    read: (table, flags) => tableToCurves(table, flags as unknown as CurveColumns),
  },
  nested: {
    flags: () => [
      ...inputReaders.curves.flags(),
      new Option("--visit <column>", "the column of visit labels").default("visit"),
    ],
    read: (table, flags) => ({
      ...tableToCurves(table, flags as unknown as CurveColumns),
      visit: tableToCurves(table, { ...flags, id: flags.visit } as unknown as CurveColumns).id,
    }),
  },
};
