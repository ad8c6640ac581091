import { hypotenuse, rotate } from "../blas/vector";
import { CONVERGED, EPSILON, NOT_CONVERGED, TINY } from "../core/constants";
import { add, at, Doubles, get, put } from "../core/memory";

const SWEEPS_PER_EIGENVALUE = 30;

/**
 * Diagonalises a tridiagonal matrix of norm about 1 by the implicit QL iteration with Wilkinson's
 * shift. `d` becomes the eigenvalues, unsorted, and `e` (n entries, the last spare) is destroyed.
 * The rotations are applied to n rows of `width` entries: start from the identity to get the
 * eigenvectors as rows, or pass a width of 0 for the values alone.
 */
export function implicitQl(
  n: i32,
  d: Doubles,
  e: Doubles,
  width: i32,
  rows: Doubles,
  stride: i32,
): i32 {
  let sweepsLeft = SWEEPS_PER_EIGENVALUE * n;
  for (let top = 0; top < n; ) {
    let bottom = top;
    while (bottom < n - 1 && !isNegligible(d, e, bottom)) bottom++;
    if (bottom === top) top++;
    else if (sweepsLeft-- === 0) return NOT_CONVERGED;
    else sweep(bottom - top, at(d, top), at(e, top), width, at(rows, top * stride), stride);
  }
  return CONVERGED;
}

function isNegligible(d: Doubles, e: Doubles, i: i32): bool {
  return abs(get(e, i)) <= 0.5 * EPSILON * (abs(get(d, i)) + abs(get(d, i + 1)) + EPSILON);
}

/** Chases one bulge from row `last` up to row 0. */
function sweep(last: i32, d: Doubles, e: Doubles, width: i32, rows: Doubles, stride: i32): void {
  const ratio = (get(d, 1) - get(d, 0)) / (2 * get(e, 0));
  const shift = get(d, 0) - get(e, 0) / (ratio + copysign(hypotenuse(ratio, 1), ratio));
  let pivot = get(d, last) - shift;
  let cosine = 1.0;
  let sine = 1.0;
  let carried = 0.0;
  let i = last - 1;
  for (; i >= 0; i--) {
    const bulge = sine * get(e, i);
    const coupling = cosine * get(e, i);
    const square = bulge * bulge + pivot * pivot;
    // The bulge has all but underflowed, which splits the matrix here.
    if (square < TINY) {
      put(e, i + 1, 0);
      break;
    }
    // Each step waits for the last, so the root and the division are kept side by side.
    const radius = sqrt(square);
    const inverse = 1 / square;
    const below = get(d, i + 1) - carried;
    const mixed = ((get(d, i) - below) * bulge + 2 * pivot * coupling) * inverse;
    sine = bulge * inverse * radius;
    cosine = pivot * inverse * radius;
    carried = bulge * mixed;
    pivot = pivot * mixed - coupling;
    put(e, i + 1, radius);
    put(d, i + 1, below + carried);
    if (width > 0) rotate(width, cosine, sine, at(rows, (i + 1) * stride), at(rows, i * stride));
  }
  add(d, i + 1, -carried);
  if (i < 0) put(e, 0, pivot);
  put(e, last, 0);
}
