// Least squares on the products of pairs of observations, in a dense basis of q functions. A packed
// symmetric matrix is its lower triangle, row by row.
import { addScaled } from "../blas/vector";
import { at, clear, Doubles, get, getInt, Integers, put } from "../core/memory";

function packedIndex(a: i32, b: i32): i32 {
  return a >= b ? ((a * (a + 1)) >> 1) + b : ((b * (b + 1)) >> 1) + a;
}

/**
 * For each group of observations, Σw·aaᵀ (packed) in a row of `grams` and Σw·y·a in a row of `sums`.
 * Observation j has the features a in row rows[j] of `table`.
 */
export function sumOuterProducts(
  q: i32,
  table: Doubles,
  rows: Integers,
  weights: Doubles,
  y: Doubles,
  groups: i32,
  offsets: Integers,
  grams: Doubles,
  sums: Doubles,
): void {
  const packed = packedIndex(q, 0);
  clear(groups * packed, grams);
  clear(groups * q, sums);
  for (let g = 0; g < groups; g++) {
    for (let j = getInt(offsets, g); j < getInt(offsets, g + 1); j++) {
      const features = at(table, getInt(rows, j) * q);
      addPackedOuter(q, get(weights, j), features, at(grams, g * packed));
      addScaled(q, get(weights, j) * get(y, j), features, at(sums, g * q));
    }
  }
}

function addPackedOuter(q: i32, weight: f64, x: Doubles, packed: Doubles): void {
  for (let a = 0; a < q; a++)
    addScaled(a + 1, weight * get(x, a), x, at(packed, packedIndex(a, 0)));
}

/**
 * Fills the lower triangle of `products`, whose entry (ab, cd) does not depend on the order of the
 * four indices, from those with a ≥ b ≥ c ≥ d. The rows of `sorted` run through (a, b) by columns.
 */
export function spreadQuartic(q: i32, sorted: Doubles, products: Doubles): void {
  const packed = packedIndex(q, 0);
  let row = sorted;
  for (let b = 0; b < q; b++) {
    for (let a = b; a < q; a++, row = at(row, packed)) {
      for (let c = 0; c <= b; c++) {
        for (let d = 0; d <= c; d++) {
          const entry = get(row, packedIndex(c, d));
          put(products, packedIndex(a, b) * packed + packedIndex(c, d), entry);
          put(products, packedIndex(a, c) * packed + packedIndex(b, d), entry);
          put(products, packedIndex(a, d) * packed + packedIndex(b, c), entry);
        }
      }
    }
  }
}

/**
 * The Hessian of Θ ↦ Σ tr(GΘGΘ) in the coordinates of `packSymmetric`, from the products Σggᵀ of
 * the packed matrices G: entry (ac, bd) is from G(a, b)G(c, d) + G(a, d)G(c, b). Writes the lower triangle.
 */
export function pairHessian(q: i32, products: Doubles, hessian: Doubles): void {
  const packed = packedIndex(q, 0);
  for (let a = 0; a < q; a++) {
    for (let c = 0; c <= a; c++) {
      const row = at(hessian, packedIndex(a, c) * packed);
      writeHessianRow(a, c, packed, products, row);
    }
  }
}

function writeHessianRow(a: i32, c: i32, packed: i32, products: Doubles, row: Doubles): void {
  const factor = a === c ? 1.0 : Math.SQRT2;
  for (let b = 0; b <= a; b++) {
    const withA = at(products, packedIndex(a, b) * packed);
    const withC = at(products, packedIndex(c, b) * packed);
    for (let d = 0; d <= b; d++) {
      const both = get(withA, packedIndex(c, d)) + get(withC, packedIndex(a, d));
      put(row, packedIndex(b, d), both * factor * (b === d ? 1.0 : Math.SQRT2));
    }
  }
}

/** Packs a lower triangle with √2 on the entries off the diagonal, which keeps inner products. */
export function packSymmetric(q: i32, matrix: Doubles, packed: Doubles): void {
  for (let a = 0; a < q; a++) {
    for (let b = 0; b < a; b++) put(packed, packedIndex(a, b), Math.SQRT2 * get(matrix, a * q + b));
    put(packed, packedIndex(a, a), get(matrix, a * q + a));
  }
}

export function unpackSymmetric(q: i32, packed: Doubles, matrix: Doubles): void {
  for (let a = 0; a < q; a++) {
    for (let b = 0; b <= a; b++) {
      const entry = get(packed, packedIndex(a, b)) * (a === b ? 1.0 : Math.SQRT1_2);
      put(matrix, a * q + b, entry);
      put(matrix, b * q + a, entry);
    }
  }
}
