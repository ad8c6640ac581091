// The flags that say how to read a file, and the reading.
import { statSync } from "node:fs";
import { basename } from "node:path";
import { type Command, Option } from "commander";
import type { InputShape } from "../catalog/method.js";
import { invalidOption } from "../data/errors.js";
import type { OptionTable } from "../data/options.js";
import { kebabCase } from "../data/text.js";
import { fromPath } from "../io/files.js";
import { fileOptions, layoutOptions } from "../io/options.js";
import type { Needs, ReadOptions, Source } from "../io/types.js";
import { type Flags, flagsOf, splitNames } from "./flags.js";
import type { Output } from "./output.js";
import { during } from "./progress.js";

export const FILE_HELP =
  "CSV, TSV, JSON, JSON Lines, xlsx, Arrow, Parquet or .npy; - for standard input";

const { visit: _, ...curveOptions } = layoutOptions;
const LAYOUTS: Readonly<Record<InputShape, OptionTable>> = {
  matrix: {
    columns: layoutOptions.columns,
    id: { ...layoutOptions.id, help: "the column of the rows' labels" },
  },
  curves: curveOptions,
  nested: layoutOptions,
};

/** Adds the flags, and returns what turns their values into options. The method's `own` come first. */
export function addInputFlags(
  command: Command,
  { input, columns = {} }: Needs,
  own: object,
): (flags: Flags) => ReadOptions {
  const free = (table: object): OptionTable =>
    Object.fromEntries(Object.entries(table).filter(([name]) => !(name in own || name in columns)));
  const [layout, file] = [free(LAYOUTS[input]), free(fileOptions)];
  command.optionsGroup("Columns (guessed where that is clear):");
  for (const flag of readingFlags(layout)) command.addOption(flag);
  for (const [field, { help, many }] of Object.entries(columns)) {
    const flag = new Option(`--${kebabCase(field)} <${many ? "names" : "column"}>`, help);
    command.addOption(many ? flag.argParser(splitNames) : flag);
  }
  command.optionsGroup("File (detected where that is clear):");
  for (const flag of readingFlags(file)) command.addOption(flag);
  return (flags) => {
    const pick = (table: object): Flags =>
      Object.fromEntries(Object.keys(table).map((name) => [name, flags[name]]));
    return { ...pick(layout), ...pick(file), extra: pick(columns) } as ReadOptions;
  };
}

/** The options of reading that are `custom` are all lists of texts. */
function readingFlags(table: OptionTable): Option[] {
  return Object.entries(table).flatMap(([name, spec]) =>
    spec.accepts[0].type === "custom"
      ? [new Option(`--${kebabCase(name)} <a,b,…>`, spec.help).argParser(splitNames)]
      : flagsOf({ [name]: spec }),
  );
}

export function titleOf(path: string): string {
  return path === "-" ? "standard input" : basename(path);
}

/** Runs `read` on the file, showing how far it has got. */
export function reading<T>(
  path: string,
  output: Output,
  read: (source: Source, options: ReadOptions) => Promise<T>,
): Promise<T> {
  if (path === "-" && process.stdin.isTTY) throw invalidOption("Name a file, or pipe one in.");
  const size = path === "-" ? 0 : sizeOf(path);
  return during(output, "Reading", (report) =>
    read(fromPath(path), { name: path, onProgress: (bytes) => size > 0 && report(bytes / size) }),
  );
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    // Reading it will say what is wrong.
    return 0;
  }
}
