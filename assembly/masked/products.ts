// Products of sparse rows. Row i holds the entries from offsets[i] up to offsets[i + 1], whose
// columns ascend.
import { add, at, Doubles, get, getInt, Integers } from "../core/memory";

/** Adds Σᵢ aᵢbᵢᵀ to a size × size matrix, or to its lower triangle alone. */
export function addMaskedProducts(
  rows: i32,
  offsets: Integers,
  columns: Integers,
  a: Doubles,
  b: Doubles,
  lower: bool,
  size: i32,
  target: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const start = getInt(offsets, i);
    const end = getInt(offsets, i + 1);
    for (let j = start; j < end; j++)
      scatter(
        start,
        lower ? j + 1 : end,
        columns,
        get(a, j),
        b,
        at(target, getInt(columns, j) * size),
      );
  }
}

/** y += Σᵢ aᵢ(aᵢᵀx) */
export function addMaskedImage(
  rows: i32,
  offsets: Integers,
  columns: Integers,
  a: Doubles,
  x: Doubles,
  y: Doubles,
): void {
  for (let i = 0; i < rows; i++) {
    const start = getInt(offsets, i);
    const end = getInt(offsets, i + 1);
    let overlap = 0.0;
    for (let j = start; j < end; j++) overlap += get(a, j) * get(x, getInt(columns, j));
    scatter(start, end, columns, overlap, a, y);
  }
}

function scatter(
  start: i32,
  end: i32,
  columns: Integers,
  factor: f64,
  values: Doubles,
  y: Doubles,
): void {
  for (let j = start; j < end; j++) add(y, getInt(columns, j), factor * get(values, j));
}
