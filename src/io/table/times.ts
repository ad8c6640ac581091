// A column as times: numbers as they are, clock times as hours, and dates from an origin.
import { extent } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import { show } from "../../data/text.js";
import { parseIsoDate } from "../../data/times.js";
import type { TimeAxis } from "../types.js";
import { formatDate, Kind } from "./cell.js";
import type { Column } from "./column.js";
import { type Readings, readDate, readHours } from "./dates.js";
import type { NumberReader } from "./numbers.js";
import type { Table } from "./table.js";

export interface Times {
  readonly t: Float64Array;
  readonly timeAxis?: TimeAxis;
}

const MILLISECONDS: Readonly<Record<TimeAxis["unit"], number>> = {
  day: 86_400_000,
  hour: 3_600_000,
  minute: 60_000,
  second: 1000,
  millisecond: 1,
};

export const TIME_UNITS = Object.keys(MILLISECONDS) as TimeAxis["unit"][];

/** Judged by the first cell that is not a number. */
export function holdsDates(column: Column): boolean {
  const { counts, texts, numeric, filled } = column;
  return numeric < filled / 2 && (counts[Kind.date] > 0 || readDate(texts[0]) !== undefined);
}

/** `place` turns dates, in milliseconds, into times. */
export function timesOf(
  table: Table,
  column: Column,
  numbers: NumberReader,
  place = onAxis,
): Times {
  const { kinds, values, texts } = column;
  const isClock = texts.length > 0 && !Number.isNaN(readHours(texts[0]));
  if (!isClock && !holdsDates(column)) return { t: numbers.read(column) };
  const fault = (code: number, problem: string): Error =>
    table.fault(
      values.findIndex((value, i) => value === code && kinds[i] === Kind.text),
      column,
      problem,
    );
  const spelled = isClock ? texts.map(readHours) : datesOf(table, texts, fault);
  const t = values.slice(0, column.length).map((value, i) => {
    if (kinds[i] === Kind.missing || (kinds[i] === Kind.date && !isClock)) return value;
    if (kinds[i] === Kind.text && !Number.isNaN(spelled[value])) return spelled[value];
    const text = show(kinds[i] === Kind.text ? texts[value] : value);
    throw table.fault(
      i,
      column,
      `${text} is not a ${isClock ? "clock time" : "date"}, as the other times are.`,
    );
  });
  if (!isClock) return place(table, t);
  table.notes.push("Read the clock times as hours:minutes, so times are in hours.");
  return { t };
}

/** Milliseconds, or NaN, under the one order of day and month that suits all the texts. */
export function datesOf(
  table: Table,
  texts: readonly string[],
  fault: (position: number, problem: string) => Error,
): number[] {
  const readings = texts.map(readDate);
  const telling = readings.find(
    (date) => date && Number.isNaN(date.dmy) !== Number.isNaN(date.mdy),
  );
  const order = table.options.dateOrder ?? (telling && (Number.isNaN(telling.dmy) ? "mdy" : "dmy"));
  const isAtFault = (date?: Readings): boolean =>
    date !== undefined && (order ? Number.isNaN(date[order]) : date.dmy !== date.mdy);
  const k = readings.findIndex(isAtFault);
  if (k < 0) return readings.map((date) => date?.[order ?? "dmy"] ?? Number.NaN);
  const problem = order
    ? `is no date with the ${order === "dmy" ? "day" : "month"} first, as the others have it. Write them alike.`
    : "could have the day or the month first, and no other date settles it. Give --date-order dmy or --date-order mdy.";
  throw fault(k, `${show(texts[k])} ${problem}`);
}

/** From the earliest date, in the largest unit of which the dates span at least two. */
export function onAxis(table: Table, dates: Float64Array): Times {
  const [first, last] = extent(dates);
  const natural = TIME_UNITS.find((name) => last - first >= 2 * MILLISECONDS[name]) ?? "day";
  const { origin, timeUnit: unit = natural } = table.options;
  const size = MILLISECONDS[unit];
  const zero = origin === undefined ? Math.floor(first / size) * size : parseIsoDate(origin);
  if (Number.isNaN(zero))
    throw invalidOption(`--origin must be a date such as 2020-03-04, but it is ${show(origin)}.`);
  const timeAxis = { origin: formatDate(zero), unit };
  table.notes.push(
    `The dates run from ${formatDate(first)} to ${formatDate(last)}; ${describeAxis(timeAxis)}.`,
  );
  return { t: dates.map((date) => (date - zero) / size), timeAxis };
}

export function describeAxis({ origin, unit }: TimeAxis): string {
  return `times are ${unit}s since ${origin}`;
}

/** The dates of times on this axis, to the second unless its unit is that fine. */
export function datesAt({ origin, unit }: TimeAxis, times: ArrayLike<number>): string[] {
  const [zero, size] = [parseIsoDate(origin), MILLISECONDS[unit]];
  const step = size > 1000 ? 1000 : 1;
  return Array.from(times, (time) => formatDate(zero + step * Math.round((time * size) / step)));
}
