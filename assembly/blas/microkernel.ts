import { add2, at, Doubles, get2 } from "../core/memory";
import { addProduct2 } from "../core/simd";

/**
 * C += α·AᵀB on one 4 × 4 tile.
 *
 * Contract: `a` and `b` are packed slivers, `depth` groups of four consecutive doubles, padded
 * with zeros at an edge; `depth` ≥ 1; all sixteen entries of C may be written. The eight sums, two
 * vectors of B and one broadcast of A fit the registers of x86-64.
 */
export function microkernel(
  depth: i32,
  alpha: f64,
  a: Doubles,
  b: Doubles,
  c: Doubles,
  stride: i32,
): void {
  const zero = f64x2.splat(0);
  let left0 = zero;
  let right0 = zero;
  let left1 = zero;
  let right1 = zero;
  let left2 = zero;
  let right2 = zero;
  let left3 = zero;
  let right3 = zero;
  const end = at(a, 4 * depth);
  do {
    const left = get2(b, 0);
    const right = v128.load(b, 16);
    let factor = v128.load64_splat(a);
    left0 = addProduct2(left0, factor, left);
    right0 = addProduct2(right0, factor, right);
    factor = v128.load64_splat(a, 8);
    left1 = addProduct2(left1, factor, left);
    right1 = addProduct2(right1, factor, right);
    factor = v128.load64_splat(a, 16);
    left2 = addProduct2(left2, factor, left);
    right2 = addProduct2(right2, factor, right);
    factor = v128.load64_splat(a, 24);
    left3 = addProduct2(left3, factor, left);
    right3 = addProduct2(right3, factor, right);
    a += 32;
    b += 32;
  } while (a !== end);

  const scale = f64x2.splat(alpha);
  addRow(c, scale, left0, right0);
  addRow(at(c, stride), scale, left1, right1);
  addRow(at(c, 2 * stride), scale, left2, right2);
  addRow(at(c, 3 * stride), scale, left3, right3);
}

function addRow(row: Doubles, scale: v128, left: v128, right: v128): void {
  add2(row, 0, f64x2.mul(scale, left));
  add2(row, 2, f64x2.mul(scale, right));
}

/** Runs the micro-kernel `repeats` times on the same slivers: the ceiling for any product. */
export function repeatMicrokernel(
  repeats: i32,
  depth: i32,
  a: Doubles,
  b: Doubles,
  c: Doubles,
): void {
  for (let i = 0; i < repeats; i++) microkernel(depth, 1, a, b, c, 4);
}
