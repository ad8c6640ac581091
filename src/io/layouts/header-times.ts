// Times in the names of columns: day1, 900nm, 07:30, Jan, 2020-03-04.
import { numberIn } from "../table/cell.js";
import type { Column } from "../table/column.js";
import { monthNumber, readDate, readHours } from "../table/dates.js";

/** Columns whose names differ only in a time. */
export interface Series {
  /** The text around the time, in lower case; or one of the stems below. */
  readonly stem: string;
  readonly columns: Column[];
  /** Empty for dates, which have to be read together. */
  readonly times: number[];
}

export const DATES = "(date)";
const [CLOCK, MONTHS] = ["(time)", "(month)"];
const FIRST_NUMBER = /^(\D*)(\d+(?:[.,]\d+)?)(.*)$/;
const LAST_NUMBER = /^(.*?)(\d+(?:[.,]\d+)?)(\D*)$/;
const LONGEST_NAME = 100;

/** From the longest down. Of several numbers in a name, the first or the last is the time. */
export function findSeries(columns: readonly Column[]): Series[] {
  const [first, last] = [FIRST_NUMBER, LAST_NUMBER].map((pattern) => groupBy(columns, pattern));
  return last[0]?.columns.length > first[0]?.columns.length ? last : first;
}

function groupBy(columns: readonly Column[], pattern: RegExp): Series[] {
  const groups = new Map<string, Series>();
  for (const column of columns) {
    const [stem, time] = split(column.name, pattern) ?? [];
    if (stem === undefined) continue;
    const series = groups.get(stem) ?? { stem, columns: [], times: [] };
    groups.set(stem, series);
    series.columns.push(column);
    if (time !== undefined) series.times.push(time);
  }
  return [...groups.values()]
    .map(withoutHyphens)
    .sort((a, b) => b.columns.length - a.columns.length);
}

function split(name: string, pattern: RegExp): [stem: string, time?: number] | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  const number = numberIn(name)?.value;
  if (Number.isFinite(number)) return ["", number];
  if (readDate(dateText(name))) return [DATES];
  if (!Number.isNaN(readHours(name))) return [CLOCK, readHours(name)];
  if (monthNumber(name) > 0) return [MONTHS, monthNumber(name)];
  const [, before, digits, after] = pattern.exec(name.toLowerCase()) ?? [];
  if (digits === undefined) return undefined;
  const sign = before.endsWith("-") ? -1 : 1;
  return [
    `${before.replace(/[-\s_]+$/, "")} ${after.trim()}`.trim(),
    sign * Number(digits.replace(",", ".")),
  ];
}

/** R's read.csv turns 2020-03-04 into X2020.03.04. */
export function dateText(name: string): string {
  return name.replace(/^X(?=\d{4}\.)/, "");
}

/** In day-1, day-2 the hyphen joins; in day-1, day0, day1 and in -2h, -1h it is a minus. */
function withoutHyphens(series: Series): Series {
  const joins = series.columns.every(({ name }) => /\p{L}-\d/u.test(name));
  return joins ? { ...series, times: series.times.map(Math.abs) } : series;
}
