import { LIMITS, overLimit } from "../limits.js";
import { Kind, numberIn, readCell, type Spellings, textOf } from "./cell.js";

/** Where a kind of cell first appears in a column, for messages. */
export interface Example {
  readonly row: number;
  readonly text: string;
}

/** Nine bytes a cell: its kind, and its number or the position of its text in `texts`. */
export class Column {
  length = 0;
  kinds = new Uint8Array(8);
  values = new Float64Array(8);
  /** Each different text, once. */
  readonly texts: string[] = [];
  /** By kind. */
  readonly counts = [0, 0, 0, 0, 0, 0, 0, 0];
  readonly examples: (Example | undefined)[] = [];
  /** The texts that are numbers whose spelling matters in an id, such as 007. */
  numericTexts = 0;
  #codes: Map<string, number> | undefined;

  /** A column that `mayHoldIds` keeps the spelling of all but plain integers: 1.10 is not 1.1. */
  constructor(
    readonly name: string,
    private readonly na: Spellings,
    private readonly mayHoldIds: boolean,
  ) {}

  add(content: unknown): void {
    let { kind, value } = readCell(content, this.na);
    if (kind < Kind.date && this.keepsSpelling(content, kind, value)) {
      kind = Kind.text;
      this.numericTexts++;
    }
    if (kind === Kind.text) value = this.codeOf(textOf(content));
    if (this.length === this.values.length) this.grow();
    if (this.counts[kind]++ === 0)
      this.examples[kind] = { row: this.length, text: textOf(content) };
    this.kinds[this.length] = kind;
    this.values[this.length++] = value;
  }

  /** The cells that are not missing. */
  get filled(): number {
    return this.length - this.counts[Kind.missing];
  }

  /** The cells that are numbers. */
  get numeric(): number {
    return this.filled - this.counts[Kind.date] - this.counts[Kind.text] + this.numericTexts;
  }

  /** The number that each of `texts` spells, or NaN. */
  textNumbers(): number[] {
    return this.texts.map((text) => numberIn(text)?.value ?? Number.NaN);
  }

  private keepsSpelling(content: unknown, kind: Kind, value: number): boolean {
    if (typeof content === "bigint") return !Number.isSafeInteger(value);
    if (typeof content !== "string") return false;
    if (this.mayHoldIds) return !/^\s*(0|-?[1-9]\d{0,14})(\.0)?\s*$/.test(content);
    const isPadded = content[0] === "0" && content.length > 1;
    return kind === Kind.plain && (isPadded || content.length > 15) && /^\d+$/.test(content);
  }

  private codeOf(typed: string): number {
    this.#codes ??= new Map();
    const text = typed.normalize();
    const known = this.#codes.get(text);
    if (known !== undefined) return known;
    if (this.texts.length === LIMITS.texts) {
      throw overLimit("A column has", LIMITS.texts, "different texts", "Save the file without it.");
    }
    // A slice would keep its whole block of the file alive; this makes a copy.
    const copy = ` ${text}`.slice(1);
    this.#codes.set(copy, this.texts.length);
    return this.texts.push(copy) - 1;
  }

  private grow(): void {
    const size = Math.ceil(1.5 * this.length);
    const [kinds, values] = [new Uint8Array(size), new Float64Array(size)];
    kinds.set(this.kinds);
    values.set(this.values);
    [this.kinds, this.values] = [kinds, values];
  }
}
