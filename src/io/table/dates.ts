// Dates and clock times as people write them. A time without a zone is UTC.
import { parseIsoDate } from "../../data/times.js";

/** Milliseconds under each reading, or NaN. They differ only for the likes of 03/04/2020. */
export interface Readings {
  readonly dmy: number;
  readonly mdy: number;
}

// biome-ignore format: one year
const MONTHS = [
  "january", "february", "march", "april", "may", "june",
  "july", "august", "september", "october", "november", "december",
];
const CLOCK =
  /(?:^|[ T]|, )(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;
const LONGEST_DATE = 48;
const HOUR = 3_600_000;

/** 1 to 12, or 0 for another word. */
export function monthNumber(word: string): number {
  const start = word.toLowerCase();
  return start.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(start)) + 1;
}

export function readDate(text: string): Readings | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const clock = CLOCK.exec(text);
  const day = readDay(clock ? text.slice(0, clock.index) : text);
  const time = clock ? sinceMidnight(clock) : 0;
  if (!day || !(time < 36 * HOUR) || (Number.isNaN(day.dmy) && Number.isNaN(day.mdy)))
    return undefined;
  return { dmy: day.dmy + time, mdy: day.mdy + time };
}

/** "7:30" as 7.5, and NaN for anything but a clock time. */
export function readHours(text: string): number {
  const clock = text.length > LONGEST_DATE ? null : CLOCK.exec(text);
  return clock?.index === 0 ? sinceMidnight(clock) / HOUR : Number.NaN;
}

function sinceMidnight([, hour, minute, second = "0", half, zone = ""]: RegExpExecArray): number {
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const seconds = Number(second.replace(",", "."));
  if (Number(minute) > 59 || seconds >= 61) return Number.NaN;
  const [, sign = "+", zoneHours = 0, zoneMinutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const offset = Number(`${sign}1`) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return 1000 * (60 * (60 * hours + Number(minute) - offset) + seconds);
}

function readDay(text: string): Readings | undefined {
  const parts = text.split(/[-/., ]+/);
  const isDigits = (part: string): boolean => /^\d+$/.test(part);
  const certain = (value: number): Readings => ({ dmy: value, mdy: value });
  const [a, b, c] = parts;
  if (parts.length === 2) {
    if (/^\d{4}-\d\d$/.test(text)) return certain(dayOf(a, b, 1));
    return /^\d{4}$/.test(b) ? certain(dayOf(b, monthNumber(a), 1)) : undefined;
  }
  if (parts.length !== 3 || !isDigits(c)) return undefined;
  if (/^\d{4}$/.test(a)) return certain(dayOf(a, isDigits(b) ? b : monthNumber(b), c));
  if (!isDigits(a)) return certain(dayOf(c, monthNumber(a), b));
  if (!isDigits(b)) return certain(dayOf(c, monthNumber(b), a));
  return { dmy: dayOf(c, b, a), mdy: dayOf(c, a, b) };
}

/** A year of two digits lies from 1969 to 2068, as in POSIX. */
function dayOf(year: string, month: string | number, day: string | number): number {
  const century = year.length === 2 ? (Number(year) < 69 ? "20" : "19") : "";
  const padded = (part: string | number): string => String(part).padStart(2, "0");
  return parseIsoDate(`${century}${year}-${padded(month)}-${padded(day)}`);
}
