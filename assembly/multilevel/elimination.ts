// Scores at two levels, by block elimination. Visit j of a subject has the residuals
// r = Fⱼu + Qⱼvⱼ + e, where u (p values), vⱼ (q values) and e are standard normal. The equations of
// (u, v₁, v₂, …) form an arrow, so each vⱼ is eliminated by itself and the cost is linear in visits.
import { addMatrixVector, addVectorMatrix } from "../blas/matvec";
import { addScaled, dot } from "../blas/vector";
import { add, at, clear, copy, Doubles, get, getInt, Integers, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { backSubstitute, forwardSubstitute, solveLowerTransposed } from "../decompose/triangular";

export function nestedScratch(p: i32, patterns: i32): i32 {
  return p * p + patterns;
}

/**
 * Each pattern has an n × n matrix [F Q]ᵀ[F Q] in `grams`, with n = p + q, which is destroyed. Each
 * visit has a pattern (by default its own) and a row [F Q]ᵀr in `moments`, which becomes (u, vⱼ).
 * Optionally writes for each visit an n × n root of the covariance of that row's errors.
 * Returns Σ (log det Σᵢ + rᵀΣᵢ⁻¹r − rᵀr), or NaN if a factorisation fails.
 */
export function nestedScores(
  subjects: i32,
  offsets: Integers,
  p: i32,
  q: i32,
  patterns: i32,
  patternOf: Integers,
  grams: Doubles,
  moments: Doubles,
  roots: Doubles,
  scratch: Doubles,
): f64 {
  const n = p + q;
  const schur = scratch;
  const logDets = at(schur, p * p);
  for (let k = 0; k < patterns; k++) put(logDets, k, eliminateVisit(p, q, at(grams, k * n * n)));
  let deviance = 0.0;
  for (let i = 0; i < subjects; i++) {
    const first = getInt(offsets, i);
    const end = getInt(offsets, i + 1);
    const u = at(moments, first * n);
    clear(p * p, schur);
    for (let j = first; j < end; j++) {
      const k = patternOf ? getInt(patternOf, j) : j;
      const row = at(moments, j * n);
      deviance += get(logDets, k) - absorbVisit(p, q, at(grams, k * n * n), row, schur);
      if (j > first) addScaled(p, 1, row, u);
    }
    deviance += factorWithPrior(p, schur, p);
    deviance -= solveSubject(p, schur, u);
    for (let j = first; j < end; j++) {
      const gram = at(grams, (patternOf ? getInt(patternOf, j) : j) * n * n);
      recoverVisit(p, q, gram, u, at(moments, j * n));
      if (roots) errorRoot(p, q, gram, schur, at(roots, j * n * n));
    }
  }
  return deviance;
}

/** Overwrites A with the Cholesky factor of A + I, and returns log det(A + I), or NaN. */
function factorWithPrior(n: i32, a: Doubles, stride: i32): f64 {
  for (let k = 0; k < n; k++) add(a, k * (stride + 1), 1);
  if (cholesky(n, a, stride)) return NaN;
  let logs = 0.0;
  for (let k = 0; k < n; k++) logs += Math.log(get(a, k * (stride + 1)));
  return 2 * logs;
}

/** Makes QᵀQ into L with LLᵀ = QᵀQ + I, FᵀQ into X = FᵀQL⁻ᵀ, and FᵀF into FᵀF − XXᵀ. */
function eliminateVisit(p: i32, q: i32, gram: Doubles): f64 {
  const n = p + q;
  const factor = at(gram, p * (n + 1));
  const logDet = factorWithPrior(q, factor, n);
  for (let k = 0; k < p; k++) {
    const x = at(gram, k * n + p);
    forwardSubstitute(q, factor, n, x);
    for (let l = 0; l <= k; l++) add(gram, k * n + l, -dot(q, x, at(gram, l * n + p)));
  }
  return logDet;
}

/** Makes the row (a, b) into (a − Xg, g) with g = L⁻¹b, adds to the subject's matrix; returns gᵀg. */
function absorbVisit(p: i32, q: i32, gram: Doubles, row: Doubles, schur: Doubles): f64 {
  const n = p + q;
  const g = at(row, p);
  forwardSubstitute(q, at(gram, p * (n + 1)), n, g);
  addMatrixVector(p, q, -1, at(gram, p), n, g, row);
  for (let k = 0; k < p; k++) addScaled(k + 1, 1, at(gram, k * n), at(schur, k * p));
  return dot(q, g, g);
}

/** u ← S⁻¹u, given the factor of S. Returns uᵀS⁻¹u. */
function solveSubject(p: i32, factor: Doubles, u: Doubles): f64 {
  forwardSubstitute(p, factor, p, u);
  const explained = dot(p, u, u);
  backSubstitute(p, factor, p, u);
  return explained;
}

/** Makes the row into (u, v), with v = L⁻ᵀ(g − Xᵀu). */
function recoverVisit(p: i32, q: i32, gram: Doubles, u: Doubles, row: Doubles): void {
  const n = p + q;
  copy(p, u, row);
  addVectorMatrix(p, q, -1, u, 1, at(gram, p), n, at(row, p));
  backSubstitute(q, at(gram, p * (n + 1)), n, at(row, p));
}

/** [R, 0; −L⁻ᵀXᵀR, L⁻ᵀ], where R is the inverse of the transposed factor of S. */
function errorRoot(p: i32, q: i32, gram: Doubles, factor: Doubles, root: Doubles): void {
  const n = p + q;
  clear(n * n, root);
  for (let k = 0; k < n; k++) put(root, k * (n + 1), 1);
  solveLowerTransposed(p, p, factor, p, root, n);
  const lower = at(root, p * n);
  for (let l = 0; l < q; l++)
    addVectorMatrix(p, p, -1, at(gram, p + l), n, root, n, at(lower, l * n));
  solveLowerTransposed(q, n, at(gram, p * (n + 1)), n, lower, n);
}

/** Replaces each of `count` n × n matrices R by RRᵀ. The scratch holds one. */
export function squareEach(count: i32, n: i32, roots: Doubles, scratch: Doubles): void {
  for (let j = 0; j < count; j++) {
    const square = at(roots, j * n * n);
    copy(n * n, square, scratch);
    for (let k = 0; k < n; k++) {
      for (let l = 0; l <= k; l++) {
        const entry = dot(n, at(scratch, k * n), at(scratch, l * n));
        put(square, k * n + l, entry);
        put(square, l * n + k, entry);
      }
    }
  }
}
