import { invalidInput, invalidOption } from "../../data/errors.js";
import { listed, show, suggestion } from "../../data/text.js";
import { requireShape } from "../limits.js";
import type { ReadOptions } from "../types.js";
import { type Spellings, USUAL_NA } from "./cell.js";
import { Column } from "./column.js";
import { idRank, keyOf } from "./names.js";

/** A file of any format as typed columns, with what its reader had to say. */
export class Table {
  readonly columns: Column[] = [];
  /** Each row's place in the file, from 1. */
  readonly lines: number[] = [];
  readonly notes: string[] = [];
  readonly na: Spellings;
  /** What `lines` counts. */
  unit: "line" | "row" | "record" = "line";
  /** Of delimited text. */
  delimiter: string | undefined;
  /** Whether the file names its columns. Otherwise they are V1, V2, … */
  hasHeader = true;
  /** The columns that the file leaves unnamed, as R and pandas do their index. */
  readonly unnamed = new Set<Column>();
  #byKey: Map<string, Column[]> | undefined;

  constructor(readonly options: ReadOptions) {
    const { na } = options;
    this.na = na ? new Set(na.map((spelling) => spelling.trim().toLowerCase())) : USUAL_NA;
  }

  get rows(): number {
    return this.lines.length;
  }

  get names(): string[] {
    return this.columns.map(({ name }) => name);
  }

  /** A new column, missing in the rows so far. */
  addColumn(heading: string): Column {
    requireShape(this.rows, this.columns.length + 1);
    const given = heading.normalize().replace(/\s+/g, " ").trim();
    const name = given || `V${this.columns.length + 1}`;
    const { id } = this.options;
    const column = new Column(
      name,
      this.na,
      id === undefined ? idRank(name) > 0 : keyOf(id) === keyOf(name),
    );
    for (let i = 0; i < this.rows; i++) column.add(null);
    if (!given && this.hasHeader) this.unnamed.add(column);
    this.columns.push(column);
    return column;
  }

  addRow(cells: ArrayLike<unknown>, line: number): void {
    const { columns } = this;
    requireShape(this.lines.push(line), columns.length);
    for (let j = 0; j < columns.length; j++) columns[j].add(cells[j]);
  }

  /** Fills the table from columns of equal length. */
  addColumns(
    names: readonly string[],
    rows: number,
    valuesOf: (j: number) => Iterable<unknown>,
  ): void {
    requireShape(rows, names.length);
    for (const [j, name] of names.entries()) {
      const column = this.addColumn(name);
      for (const value of valuesOf(j)) column.add(value);
      if (column.length === rows) continue;
      throw invalidInput(
        `Column ${show(name)} has ${column.length} values, and the table ${rows} rows.`,
      );
    }
    for (let i = 1; i <= rows; i++) this.lines.push(i);
  }

  /** The columns of this name, or else of this name in another case or spacing. */
  matching(name: string): Column[] {
    if (!this.#byKey) {
      this.#byKey = new Map();
      for (const column of this.columns) {
        const key = keyOf(column.name);
        if (!this.#byKey.get(key)?.push(column)) this.#byKey.set(key, [column]);
      }
    }
    const alike = this.#byKey.get(keyOf(name)) ?? [];
    const exact = alike.filter((column) => column.name === name);
    return exact.length > 0 ? exact : alike;
  }

  find(name: string): Column {
    const [column, other] = this.matching(name);
    if (other) throw invalidInput(`Two columns are called ${show(name)}. Rename one of them.`);
    if (column) return column;
    const hint = suggestion(name, this.names) || ` Its columns are ${nameList(this.columns, 12)}.`;
    throw invalidOption(`The file has no column ${show(name)}.${hint}`);
  }

  /** `line 3, column "b"` */
  place(row: number, column: Column): string {
    return `${this.unit} ${this.lines[row]}, column ${show(column.name)}`;
  }

  /** The error for one cell. */
  fault(row: number, column: Column, problem: string): Error {
    return invalidInput(`${capitalized(this.place(row, column))}: ${problem}`);
  }
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function nameList(columns: readonly Column[], most?: number): string {
  return listed(
    columns.map(({ name }) => show(name)),
    most,
  );
}
