// The saved-model format: plain JSON, with typed arrays as arrays, matrices as { rows, cols, data },
// and the numbers that JSON lacks as "NaN", "Infinity" and "-Infinity".
import { isList, isRecord, tabulate } from "./arrays.js";
import { CovariaError } from "./errors.js";
import type { Matrix } from "./matrix.js";
import { show } from "./text.js";

export const FORMAT = "covaria";
export const FORMAT_VERSION = 1;

export type Json = null | boolean | number | string | Json[] | { [field: string]: Json };

export interface SavedModel {
  format: typeof FORMAT;
  version: number;
  method: string;
  [field: string]: Json;
}

export function saveModel(method: string, state: object): SavedModel {
  return { format: FORMAT, version: FORMAT_VERSION, method, ...encodeFields(state) };
}

function encodeFields(record: object): Record<string, Json> {
  const fields = Object.entries(record).filter(([, value]) => value !== undefined);
  return Object.fromEntries(fields.map(([name, value]) => [name, encode(value)]));
}

function encode(value: unknown): Json {
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (isList(value)) return Array.from(value, encode);
  return isRecord(value) ? encodeFields(value) : (value as Json);
}

export function damaged(problem: string): CovariaError {
  return new CovariaError("INVALID_MODEL", `The saved model is damaged: ${problem}.`);
}

/** Reads one value of a saved model. Each reader checks type and shape, and names the field. */
export class Saved {
  constructor(
    private readonly value: unknown,
    private readonly path: string = "",
  ) {}

  field(name: string): Saved {
    const record = this.record();
    const value = Object.hasOwn(record, name) ? record[name] : undefined;
    return new Saved(value, this.path ? `${this.path}.${name}` : name);
  }

  /** The field, unless it is absent. */
  optional(name: string): Saved | undefined {
    return Object.hasOwn(this.record(), name) ? this.field(name) : undefined;
  }

  /** Every field, read alike. */
  fields<T>(read: (field: Saved) => T): Record<string, T> {
    const names = Object.keys(this.record());
    return Object.fromEntries(names.map((name) => [name, read(this.field(name))]));
  }

  list<T>(read: (item: Saved) => T, length?: number): T[] {
    return Array.from(this.array(length), (item, i) => read(new Saved(item, `${this.path}[${i}]`)));
  }

  kind(): "record" | "list" | "value" {
    if (isRecord(this.value)) return "record";
    return isList(this.value) ? "list" : "value";
  }

  text(): string {
    return typeof this.value === "string" ? this.value : this.fail("text");
  }

  choice<T extends string>(choices: readonly T[]): T {
    return choices.find((choice) => choice === this.value) ?? this.fail(choices.join(" or "));
  }

  boolean(): boolean {
    return typeof this.value === "boolean" ? this.value : this.fail("true or false");
  }

  /** A finite number, at least `min`. */
  number(min = -Infinity): number {
    const { value } = this;
    if (typeof value === "number" && Number.isFinite(value) && value >= min) return value;
    return this.fail(min > -Infinity ? `a number ≥ ${min}` : "a finite number");
  }

  /** A number that may be NaN or infinite. */
  anyNumber(): number {
    const isSpecial = ["NaN", "Infinity", "-Infinity"].includes(this.value as string);
    return isSpecial ? Number(this.value) : this.number();
  }

  /** A whole number from `min` to `max`. */
  count(min = 0, max = Infinity): number {
    const value = this.number(min);
    if (Number.isInteger(value) && value <= max) return value;
    return this.fail(`a whole number from ${min} to ${max}`);
  }

  /** Text or a finite number, as ids and labels are. */
  label(): string | number {
    return typeof this.value === "string" ? this.value : this.number();
  }

  /** Finite numbers, each at least `min`. */
  vector(length?: number, min = -Infinity): Float64Array {
    const items = this.array(length);
    const values = new Float64Array(items.length);
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      const isValid = typeof item === "number" && Number.isFinite(item) && item >= min;
      values[i] = isValid ? item : new Saved(item, `${this.path}[${i}]`).number(min);
    }
    return values;
  }

  /** Numbers that may be NaN or infinite. */
  anyVector(length?: number): Float64Array {
    const items = this.array(length);
    return tabulate(items.length, (i) => {
      const item = items[i];
      return typeof item === "number" ? item : new Saved(item, `${this.path}[${i}]`).anyNumber();
    });
  }

  /** At least two strictly ascending numbers. */
  grid(): Float64Array {
    const values = this.vector();
    const ascends = values.length >= 2 && values.every((x, i) => i === 0 || x > values[i - 1]);
    return ascends ? values : this.fail("ascending");
  }

  matrix(expectedRows?: number, expectedCols?: number): Matrix {
    const rows = this.field("rows").count(expectedRows, expectedRows);
    const cols = this.field("cols").count(expectedCols, expectedCols);
    return { rows, cols, data: this.field("data").vector(rows * cols) };
  }

  fail(expected: string): never {
    throw damaged(`${this.path || "it"} should be ${expected}, but is ${show(this.value)}`);
  }

  record(): Record<string, unknown> {
    return isRecord(this.value) ? this.value : this.fail("an object");
  }

  private array(length?: number): ArrayLike<unknown> {
    const { value } = this;
    if (isList(value) && (length === undefined || value.length === length)) return value;
    return this.fail(length === undefined ? "an array" : `an array of length ${length}`);
  }
}
