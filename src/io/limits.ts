import { CovariaError } from "../data/errors.js";
import type { Description } from "./types.js";

/** Past these a file is refused as soon as that is known. docs/files.md states them. */
export const LIMITS = {
  cells: 200_000_000,
  rows: 50_000_000,
  columns: 500_000,
  /** Characters in one line, or in one record whose quotes span lines. */
  line: 16_000_000,
  /** Different texts in one column. */
  texts: 10_000_000,
  /** Bytes of a format that is read whole, and of a workbook once unpacked. */
  bytes: 500_000_000,
} as const;

export function overLimit(problem: string, limit: number, unit: string, remedy: string): Error {
  const most = limit.toLocaleString("en-US");
  return new CovariaError("TOO_LARGE", `${problem} more than ${most} ${unit}. ${remedy}`);
}

export function requireShape(rows: number, columns: number): void {
  const refuse = (unit: "rows" | "columns" | "cells"): Error =>
    overLimit("The table has", LIMITS[unit], unit, "Save the part that you need.");
  if (columns > LIMITS.columns) throw refuse("columns");
  if (rows > LIMITS.rows) throw refuse("rows");
  if (rows * columns > LIMITS.cells) throw refuse("cells");
}

export function requireBytes(size: number): void {
  if (size <= LIMITS.bytes) return;
  throw overLimit("The file holds", LIMITS.bytes, "bytes", "Save it as CSV, which streams.");
}

export function requireLineLength(length: number, line: number): void {
  if (length <= LIMITS.line) return;
  const remedy = "Check its line ends, and look for a quote that is never closed.";
  throw overLimit(`Line ${line} has`, LIMITS.line, "characters", remedy);
}

/** A smaller file is fitted in about the time that threads take to start. */
export function isWorthThreads({ rows, names }: Description): boolean {
  return rows * names.length >= 200_000;
}
