// Products with stationary correlation matrices on a lattice, which are convolutions. The lattice
// sits in the corner of a torus of rows × cols cells, at least twice its size each way.
import {
  Complexes,
  complexAt,
  conjugate,
  getComplex,
  putComplex,
  timesReal,
} from "../core/complex";
import { add, at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";
import { fft } from "./fft";

export function latticeScratch(rows: i32, cols: i32): i32 {
  return 4 * rows * cols;
}

/**
 * The transform of the rows × used matrix `x`, padded with zeros to rows × cols, as the cols × rows
 * matrix `out`. `roots` holds the unit roots for rows, then those for cols. `x` is destroyed, and
 * needs as much room as `out`.
 */
export function transformPlane(
  rows: i32,
  cols: i32,
  used: i32,
  roots: Complexes,
  x: Complexes,
  out: Complexes,
): void {
  fft(rows, used, roots, x, out);
  transposeComplex(rows, used, x, out);
  clear(2 * (cols - used) * rows, complexAt(out, used * rows));
  fft(cols, rows, complexAt(roots, rows), out, x);
}

/**
 * Convolves each of the p columns of x with its own kernel, two at a time as the parts of one
 * complex field. Site i lies in cell `cells[i]` of a rows × used matrix. `spectra` holds each
 * kernel's real transform, as `transformPlane` lays it out, over rows·cols.
 */
export function convolveLattice(
  n: i32,
  p: i32,
  cells: Integers,
  rows: i32,
  cols: i32,
  used: i32,
  roots: Complexes,
  spectra: Doubles,
  x: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  const size = rows * cols;
  const field = scratch;
  const waves = complexAt(field, size);
  for (let k = 0; k < p; k += 2) {
    const parts = min(2, p - k);
    clear(2 * rows * used, field);
    for (let i = 0; i < n; i++) {
      for (let l = 0; l < parts; l++) add(field, 2 * getInt(cells, i) + l, get(x, i * p + k + l));
    }
    transformPlane(rows, cols, used, roots, field, waves);
    filterPair(
      cols,
      rows,
      at(spectra, k * size),
      at(spectra, (k + parts - 1) * size),
      waves,
      field,
    );
    fft(cols, rows, complexAt(roots, rows), field, waves);
    transposeComplex(used, rows, field, waves);
    fft(rows, used, roots, waves, field);
    for (let i = 0; i < n; i++) {
      put(out, i * p + k, get(waves, 2 * getInt(cells, i)));
      if (parts === 2) put(out, i * p + k + 1, -get(waves, 2 * getInt(cells, i) + 1));
    }
  }
}

/** The conjugate of aX + ibY for Z = X + iY, which is ½(a + b)·conj Z(ω) + ½(a − b)·Z(−ω). */
function filterPair(m: i32, n: i32, a: Doubles, b: Doubles, z: Complexes, out: Complexes): void {
  for (let i = 0; i < m; i++) {
    const opposite = complexAt(z, ((m - i) % m) * n);
    for (let j = 0; j < n; j++) {
      const k = i * n + j;
      const own = timesReal(conjugate(getComplex(z, k)), 0.5 * (get(a, k) + get(b, k)));
      const other = timesReal(getComplex(opposite, j ? n - j : 0), 0.5 * (get(a, k) - get(b, k)));
      putComplex(out, k, f64x2.add(own, other));
    }
  }
}

function transposeComplex(m: i32, n: i32, x: Complexes, out: Complexes): void {
  for (let j = 0; j < n; j++) {
    for (let i = 0; i < m; i++) putComplex(out, j * m + i, getComplex(x, i * n + j));
  }
}
