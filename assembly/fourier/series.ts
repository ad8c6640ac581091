// The product with a banded block-Toeplitz matrix, yₜ = Σₕ Rₕxₜ₋ₕ for |h| ≤ reach, by overlap and
// save. The Rₕ are real, so two stretches of the series share one complex transform.
import { Complexes, complexAt, conjugate, getComplex, putComplex, timesI } from "../core/complex";
import { clear, Doubles, get, put } from "../core/memory";
import { addProduct2 } from "../core/simd";
import { fft } from "./fft";

export function seriesScratch(size: i32, p: i32): i32 {
  return 4 * size * p;
}

/** x and `out` are n × p. `spectra` is the transform of the Rₕ at `size` frequencies, over `size`. */
export function convolveSeries(
  n: i32,
  p: i32,
  reach: i32,
  size: i32,
  roots: Complexes,
  spectra: Complexes,
  x: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  const stretch = size - 2 * reach;
  const waves = scratch;
  const filtered = complexAt(waves, size * p);
  for (let start = 0; start < n; start += 2 * stretch) {
    clear(2 * size * p, waves);
    for (let part = 0; part < 2; part++) {
      const first = (start + part * stretch - reach) * p;
      const end = min(first + size * p, n * p);
      for (let j = max(first, 0); j < end; j++) put(waves, 2 * (j - first) + part, get(x, j));
    }
    fft(size, p, roots, waves, filtered);
    for (let f = 0; f < size; f++) {
      filter(p, complexAt(spectra, f * p * p), complexAt(waves, f * p), complexAt(filtered, f * p));
    }
    fft(size, p, roots, filtered, waves);
    for (let part = 0; part < 2; part++) {
      const first = (start + part * stretch - reach) * p;
      const end = min(first + (reach + stretch) * p, n * p);
      for (let j = first + reach * p; j < end; j++) {
        put(out, j, (1 - 2 * part) * get(filtered, 2 * (j - first) + part));
      }
    }
  }
}

/** The conjugate of Az. */
function filter(p: i32, a: Complexes, z: Complexes, out: Complexes): void {
  for (let k = 0; k < p; k++) {
    let byReal = f64x2.splat(0);
    let byImaginary = byReal;
    for (let l = 0; l < p; l++) {
      const entry = getComplex(a, k * p + l);
      byReal = addProduct2(byReal, entry, v128.load64_splat(complexAt(z, l)));
      byImaginary = addProduct2(byImaginary, entry, v128.load64_splat(complexAt(z, l), 8));
    }
    putComplex(out, k, conjugate(f64x2.add(byReal, timesI(byImaginary))));
  }
}
