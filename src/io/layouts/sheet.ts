// A table seen as data: which columns hold measurements, and what became of each.
import { invalidInput, invalidOption } from "../../data/errors.js";
import type { NamedMatrix } from "../../data/matrix.js";
import { counted, show } from "../../data/text.js";
import { Kind } from "../table/cell.js";
import type { Column } from "../table/column.js";
import { visitRank } from "../table/names.js";
import { NumberReader } from "../table/numbers.js";
import { nameList, type Table } from "../table/table.js";
import type { Description, ReadOptions } from "../types.js";

/** What a layout makes of a table. */
export interface Arranged
  extends Pick<Description, "layout" | "chosen" | "rowLabels" | "timeAxis"> {
  readonly data: object;
  /** Completes "Read 10 rows of a.csv as …". */
  readonly summary: string;
}

/** A method's further columns: their fields in its data, and where they came from. */
export interface Extra {
  readonly fields: Readonly<Record<string, unknown>>;
  readonly taken: readonly Column[];
  readonly chosen: Readonly<Record<string, readonly string[]>>;
}

/** Enough rows for a guess about a column. */
export const SAMPLE_ROWS = 100_000;
const INDEX_NAME = /^(unnamed: 0(\.\d)?|__index_level_\d__|row\.?names|_row|\.\.\.1)$/i;
const COUNTER_NAME = /^(X|[Ii]ndex|[Rr]ow|[Oo]bs|[Nn]o\.?|#)$/;

export class Sheet {
  readonly options: ReadOptions;
  readonly numbers: NumberReader;
  /** R's row names or pandas' index. */
  readonly index: Column | undefined;
  /** Of nested curves. */
  readonly visit: Column | undefined;
  /** The other columns that hold something. */
  columns: readonly Column[];
  /** A method's further columns. */
  further: readonly Column[] = [];
  firstMissing: string | undefined;
  readonly #used = new Set<Column>();

  constructor(
    readonly table: Table,
    readonly isNested: boolean,
  ) {
    this.options = table.options;
    this.numbers = new NumberReader(table);
    const filled = table.columns.filter((column) => column.filled > 0);
    const indices = filled.filter((column) => isIndex(table, column));
    this.index = indices[0];
    const [visit, rival] = isNested ? bestNamed(filled, visitRank) : [];
    this.visit = this.named(this.options.visit) ?? (rival ? undefined : visit);
    this.columns = filled.filter((column) => !indices.includes(column) && column !== this.visit);
  }

  /** The column that an option names, if it is set. */
  named(name: string | undefined): Column | undefined {
    return name === undefined ? undefined : this.table.find(name);
  }

  /** The columns of these names, and of ranges `first:last`. */
  select(names: readonly string[]): Column[] {
    const { table } = this;
    const columns = names.flatMap((name) => {
      const ends = name.split(":");
      if (ends.length !== 2 || table.matching(name).length > 0) return [table.find(name)];
      const [first, last] = ends.map((end) => table.columns.indexOf(table.find(end)));
      return table.columns.slice(Math.min(first, last), Math.max(first, last) + 1);
    });
    const seen = new Set<Column>();
    const twice = columns.find((column) => seen.size === seen.add(column).size);
    if (twice) throw invalidOption(`The column ${show(twice.name)} is named twice.`);
    return columns;
  }

  /** The columns of numbers, without these. One with a few texts is among them, and will fail. */
  measurements(...except: (Column | undefined)[]): Column[] {
    return this.columns.filter((column) => isMeasured(column) && !except.includes(column));
  }

  /** Keeps a method's further columns out of every guess. */
  setAside(further: readonly Column[]): void {
    this.use(...further);
    this.further = [...this.further, ...further];
    this.columns = this.columns.filter((column) => !further.includes(column));
  }

  use(...columns: (Column | undefined)[]): void {
    for (const column of columns) if (column) this.#used.add(column);
  }

  /** The numbers of these columns side by side, with a note of those that are missing. */
  matrix(columns: readonly Column[]): Required<NamedMatrix> {
    const { table } = this;
    if (columns.length === 0) {
      throw invalidInput(
        `No column holds numbers. The columns are ${nameList(table.columns)}; check --delimiter and --header.`,
      );
    }
    const [rows, cols] = [table.rows, columns.length];
    const data = new Float64Array(rows * cols);
    const remedy = cols > 1 ? " To leave the column out, give --columns." : "";
    for (const [j, column] of columns.entries()) {
      const values = this.numbers.read(column, remedy);
      for (let i = 0; i < rows; i++) data[i * cols + j] = values[i];
      this.use(column);
    }
    const missing = columns.reduce((count, column) => count + column.counts[Kind.missing], 0);
    if (missing > 0) {
      const first = data.findIndex(Number.isNaN);
      const place = table.place(Math.floor(first / cols), columns[first % cols]);
      this.firstMissing ??= place;
      table.notes.push(
        `Found ${counted(missing, "missing value")}, ${missing > 1 ? "the first " : ""}at ${place}.`,
      );
    }
    return { rows, cols, data, columnNames: columns.map(({ name }) => name) };
  }

  noteUnused(): void {
    const { columns, unnamed, notes, hasHeader } = this.table;
    const isPadding = (column: Column): boolean =>
      column.filled === 0 && (unnamed.has(column) || !hasHeader);
    const unused = columns.filter((column) => !this.#used.has(column) && !isPadding(column));
    const others = unused.filter((column) => column !== this.index);
    if (others.length < unused.length) notes.push("Left out the index column.");
    if (others.length > 0)
      notes.push(`Left out ${counted(others.length, "column")}: ${nameList(others)}.`);
  }
}

export function isMeasured(column: Column): boolean {
  return column.numeric > column.filled / 10;
}

export function holdsIntegers({ length, kinds, values }: Column): boolean {
  return values
    .subarray(0, length)
    .every((value, i) => kinds[i] === Kind.missing || Number.isInteger(value));
}

function isIndex(table: Table, column: Column): boolean {
  if (INDEX_NAME.test(column.name)) return true;
  if (column !== table.columns[0] || table.columns.length === 1) return false;
  if (table.unnamed.has(column)) return true;
  const { values, length, counts } = column;
  const isCounter = (): boolean =>
    values.subarray(0, length).every((value, i) => value === values[0] + i);
  const mayBe = COUNTER_NAME.test(column.name);
  return (
    mayBe && counts[Kind.plain] === length && (values[0] === 0 || values[0] === 1) && isCounter()
  );
}

/** The columns of the highest rank, if that is above 0. */
export function bestNamed(columns: readonly Column[], rank: (name: string) => number): Column[] {
  const ranks = columns.map(({ name }) => rank(name));
  const best = ranks.includes(2) ? 2 : 1;
  return columns.filter((_, j) => ranks[j] === best);
}
