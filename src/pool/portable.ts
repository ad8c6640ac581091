// Data and fits in forms that survive the copy to another thread, which keeps no methods.
import { isRecord, range } from "../data/arrays.js";
import { type ArrowTable, isArrowTable, type MlMatrix, readMatrix } from "../data/matrix.js";
import type { Json } from "../data/saved.js";

interface ArrowColumns extends Pick<ArrowTable, "numRows" | "schema"> {
  readonly arrowColumns: readonly unknown[][];
}

/** Data or options, with Arrow tables and ml-matrix objects as plain values. */
export function toPortable(input: unknown): unknown {
  return replacing(input, (value) => {
    if (isArrowTable(value)) return columnsOf(value);
    const isMlMatrix = typeof value.get === "function" && "columns" in value;
    return isMlMatrix ? readMatrix(value as unknown as MlMatrix, "The matrix") : undefined;
  });
}

export function fromPortable(input: unknown): unknown {
  return replacing(input, ({ arrowColumns, ...table }) =>
    Array.isArray(arrowColumns)
      ? { ...table, getChildAt: (j: number) => arrowColumns[j] }
      : undefined,
  );
}

/** Tables lie at most this deep: in a field of one of several data sets, say. */
const DEPTH = 3;

function replacing(
  value: unknown,
  replace: (record: Record<string, unknown>) => object | undefined,
  depth = DEPTH,
): unknown {
  if (!isRecord(value)) return value;
  const replaced = replace(value);
  if (replaced || depth === 0 || Object.getPrototypeOf(value) !== Object.prototype)
    return replaced ?? value;
  return mapFields(value, (field) => replacing(field, replace, depth - 1));
}

function columnsOf(table: ArrowTable): ArrowColumns {
  const fields = table.schema.fields.map(({ name }) => ({ name }));
  const arrowColumns = range(fields.length).map((j) => [...(table.getChildAt(j) ?? [])]);
  return { numRows: table.numRows, schema: { fields }, arrowColumns };
}

/** Shorter lists cost less to copy than to give a buffer of their own. */
const SHORTEST_PACKED = 128;

/** A saved model with its long lists of numbers as typed arrays, which `load` reads as well. */
export function packed(saved: Json): unknown {
  if (isRecord(saved)) return mapFields(saved, (field) => packed(field as Json));
  if (!Array.isArray(saved)) return saved;
  const isVector = saved.length >= SHORTEST_PACKED && saved.every((x) => typeof x === "number");
  return isVector ? new Float64Array(saved as number[]) : saved.map(packed);
}

function mapFields(record: object, change: (field: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(record).map(([name, field]) => [name, change(field)]));
}
