import type { Method } from "../catalog/method.js";
import type { Warning } from "../data/fit.js";

/** A file's content. A stream is read once. */
export type Source =
  Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** One of several files. */
export interface SourceFile extends Pick<FileOptions, "name" | "onProgress"> {
  readonly source: Source;
  /** What to call its curves. Default: their column's name, or else the file's. `"scalars"` marks a table of scalars. */
  readonly label?: string;
}

export type Sources = Source | readonly SourceFile[];

export type Format = "csv" | "json" | "jsonl" | "xlsx" | "arrow" | "parquet" | "npy";

/** What a method needs from a file. Every entry of the catalogue is one. */
export type Needs = Pick<Method, "input" | "columns" | "scalars">;

/** How the file is written. Each option has a flag of the same name in kebab case. */
export interface FileOptions {
  /** The file's name, for messages and as a hint of its format. Default: a `File`'s own. */
  name?: string;
  /** Called as the bytes are read. */
  onProgress?: (bytesRead: number) => void;
  /** Default: what the first bytes and the name show. `"csv"` is any delimited text. */
  format?: Format;
  /** Default: as marked, or else UTF-8, or else Windows-1252. */
  encoding?: string;
  /** One character, `"tab"` or `"space"`. */
  delimiter?: string;
  decimal?: "point" | "comma";
  /** Whether 03/04/2020 has the day or the month first. */
  dateOrder?: "dmy" | "mdy";
  /** The line, from 1, that names the columns. Those above it are skipped. */
  header?: number | "none";
  /** A workbook's sheet, by name or by number from 1. Default: the first that is not empty. */
  sheet?: string;
  /** The spellings of a missing value, in place of the usual ones. An empty cell always is one. */
  na?: readonly string[];
}

/** Which columns hold what. Each option has a flag of the same name in kebab case. */
export interface LayoutOptions {
  /** For curves: a row for each observation, curve or time. Default: what the header shows. */
  layout?: "long" | "wide" | "transposed";
  /** The column of subjects, or of a matrix's row labels. */
  id?: string;
  /** For nested curves: the column that tells a subject's visits apart. */
  visit?: string;
  time?: string;
  value?: string;
  weight?: string;
  /** The columns of a matrix or of wide curves. Default: all of numbers. `"a:f"` is a range. */
  columns?: readonly string[];
  /** The time of each column of wide curves. Default: from the header. */
  columnTimes?: ArrayLike<number>;
  /** The ISO 8601 date that counts as time 0. Default: the earliest. */
  origin?: string;
  /** The unit in which dates count. Default: the largest of which they span two. */
  timeUnit?: TimeAxis["unit"];
  /** For several inputs: the columns of long data that are each a set of curves. */
  curves?: readonly string[];
  /** For several inputs: the columns that have one value for each subject. */
  scalars?: readonly string[];
  /** For several inputs: the column of long data that names each row's set of curves. */
  variable?: string;
  /** The file's column, or columns, for each of the method's further `columns`. */
  extra?: Readonly<Record<string, string | readonly string[] | undefined>>;
}

export type ReadOptions = FileOptions & LayoutOptions;

/** Dates become times by t = (date − origin) / unit. */
export interface TimeAxis {
  /** An ISO 8601 date or instant, in UTC. */
  readonly origin: string;
  readonly unit: "day" | "hour" | "minute" | "second" | "millisecond";
}

/** What was read. Plain data, so it can be posted from a worker. */
export interface Description {
  readonly format: Format;
  readonly layout: "matrix" | "long" | "wide" | "transposed";
  /** The rows of data. */
  readonly rows: number;
  /** Every column of the file. */
  readonly names: readonly string[];
  /** The options that pick the same columns again, guesses included. */
  readonly chosen: LayoutOptions;
  /** A label for each row of a matrix, from a column of dates or text beside it. */
  readonly rowLabels?: readonly string[];
  /** Present when the times were dates. */
  readonly timeAxis?: TimeAxis;
  /** Where the first missing value is, such as `line 3, column "b"`. */
  readonly firstMissing?: string;
  /** Sentences for the user: what was read, guessed, and left out. */
  readonly notes: readonly string[];
}

export interface Input {
  /** The first argument of the method's `fit`. */
  readonly data: unknown;
  readonly description: Description;
}

export type Value = string | number;

export interface TidyTable {
  /** A file name, without its extension. */
  readonly name: string;
  readonly header: readonly string[];
  readonly rowCount: number;
  /** The rows, computed as they are asked for. */
  rows(): Iterable<readonly Value[]>;
}

export interface Predictions {
  /** The main result first. */
  readonly tables: readonly TidyTable[];
  readonly description: Description;
  readonly warnings: readonly Warning[];
}
