import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { CsvError, type Info, parse } from "csv-parse";
import { invalidInput } from "../data/errors.js";
import type { Table } from "./table.js";

/** Reads a comma-separated UTF-8 file whose first row names the columns. */
export async function readCsv(path: string): Promise<Table> {
  let names: string[] | undefined;
  const rows: string[][] = [];
  const lines: number[] = [];
  const collect = async (
    parsed: AsyncIterable<{ record: string[]; info: Info }>,
  ): Promise<void> => {
    for await (const { record, info } of parsed) {
      if (names) {
        rows.push(record);
        lines.push(info.lines);
      } else names = record;
    }
  };
  try {
    const parser = parse({ bom: true, trim: true, skip_empty_lines: true, info: true });
    await pipeline(createReadStream(path), parser, collect);
  } catch (error) {
    const problem = error instanceof CsvError ? "is not valid CSV" : "cannot be read";
    throw invalidInput(`${path} ${problem}: ${(error as Error).message}`);
  }
  if (!names || rows.length === 0) throw invalidInput(`${path} has no rows of data.`);
  return { names, rows, lines };
}
