// Piecewise linear interpolation on an ascending grid of at least two points. Outside the grid the
// nearest end holds.
import { at, Doubles, get, get2, put, put2 } from "./memory";
import { addProduct2 } from "./simd";

/** The cell i, from 0 to size − 2, with grid[i] ≤ x ≤ grid[i + 1]. O(1) on an even grid. */
export function cellOf(x: f64, size: i32, grid: Doubles): i32 {
  const last = size - 2;
  const share = (x - get(grid, 0)) / (get(grid, size - 1) - get(grid, 0));
  if (!(share > 0)) return 0;
  if (share >= 1) return last;
  const guess = min(i32(share * (size - 1)), last);
  if (get(grid, guess) <= x && x <= get(grid, guess + 1)) return guess;
  return min(countBelow(x, size, grid) - 1, last);
}

/** How many of the ascending values are below x. */
export function countBelow(x: f64, size: i32, values: Doubles): i32 {
  let low = 0;
  for (let high = size; low < high; ) {
    const middle = (low + high) >> 1;
    if (get(values, middle) < x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How far x lies through its cell, from 0 to 1. */
export function shareOfCell(x: f64, cell: i32, grid: Doubles): f64 {
  const share = (x - get(grid, cell)) / (get(grid, cell + 1) - get(grid, cell));
  return max(0, min(share, 1));
}

/** Row i of `out` (count × cols) is the table (size × cols, a row for each grid point) at xᵢ. */
export function interpolateRows(
  count: i32,
  x: Doubles,
  size: i32,
  grid: Doubles,
  cols: i32,
  table: Doubles,
  out: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const cell = cellOf(get(x, i), size, grid);
    const share = shareOfCell(get(x, i), cell, grid);
    const before = at(table, cell * cols);
    const after = at(before, cols);
    const row = at(out, i * cols);
    const near = f64x2.splat(1 - share);
    const far = f64x2.splat(share);
    for (let k = 0; k + 1 < cols; k += 2) {
      put2(row, k, addProduct2(f64x2.mul(near, get2(before, k)), far, get2(after, k)));
    }
    const k = cols - 1;
    if (cols & 1) put(row, k, (1 - share) * get(before, k) + share * get(after, k));
  }
}
