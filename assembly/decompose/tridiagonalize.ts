// Blocked reduction of a symmetric matrix to tridiagonal form (Dongarra, Sorensen and Hammarling,
// 1989). Within a panel the matrix stays as it was and stands for A − VᵀW − WᵀV.
import { REDUCTION_PANEL, UNBLOCKED_REDUCTION } from "../blas/blocking";
import { addMatrixVector, addVectorMatrix } from "../blas/matvec";
import { addProduct, UPPER } from "../blas/product";
import { addSymmetricVector, subtractRankTwo, symmetricVectorScratch } from "../blas/symmetric";
import { addScaled, dot, scaleInto } from "../blas/vector";
import { at, clear, copy, Doubles, get, put } from "../core/memory";
import { makeReflector } from "./householder";

export function tridiagonalizeScratch(n: i32): i32 {
  return REDUCTION_PANEL * (3 * n + 2) + symmetricVectorScratch(n);
}

/**
 * Reduces the upper triangle of a normalised A to T = QᵀAQ, with Q = H₀H₁⋯H_{n−2}. Row i of A is
 * left holding reflector i, from column i + 1 on.
 */
export function tridiagonalize(
  n: i32,
  a: Doubles,
  stride: i32,
  diagonal: Doubles,
  offDiagonal: Doubles,
  taus: Doubles,
  scratch: Doubles,
): void {
  for (let i = 0, width = 0; i < n - 1; i += width) {
    const size = n - i;
    const corner = at(a, i * (stride + 1));
    width = size > UNBLOCKED_REDUCTION ? REDUCTION_PANEL : 1;
    for (let j = 0; j < width; j++) {
      put(taus, i + j, reduceRow(j, width, size, corner, stride, scratch));
    }
    updateTrailing(width, size, corner, stride, scratch);
  }
  for (let i = 0; i < n; i++) {
    put(diagonal, i, get(a, i * (stride + 1)));
    put(offDiagonal, i, i < n - 1 ? get(a, i * (stride + 1) + 1) : 0);
  }
}

/** Reduces row j of a panel, appends its v and w to the stack [V; W], and returns its τ. */
function reduceRow(j: i32, width: i32, n: i32, a: Doubles, stride: i32, stack: Doubles): f64 {
  const length = n - j - 1;
  const row = at(a, j * (stride + 1));
  const vs = at(stack, j + 1);
  const ws = at(vs, width * n);
  addVectorMatrix(j, length + 1, -1, at(vs, -1), n, at(ws, -1), n, row);
  addVectorMatrix(j, length + 1, -1, at(ws, -1), n, at(vs, -1), n, row);

  const tau = makeReflector(length, at(row, 1));
  const v = at(vs, j * n);
  copy(length, at(row, 1), v);
  put(v, 0, 1);

  // w = p − (τ/2)(p·v)v, where p = τ(A − VᵀW − WᵀV)v.
  const w = at(ws, j * n);
  const overlaps = at(stack, 3 * width * n);
  clear(length, w);
  addSymmetricVector(length, at(row, stride + 1), stride, v, w, overlaps);
  if (j > 0) {
    clear(2 * j, overlaps);
    addMatrixVector(j, length, 1, ws, n, v, overlaps);
    addMatrixVector(j, length, 1, vs, n, v, at(overlaps, j));
    addVectorMatrix(j, length, -1, overlaps, 1, vs, n, w);
    addVectorMatrix(j, length, -1, at(overlaps, j), 1, ws, n, w);
  }
  scaleInto(length, tau, w, w);
  addScaled(length, -0.5 * tau * dot(length, w, v), v, w);
  return tau;
}

/** A −= VᵀW + WᵀV past the panel. Stacked as [V; W; V], that is one product: [V; W]ᵀ[W; V]. */
function updateTrailing(width: i32, n: i32, a: Doubles, stride: i32, stack: Doubles): void {
  const size = n - width;
  const trailing = at(a, width * (stride + 1));
  const vs = at(stack, width);
  const ws = at(vs, width * n);
  if (width === 1) {
    subtractRankTwo(size, vs, ws, trailing, stride);
    return;
  }
  copy(width * n, stack, at(stack, 2 * width * n));
  addProduct(UPPER, size, size, 2 * width, -1, vs, 1, n, ws, n, 1, trailing, stride);
}
