import { at, Doubles, get, put } from "../core/memory";
import { addProduct2 } from "../core/simd";

/**
 * C = AB for matrices too small to repay packing. A is m × depth with any steps; B and C are
 * contiguous, with n columns. The 4 × 4 tiles at the edges overlap their neighbours.
 */
// biome-ignore format: the sizes, then one operand a line
export function smallProduct(
  m: i32, n: i32, depth: i32,
  a: Doubles, aRow: i32, aColumn: i32,
  b: Doubles,
  c: Doubles,
): void {
  if (m < 4 || n < 4) {
    for (let entry = 0; entry < m * n; entry++) {
      let sum = 0.0;
      for (let k = 0; k < depth; k++) sum += get(a, (entry / n) * aRow + k * aColumn) * get(b, k * n + (entry % n));
      put(c, entry, sum);
    }
    return;
  }
  for (let row = 0; row < m; row += 4) {
    const i = min(row, m - 4);
    for (let column = 0; column < n; column += 4) {
      const j = min(column, n - 4);
      putTile(depth, at(a, i * aRow), aRow, aColumn, at(b, j), n, at(c, i * n + j));
    }
  }
}

function putTile(
  depth: i32,
  a: Doubles,
  aRow: i32,
  aColumn: i32,
  b: Doubles,
  n: i32,
  c: Doubles,
): void {
  const zero = f64x2.splat(0);
  // biome-ignore format: the tile, two pairs to a row
  let s00 = zero, s01 = zero, s10 = zero, s11 = zero, s20 = zero, s21 = zero, s30 = zero, s31 = zero;
  for (let k = 0; k < depth; k++) {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let x = v128.load64_splat(a);
    s00 = addProduct2(s00, x, low);
    s01 = addProduct2(s01, x, high);
    x = v128.load64_splat(at(a, aRow));
    s10 = addProduct2(s10, x, low);
    s11 = addProduct2(s11, x, high);
    x = v128.load64_splat(at(a, 2 * aRow));
    s20 = addProduct2(s20, x, low);
    s21 = addProduct2(s21, x, high);
    x = v128.load64_splat(at(a, 3 * aRow));
    s30 = addProduct2(s30, x, low);
    s31 = addProduct2(s31, x, high);
    a = at(a, aColumn);
    b = at(b, n);
  }
  putFour(c, s00, s01);
  putFour(at(c, n), s10, s11);
  putFour(at(c, 2 * n), s20, s21);
  putFour(at(c, 3 * n), s30, s31);
}

function putFour(c: Doubles, low: v128, high: v128): void {
  v128.store(c, low);
  v128.store(c, high, 16);
}
