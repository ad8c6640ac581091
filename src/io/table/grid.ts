// Rows of cells as people lay them out: titles, a header, the body with gaps, totals and footnotes.
import { invalidInput, invalidOption } from "../../data/errors.js";
import { counted, listed, show } from "../../data/text.js";
import { requireShape } from "../limits.js";
import { Kind, readCell, textOf } from "./cell.js";
import { findStart, type Row, widthOf } from "./header.js";
import { capitalized, type Table } from "./table.js";

const HEAD_ROWS = 100;
const HEAD_CELLS = 1_000_000;
const FOOTER_ROWS = 10;
const TOTAL = /^((grand )?totals?|sum(me)?|gesamt|mean|average):?$/i;

/** Fills a table row by row. It holds back only the first rows, and any that may be a footer. */
export class Grid {
  #head: Row[] | undefined = [];
  #footer: Row[] = [];
  /** The cells that a row must have. Blank ones may follow. */
  #width = 0;
  #totalsAreData = false;

  constructor(private readonly table: Table) {}

  add(cells: readonly unknown[], line: number): void {
    const { header } = this.table.options;
    if (widthOf(cells) === 0 || (typeof header === "number" && line < header)) return;
    if (!this.#head) {
      this.addBody({ cells, line });
      return;
    }
    requireShape(1, cells.length);
    const count = this.#head.push({ cells, line });
    if (count >= HEAD_ROWS || (count >= 5 && count * cells.length > HEAD_CELLS)) this.start();
  }

  finish(): void {
    this.start();
    this.noteLeftOut(this.#footer, "below");
  }

  private start(): void {
    const { table } = this;
    const rows = this.#head ?? [];
    this.#head = undefined;
    if (rows.length === 0) return;
    const given = table.options.header;
    if (typeof given === "number" && rows[0].line !== given) {
      throw invalidOption(`--header names ${table.unit} ${given}, which is empty.`);
    }
    const { header, data } = findStart(table, rows);
    const body = rows.slice(data);
    this.noteLeftOut(
      rows.slice(0, data).filter((_, i) => i !== header),
      "above",
    );
    table.hasHeader = header !== undefined;
    if (!table.hasHeader && given === undefined) {
      table.notes.push("Found no header, so the columns are V1, V2, … (see --header).");
    }
    const names = header === undefined ? body[0].cells.map(() => "") : headings(rows[header], body);
    for (const name of names) table.addColumn(name);
    this.#width = header === undefined ? widthOf(body[0].cells) : widthOf(names);
    for (const row of body) this.addBody(row);
  }

  private addBody(row: Row): void {
    if (this.#footer.length < FOOTER_ROWS && this.mayBeFooter(row)) {
      this.#footer.push(row);
      return;
    }
    if (this.#footer.length > 0) {
      this.#totalsAreData = true;
      for (const earlier of this.#footer.splice(0)) this.addData(earlier);
    }
    this.addData(row);
  }

  private mayBeFooter({ cells }: Row): boolean {
    const [first] = cells;
    if (typeof first !== "string" || (first.charCodeAt(0) <= 57 && /^[-\d]/.test(first)))
      return false;
    if (TOTAL.test(first.trim())) return !this.#totalsAreData;
    const isAlone = this.#width > 1 && widthOf(cells) === 1;
    return (
      isAlone &&
      readCell(first, this.table.na).kind === Kind.text &&
      (cells.length === 1 || /\S\s+\S/.test(first))
    );
  }

  private addData({ cells, line }: Row): void {
    const { table } = this;
    const most = table.columns.length;
    if (cells.length < this.#width || (cells.length > most && widthOf(cells) > most)) {
      const remedy = table.delimiter
        ? "Look for a stray separator, or give --delimiter or --header."
        : "Check it, or give --header.";
      const column = Math.min(cells.length, most) + 1;
      throw invalidInput(
        `${capitalized(table.unit)} ${line}, column ${column}: the row has ${counted(cells.length, "cell")}, but the table has ${counted(most, "column")}. ${remedy}`,
      );
    }
    table.addRow(cells, line);
  }

  private noteLeftOut(rows: readonly Row[], where: string): void {
    if (rows.length === 0) return;
    const { notes, unit } = this.table;
    const described = rows.map(
      ({ cells, line }) => `${unit} ${line} (${show(cells.map(textOf).find(Boolean))})`,
    );
    notes.push(`Left out ${listed(described)}, ${where} the data.`);
  }
}

/** R's write.table gives its row names, which all differ, no heading at all. */
function headings({ cells }: Row, body: readonly Row[]): string[] {
  const names = cells.map(textOf);
  const lacksCorner =
    names.length > 1 &&
    body.length > 1 &&
    body.every((row) => row.cells.length === names.length + 1) &&
    body.some((row) => widthOf(row.cells) > names.length) &&
    new Set(body.map((row) => row.cells[0])).size === body.length;
  if (lacksCorner) return ["", ...names];
  // NumPy writes its header as a comment.
  if (names[0] === "#" && body[0]?.cells.length === names.length - 1) return names.slice(1);
  return [names[0].replace(/^# /, ""), ...names.slice(1)];
}
