// A column as ids or labels.
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { formatDate, Kind, numberIn } from "./cell.js";
import type { Column } from "./column.js";
import type { Table } from "./table.js";

/** The share of a column's cells up to which odd ones are more likely damage than design. */
export const FEW = 0.02;
const SPREADSHEET_ERROR = /^(#(ref|value|div\/0|num|null|spill|calc)!|#name\?|err:\d{3})$/i;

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
  if (column.counts[Kind.text] + column.counts[Kind.date] === 0) return Array.from(values);
  const labels = labelsOf(column);
  checkStrays(table, column, labels);
  return labels;
}

/** A damaged cell would pass for a subject of its own. */
function checkStrays(table: Table, column: Column, labels: readonly string[]): void {
  const error = column.texts.find((text) => SPREADSHEET_ERROR.test(text));
  if (error !== undefined) {
    const problem = `${show(error)} is a spreadsheet's error, not an id.`;
    throw table.fault(labels.indexOf(error), column, problem);
  }
  const words = column.length - column.numeric;
  if (words === 0 || words > FEW * column.length) return;
  const row = labels.findIndex((label) => !numberIn(label));
  table.notes.push(
    `The ids are numbers in all but ${counted(words, "row")}, such as ${show(labels[row])} at ${table.place(row, column)}. Each is taken as an id: check that it is one.`,
  );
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
