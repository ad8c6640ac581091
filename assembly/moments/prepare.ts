// Brings n contiguous rows of p values to mean zero and a size of about 1, in two passes.
import { largestMagnitude } from "../blas/vector";
import { add, add2, at, clear, Doubles, get, get2, put, put2 } from "../core/memory";

/**
 * Subtracts origin and then offset from each row, since their sum would round away the offset's last
 * digits. Returns the largest magnitude left, or NaN if any entry is NaN or infinite.
 */
export function subtractMean(n: i32, p: i32, x: Doubles, origin: Doubles, offset: Doubles): f64 {
  let largest = 0.0;
  for (let i = 0; i < n; i++) {
    const row = at(x, i * p);
    for (let j = 0; j + 1 < p; j += 2) {
      put2(row, j, f64x2.sub(f64x2.sub(get2(row, j), get2(origin, j)), get2(offset, j)));
    }
    if (p & 1) put(row, p - 1, get(row, p - 1) - get(origin, p - 1) - get(offset, p - 1));
    largest = max(largest, largestMagnitude(p, row));
  }
  return largest;
}

/** Multiplies X by a factor, and writes each column's sum of squares. */
export function scaleAndSquare(n: i32, p: i32, factor: f64, x: Doubles, squares: Doubles): void {
  const factors = f64x2.splat(factor);
  clear(p, squares);
  for (let i = 0; i < n; i++) {
    const row = at(x, i * p);
    for (let j = 0; j + 1 < p; j += 2) {
      const pair = f64x2.mul(factors, get2(row, j));
      put2(row, j, pair);
      add2(squares, j, f64x2.mul(pair, pair));
    }
    if (p & 1) {
      put(row, p - 1, factor * get(row, p - 1));
      add(squares, p - 1, get(row, p - 1) * get(row, p - 1));
    }
  }
}
