// Differences of neighbouring rows that cancel the varying coefficients (Fan and Wu, 2008).
import { addScaled, dot, scaleInto } from "../blas/vector";
import { at, clear, Doubles, get, getOr, put } from "../core/memory";

/** A column that keeps less than this share of its squared length depends on the earlier ones. */
const DEPENDENT = 1e-24;

export function differenceScratch(d: i32): i32 {
  return (d + 1) * (d + 1);
}

/**
 * Writes U = WᵀΛWX, so that β = (UᵀX)⁻¹Uᵀy, without forming W. A row of W is a unit vector on d + 1
 * consecutive observations that annihilates the d varying covariates. Λ holds the inverse of each
 * difference's variance, or ones. Every matrix has a row for each variable, in time order.
 */
export function differenceInstruments(
  n: i32,
  d: i32,
  varying: Doubles,
  count: i32,
  x: Doubles,
  variances: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  clear(count * n, out);
  for (let first = 0; first + d < n; first++) {
    const w = nullVector(d, at(varying, first), n, scratch);
    let variance = 0.0;
    for (let j = 0; j <= d; j++) variance += get(w, j) * get(w, j) * getOr(variances, first + j, 1);
    for (let c = 0; c < count; c++) {
      const difference = dot(d + 1, w, at(x, c * n + first));
      addScaled(d + 1, difference / variance, w, at(out, c * n + first));
    }
  }
}

/** A unit vector orthogonal to d vectors of length d + 1, whatever their rank. */
function nullVector(d: i32, vectors: Doubles, stride: i32, basis: Doubles): Doubles {
  const size = d + 1;
  let rank = 0;
  for (let a = 0; a < d; a++) {
    scaleInto(size, 1, at(vectors, a * stride), at(basis, rank * size));
    if (orthonormalize(rank, size, basis)) rank++;
  }
  // Start from the axis that the basis covers least. The slack keeps rounding from deciding ties.
  let axis = 0;
  for (let j = 0, least = Infinity; j < size; j++) {
    let covered = 0.0;
    for (let a = 0; a < rank; a++) covered += get(basis, a * size + j) * get(basis, a * size + j);
    if (covered >= least - 1e-9) continue;
    least = covered;
    axis = j;
  }
  const w = at(basis, rank * size);
  clear(size, w);
  put(w, axis, 1);
  orthonormalize(rank, size, basis);
  return w;
}

/** Gram–Schmidt, twice, of row `rank` against the rows above. False if nothing is left. */
function orthonormalize(rank: i32, size: i32, basis: Doubles): bool {
  const v = at(basis, rank * size);
  const before = dot(size, v, v);
  for (let step = 0; step < 2 * rank; step++) {
    const q = at(basis, (step % rank) * size);
    addScaled(size, -dot(size, q, v), q, v);
  }
  const after = dot(size, v, v);
  if (!(after > DEPENDENT * before)) return false;
  scaleInto(size, 1 / sqrt(after), v, v);
  return true;
}
