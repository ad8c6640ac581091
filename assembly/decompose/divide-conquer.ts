// Eigenpairs of a tridiagonal matrix by divide and conquer (Cuppen, 1981), with the eigenvectors
// made orthogonal as in Gu and Eisenstat (1995).
import { QL_LEAF } from "../blas/blocking";
import { clearMatrix, copyRows, setIdentity } from "../blas/matrix";
import { countPieces } from "../blas/pieces";
import { addProduct, FULL } from "../blas/product";
import { norm } from "../blas/vector";
import { CONVERGED, NOT_CONVERGED } from "../core/constants";
import {
  add,
  at,
  copy,
  Doubles,
  get,
  get2,
  getInt,
  Integers,
  intAt,
  put,
  put2,
  putInt,
} from "../core/memory";
import * as team from "../core/team";
import { deflate, deflateScratch } from "./deflate";
import { implicitQl } from "./implicit-ql";
import { secularRoots } from "./secular";

// The halves of the columns in which a row is not zero.
const LEFT = 1;
const RIGHT = 2;
const BOTH = 3;
/** A root takes a few iterations, each with a division for every pole. */
const OPERATIONS_PER_GAP = 60.0;

export function divideConquerScratch(n: i32): i32 {
  return 2 * n * n + 8 * n + deflateScratch(n);
}

/**
 * Diagonalises a tridiagonal matrix of norm about 1. `d` becomes the eigenvalues, unsorted, the rows
 * of Q the eigenvectors, and `e` (n entries, the last spare) is destroyed.
 */
export function divideConquer(
  n: i32,
  d: Doubles,
  e: Doubles,
  q: Doubles,
  stride: i32,
  scratch: Doubles,
): i32 {
  setIdentity(n, n, q, stride);
  return divide(n, d, e, q, stride, scratch);
}

function divide(n: i32, d: Doubles, e: Doubles, q: Doubles, stride: i32, scratch: Doubles): i32 {
  if (n <= QL_LEAF) return implicitQl(n, d, e, n, q, stride);
  // T = diag(T₁, T₂) + |β|·uuᵀ, where u holds 1 and sign β on the two sides of the cut.
  const half = n >> 1;
  const beta = get(e, half - 1);
  add(d, half - 1, -abs(beta));
  add(d, half, -abs(beta));
  const status =
    divide(half, d, e, q, stride, scratch) |
    divide(n - half, at(d, half), at(e, half), at(q, half * (stride + 1)), stride, scratch);
  return status === CONVERGED ? merge(n, half, beta, d, q, stride, scratch) : status;
}

/** Joins two solved halves through the eigenpairs of diag(d) + 2|β|·zzᵀ, with z = Qu/√2. */
function merge(
  n: i32,
  half: i32,
  beta: f64,
  d: Doubles,
  q: Doubles,
  stride: i32,
  scratch: Doubles,
): i32 {
  const z = scratch;
  const poles = at(z, n);
  const weights = at(poles, n);
  const spare = at(weights, n);
  const support = at(spare, n);
  const order = at(support, n);
  const slots = at(order, n);
  const sources = at(slots, n);
  const oldRows = at(sources, n);
  const mixing = at(oldRows, n * n);
  const rho = 2 * abs(beta);

  for (let i = 0; i < n; i++) {
    const factor = i < half ? Math.SQRT1_2 : copysign(Math.SQRT1_2, beta);
    put(z, i, factor * get(q, i * stride + (i < half ? half - 1 : half)));
    putInt(support, i, i < half ? LEFT : RIGHT);
  }
  const k = deflate(n, d, z, rho, q, stride, support, order, mixing);
  if (k === 0) return CONVERGED;

  for (let i = 0; i < n; i++) put(poles, i, get(d, getInt(order, i)));
  for (let i = 0; i < k; i++) put(weights, i, get(z, getInt(order, i)) * get(z, getInt(order, i)));
  copy(n - k, at(poles, k), at(d, k));
  findRoots(k, poles, weights, rho, d, mixing);
  for (let i = 0; i < k; i++) if (Number.isNaN(get(d, i))) return NOT_CONVERGED;
  refitWeights(k, poles, mixing, weights);
  for (let i = 0; i < k; i++) {
    put(weights, i, copysign(sqrt(abs(get(weights, i))), get(z, getInt(order, i))));
  }

  // Grouping the old rows by support lets each half of the product skip a block of zeros.
  const leftOnly = group(LEFT, 0, k, order, support, slots, sources);
  const touchingLeft = group(BOTH, leftOnly, k, order, support, slots, sources);
  group(RIGHT, touchingLeft, k, order, support, slots, sources);
  for (let i = 0; i < k; i++) gapsToEigenvector(k, weights, slots, at(mixing, i * k), spare);
  copyRows(k, n, sources, q, stride, oldRows, n);
  copyRows(n - k, n, intAt(order, k), q, stride, at(oldRows, k * n), n);
  copyRows(n - k, n, 0, at(oldRows, k * n), n, at(q, k * stride), stride);
  clearMatrix(k, n, q, stride);
  addProduct(FULL, k, half, touchingLeft, 1, mixing, k, 1, oldRows, n, 1, q, stride);
  const rightMixing = at(mixing, leftOnly);
  const rightRows = at(oldRows, leftOnly * n + half);
  addProduct(
    FULL,
    k,
    n - half,
    k - leftOnly,
    1,
    rightMixing,
    k,
    1,
    rightRows,
    n,
    1,
    at(q, half),
    stride,
  );
  return CONVERGED;
}

function findRoots(k: i32, d: Doubles, w: Doubles, rho: f64, roots: Doubles, gaps: Doubles): void {
  const pieces = countPieces(OPERATIONS_PER_GAP * k * k);
  if (pieces === 1) {
    secularRoots(0, k, k, d, w, rho, roots, gaps);
    return;
  }
  for (let i = 0; i < pieces; i++) {
    team.secularRoots((i * k) / pieces, ((i + 1) * k) / pieces, k, d, w, rho, roots, gaps);
  }
  team.join();
}

/** Gives the kept rows with support `wanted` consecutive slots from `next`; returns the next free. */
function group(
  wanted: i32,
  next: i32,
  k: i32,
  order: Integers,
  support: Integers,
  slots: Integers,
  sources: Integers,
): i32 {
  for (let i = 0; i < k; i++) {
    if (getInt(support, getInt(order, i)) !== wanted) continue;
    putInt(slots, i, next);
    putInt(sources, next++, getInt(order, i));
  }
  return next;
}

/**
 * The weights, up to sign and a common factor, for which the computed roots are exact:
 * wⱼ = (dⱼ − λⱼ)·Π_{i≠j} (dⱼ − λᵢ)/(dⱼ − dᵢ). Row i of `gaps` holds d − λᵢ.
 */
function refitWeights(k: i32, poles: Doubles, gaps: Doubles, weights: Doubles): void {
  for (let j = 0; j < k; j++) put(weights, j, get(gaps, j * (k + 1)));
  for (let i = 0; i < k; i++) {
    const row = at(gaps, i * k);
    const pole = get(poles, i);
    multiplyByRatios(i, row, poles, pole, weights);
    multiplyByRatios(k - i - 1, at(row, i + 1), at(poles, i + 1), pole, at(weights, i + 1));
  }
}

function multiplyByRatios(n: i32, gaps: Doubles, poles: Doubles, pole: f64, out: Doubles): void {
  const shift = f64x2.splat(pole);
  for (let j = 0; j + 1 < n; j += 2) {
    const ratio = f64x2.div(get2(gaps, j), f64x2.sub(get2(poles, j), shift));
    put2(out, j, f64x2.mul(get2(out, j), ratio));
  }
  if (n & 1) put(out, n - 1, get(out, n - 1) * (get(gaps, n - 1) / (get(poles, n - 1) - pole)));
}

/** Turns the gaps d − λ into the unit vector along z/(d − λ), with entry j moved to `slots[j]`. */
function gapsToEigenvector(
  k: i32,
  z: Doubles,
  slots: Integers,
  row: Doubles,
  spare: Doubles,
): void {
  for (let j = 0; j + 1 < k; j += 2) put2(spare, j, f64x2.div(get2(z, j), get2(row, j)));
  if (k & 1) put(spare, k - 1, get(z, k - 1) / get(row, k - 1));
  const scale = 1 / norm(k, spare);
  for (let j = 0; j < k; j++) put(row, getInt(slots, j), scale * get(spare, j));
}
