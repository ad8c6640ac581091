// Turns a table of text into the inputs of the methods.
import type { LongCurves } from "../data/curves.js";
import { invalidInput } from "../data/errors.js";
import { buildMatrix, type NamedMatrix } from "../data/matrix.js";
import { listed, show, suggestion } from "../data/text.js";
import { parseIsoDate } from "../data/times.js";

export interface Table {
  readonly names: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The line of the file on which each row ends, from 1. */
  readonly lines: readonly number[];
}

export interface CurveColumns {
  readonly id: string;
  readonly time: string;
  readonly value: string;
  readonly weight?: string;
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const MISSING = /^(|na|nan|null)$/i;

export function tableToMatrix(table: Table, names: readonly string[] = table.names): NamedMatrix {
  const columns = names.map((name) => numberColumn(table, name, parseNumber));
  return {
    ...buildMatrix(table.rows.length, names.length, (i, j) => columns[j][i]),
    columnNames: names,
  };
}

export function tableToCurves(table: Table, { id, time, value, weight }: CurveColumns): LongCurves {
  const labels = textColumn(table, id);
  const blank = labels.indexOf("");
  if (blank >= 0) throw invalidInput(`Line ${table.lines[blank]}, column ${show(id)} is empty.`);
  const areNumbers = labels.every(
    (label) => String(parseNumber(label)) === label && label !== "NaN",
  );
  const hasDates = textColumn(table, time).some((cell) => !Number.isNaN(parseIsoDate(cell)));
  return {
    id: areNumbers ? labels.map(Number) : labels,
    t: numberColumn(table, time, hasDates ? parseIsoDate : parseNumber),
    y: numberColumn(table, value, parseNumber),
    weights: weight === undefined ? undefined : numberColumn(table, weight, parseNumber),
  };
}

/** A decimal number, or NaN. Unlike `Number`, it takes neither "" nor "0x10". */
export function parseNumber(text: string): number {
  return NUMBER.test(text) ? Number(text) : Number.NaN;
}

function textColumn({ names, rows }: Table, name: string): string[] {
  const j = names.indexOf(name);
  if (j < 0) {
    const hint = suggestion(name, names) || ` Its columns are ${listed(names.map(show), 12)}.`;
    throw invalidInput(`The file has no column ${show(name)}.${hint}`);
  }
  if (j !== names.lastIndexOf(name)) throw invalidInput(`Two columns are called ${show(name)}.`);
  return rows.map((row) => row[j]);
}

function numberColumn(table: Table, name: string, parse: (text: string) => number): Float64Array {
  return Float64Array.from(textColumn(table, name), (cell, i) => {
    const value = parse(cell);
    if (!Number.isNaN(value) || MISSING.test(cell)) return value;
    const kind = parse === parseNumber ? "number" : "date";
    throw invalidInput(
      `Line ${table.lines[i]}, column ${show(name)}: ${show(cell)} is not a ${kind}.`,
    );
  });
}
