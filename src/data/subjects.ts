// Groups rows by their subject's id.
import { invalidInput } from "./errors.js";
import { show } from "./text.js";

export type Id = string | number;

export interface Grouping {
  /** The distinct ids, sorted. */
  readonly ids: Id[];
  /** For each row, the position of its id in `ids`. */
  readonly groupOf: Int32Array;
}

export function readId(value: unknown, row: number, name: string): Id {
  if (typeof value === "string" || Number.isFinite(value)) return value as Id;
  if (typeof value === "bigint")
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  throw invalidInput(`Entry ${row} of ${name} is ${show(value)}. It must be text or a number.`);
}

export function readIds(column: ArrayLike<unknown>, name: string): Id[] {
  const ids = new Array<Id>(column.length);
  for (let row = 0; row < ids.length; row++) ids[row] = readId(column[row], row, name);
  return ids;
}

/** Numbers sort by value, and so do the digits within text: "s2" comes before "s10". */
export function groupById(column: ArrayLike<unknown>, name: string): Grouping {
  const groupOf = new Int32Array(column.length);
  const seen: Id[] = [];
  // Ascending numbers, the usual case for large inputs, need no table.
  let positions: Map<Id, number> | undefined;
  for (let row = 0, end = 0; row < column.length; row = end) {
    const id = readId(column[row], row, name);
    const ascends = typeof id === "number" && (row === 0 || id > (seen[seen.length - 1] as number));
    if (!ascends) positions ??= new Map(seen.map((earlier, i) => [earlier, i]));
    let group = positions?.get(id);
    if (group === undefined) {
      group = seen.push(id) - 1;
      positions?.set(id, group);
    }
    end = labelRun(column, row, group, groupOf);
  }
  if (!positions) return { ids: seen, groupOf };

  const order = sortedOrder(seen);
  if (order.every((position, i) => position === i)) return { ids: seen, groupOf };
  const rank = new Int32Array(seen.length);
  for (let i = 0; i < order.length; i++) rank[order[i]] = i;
  for (let row = 0; row < groupOf.length; row++) groupOf[row] = rank[groupOf[row]];
  return { ids: order.map((i) => seen[i]), groupOf };
}

/** Gives the group to the run of equal values that starts at a row, and returns its end. */
function labelRun(
  column: ArrayLike<unknown>,
  start: number,
  group: number,
  groupOf: Int32Array,
): number {
  const value = column[start];
  const { length } = groupOf;
  let end = start;
  do groupOf[end++] = group;
  while (end < length && column[end] === value);
  return end;
}

function sortedOrder(ids: readonly Id[]): number[] {
  const keys = ids.map((id) =>
    typeof id === "number" ? id : id.replace(/\d+/g, (digits) => digits.padStart(20, "0")),
  );
  return ids.map((_, i) => i).sort((i, j) => compare(keys[i], keys[j]) || compare(ids[i], ids[j]));
}

function compare(a: Id, b: Id): number {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return a < b ? -1 : Number(a > b);
}
