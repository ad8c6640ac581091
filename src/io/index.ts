export { readInput } from "./read.js";
export { type TidyTable, tidyTables, toCsv } from "./tidy.js";
export type {
  Description,
  FileOptions,
  Format,
  Input,
  LayoutOptions,
  Needs,
  ReadOptions,
  Source,
  TimeAxis,
} from "./types.js";
