// The Hermitian eigenproblem. Reflections I − vv* make the matrix tridiagonal, and a diagonal of
// phases makes it real, so that the symmetric solver does the rest.
import { normalize } from "../blas/matrix";
import { dot, norm, scaleInto } from "../blas/vector";
import {
  Complexes,
  complexAt,
  conjugate,
  getComplex,
  putComplex,
  times,
  timesReal,
} from "../core/complex";
import { CONVERGED } from "../core/constants";
import { at, clear, Doubles, get, put } from "../core/memory";
import { tridiagonalEigh, tridiagonalEighScratch } from "./eigh";

/** Beside entries of about 1, a column this short is rounding, and its squares could underflow. */
const NEGLIGIBLE = 1e-100;

export function hermitianEighScratch(n: i32): i32 {
  return n * (n + 5) + tridiagonalEighScratch(n, n);
}

/** The eigenvalues of A, descending, and its eigenvectors as rows. A is destroyed. */
export function hermitianEigh(
  n: i32,
  a: Complexes,
  values: Doubles,
  vectors: Complexes,
  scratch: Doubles,
): i32 {
  const phases = scratch;
  const work = complexAt(phases, n);
  const offDiagonal = complexAt(work, n);
  const real = at(offDiagonal, n);
  const unit = normalize(n, 2 * n, a, 2 * n);
  putComplex(phases, 0, f64x2(1, 0));
  for (let k = 0; k < n; k++) {
    put(values, k, get(a, 2 * k * (n + 1)));
    if (k === n - 1) break;
    // Row k becomes the reflector v of the column below the diagonal.
    const m = n - k - 1;
    const v = complexAt(a, k * n + k + 1);
    for (let i = 0; i < m; i++) putComplex(v, i, conjugate(getComplex(v, i)));
    put(offDiagonal, k, norm(2 * m, v));
    const phase = makeReflector(m, get(offDiagonal, k), v);
    putComplex(phases, k + 1, times(getComplex(phases, k), phase));
    reflectBothSides(m, v, complexAt(v, n), n, work);
  }
  const status = tridiagonalEigh(n, values, offDiagonal, n, real, at(real, n * n));
  if (status !== CONVERGED) return status;
  scaleInto(n, unit, values, values);
  for (let j = 0; j < n; j++) {
    const x = complexAt(vectors, j * n);
    for (let i = 0; i < n; i++)
      putComplex(x, i, timesReal(getComplex(phases, i), get(real, j * n + i)));
    for (let k = n - 2; k >= 0; k--) {
      const v = complexAt(a, k * n + k + 1);
      const tail = complexAt(x, k + 1);
      subtractMultiple(n - k - 1, innerProduct(n - k - 1, v, tail), v, tail);
    }
  }
  return CONVERGED;
}

/** Turns x into the v with (I − vv*)x = phase·‖x‖·e₁, and returns that phase. */
function makeReflector(m: i32, length: f64, x: Complexes): v128 {
  if (length < NEGLIGIBLE) {
    clear(2 * m, x);
    return f64x2(1, 0);
  }
  const size = norm(2, x);
  const sign = size > NEGLIGIBLE * length ? timesReal(getComplex(x, 0), 1 / size) : f64x2(1, 0);
  putComplex(x, 0, timesReal(sign, size + length));
  scaleInto(2 * m, 1 / sqrt(length * (length + size)), x, x);
  return f64x2.neg(sign);
}

/** A ← (I − vv*)A(I − vv*) = A − vq* − qv*, with q = Av − ½(v*Av)v. */
function reflectBothSides(m: i32, v: Complexes, a: Complexes, stride: i32, q: Complexes): void {
  clear(2 * m, q);
  // The rows of A are the conjugates of its columns.
  for (let i = 0; i < m; i++) {
    subtractConjugate(m, f64x2.neg(getComplex(v, i)), complexAt(a, i * stride), q);
  }
  subtractMultiple(m, f64x2(0.5 * dot(2 * m, v, q), 0), v, q);
  for (let i = 0; i < m; i++) {
    subtractConjugate(m, getComplex(v, i), q, complexAt(a, i * stride));
    subtractConjugate(m, getComplex(q, i), v, complexAt(a, i * stride));
  }
}

/** x*y */
function innerProduct(m: i32, x: Complexes, y: Complexes): v128 {
  let sum = f64x2.splat(0);
  for (let i = 0; i < m; i++)
    sum = f64x2.add(sum, times(conjugate(getComplex(x, i)), getComplex(y, i)));
  return sum;
}

/** y −= α·x */
function subtractMultiple(m: i32, alpha: v128, x: Complexes, y: Complexes): void {
  for (let i = 0; i < m; i++)
    putComplex(y, i, f64x2.sub(getComplex(y, i), times(getComplex(x, i), alpha)));
}

/** y −= α·conj x */
function subtractConjugate(m: i32, alpha: v128, x: Complexes, y: Complexes): void {
  for (let i = 0; i < m; i++) {
    putComplex(y, i, f64x2.sub(getComplex(y, i), times(conjugate(getComplex(x, i)), alpha)));
  }
}

/** A = Σ λxx* over the positive ones among the first `rank` eigenvalues. */
export function composeHermitian(
  n: i32,
  rank: i32,
  values: Doubles,
  vectors: Complexes,
  a: Complexes,
): void {
  clear(2 * n * n, a);
  for (let j = 0; j < rank && get(values, j) > 0; j++) {
    const x = complexAt(vectors, j * n);
    for (let i = 0; i < n; i++) {
      subtractConjugate(n, timesReal(getComplex(x, i), -get(values, j)), x, complexAt(a, i * n));
    }
  }
}
