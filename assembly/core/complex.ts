// Complex numbers as the pair (real part, imaginary part), in one vector.
import { Doubles, get2, put2 } from "./memory";
import { addProduct2, highLanes, lowLanes } from "./simd";

/** The address of an array of complex numbers. Its indices count pairs of doubles. */
export type Complexes = Doubles;

export function complexAt(x: Complexes, i: i32): Complexes {
  return x + (usize(i) << 4);
}

export function getComplex(x: Complexes, i: i32): v128 {
  return get2(x, 2 * i);
}

export function putComplex(x: Complexes, i: i32, value: v128): void {
  put2(x, 2 * i, value);
}

export function conjugate(z: v128): v128 {
  return v128.xor(z, f64x2(0, -0.0));
}

export function timesI(z: v128): v128 {
  return v128.xor(v128.shuffle<f64>(z, z, 1, 0), f64x2(-0.0, 0));
}

export function timesReal(z: v128, factor: f64): v128 {
  return f64x2.mul(z, f64x2.splat(factor));
}

export function times(z: v128, w: v128): v128 {
  return addProduct2(f64x2.mul(z, lowLanes(w, w)), timesI(z), highLanes(w, w));
}
