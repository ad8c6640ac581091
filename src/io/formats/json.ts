// JSON in the shapes that pandas, R and Covaria itself write, and JSON Lines.
import { isRecord } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { FORMAT } from "../../data/saved.js";
import { show } from "../../data/text.js";
import { type Texts, wholeLines, wholeText } from "../decode.js";
import { textOf } from "../table/cell.js";
import { Grid } from "../table/grid.js";
import { capitalized, type Table } from "../table/table.js";
import { parseJson } from "./json-text.js";

export async function readJson(texts: Texts, table: Table): Promise<void> {
  table.unit = "record";
  addValue(table, parseJson(await wholeText(texts), 1));
}

export async function readJsonLines(texts: Texts, table: Table): Promise<void> {
  const records = new Records(table);
  let line = 0;
  for await (const piece of wholeLines(texts)) {
    for (const text of piece.slice(0, -1).split("\n")) {
      line++;
      if (text.trim()) records.add(parseJson(text, line), line);
    }
  }
  records.finish();
}

function addValue(table: Table, value: unknown): void {
  if (Array.isArray(value)) {
    const records = new Records(table);
    for (const [i, item] of value.entries()) records.add(item, i + 1);
    records.finish();
  } else if (!isRecord(value)) throw notTable(value);
  else if (value.format === FORMAT) {
    throw invalidInput(
      "The file is a saved model, not data. Use it as: covaria predict MODEL FILE",
    );
  } else addObject(table, value);
}

function addObject(table: Table, object: Record<string, unknown>): void {
  const { columns, columnNames, index, data, cols, id, t, y } = object;
  const lists = Object.entries(object).filter(([, field]) => Array.isArray(field));
  if (isRows(data) && Array.isArray(columns)) addRows(table, data, columns, "", index);
  else if (isRows(y)) addRows(table, y, t, "id", id);
  else if (
    Array.isArray(data) &&
    typeof cols === "number" &&
    cols >= 1 &&
    data.length % cols === 0
  ) {
    const rows = Array.from({ length: data.length / cols }, (_, i) =>
      data.slice(i * cols, (i + 1) * cols),
    );
    addRows(table, rows, columnNames);
  } else if (lists.length === 1 && typeof (lists[0][1] as unknown[])[0] === "object") {
    table.notes.push(`Took the records under ${show(lists[0][0])}.`);
    addValue(table, lists[0][1]);
  } else addColumns(table, object);
}

function isRows(value: unknown): value is unknown[][] {
  return Array.isArray(value) && value.length > 0 && value.every(Array.isArray);
}

/** Rows whose names and labels, if they have any, are listed apart. */
function addRows(
  table: Table,
  rows: unknown[][],
  names: unknown,
  label = "",
  labels?: unknown,
): void {
  const width = Array.isArray(names) ? names.length : (rows[0]?.length ?? 0);
  const ragged = rows.findIndex((row) => row.length !== width);
  if (ragged >= 0)
    throw invalidInput(
      `Record ${ragged + 1} has ${rows[ragged].length} values, but needs ${width}.`,
    );
  table.hasHeader = Array.isArray(names);
  const lead = Array.isArray(labels) ? [labels] : [];
  const headings = Array.from({ length: width }, (_, j) =>
    Array.isArray(names) ? textOf(names[j]) : "",
  );
  table.addColumns(
    [...lead.map(() => label), ...headings],
    rows.length,
    (j) => lead[j] ?? rows.map((row) => row[j - lead.length]),
  );
}

/** Each field is an array, or an object keyed by row as pandas writes by default. */
function addColumns(table: Table, object: Record<string, unknown>): void {
  const [names, fields] = [Object.keys(object), Object.values(object)];
  if (fields.every(Array.isArray))
    table.addColumns(names, fields[0]?.length ?? 0, (j) => fields[j]);
  else if (fields.every(isRecord)) {
    const keys = [...new Set(fields.flatMap(Object.keys))];
    const valuesOf = (field: Record<string, unknown>): unknown[] =>
      keys.map((key) => (Object.hasOwn(field, key) ? field[key] : null));
    table.addColumns(["", ...names], keys.length, (j) =>
      j === 0 ? keys : valuesOf(fields[j - 1]),
    );
  } else throw notTable(object);
}

function notTable(value: unknown): Error {
  return invalidInput(
    `The JSON is ${show(value)}, but should be an array of records or of rows, or an object of columns.`,
  );
}

/** Objects, whose fields may come and go, or arrays. */
class Records {
  readonly #positions = new Map<string, number>();
  #grid: Grid | undefined;

  constructor(private readonly table: Table) {}

  add(item: unknown, line: number): void {
    const { table } = this;
    if (Array.isArray(item) && this.#positions.size === 0) {
      this.#grid ??= new Grid(table);
      this.#grid.add(item, line);
    } else if (isRecord(item) && !this.#grid) {
      const cells: unknown[] = [];
      for (const name in item) cells[this.positionOf(name)] = item[name];
      table.addRow(cells, line);
    } else {
      const rule = "Records must all be objects, or all be arrays.";
      throw invalidInput(`${capitalized(table.unit)} ${line} is ${show(item)}. ${rule}`);
    }
  }

  finish(): void {
    this.#grid?.finish();
  }

  private positionOf(name: string): number {
    const known = this.#positions.get(name);
    if (known !== undefined) return known;
    this.table.addColumn(name);
    return this.#positions.set(name, this.#positions.size).size - 1;
  }
}
