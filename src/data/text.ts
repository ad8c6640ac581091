// Wording for messages and summaries.

/** Any value, briefly. Text is quoted and escaped, so that it cannot steer a terminal. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    const quoted = JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
    return quoted.replace(/\p{Cc}/gu, "\ufffd");
  }
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "an array";
  if (typeof value === "function") return "a function";
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "an invalid date" : "a date";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function formatNumber(value: number, digits = 4): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e15) return String(value);
  const magnitude = Math.abs(value);
  if (magnitude >= 1e7 || magnitude < 1e-4) return value.toExponential(digits - 1);
  return String(Number(value.toPrecision(digits)));
}

export function formatPercent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

/** "ledoitWolf" as "ledoit-wolf" */
export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** "1 row", "3 rows" */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** "a, b, c, d, e and 7 more" */
export function listed(items: readonly string[], most = 5): string {
  const rest = items.length - most;
  return items.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** Rows of cells as lines, each column right-aligned. */
export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  return rows.map((row) => row.map((cell, j) => cell.padStart(widths[j])).join("  "));
}

/** " Did you mean …?" when a known name is close to the one given, and otherwise nothing. */
export function suggestion(given: string, known: readonly string[]): string {
  let best = "";
  let shortest = Math.max(2, Math.ceil(given.length / 3) + 1);
  for (const name of known) {
    if (Math.abs(name.length - given.length) >= shortest) continue;
    const distance = editDistance(given.toLowerCase(), name.toLowerCase());
    if (distance < shortest) [best, shortest] = [name, distance];
  }
  return best ? ` Did you mean ${show(best)}?` : "";
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + Number(a[i] !== b[j])));
    }
    above = row;
  }
  return above[b.length];
}
