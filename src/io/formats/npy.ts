import { range, tabulate } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { requireShape } from "../limits.js";
import type { Table } from "../table/table.js";

/** A NumPy vector or matrix of real numbers. */
export async function readNpy(bytes: ArrayBuffer, table: Table): Promise<void> {
  const { parse } = await import("npyjs");
  const { data, shape, dtype, fortranOrder } = parse(bytes);
  if (!/^[fiub]/.test(dtype) || shape.length < 1 || shape.length > 2) {
    const found = `type ${dtype} and shape (${shape.join(", ")})`;
    throw invalidInput(`The array has ${found}. Save a matrix of real numbers.`);
  }
  const values = data as unknown as ArrayLike<number | bigint | boolean>;
  const [rows, cols = 1] = shape;
  requireShape(rows, cols);
  if (values.length !== rows * cols) {
    throw invalidInput(
      `The array should hold ${rows} × ${cols} values, but holds ${values.length}.`,
    );
  }
  const [down, across] = fortranOrder ? [1, rows] : [cols, 1];
  table.unit = "row";
  table.hasHeader = false;
  table.addColumns(
    range(cols).map(() => ""),
    rows,
    (j) => tabulate(rows, (i) => Number(values[i * down + j * across])),
  );
}
