// What a smoother needs of a symmetric band, in the layout of decompose/banded.ts.
import { dot } from "../blas/vector";
import { at, copy, Doubles, get, getInt, Integers, put } from "../core/memory";
import { columnOf } from "./design";

/** Writes a band's entries into the lower triangle of an n × n matrix. */
export function expandBand(n: i32, width: i32, band: Doubles, dense: Doubles): void {
  for (let i = 0; i < n; i++) {
    const first = max(i - width + 1, 0);
    copy(i - first + 1, at(band, place(i, first, width)), at(dense, i * n + first));
  }
}

/** xᵀAx */
export function bandQuadratic(n: i32, width: i32, band: Doubles, x: Doubles): f64 {
  let sum = 0.0;
  for (let i = 0; i < n; i++) {
    const count = min(i, width - 1);
    const diagonal = at(band, place(i, i, width));
    const below = dot(count, at(diagonal, -count), at(x, i - count));
    sum += get(x, i) * (2 * below + get(diagonal, 0) * get(x, i));
  }
  return sum;
}

/** bᵀAb for each row b of a design, whose columns all meet within A's band. */
export function bandForms(
  n: i32,
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  width: i32,
  band: Doubles,
  out: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    const row = at(values, i * order);
    let sum = 0.0;
    for (let k = 0; k < order; k++) {
      const a = columnOf(getInt(first, i), k, size);
      for (let l = 0; l <= k; l++) {
        const b = columnOf(getInt(first, i), l, size);
        const entry = get(band, place(max(a, b), min(a, b), width));
        sum += (l < k ? 2 : 1) * entry * get(row, k) * get(row, l);
      }
    }
    put(out, i, sum);
  }
}

/**
 * The entries of Z = (LLᵀ)⁻¹ that lie in the band of the Cholesky factor L, in O(n·width²)
 * (Hutchinson and de Hoog, 1985). From LᵀZ = L⁻¹, for i ≥ j: Zᵢⱼ = (δᵢⱼ/Lⱼⱼ − Σₖ₌ⱼ₊₁ LₖⱼZᵢₖ)/Lⱼⱼ.
 * The places before column 0 are not written.
 */
export function invertBand(n: i32, width: i32, factor: Doubles, inverse: Doubles): void {
  for (let j = n - 1; j >= 0; j--) {
    const last = min(j + width, n) - 1;
    const reciprocal = 1 / get(factor, place(j, j, width));
    for (let i = last; i >= j; i--) {
      let sum = i === j ? reciprocal : 0.0;
      for (let k = j + 1; k <= last; k++) {
        sum -= get(factor, place(k, j, width)) * get(inverse, place(max(i, k), min(i, k), width));
      }
      put(inverse, place(i, j, width), sum * reciprocal);
    }
  }
}

/** Where a band keeps entry (i, j), for i ≥ j. */
function place(i: i32, j: i32, width: i32): i32 {
  return (i + 1) * (width - 1) + j;
}
