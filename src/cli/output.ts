// What the command prints and writes.
import type { Command } from "commander";
import { CovariaError } from "../data/errors.js";
import type { Fit, Warning } from "../data/fit.js";
import { counted, listed } from "../data/text.js";
import { writeAtomically, writeTables } from "../io/files.js";
import { describeAxis } from "../io/table/times.js";
import { tidyTables } from "../io/tidy/fits.js";
import type { Input, TidyTable } from "../io/types.js";
import type { Flags } from "./flags.js";
import { during } from "./progress.js";

/** Results go to `out`, and messages to `err`. */
export interface Output {
  out(text: string): unknown;
  err(text: string): unknown;
  /** The program that draws progress, if messages go to a terminal. */
  readonly ticker?: URL;
}

/** About a gigabyte of CSV. */
const MOST_CELLS = 50_000_000;

export function addOutputFlags(command: Command): void {
  command
    .optionsGroup("Output:")
    .option("--json", "print the saved model in place of the summary")
    .option("--out <folder>", "write the results there as tidy CSV tables")
    .option("--report <file.html>", "write one self-contained page with the plots")
    .option("-q, --quiet", "print only results, warnings and errors");
}

export function tell(output: Output, flags: Flags, notes: readonly string[]): void {
  if (!flags.quiet) for (const note of notes) output.err(`${note}\n`);
}

export function warn(output: Output, warnings: readonly Pick<Warning, "message">[]): void {
  for (const { message } of warnings) output.err(`warning: ${message}\n`);
}

/** The result is printed first, so that a file that cannot be written does not lose it. */
export async function deliver(
  fit: Fit,
  { data, description }: Input,
  title: string,
  flags: Flags,
  output: Output,
): Promise<void> {
  const { timeAxis } = description;
  warn(output, fit.warnings);
  const summary = (): string =>
    fit.summary().replace("\n", timeAxis ? `\n${describeAxis(timeAxis)}\n` : "\n");
  await output.out(`${flags.json ? jsonOf(() => ({ ...fit.toJSON(), timeAxis })) : summary()}\n`);
  if (typeof flags.out === "string")
    await saveTables(flags.out, () => tidyTables(fit, description), flags, output);
  const path = flags.report;
  if (typeof path !== "string") return;
  await during(output, "Drawing", async () => {
    const { report } = await import("../plot/index.js");
    await writeAtomically([[path, [report(fit, { data, description, title })]]]);
  });
  tell(output, flags, [`Wrote ${path}.`]);
}

export function jsonOf(make: () => object): string {
  try {
    return JSON.stringify(make());
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new CovariaError("TOO_LARGE", "The result is too large for one JSON text. Use --out.");
  }
}

export async function saveTables(
  folder: string,
  make: () => readonly TidyTable[],
  flags: Flags,
  output: Output,
): Promise<void> {
  const fits = (table: TidyTable): boolean => table.rowCount * table.header.length <= MOST_CELLS;
  const tables = await during(output, "Writing", async () => {
    const all = make();
    await writeTables(folder, all.filter(fits));
    return all;
  });
  const most = MOST_CELLS.toLocaleString("en-US");
  const skipped = tables.filter((table) => !fits(table));
  warn(
    output,
    skipped.map(({ name }) => ({
      message: `${name}.csv would have more than ${most} cells, and was not written.`,
    })),
  );
  const names = tables.filter(fits).map(({ name }) => `${name}.csv`);
  tell(output, flags, [
    `Wrote ${counted(names.length, "table")} to ${folder}: ${listed(names, 12)}.`,
  ]);
}
