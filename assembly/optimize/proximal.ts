// Soft thresholds on the lengths of a matrix's rows and on its singular values, each with a level of
// its own. Matrices are contiguous, m × n, and near unit size.
import { smallProduct } from "../blas/small";
import { dot, rotate, scaleInto } from "../blas/vector";
import { at, Doubles, get, put } from "../core/memory";

const MAX_SWEEPS = 40;

/** Row i of B is (1 − levelᵢ/‖aᵢ‖)₊·aᵢ. B may be A. */
export function shrinkRows(m: i32, n: i32, a: Doubles, levels: Doubles, b: Doubles): void {
  for (let i = 0; i < m; i++) {
    const row = at(a, i * n);
    const length = sqrt(dot(n, row, row));
    const level = get(levels, i);
    scaleInto(n, length > level ? 1 - level / length : 0, row, at(b, i * n));
  }
}

export function singularAxesScratch(n: i32): i32 {
  return 2 * n * n + n;
}

/**
 * B = U·diag((σₖ − levelₖ)₊)·Vᵀ for A = UΣVᵀ and ascending levels; returns its rank. `axes` and
 * `tolerance` are as for `singularAxes`.
 */
// biome-ignore format: the operator, then its solver
export function shrinkSingularValues(
  m: i32, n: i32, a: Doubles, levels: Doubles, b: Doubles,
  axes: Doubles, tolerance: f64, scratch: Doubles,
): i32 {
  singularAxes(m, n, a, axes, tolerance, scratch);
  const factors = scratch;
  let rank = 0;
  for (; rank < min(m, n) && get(factors, rank) > get(levels, rank); rank++) {
    put(factors, rank, 1 - get(levels, rank) / get(factors, rank));
  }
  scaleAlongAxes(m, n, a, rank, axes, scratch, b);
  return rank;
}

/**
 * Turns the orthonormal rows of `axes` into the right singular vectors of A, by Jacobi rotations of
 * AᵀA, and leaves the singular values at the start of the scratch, descending. From the axes of a
 * nearby matrix that takes a sweep or two. Angles below `tolerance` are left. Going through AᵀA
 * blurs the values below about 1e-8 of the largest.
 */
export function singularAxes(
  m: i32,
  n: i32,
  a: Doubles,
  axes: Doubles,
  tolerance: f64,
  scratch: Doubles,
): void {
  const values = scratch;
  const gram = at(values, n);
  const half = at(gram, n * n);
  smallProduct(n, n, m, a, 1, n, a, gram);
  smallProduct(n, n, n, axes, n, 1, gram, half);
  smallProduct(n, n, n, axes, n, 1, transposeSquare(n, half), gram);
  let sweeps = 0;
  while (sweeps++ < MAX_SWEEPS && !isNearlyDiagonal(n, gram, tolerance))
    rotateAll(n, gram, axes, tolerance);
  nudgeAll(n, gram, axes, tolerance);

  for (let i = 0; i < n; i++) put(values, i, sqrt(max(get(gram, i * (n + 1)), 0)));
  for (let i = 1; i < n; i++) {
    for (let j = i; j > 0 && get(values, j) > get(values, j - 1); j--) {
      swap(1, at(values, j), at(values, j - 1));
      swap(n, at(axes, j * n), at(axes, (j - 1) * n));
    }
  }
}

/** B = A·Σ fₖvₖvₖᵀ over the first `count` axes, with the factors f at the start of the scratch. */
export function scaleAlongAxes(
  m: i32,
  n: i32,
  a: Doubles,
  count: i32,
  axes: Doubles,
  scratch: Doubles,
  b: Doubles,
): void {
  const scaled = at(scratch, n);
  const map = at(scaled, n * n);
  for (let k = 0; k < count; k++) scaleInto(n, get(scratch, k), at(axes, k * n), at(scaled, k * n));
  smallProduct(n, n, count, axes, 1, n, scaled, map);
  smallProduct(m, n, n, a, n, 1, map, b);
}

function isNegligible(overlap: f64, a: f64, b: f64, top: f64, tolerance: f64): bool {
  return abs(overlap) <= tolerance * (a + b) + 1e-17 * top;
}

/** Whether the squares of all the angles left are below the tolerance. */
function isNearlyDiagonal(n: i32, gram: Doubles, tolerance: f64): bool {
  const limit = sqrt(tolerance);
  for (let i = 0; i < n - 1; i++) {
    const a = get(gram, i * (n + 1));
    for (let j = i + 1; j < n; j++) {
      const overlap = get(gram, i * n + j);
      const b = get(gram, j * (n + 1));
      if (
        abs(overlap) > limit * abs(a - b) &&
        !isNegligible(overlap, a, b, get(gram, 0), tolerance)
      )
        return false;
    }
  }
  return true;
}

/** One cyclic sweep on a symmetric G, by antidiagonals, so that successive rotations can overlap. */
function rotateAll(n: i32, gram: Doubles, axes: Doubles, tolerance: f64): void {
  for (let sum = 1; sum < 2 * n - 2; sum++) {
    for (let j = min(sum, n - 1), i = sum - j; i < j; i++, j--) {
      const first = at(gram, i * n);
      const second = at(gram, j * n);
      const overlap = get(first, j);
      const a = get(first, i);
      const b = get(second, j);
      if (isNegligible(overlap, a, b, get(gram, 0), tolerance)) continue;
      const gap = a - b;
      const tangent =
        (2 * overlap) / (gap + copysign(sqrt(gap * gap + 4 * overlap * overlap), gap));
      const cosine = 1 / sqrt(1 + tangent * tangent);
      rotate(n, cosine, cosine * tangent, at(axes, i * n), at(axes, j * n));
      rotate(n, cosine, cosine * tangent, first, second);
      put(first, i, a + tangent * overlap);
      put(second, j, b - tangent * overlap);
      put(first, j, 0);
      put(second, i, 0);
      for (let k = 0; k < n; k++) {
        put(gram, k * n + i, get(first, k));
        put(gram, k * n + j, get(second, k));
      }
    }
  }
}

/**
 * The last sweep, whose angles are too small to interact, and so leave G as it is. Cayley's form of a
 * rotation is orthogonal without a square root.
 */
function nudgeAll(n: i32, gram: Doubles, axes: Doubles, tolerance: f64): void {
  for (let i = 0; i < n - 1; i++) {
    const a = get(gram, i * (n + 1));
    for (let j = i + 1; j < n; j++) {
      const overlap = get(gram, i * n + j);
      const b = get(gram, j * (n + 1));
      if (isNegligible(overlap, a, b, get(gram, 0), tolerance)) continue;
      const half = overlap / (2 * (a - b));
      const factor = 2 / (1 + half * half);
      rotate(n, factor - 1, factor * half, at(axes, i * n), at(axes, j * n));
    }
  }
}

function transposeSquare(n: i32, a: Doubles): Doubles {
  for (let i = 1; i < n; i++) {
    for (let j = 0; j < i; j++) swap(1, at(a, i * n + j), at(a, j * n + i));
  }
  return a;
}

function swap(n: i32, x: Doubles, y: Doubles): void {
  for (let i = 0; i < n; i++) {
    const kept = get(x, i);
    put(x, i, get(y, i));
    put(y, i, kept);
  }
}
