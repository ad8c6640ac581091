// A column as ids or labels.
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { formatDate, Kind } from "./cell.js";
import type { Column } from "./column.js";
import type { Table } from "./table.js";

export function labelsOf({ length, kinds, values, texts }: Column): string[] {
  return Array.from({ length }, (_, i) => {
    if (kinds[i] === Kind.text) return texts[values[i]];
    if (kinds[i] === Kind.date) return formatDate(values[i]);
    return kinds[i] === Kind.missing ? "" : String(values[i]);
  });
}

/** Numbers if every id is one, and otherwise text. */
export function idsOf(table: Table, column: Column): Id[] {
  const gap = column.examples[Kind.missing];
  if (gap) {
    const remedy = gap.text ? ` If ${show(gap.text)} is an id, give --na "".` : "";
    throw table.fault(gap.row, column, `the id is missing.${remedy}`);
  }
  const values = column.values.subarray(0, column.length);
  const rounded = values.findIndex((value) => Math.abs(value) > Number.MAX_SAFE_INTEGER);
  if (rounded >= 0) {
    throw table.fault(
      rounded,
      column,
      "the id has more digits than a number holds. Store ids as text.",
    );
  }
  return column.counts[Kind.text] + column.counts[Kind.date] > 0
    ? labelsOf(column)
    : Array.from(values);
}

/** For each of the first rows, a number that it shares with exactly the rows of the same content. */
export function groupsOf(
  { kinds, values }: Column,
  length: number,
): { count: number; of: Int32Array } {
  const [numbers, texts] = [new Map<number, number>(), new Map<number, number>()];
  const of = new Int32Array(length);
  for (let i = 0; i < length; i++) {
    const seen = kinds[i] === Kind.text ? texts : numbers;
    of[i] = seen.get(values[i]) ?? numbers.size + texts.size;
    seen.set(values[i], of[i]);
  }
  return { count: numbers.size + texts.size, of };
}
