import type { Method } from "../catalog/method.js";

/** A file's content. A stream is read once. */
export type Source =
  Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

export type Format = "csv" | "json" | "jsonl" | "xlsx" | "arrow" | "parquet" | "npy";

/** What a method needs from a file. Every entry of the catalogue is one. */
export type Needs = Pick<Method, "input" | "columns">;

/** How the file is written. Each option has a flag of the same name in kebab case. */
export interface FileOptions {
  /** The file's name, for messages and as a hint of its format. Default: a `File`'s own. */
  name?: string;
  /** Called as the bytes are read. */
  onProgress?: (bytesRead: number) => void;
}

/** Which columns hold what. Each option has a flag of the same name in kebab case. */
export interface LayoutOptions {
  /** For curves: a row for each observation, or for each curve. Default: what the header shows. */
  layout?: "long" | "wide";
  id?: string;
  time?: string;
  value?: string;
  weight?: string;
  /** The columns of a matrix or of wide curves. Default: all that hold numbers. */
  columns?: readonly string[];
  /** The file's column, or columns, for each of the method's further `columns`. */
  extra?: Readonly<Record<string, string | readonly string[] | undefined>>;
}

export type ReadOptions = FileOptions & LayoutOptions;

/** Dates become times by t = (date − origin) / unit. */
export interface TimeAxis {
  /** An ISO 8601 date or instant, in UTC. */
  readonly origin: string;
  readonly unit: "day" | "hour" | "minute" | "second";
}

/** What was read. Plain data, so it can be posted from a worker. */
export interface Description {
  readonly format: Format;
  readonly layout: "matrix" | "long" | "wide";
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
  /** Sentences for the user: what was read, guessed, and left out. */
  readonly notes: readonly string[];
}

export interface Input {
  /** The first argument of the method's `fit`. */
  readonly data: unknown;
  readonly description: Description;
}
