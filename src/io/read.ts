import { invalidInput } from "../data/errors.js";
import { counted } from "../data/text.js";
import { type Table, tableToCurves, tableToMatrix } from "./table.js";
import type { Input, Needs, ReadOptions, Source } from "./types.js";

/** Reads a file into the input of a method, and says what it found. */
export async function readInput(
  source: Source,
  method: Needs,
  options: ReadOptions = {},
): Promise<Input> {
  const table = await readText(await new Response(source as BodyInit).text());
  const { names } = table;
  const rows = table.rows.length;
  const notes = [`Read ${counted(rows, "row")} and ${counted(names.length, "column")}.`];
  const common = { format: "csv" as const, rows, names, notes };
  if (method.input === "matrix") {
    const { columns = names } = options;
    const description = { ...common, layout: "matrix" as const, chosen: { columns } };
    return { data: tableToMatrix(table, columns), description };
  }
  const { id = names[0], time = names[1], value = names[2], weight } = options;
  const chosen = { id, time, value, weight };
  return { data: tableToCurves(table, chosen), description: { ...common, layout: "long", chosen } };
}

async function readText(text: string): Promise<Table> {
  const { default: papa } = await import("papaparse");
  const [names, ...rows] = papa.parse<string[]>(text, { skipEmptyLines: true }).data;
  if (rows.length === 0) throw invalidInput("The file has no rows of data.");
  return { names, rows, lines: rows.map((_, i) => i + 2) };
}
