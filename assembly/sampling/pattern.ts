// The steps of a sweep that concern one pattern. Its subjects share one Cholesky factor, and each
// step is a product or a triangular solve on all of them at once.
import { addMatrixVector, addVectorMatrix } from "../blas/matvec";
import { addProduct, FULL } from "../blas/product";
import { addScaled, dot } from "../blas/vector";
import { at, clear, Doubles, get, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { forwardSubstitute, solveLower, solveLowerTransposed } from "../decompose/triangular";
import { addNormals, fillTruncatedNormals } from "./distributions";
import { Generator } from "./generator";
import { Model, Pattern } from "./model";

/** Y += α·AX or α·AᵀX, for a rows × cols matrix A and m columns. One column needs no packing. */
function apply(
  transposed: bool,
  rows: i32,
  cols: i32,
  alpha: f64,
  a: Doubles,
  stride: i32,
  m: i32,
  x: Doubles,
  y: Doubles,
): void {
  if (m === 1 && transposed) addVectorMatrix(rows, cols, alpha, x, 1, a, stride, y);
  else if (m === 1) addMatrixVector(rows, cols, alpha, a, stride, x, y);
  else if (transposed) addProduct(FULL, cols, m, rows, alpha, a, 1, stride, x, m, 1, y, m);
  else addProduct(FULL, rows, m, cols, alpha, a, stride, 1, x, m, 1, y, m);
}

/** 1/τ² of a continuous response, and 1 for the binary ones. */
function weightOf(model: Model, response: i32): f64 {
  return response < model.continuous ? 1 / get(model.noise, response) : 1;
}

/** Writes Xθ at the binary observations. */
export function latentMeans(model: Model, pattern: Pattern, means: Doubles): void {
  const rows = pattern.binaryRows;
  const k = model.width;
  clear(rows * pattern.members, means);
  apply(false, rows, k, 1, pattern.design, k, pattern.members, pattern.effects, means);
}

/** Draws W at the binary observations, and keeps XᵀW. */
export function drawLatent(generator: Generator, model: Model, pattern: Pattern, w: Doubles): void {
  const k = model.width;
  const m = pattern.members;
  const moments = at(pattern.moments, model.continuous * k * m);
  latentMeans(model, pattern, w);
  fillTruncatedNormals(generator, pattern.binaryRows * m, pattern.signs, w);
  clear(k * m, moments);
  apply(true, pattern.binaryRows, k, 1, pattern.design, k, m, w, moments);
}

/**
 * Factors A = XᵀPX + diag(Σ⁻¹, 0) as far as α goes: A₁₁ = LLᵀ and H = A₂₁L⁻ᵀ. A₂₂ stays in its
 * place. Returns whether A₁₁ was positive definite.
 */
export function factorPattern(model: Model, pattern: Pattern): bool {
  const r = model.random;
  const k = model.width;
  const a = pattern.factor;
  clear(k * k, a);
  for (let c = 0; c <= model.continuous; c++)
    addScaled(k * k, weightOf(model, c), at(pattern.grams, c * k * k), a);
  for (let i = 0; i < r; i++) addScaled(i + 1, 1, at(model.precision, i * r), at(a, i * k));
  if (cholesky(r, a, k)) return false;
  for (let i = r; i < k; i++) forwardSubstitute(r, a, k, at(a, i * k));
  return true;
}

/** With b = XᵀPW, replaces θ by [z; b₂] for z = L⁻¹b₁. */
export function whitenMoments(model: Model, pattern: Pattern): void {
  const m = pattern.members;
  const size = model.width * m;
  clear(size, pattern.effects);
  for (let c = 0; c <= model.continuous; c++)
    addScaled(size, weightOf(model, c), at(pattern.moments, c * size), pattern.effects);
  solveLower(model.random, m, pattern.factor, model.width, pattern.effects, m);
}

/**
 * What each subject says of β once α is integrated out: A₂₂ − HHᵀ goes to the lower triangle of its
 * precision, and b₂ − Hz to its moments. `totals` holds `width` doubles.
 */
export function addEvidence(
  model: Model,
  pattern: Pattern,
  precision: Doubles,
  moments: Doubles,
  totals: Doubles,
): void {
  const r = model.random;
  const k = model.width;
  const m = pattern.members;
  for (let i = 0; i < k; i++) {
    let total = 0.0;
    for (let j = 0; j < m; j++) total += get(pattern.effects, i * m + j);
    put(totals, i, total);
  }
  for (let i = 0; i < k - r; i++) {
    const h = at(pattern.factor, (r + i) * k);
    const row = at(precision, i * (k - r));
    put(moments, i, get(moments, i) + get(totals, r + i) - dot(r, h, totals));
    for (let j = 0; j <= i; j++) {
      const schur = get(h, r + j) - dot(r, h, at(pattern.factor, (r + j) * k));
      put(row, j, get(row, j) + f64(m) * schur);
    }
  }
}

/** Replaces [z; b₂] by [z − Hᵀβ; β]. */
export function conditionOnCoefficients(model: Model, pattern: Pattern): void {
  const r = model.random;
  const k = model.width;
  const m = pattern.members;
  const copies = at(pattern.effects, r * m);
  for (let i = 0; i < k - r; i++)
    for (let j = 0; j < m; j++) put(copies, i * m + j, get(model.coefficients, i));
  apply(true, k - r, r, -1, at(pattern.factor, r * k), k, m, copies, pattern.effects);
}

/** α = L⁻ᵀ(z − Hᵀβ + e) for standard normal e. */
export function drawScores(generator: Generator, model: Model, pattern: Pattern): void {
  const m = pattern.members;
  addNormals(generator, model.random * m, pattern.effects);
  solveLowerTransposed(model.random, m, pattern.factor, model.width, pattern.effects, m);
}

/** Adds Σααᵀ to the lower triangle of `scatter`. */
export function addScoreScatter(model: Model, pattern: Pattern, scatter: Doubles): void {
  const r = model.random;
  const m = pattern.members;
  const alpha = pattern.effects;
  if (m > 1) addProduct(FULL, r, r, m, 1, alpha, m, 1, alpha, 1, m, scatter, r);
  else for (let i = 0; i < r; i++) addScaled(i + 1, get(alpha, i), alpha, at(scatter, i * r));
}

/** ‖y − Xθ‖² − yᵀy = θᵀ(XᵀXθ − 2Xᵀy), for a continuous response. */
export function residualChange(model: Model, pattern: Pattern, c: i32, image: Doubles): f64 {
  const k = model.width;
  const size = k * pattern.members;
  clear(size, image);
  apply(false, k, k, 1, at(pattern.grams, c * k * k), k, pattern.members, pattern.effects, image);
  addScaled(size, -2, at(pattern.moments, c * size), image);
  return dot(size, pattern.effects, image);
}
