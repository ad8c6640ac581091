// Conditional expectations of principal component scores. The problem arrives standardised: a
// subject's residuals are r = Ψu + e with u and e standard normal, and row j of Ψ is the table
// φ(t)·√λ/σ at its j-th time. Each subject factors the smaller of ΨΨᵀ + I and ΨᵀΨ + I.
import { setIdentity } from "../blas/matrix";
import { addMatrixVector, addVectorMatrix } from "../blas/matvec";
import { addProduct, LOWER } from "../blas/product";
import { dot } from "../blas/vector";
import { interpolateRows } from "../core/interpolate";
import { add, at, clear, copy, Doubles, get, getInt, Integers, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute, forwardSubstitute } from "../decompose/triangular";

export function scoreScratch(longest: i32, rank: i32): i32 {
  return longest * (rank + 1) + rank * (2 * rank + 1);
}

/**
 * Writes the first `kept` of each subject's `rank` scores. Optionally also writes their kept × kept
 * covariances, and adds to `errors[k]` the squared residuals left by the first k + 1 components.
 * Returns Σ (log det Σᵢ + rᵀΣᵢ⁻¹r), or NaN if a factorisation fails.
 */
export function conditionalScores(
  subjects: i32,
  offsets: Integers,
  t: Doubles,
  residuals: Doubles,
  size: i32,
  grid: Doubles,
  rank: i32,
  table: Doubles,
  kept: i32,
  scores: Doubles,
  covariances: Doubles,
  errors: Doubles,
  scratch: Doubles,
): f64 {
  const u = scratch;
  const factor = at(u, rank);
  const solved = at(factor, rank * rank);
  const design = at(solved, rank * rank);
  let deviance = 0.0;
  let logDet = 0.0;
  for (let i = 0; i < subjects; i++) {
    const first = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - first;
    const covariance = at(covariances, i * kept * kept);
    // Dense curves share their times, and with them everything but the right-hand side.
    if (i > 0 && repeatsPrevious(i, offsets, t)) {
      if (covariances) copy(kept * kept, at(covariance, -kept * kept), covariance);
    } else {
      interpolateRows(m, at(t, first), size, grid, rank, table, design);
      logDet = factorSubject(m, rank, design, factor);
      if (Number.isNaN(logDet)) return NaN;
      if (covariances) errorCovariance(m, rank, kept, design, factor, solved, covariance);
    }
    const r = at(residuals, first);
    deviance += logDet + solveSubject(m, rank, design, factor, r, u, at(design, m * rank));
    copy(kept, u, at(scores, i * kept));
    if (errors) addTruncationErrors(m, rank, design, r, u, errors);
  }
  return deviance;
}

export function repeatsPrevious(i: i32, offsets: Integers, t: Doubles): bool {
  const first = getInt(offsets, i);
  const m = getInt(offsets, i + 1) - first;
  if (m !== first - getInt(offsets, i - 1)) return false;
  for (let j = first; j < first + m; j++) if (get(t, j) !== get(t, j - m)) return false;
  return true;
}

/** Factors the smaller system, and returns its log determinant, which both share. */
function factorSubject(m: i32, rank: i32, design: Doubles, factor: Doubles): f64 {
  const n = min(m, rank);
  if (m > rank) {
    setIdentity(n, n, factor, n);
    addProduct(LOWER, n, n, m, 1, design, 1, rank, design, rank, 1, factor, n);
  } else {
    for (let j = 0; j < m; j++) {
      const row = at(design, j * rank);
      for (let l = 0; l <= j; l++) put(factor, j * n + l, dot(rank, row, at(design, l * rank)));
      add(factor, j * (n + 1), 1);
    }
  }
  if (cholesky(n, factor, n)) return NaN;
  // Every pivot is at least 1, so their product needs a logarithm only now and then.
  let logs = 0.0;
  let product = 1.0;
  for (let j = 0; j < n; j++) {
    product *= get(factor, j * (n + 1));
    if (product < 1e100 && j < n - 1) continue;
    logs += Math.log(product);
    product = 1;
  }
  return 2 * logs;
}

/** Writes u = Ψᵀ(ΨΨᵀ + I)⁻¹r = (ΨᵀΨ + I)⁻¹Ψᵀr, and returns rᵀ(ΨΨᵀ + I)⁻¹r. */
function solveSubject(
  m: i32,
  rank: i32,
  design: Doubles,
  factor: Doubles,
  r: Doubles,
  u: Doubles,
  noise: Doubles,
): f64 {
  clear(rank, u);
  copy(m, r, noise);
  if (m > rank) {
    addVectorMatrix(m, rank, 1, r, 1, design, rank, u);
    forwardSubstitute(rank, factor, rank, u);
    backSubstitute(rank, factor, rank, u);
    addMatrixVector(m, rank, -1, design, rank, u, noise);
  } else {
    forwardSubstitute(m, factor, m, noise);
    backSubstitute(m, factor, m, noise);
    addVectorMatrix(m, rank, 1, noise, 1, design, rank, u);
  }
  return dot(rank, u, u) + dot(m, noise, noise);
}

/** The leading block of I − Ψᵀ(ΨΨᵀ + I)⁻¹Ψ = (ΨᵀΨ + I)⁻¹. */
function errorCovariance(
  m: i32,
  rank: i32,
  kept: i32,
  design: Doubles,
  factor: Doubles,
  solved: Doubles,
  out: Doubles,
): void {
  const n = min(m, rank);
  for (let k = 0; k < kept; k++) {
    const row = at(solved, k * n);
    for (let j = 0; j < n; j++) put(row, j, m > rank ? f64(j === k) : get(design, j * rank + k));
    forwardSubstitute(n, factor, n, row);
    for (let l = 0; l <= k; l++) {
      const overlap = dot(n, row, at(solved, l * n));
      const entry = m > rank ? overlap : f64(l === k) - overlap;
      put(out, k * kept + l, entry);
      put(out, l * kept + k, entry);
    }
  }
}

function addTruncationErrors(
  m: i32,
  rank: i32,
  design: Doubles,
  r: Doubles,
  u: Doubles,
  errors: Doubles,
): void {
  for (let j = 0; j < m; j++) {
    let left = get(r, j);
    for (let k = 0; k < rank; k++) {
      left -= get(design, j * rank + k) * get(u, k);
      add(errors, k, left * left);
    }
  }
}
