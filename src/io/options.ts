// The options of reading, as data: they check a call, and give the command its flags.
import type { OptionSpec, OptionTable } from "../data/options.js";
import { TIME_UNITS } from "./table/times.js";
import type { FileOptions, LayoutOptions, ReadOptions } from "./types.js";

const text = (help: string): OptionSpec => ({ accepts: [{ type: "text" }], help });
const choice = (of: string[], help: string): OptionSpec => ({
  accepts: [{ type: "choice", of }],
  help,
});
const custom = (expected: string, help: string): OptionSpec => ({
  accepts: [{ type: "custom", expected }],
  help,
});

export const fileOptions: OptionTable<Omit<FileOptions, "name" | "onProgress">> = {
  format: choice(["csv", "json", "jsonl", "xlsx", "arrow", "parquet", "npy"], "the file's format"),
  encoding: text("the text's encoding, such as windows-1251"),
  delimiter: text("what separates cells: one character, tab or space"),
  decimal: choice(["point", "comma"], "the decimal mark"),
  dateOrder: choice(["dmy", "mdy"], "whether 03/04/2020 has the day or the month first"),
  header: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["none"] },
    ],
    help: "the line that names the columns",
  },
  sheet: text("a workbook's sheet, by name or by number from 1"),
  na: custom("an array of texts", "the spellings of a missing value, in place of the usual ones"),
};

type JointOption = "curves" | "scalars" | "variable";

export const jointOptions: OptionTable<Pick<LayoutOptions, JointOption>> = {
  curves: custom("an array of names", "the columns of long data that are each a set of curves"),
  scalars: custom("an array of names", "the columns that have one value for each subject"),
  variable: text("the column of long data that names each row's set of curves"),
};

export const layoutOptions: OptionTable<Omit<LayoutOptions, "extra" | JointOption>> = {
  layout: choice(["long", "wide", "transposed"], "a row for each observation, curve or time"),
  id: text("the column of subjects, or of the rows' labels"),
  visit: text("the column that tells a subject's visits apart"),
  time: text("the column of times or dates"),
  value: text("the column of measurements"),
  weight: text("the column of observation weights"),
  columns: custom("an array of names", "the columns of numbers to use; first:last is a range"),
  columnTimes: { accepts: [{ type: "numbers" }], help: "the time of each column of wide curves" },
  origin: text("the date that counts as time 0 (default: the earliest)"),
  timeUnit: choice(TIME_UNITS, "the unit in which dates count"),
};

export const readOptions: OptionTable<ReadOptions> = {
  ...fileOptions,
  ...layoutOptions,
  ...jointOptions,
  name: text("the file's name"),
  onProgress: custom("a function", "called as bytes are read"),
  extra: custom("an object of column names", "the method's further columns"),
};
