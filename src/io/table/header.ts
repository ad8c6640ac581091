// Finds the header among the first rows of a sheet or of delimited text.
import { range } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { isNumber, Kind, readCell, textOf } from "./cell.js";
import { readDate } from "./dates.js";
import { idRank, timeRank } from "./names.js";
import type { Table } from "./table.js";

export interface Row {
  readonly cells: readonly unknown[];
  readonly line: number;
}

/** Positions among the rows. Whatever precedes `data`, other than the header, is left out. */
export interface Start {
  readonly header: number | undefined;
  readonly data: number;
}

type Kinds = readonly Kind[];

/** The cells up to the last that is not blank. */
export function widthOf(cells: readonly unknown[]): number {
  let width = cells.length;
  while (width > 0 && textOf(cells[width - 1]) === "") width--;
  return width;
}

export function findStart(table: Table, rows: readonly Row[]): Start {
  const { header } = table.options;
  if (header === "none") return { header: undefined, data: 0 };
  if (header !== undefined) return { header: 0, data: 1 };

  const kinds = rows.map(({ cells }) => cells.map((cell) => kindOf(table, cell)));
  const filled = kinds.map((row) => row.filter((kind) => kind !== Kind.missing).length);
  const width = Math.max(...filled.slice(rows.length >> 1));
  // Titles and lines such as "Rows, 100" are narrower than the body.
  const body = kinds.findIndex(
    (row, i) => row.some(isValue) && filled[i] >= Math.min(3, width) && !isComment(rows[i]),
  );
  if (body < 0) return { header: 0, data: 1 };

  // Of the rows of text above it, names differ more than groups or units do.
  const variety = range(body).map((i) => (kinds[i].some(isValue) ? 0 : varietyOf(rows[i])));
  const best = variety.indexOf(Math.max(...variety));
  const numeric = numericColumns(kinds.slice(body + 1));
  if (best >= 0 && (variety[best] > width / 2 || (variety[best] > 0 && filled[best] >= width))) {
    const isUnits = (row: Kinds): boolean => !row.some(isValue) && hasTextIn(row, numeric);
    const first = kinds.findIndex((row, i) => i > best && !isUnits(row));
    // A full row of mixed names, such as id, 1, 2, 3, outranks a narrower line of text.
    if (variety[best] >= filled[body] - 1 || !hasTextIn(kinds[body], numeric)) {
      return { header: best, data: first };
    }
  }
  if (isHeaderOfValues(table, rows[body], kinds[body], numeric))
    return { header: body, data: body + 1 };
  const isData = (row: Kinds, i: number): boolean =>
    row.some(isValue) &&
    !hasTextIn(row, numeric) &&
    row.length === kinds[body].length &&
    !isComment(rows[i]);
  const first = kinds.findIndex(isData);
  return { header: undefined, data: first < 0 ? body : Math.min(first, body) };
}

function kindOf(table: Table, cell: unknown): Kind {
  const { kind } = readCell(cell, table.na);
  return kind === Kind.text && readDate(textOf(cell)) ? Kind.date : kind;
}

function isValue(kind: Kind): boolean {
  return kind <= Kind.date;
}

function isComment({ cells }: Row): boolean {
  return /^#( |$)/.test(textOf(cells[0])) && textOf(cells[0]) !== "#";
}

function varietyOf({ cells }: Row): number {
  const texts = cells.map(textOf);
  return new Set(texts.filter(Boolean)).size + (texts[0] === "" && texts[1] ? 0.5 : 0);
}

/** For each column, whether most of its filled cells are numbers. */
function numericColumns(rows: readonly Kinds[]): boolean[] {
  const balance: number[] = [];
  for (const row of rows) {
    for (const [j, kind] of row.entries()) {
      balance[j] = (balance[j] ?? 0) + (isNumber(kind) ? 1 : -Number(kind !== Kind.missing));
    }
  }
  return balance.map((count) => count > 0);
}

function hasTextIn(row: Kinds, numeric: readonly boolean[]): boolean {
  return row.some((kind, j) => numeric[j] && (kind === Kind.text || kind === Kind.date));
}

/** Whether a first row with numbers in it names the columns, as times and wavelengths do. */
function isHeaderOfValues(
  table: Table,
  row: Row,
  kinds: Kinds,
  numeric: readonly boolean[],
): boolean {
  if (hasTextIn(kinds, numeric)) return true;
  const corner = textOf(row.cells[0]);
  if (corner === "" || idRank(corner) > 0 || timeRank(corner) > 0)
    return !numeric[0] || corner === "";
  const values = row.cells
    .filter((_, j) => isNumber(kinds[j]))
    .map((cell) => readCell(cell, table.na).value);
  const steps = values.slice(1).map((value, j) => value - values[j]);
  if (steps.length < 2 || !steps.every((step) => step * steps[0] > 0)) return false;
  const isEven = steps.every((step) => Math.abs(step / steps[0] - 1) < 0.01);
  const isTelling = values.length >= 5 || !isNumber(kinds[0]);
  if (isEven && (isTelling || (values[0] === 0 && steps[0] === 1))) {
    table.notes.push(
      `Took the evenly spaced numbers of ${table.unit} ${row.line} as the header (see --header).`,
    );
    return true;
  }
  if (!isTelling) return false;
  throw invalidInput(
    `The numbers of ${table.unit} ${row.line} are in order, so they could be a header or data. Give --header ${row.line} or --header none.`,
  );
}
