import { inert } from "../inert.js";
import type { TidyTable, Value } from "../types.js";

const PIECE = 1 << 16;
/** What a spreadsheet would run, also after blanks and in full width. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r])/;

/**
 * The table as CSV, with numbers in full and NaN as an empty cell. Text that a spreadsheet would run
 * as a formula gets a leading apostrophe.
 */
export function toCsv(table: TidyTable): string {
  return [...csvPieces(table)].join("");
}

/** The same, in pieces of whole lines. */
export function* csvPieces(table: TidyTable): Iterable<string> {
  let text = lineOf(table.header);
  for (const row of table.rows()) {
    text += lineOf(row);
    if (text.length < PIECE) continue;
    yield text;
    text = "";
  }
  yield text;
}

function lineOf(row: readonly Value[]): string {
  return `${row.map(cellOf).join(",")}\n`;
}

function cellOf(value: Value): string {
  if (typeof value === "number")
    return Number.isNaN(value) ? "" : String(value).replace("Infinity", "Inf");
  const text = inert(FORMULA.test(value) ? `'${value}` : value);
  // Where the separator is a semicolon, one inside a bare cell would start a new cell.
  return /[",;\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
