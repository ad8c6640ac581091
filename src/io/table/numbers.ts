// A column as numbers, once the decimal mark is settled.
import { show } from "../../data/text.js";
import { formatDate, Kind } from "./cell.js";
import type { Column, Example } from "./column.js";
import type { Table } from "./table.js";

type Mark = "point" | "comma";

const other = (mark: Mark): Mark => (mark === "point" ? "comma" : "point");
const doubtful = (mark: Mark): Kind => Kind[`${mark}OrThousands`];

/** Reads the columns of one table. Missing cells become NaN; any other non-number is an error. */
export class NumberReader {
  /** The mark that the file's numeric columns show, if they agree. */
  readonly #shown: Mark | undefined;
  readonly #noted = new Set<string>();

  constructor(private readonly table: Table) {
    const shows = (mark: Mark): boolean =>
      table.columns.some(
        (column) => column.counts[Kind[mark]] > 0 && column.numeric === column.filled,
      );
    const marks = (["point", "comma"] as const).filter(shows);
    this.#shown = marks.length === 1 ? marks[0] : undefined;
  }

  read(column: Column, remedy = ""): Float64Array {
    const { kinds, values, texts } = column;
    const mark = this.markOf(column);
    const thousands = doubtful(other(mark));
    const spelled = column.textNumbers();
    const numbers = values.slice(0, column.length);
    for (let i = 0; i < numbers.length; i++) {
      const kind = kinds[i];
      if (kind === Kind.missing) continue;
      if (kind === thousands) numbers[i] = Math.round(1000 * values[i]);
      else if (kind === Kind.text) numbers[i] = spelled[values[i]];
      else if (kind === Kind.date) numbers[i] = Number.NaN;
      if (Number.isFinite(numbers[i])) continue;
      if (!Number.isNaN(numbers[i])) throw this.table.fault(i, column, "the value is infinite.");
      const text = show(kind === Kind.text ? texts[values[i]] : formatDate(values[i]));
      const advice = `Correct it, or give it to --na if it means missing.${remedy}`;
      throw this.table.fault(i, column, `${text} is not a number. ${advice}`);
    }
    if (column.counts[Kind.comma] + column.counts[doubtful("comma")] > 0 && mark === "comma") {
      this.note("comma", "Read the commas in numbers as decimal marks.");
    }
    const grouped = column.examples[thousands];
    if (grouped)
      this.note(
        "thousands",
        `Read ${show(grouped.text)} as ${numbers[grouped.row]} (see --decimal).`,
      );
    return numbers;
  }

  /** By the option, the column's own cells, the other columns, and last the kind of file. */
  private markOf(column: Column): Mark {
    const { table } = this;
    const { [Kind.point]: point, [Kind.comma]: comma } = column.examples;
    const own = point && !(comma && comma.row < point.row) ? "point" : comma && "comma";
    const mark = table.options.decimal ?? own ?? this.#shown;
    if (mark === undefined) return this.customaryMark(column);
    const against = column.examples[Kind[other(mark)]];
    if (!against) return mark;
    const { row, text } = (mark === "point" ? point : comma) ?? ({} as Partial<Example>);
    const reason = table.options.decimal
      ? `--decimal is ${mark}`
      : `${show(text)} in ${table.unit} ${table.lines[row ?? 0]} has a decimal ${mark}`;
    throw table.fault(
      against.row,
      column,
      `${show(against.text)} has a decimal ${other(mark)}, but ${reason}. Write them alike.`,
    );
  }

  /** Commas between cells go with a decimal point. Semicolons go with either mark. */
  private customaryMark(column: Column): Mark {
    const { delimiter } = this.table;
    const doubt =
      (delimiter === "," ? undefined : column.examples[doubtful("comma")]) ??
      (delimiter === ";" ? column.examples[doubtful("point")] : undefined);
    if (!doubt) return "point";
    const problem = `${show(doubt.text)} could have a decimal mark or a thousands mark, and no other number settles it`;
    throw this.table.fault(
      doubt.row,
      column,
      `${problem}. Give --decimal point or --decimal comma.`,
    );
  }

  private note(topic: string, text: string): void {
    if (!this.#noted.has(topic)) this.table.notes.push(text);
    this.#noted.add(topic);
  }
}
