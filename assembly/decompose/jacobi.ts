import { dot, rotate } from "../blas/vector";
import { CONVERGED, EPSILON, NOT_CONVERGED, TINY } from "../core/constants";
import { checkpoint } from "../core/host";
import { at, Doubles, get, put } from "../core/memory";

const MAX_SWEEPS = 60;

/**
 * Makes the m rows of a normalised A orthogonal in their first n entries by one-sided Jacobi
 * rotations (Hestenes, 1958), and leaves their squared norms in `squares`. Rotations act on `width`
 * entries, so a matrix placed beside A records them. The test for each pair is relative to its own
 * norms, which keeps small singular values accurate (Demmel and Veselić, 1992).
 */
export function orthogonalizeRows(
  m: i32,
  n: i32,
  width: i32,
  a: Doubles,
  stride: i32,
  squares: Doubles,
): i32 {
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    for (let i = 0; i < m; i++) put(squares, i, dot(n, at(a, i * stride), at(a, i * stride)));
    let rotations = 0;
    for (let i = 0; i < m - 1; i++) {
      if (i % 64 === 63) checkpoint();
      rotations += rotateAgainstLater(m - i, n, width, at(a, i * stride), stride, at(squares, i));
    }
    if (rotations === 0) return CONVERGED;
  }
  return NOT_CONVERGED;
}

function rotateAgainstLater(
  m: i32,
  n: i32,
  width: i32,
  first: Doubles,
  stride: i32,
  squares: Doubles,
): i32 {
  const tolerance = EPSILON * (2 + sqrt(f64(n)));
  let rotations = 0;
  for (let j = 1; j < m; j++) {
    const second = at(first, j * stride);
    const a = get(squares, 0);
    const b = get(squares, j);
    if (a < TINY || b < TINY) continue;
    const overlap = dot(n, first, second);
    if (abs(overlap) <= tolerance * sqrt(a) * sqrt(b)) continue;
    const cotangent = (a - b) / (2 * overlap);
    const tangent = copysign(1 / (abs(cotangent) + Math.hypot(1, cotangent)), cotangent);
    const cosine = 1 / sqrt(1 + tangent * tangent);
    rotate(width, cosine, cosine * tangent, first, second);
    put(squares, 0, updatedSquare(a, tangent * overlap, n, first));
    put(squares, j, updatedSquare(b, -tangent * overlap, n, second));
    rotations++;
  }
  return rotations;
}

/** old + change, measured afresh when most of it cancels. */
function updatedSquare(old: f64, change: f64, n: i32, row: Doubles): f64 {
  return change > -0.9 * old ? old + change : dot(n, row, row);
}
