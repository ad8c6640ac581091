import { at, Doubles, get, getInt, Integers, put } from "../core/memory";

/** B(i, j) = G(r, c) − shift(r) − shift(c), for r = rows[i] and c = columns[j]. B is contiguous. */
// biome-ignore format: one operand a line
export function gramPart(
  m: i32, rows: Integers,
  n: i32, columns: Integers,
  gram: Doubles, stride: i32, shift: Doubles,
  b: Doubles,
): void {
  for (let i = 0; i < m; i++) {
    const source = at(gram, getInt(rows, i) * stride);
    const own = get(shift, getInt(rows, i));
    const target = at(b, i * n);
    for (let j = 0; j < n; j++) {
      const column = getInt(columns, j);
      put(target, j, get(source, column) - (own + get(shift, column)));
    }
  }
}
