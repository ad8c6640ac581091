// The stream of src/numeric/random.ts, continued in WebAssembly. A generator is its four words of
// state, followed by the widths and the heights of the normal's ziggurat.
import { at, Doubles, get, put } from "../core/memory";

export type Generator = usize;

const LAYERS: i32 = 128;
/** Where the tail starts, and the area of each layer under exp(−x²/2) (Marsaglia and Tsang, 2000). */
const TAIL: f64 = 3.442619855899;
const AREA: f64 = 9.91256303526217e-3;

export function generatorSize(): i32 {
  return 2 + 2 * (LAYERS + 1);
}

function widthsOf(generator: Generator): Doubles {
  return at(generator, 2);
}

function heightsOf(generator: Generator): Doubles {
  return at(generator, 3 + LAYERS);
}

/** Layer k is a box of width xₖ from the height f(xₖ) up to f(xₖ₊₁). The lowest takes in the tail. */
export function prepareGenerator(generator: Generator): void {
  let x = TAIL;
  put(widthsOf(generator), 0, AREA / Math.exp(-0.5 * x * x));
  for (let k = 1; k <= LAYERS; k++) {
    const height = Math.exp(-0.5 * x * x);
    put(widthsOf(generator), k, x);
    put(heightsOf(generator), k, height);
    x = k + 1 < LAYERS ? sqrt(-2 * Math.log(height + AREA / x)) : 0;
  }
}

/** Two steps of xoshiro128**, the first in the upper half. */
function bits(generator: Generator): u64 {
  let a = load<u32>(generator, 0);
  let b = load<u32>(generator, 4);
  let c = load<u32>(generator, 8);
  let d = load<u32>(generator, 12);
  let result: u64 = 0;
  for (let step = 0; step < 2; step++) {
    result = (result << 32) | u64(rotl<u32>(b * 5, 7) * 9);
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = rotl<u32>(d, 11);
  }
  store<u32>(generator, a, 0);
  store<u32>(generator, b, 4);
  store<u32>(generator, c, 8);
  store<u32>(generator, d, 12);
  return result;
}

const TWO_TO_MINUS_52: f64 = f64.EPSILON;

/** Uniform on the open interval (0, 1). */
export function uniform(generator: Generator): f64 {
  return (f64(i64(bits(generator) >> 12)) + 0.5) * TWO_TO_MINUS_52;
}

/** Standard normal. The layer and the position take separate bits. */
export function normal(generator: Generator): f64 {
  while (true) {
    const drawn = bits(generator);
    const layer = i32(drawn) & (LAYERS - 1);
    const x = f64(i64(drawn) >> 11) * TWO_TO_MINUS_52 * get(widthsOf(generator), layer);
    if (abs(x) < get(widthsOf(generator), layer + 1)) return x;
    if (layer === 0) return copysign(normalTail(generator, TAIL), x);
    const floor = get(heightsOf(generator), layer);
    const rise = get(heightsOf(generator), layer + 1) - floor;
    if (floor + uniform(generator) * rise < Math.exp(-0.5 * x * x)) return x;
  }
}

/** A normal beyond `bound` ≥ 0, by Robert's (1995) exponential proposals: 3 in 4 pass, or more. */
export function normalTail(generator: Generator, bound: f64): f64 {
  const rate = (bound + sqrt(bound * bound + 4)) / 2;
  while (true) {
    const x = bound - Math.log(uniform(generator)) / rate;
    const loss = 0.5 * (x - rate) * (x - rate);
    const u = uniform(generator);
    // 1 − loss ≤ exp(−loss) mostly spares the exponential. A NaN passes, and so cannot loop.
    if (u < 1 - loss || !(u > Math.exp(-loss))) return x;
  }
}
