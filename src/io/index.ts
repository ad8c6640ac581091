/** @module covaria/io */

export { type ApplyOptions, predictFrom } from "./predict/predict.js";
export { readInput } from "./read.js";
export { toCsv } from "./tidy/csv.js";
export { tidyTables } from "./tidy/fits.js";
export type {
  Description,
  FileOptions,
  Format,
  Input,
  LayoutOptions,
  Needs,
  Predictions,
  ReadOptions,
  Source,
  SourceFile,
  Sources,
  TidyTable,
  TimeAxis,
} from "./types.js";
