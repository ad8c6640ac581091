// From observations to the cross-products that the elimination takes.
import { addVectorMatrix } from "../blas/matvec";
import { addProduct, FULL } from "../blas/product";
import { interpolateRows } from "../core/interpolate";
import { at, clear, Doubles, getInt, Integers, putInt } from "../core/memory";
import { repeatsPrevious } from "../scores/conditional";

/**
 * With X the table (size × n) at a visit's times, writes Xᵀr for each visit, and XᵀX for each run
 * of visits at the same times. Returns the number of those patterns. `design` holds the largest X.
 */
export function visitProducts(
  visits: i32,
  offsets: Integers,
  t: Doubles,
  residuals: Doubles,
  size: i32,
  grid: Doubles,
  n: i32,
  table: Doubles,
  patternOf: Integers,
  grams: Doubles,
  moments: Doubles,
  design: Doubles,
): i32 {
  let patterns = 0;
  clear(visits * n, moments);
  for (let j = 0; j < visits; j++) {
    const first = getInt(offsets, j);
    const m = getInt(offsets, j + 1) - first;
    if (j === 0 || !repeatsPrevious(j, offsets, t)) {
      const gram = at(grams, patterns++ * n * n);
      interpolateRows(m, at(t, first), size, grid, n, table, design);
      clear(n * n, gram);
      addProduct(FULL, n, n, m, 1, design, 1, n, design, n, 1, gram, n);
    }
    putInt(patternOf, j, patterns - 1);
    addVectorMatrix(m, n, 1, at(residuals, first), 1, design, n, at(moments, j * n));
  }
  return patterns;
}
