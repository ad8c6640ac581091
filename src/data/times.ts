import { isList } from "./arrays.js";
import { invalidInput } from "./errors.js";
import { show } from "./text.js";

/** Numbers, or dates (`Date` or ISO 8601 text), which count as milliseconds since 1970 UTC. */
export type TimesInput = ArrayLike<number | Date | string | null | undefined>;

const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** Milliseconds since 1970, reading a time without a zone as UTC; NaN if it is no such date. */
export function parseIsoDate(text: string): number {
  const [, day, clock = "00:00", zone = "Z"] = ISO_DATE.exec(text) ?? [];
  // Date.parse would roll 30 February over into March.
  const exists = day && new Date(`${day}T00:00Z`).getUTCDate() === Number(day.slice(8));
  return exists ? Date.parse(`${day}T${clock}${zone}`) : Number.NaN;
}

/** Times as numbers, which may still be NaN (missing) or infinite. */
export function readTimes(input: unknown, name: string): Float64Array {
  if (input instanceof Float64Array) return input;
  if (!isList(input))
    throw invalidInput(`${name} must be an array of times, but it is ${show(input)}.`);
  const times = new Float64Array(input.length);
  for (let i = 0; i < times.length; i++) {
    const value = input[i] ?? Number.NaN;
    if (typeof value === "number" || typeof value === "bigint" || value instanceof Date) {
      times[i] = Number(value);
      continue;
    }
    times[i] = typeof value === "string" ? parseIsoDate(value) : Number.NaN;
    if (Number.isNaN(times[i])) {
      throw invalidInput(
        `Entry ${i} of ${name} is ${show(value)}, which is not a number or a date.`,
      );
    }
  }
  return times;
}
