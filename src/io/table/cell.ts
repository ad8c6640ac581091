// What one cell holds, judged from that cell alone.
import { parseIsoDate } from "../../data/times.js";

/** A number's kind says what its marks reveal of the file's decimal mark. */
export const Kind = {
  /** Nothing: 12, or a number from a typed format. */
  plain: 0,
  /** 12.5, 1,234.5 or 1,234,567 */
  point: 1,
  /** 12,5, 1.234,5 or 1.234.567 */
  comma: 2,
  /** 1.234, whose value is 1.234 until the mark is settled */
  pointOrThousands: 3,
  /** 1,234, likewise */
  commaOrThousands: 4,
  /** Milliseconds since 1970. */
  date: 5,
  text: 6,
  missing: 7,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export interface Cell {
  readonly kind: Kind;
  readonly value: number;
}

/** Spellings of a missing value, in lower case. An empty cell is always missing. */
export type Spellings = ReadonlySet<string>;

// biome-ignore format: by where they come from: R and pandas, spreadsheets, databases, SAS, people
export const USUAL_NA: Spellings = new Set([
  "na", "nan", "-nan", "<na>", "nat", "none", "#n/a", "#na", "#nv", "null", "\\n", ".",
  "n/a", "n.a.", "missing", "?", "-", "--", "–", "—",
]);

const MISSING: Cell = { kind: Kind.missing, value: Number.NaN };
const TEXT: Cell = { kind: Kind.text, value: Number.NaN };
const POWERS_OF_TEN = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];
const LONGEST_NUMBER = 400;

export function isNumber(kind: Kind): boolean {
  return kind < Kind.date;
}

export function readCell(content: unknown, na: Spellings): Cell {
  if (typeof content === "string") {
    const bare = na === USUAL_NA && bareNumber(content);
    if (bare) return bare;
    const text = content.trim();
    if (text === "" || na.has(text.toLowerCase())) return MISSING;
    return numberIn(text) ?? dateIn(text) ?? TEXT;
  }
  if (typeof content === "number" || typeof content === "bigint") {
    const isMissing = Number.isNaN(content) || (na !== USUAL_NA && na.has(String(content)));
    return isMissing ? MISSING : { kind: Kind.plain, value: Number(content) };
  }
  if (content instanceof Date) {
    return Number.isNaN(content.getTime())
      ? MISSING
      : { kind: Kind.date, value: content.getTime() };
  }
  return content === null || content === undefined ? MISSING : TEXT;
}

/** A cell as it would be typed. */
export function textOf(content: unknown): string {
  if (typeof content === "string") return content.replaceAll("\0", "").trim();
  if (content instanceof Date) return formatDate(content.getTime());
  return typeof content === "object" && content ? "(nested values)" : String(content ?? "");
}

/** ISO 8601 in UTC, without the parts that are zero. */
export function formatDate(milliseconds: number): string {
  const date = new Date(Math.round(milliseconds));
  if (Number.isNaN(date.getTime())) return "";
  return date.toISOString().replace(".000Z", "Z").replace("T00:00:00Z", "");
}

function dateIn(text: string): Cell | undefined {
  const value = text[4] === "-" ? parseIsoDate(text) : Number.NaN;
  return Number.isNaN(value) ? undefined : { kind: Kind.date, value };
}

export function numberIn(text: string): Cell | undefined {
  return bareNumber(text) ?? (text.length > LONGEST_NUMBER ? undefined : dressedNumber(text));
}

/**
 * Digits with at most a minus and one mark, as nearly every cell is. Up to 15 digits and a power of
 * ten are both exact, so their quotient is correctly rounded (Clinger, 1990).
 */
function bareNumber(text: string): Cell | undefined {
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  let whole = 0;
  let mark = -1;
  for (let i = start; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) whole = 10 * whole + digit;
    else if (mark < 0 && (digit === -2 || digit === -4)) mark = i;
    else return undefined;
  }
  const digits = text.length - start - (mark < 0 ? 0 : 1);
  if (digits <= 0) return undefined;
  const decimals = mark < 0 ? 0 : text.length - mark - 1;
  const isComma = mark >= 0 && text[mark] === ",";
  const value =
    digits <= 15
      ? (start ? -whole : whole) / POWERS_OF_TEN[decimals]
      : Number(isComma ? text.replace(",", ".") : text);
  if (decimals === 0) return { kind: Kind.plain, value };
  if (decimals === 3 && digits > 3 && digits <= 6 && text[start] !== "0") {
    return { kind: isComma ? Kind.commaOrThousands : Kind.pointOrThousands, value };
  }
  return { kind: isComma ? Kind.comma : Kind.point, value };
}

const EXPONENT = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)e[+-]?\d+$/i;
const DRESSED = /^([(+-]?)[$€£¥]? ?(-?)([\d.,' ]*\d|inf(?:inity)?|∞) ?([$€£¥%]?)([)-]?)$/i;
const GROUPED = /^([1-9]\d{0,2}([.,' ])(?:\d{2,3}\2)*\d{3})(?:([.,])(\d+))?$/;

/** With an exponent, a currency or percent sign, thousands marks, or an accountant's minus. */
function dressedNumber(typed: string): Cell | undefined {
  if (EXPONENT.test(typed)) {
    const kind = typed.includes(",") ? Kind.comma : typed.includes(".") ? Kind.point : Kind.plain;
    return { kind, value: Number(typed.replace(",", ".")) };
  }
  // Superscripts would fold into digits.
  if (/\p{No}/u.test(typed)) return undefined;
  const text = typed.normalize("NFKC").replace(/[−–]/g, "-").replaceAll("’", "'");
  if (EXPONENT.test(text)) return dressedNumber(text);
  const [, opening, minus, body, unit, closing] = DRESSED.exec(text) ?? [];
  if (body === undefined || (opening === "(") !== (closing === ")")) return undefined;
  const negations = [opening === "(" || opening === "-", minus, closing === "-"].filter(Boolean);
  const cell = /^[i∞]/i.test(body)
    ? { kind: Kind.plain, value: Infinity }
    : (bareNumber(body) ?? groupedNumber(body));
  if (!cell || negations.length > 1) return undefined;
  const value = negations.length > 0 ? -cell.value : cell.value;
  if (unit !== "%") return { kind: cell.kind, value };
  // No one writes thousands of percent with a mark.
  const kind = cell.kind > Kind.comma ? Kind.plain : cell.kind;
  return { kind, value: Number((value / 100).toPrecision(15)) };
}

function groupedNumber(body: string): Cell | undefined {
  const [, whole, group, mark, decimals = "0"] = GROUPED.exec(body) ?? [];
  if (whole === undefined || group === mark) return undefined;
  const value = Number(`${whole.replaceAll(group, "")}.${decimals}`);
  if (mark === "." || group === ",") return { kind: Kind.point, value };
  return { kind: mark === "," || group === "." ? Kind.comma : Kind.plain, value };
}
