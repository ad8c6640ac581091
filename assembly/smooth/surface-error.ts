// How well a surface on a grid fits the products of each curve's observations. Bilinear
// interpolation is c(s, t) = b(s)ᵀC·b(t), so observations in one grid cell act through five sums.
import { cellOf, shareOfCell } from "../core/interpolate";
import { add, at, Doubles, get, getInt, getOr, Integers, put } from "../core/memory";

// A cell's entries: its index; the sums of w·b₀², w·b₀b₁ and w·b₁²; the sums of wy·b₀ and wy·b₁.
const CELL = 6;

export function surfaceErrorScratch(size: i32): i32 {
  return CELL * size;
}

/** Σ over ranges of Σ_{j≠l} wⱼwₗ(yⱼyₗ − c(tⱼ, tₗ))², for a symmetric size × size surface. */
export function surfaceError(
  ranges: i32,
  starts: Integers,
  ends: Integers,
  t: Doubles,
  w: Doubles,
  y: Doubles,
  size: i32,
  grid: Doubles,
  surface: Doubles,
  cells: Doubles,
): f64 {
  let total = 0.0;
  for (let i = 0; i < ranges; i++) {
    let count = 0;
    let squares = 0.0;
    for (let j = getInt(starts, i); j < getInt(ends, i); j++) {
      const index = cellOf(get(t, j), size, grid);
      const b1 = shareOfCell(get(t, j), index, grid);
      const b0 = 1 - b1;
      const weight = getOr(w, j, 1);
      const value = get(y, j);
      const own = at(cells, CELL * count);
      put(own, 0, index);
      put(own, 1, weight * b0 * b0);
      put(own, 2, weight * b0 * b1);
      put(own, 3, weight * b1 * b1);
      put(own, 4, weight * value * b0);
      put(own, 5, weight * value * b1);
      total += squares * weight * value * value;
      squares += weight * value * value;
      // An observation meets those before it in its cell, then joins them.
      if (count > 0 && get(own, -CELL) === index) {
        total += betweenCells(own, at(own, -CELL), size, surface);
        for (let k = 1; k < CELL; k++) add(own, k - CELL, get(own, k));
      } else {
        count++;
      }
    }
    for (let a = 1; a < count; a++) {
      for (let b = 0; b < a; b++) {
        total += betweenCells(at(cells, CELL * a), at(cells, CELL * b), size, surface);
      }
    }
  }
  return 2 * total;
}

/** Σ ww′(c² − 2yy′c) over the pairs with one observation in each: tr(PCQCᵀ) − 2pᵀCq. */
function betweenCells(p: Doubles, q: Doubles, size: i32, surface: Doubles): f64 {
  const corner = at(surface, i32(get(p, 0)) * size + i32(get(q, 0)));
  const c00 = get(corner, 0);
  const c01 = get(corner, 1);
  const c10 = get(corner, size);
  const c11 = get(corner, size + 1);
  const top0 = c00 * get(q, 1) + c01 * get(q, 2);
  const top1 = c00 * get(q, 2) + c01 * get(q, 3);
  const bottom0 = c10 * get(q, 1) + c11 * get(q, 2);
  const bottom1 = c10 * get(q, 2) + c11 * get(q, 3);
  const squares =
    get(p, 1) * (top0 * c00 + top1 * c01) +
    get(p, 2) * 2 * (top0 * c10 + top1 * c11) +
    get(p, 3) * (bottom0 * c10 + bottom1 * c11);
  const products =
    get(p, 4) * (c00 * get(q, 4) + c01 * get(q, 5)) +
    get(p, 5) * (c10 * get(q, 4) + c11 * get(q, 5));
  return squares - 2 * products;
}
