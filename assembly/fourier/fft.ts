// The discrete Fourier transform Xₖ = Σⱼ xⱼe^(−2πijk/n) of every column of a matrix, for n = 2ᵃ3ᵇ.
// Stockham's form needs no reordering, and its inner loop runs along the rows. There is no inverse
// kernel: the inverse is the conjugate of the transform of the conjugate, over n.
import {
  Complexes,
  complexAt,
  getComplex,
  putComplex,
  times,
  timesI,
  timesReal,
} from "../core/complex";
import { copy, put } from "../core/memory";

const SINE_OF_THIRD = 0.8660254037844386;

/** e^(−2πik/n) for k < n. */
export function unitRoots(n: i32, roots: Complexes): void {
  for (let k = 0; k < n; k++) {
    const angle = (-2 * Math.PI * k) / n;
    put(roots, 2 * k, Math.cos(angle));
    put(roots, 2 * k + 1, Math.sin(angle));
  }
}

/** Transforms the n × width matrix in place. The scratch is as large as the matrix. */
export function fft(n: i32, width: i32, roots: Complexes, x: Complexes, scratch: Complexes): void {
  let source = x;
  let target = scratch;
  for (let done = 1; done < n; ) {
    const left = n / done;
    const radix = left % 4 === 0 ? 4 : left % 2 === 0 ? 2 : 3;
    const groups = left / radix;
    const run = done * width;
    for (let p = 0; p < groups; p++) {
      const from = complexAt(source, p * run);
      const to = complexAt(target, radix * p * run);
      if (radix === 4) combineFour(run, groups * run, roots, p * done, from, to);
      else if (radix === 2) combineTwo(run, groups * run, roots, p * done, from, to);
      else combineThree(run, groups * run, roots, p * done, from, to);
    }
    const written = target;
    target = source;
    source = written;
    done *= radix;
  }
  if (source !== x) copy(2 * n * width, source, x);
}

// Each takes `run` short transforms of inputs `gap` apart, and turns output k by roots[k·turn].

function combineTwo(
  run: i32,
  gap: i32,
  roots: Complexes,
  turn: i32,
  x: Complexes,
  y: Complexes,
): void {
  const root = getComplex(roots, turn);
  for (let q = 0; q < run; q++) {
    const a = getComplex(x, q);
    const b = getComplex(x, q + gap);
    putComplex(y, q, f64x2.add(a, b));
    putComplex(y, q + run, times(f64x2.sub(a, b), root));
  }
}

function combineThree(
  run: i32,
  gap: i32,
  roots: Complexes,
  turn: i32,
  x: Complexes,
  y: Complexes,
): void {
  const first = getComplex(roots, turn);
  const second = getComplex(roots, 2 * turn);
  for (let q = 0; q < run; q++) {
    const a = getComplex(x, q);
    const b = getComplex(x, q + gap);
    const c = getComplex(x, q + 2 * gap);
    const sum = f64x2.add(b, c);
    const middle = f64x2.sub(a, timesReal(sum, 0.5));
    const side = timesReal(timesI(f64x2.sub(b, c)), SINE_OF_THIRD);
    putComplex(y, q, f64x2.add(a, sum));
    putComplex(y, q + run, times(f64x2.sub(middle, side), first));
    putComplex(y, q + 2 * run, times(f64x2.add(middle, side), second));
  }
}

function combineFour(
  run: i32,
  gap: i32,
  roots: Complexes,
  turn: i32,
  x: Complexes,
  y: Complexes,
): void {
  const first = getComplex(roots, turn);
  const second = getComplex(roots, 2 * turn);
  const third = getComplex(roots, 3 * turn);
  for (let q = 0; q < run; q++) {
    const a = getComplex(x, q);
    const b = getComplex(x, q + gap);
    const c = getComplex(x, q + 2 * gap);
    const d = getComplex(x, q + 3 * gap);
    const even = f64x2.add(a, c);
    const odd = f64x2.add(b, d);
    const middle = f64x2.sub(a, c);
    const side = timesI(f64x2.sub(b, d));
    putComplex(y, q, f64x2.add(even, odd));
    putComplex(y, q + run, times(f64x2.sub(middle, side), first));
    putComplex(y, q + 2 * run, times(f64x2.sub(even, odd), second));
    putComplex(y, q + 3 * run, times(f64x2.add(middle, side), third));
  }
}
