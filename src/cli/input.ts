// The flags that say how to read a file, and the reading.
import { existsSync, statSync } from "node:fs";
import { basename } from "node:path";
import { type Command, Option } from "commander";
import type { InputShape } from "../catalog/method.js";
import { invalidOption } from "../data/errors.js";
import type { OptionTable } from "../data/options.js";
import { kebabCase } from "../data/text.js";
import { fromPath } from "../io/files.js";
import { fileOptions, jointOptions, layoutOptions } from "../io/options.js";
import type { Needs, ReadOptions, Sources } from "../io/types.js";
import { type Flags, flagsOf, splitNames } from "./flags.js";
import type { Output } from "./output.js";
import { during } from "./progress.js";

export const FILE_HELP =
  "CSV, TSV, JSON, JSON Lines, xlsx, Arrow, Parquet or .npy; - for standard input";

export const FILES_HELP = `${FILE_HELP}; NAME=FILE names a file's curves`;

const { visit: _, ...curveOptions } = layoutOptions;
const LAYOUTS: Readonly<Record<InputShape, OptionTable>> = {
  matrix: {
    columns: layoutOptions.columns,
    id: { ...layoutOptions.id, help: "the column of the rows' labels" },
  },
  curves: curveOptions,
  nested: layoutOptions,
  joint: { ...curveOptions, ...jointOptions },
};

/** Adds the flags, and returns what turns their values into options. The method's `own` come first. */
export function addInputFlags(
  command: Command,
  { input, columns = {} }: Needs,
  own: object,
  layouts = LAYOUTS[input],
): (flags: Flags) => ReadOptions {
  const free = (table: object): OptionTable =>
    Object.fromEntries(Object.entries(table).filter(([name]) => !(name in own || name in columns)));
  const [layout, file] = [free(layouts), free(fileOptions)];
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

/** A command's one file, or its several, of which none means standard input. */
export type Paths = string | readonly string[];

export function pathsOf(paths: Paths): string[] {
  return paths.length > 0 ? [paths].flat() : ["-"];
}

export function titleOf(paths: Paths): string {
  return pathsOf(paths)
    .map((path) => (path === "-" ? "standard input" : basename(path)))
    .join(", ");
}

/** Runs `read` on the files, showing how far it has got. */
export function reading<T>(
  paths: Paths,
  output: Output,
  read: (files: Sources) => Promise<T>,
): Promise<T> {
  const named = pathsOf(paths).map((text) => {
    const mayBeNamed = typeof paths !== "string" && !existsSync(text);
    const [, label, path = text] = (mayBeNamed && /^([^=]+)=(.+)$/.exec(text)) || [];
    return { label, path };
  });
  const piped = named.filter(({ path }) => path === "-").length;
  if (piped > 1) throw invalidOption("Only one file can be standard input.");
  if (piped > 0 && process.stdin.isTTY) throw invalidOption("Name a file, or pipe one in.");
  return during(output, "Reading", (report) =>
    read(
      named.map(({ label, path }) => {
        const size = path === "-" ? 0 : sizeOf(path);
        const onProgress = (bytes: number): unknown => size > 0 && report(bytes / size);
        return { source: fromPath(path), name: path, label, onProgress };
      }),
    ),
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
