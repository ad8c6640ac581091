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
      const weight = getOr(w, j, 1);
      const value = get(y, j);
      const own = at(cells, CELL * count);
      putCell(own, get(t, j), weight, value, size, grid);
      total += squares * weight * value * value;
      squares += weight * value * value;
      // An observation meets those before it in its cell, then joins them.
      if (count > 0 && get(own, -CELL) === get(own, 0)) {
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

/**
 * Σ over ranges of Σⱼ Σₗ wⱼw′ₗ(yⱼy′ₗ − c(tⱼ, t′ₗ))², for a rows × cols surface and two sets of
 * observations. If they share their times, the terms j = l are left out. `cells` is the scratch
 * for rows + cols + 2.
 */
// biome-ignore format: the left side, the right side, the surface
export function crossError(
  ranges: i32,
  starts: Integers, ends: Integers, t: Doubles, w: Doubles, y: Doubles, rows: i32, grid: Doubles,
  starts2: Integers, ends2: Integers, t2: Doubles, w2: Doubles, y2: Doubles, cols: i32, grid2: Doubles,
  surface: Doubles, cells: Doubles,
): f64 {
  const cells2 = at(cells, CELL * (rows + 1));
  let total = 0.0;
  for (let i = 0; i < ranges; i++) {
    const first = getInt(starts, i);
    const last = getInt(ends, i);
    const count = gatherCells(first, last, t, w, y, rows, grid, cells);
    const count2 = gatherCells(getInt(starts2, i), getInt(ends2, i), t2, w2, y2, cols, grid2, cells2);
    total += sumSquares(first, last, w, y) * sumSquares(getInt(starts2, i), getInt(ends2, i), w2, y2);
    for (let a = 0; a < count; a++) {
      for (let b = 0; b < count2; b++)
        total += betweenCells(at(cells, CELL * a), at(cells2, CELL * b), cols, surface);
    }
    for (let j = first; t === t2 && j < last; j++) {
      if (getOr(w, j, 1) * getOr(w2, j, 1) === 0) continue;
      putCell(cells, get(t, j), getOr(w, j, 1), get(y, j), rows, grid);
      putCell(cells2, get(t, j), getOr(w2, j, 1), get(y2, j), cols, grid2);
      total -= sumSquares(j, j + 1, w, y) * sumSquares(j, j + 1, w2, y2) + betweenCells(cells, cells2, cols, surface);
    }
  }
  return total;
}

/** One observation as a cell. */
function putCell(
  cell: Doubles,
  time: f64,
  weight: f64,
  value: f64,
  size: i32,
  grid: Doubles,
): void {
  const index = cellOf(time, size, grid);
  const b1 = shareOfCell(time, index, grid);
  const b0 = 1 - b1;
  put(cell, 0, index);
  put(cell, 1, weight * b0 * b0);
  put(cell, 2, weight * b0 * b1);
  put(cell, 3, weight * b1 * b1);
  put(cell, 4, weight * value * b0);
  put(cell, 5, weight * value * b1);
}

/** The cells that the observations from `first` up to `last` occupy. Returns how many. */
// biome-ignore format: the observations, then the grid
function gatherCells(
  first: i32, last: i32, t: Doubles, w: Doubles, y: Doubles,
  size: i32, grid: Doubles, cells: Doubles,
): i32 {
  let count = 0;
  for (let j = first; j < last; j++) {
    if (getOr(w, j, 1) === 0) continue;
    const own = at(cells, CELL * count);
    putCell(own, get(t, j), getOr(w, j, 1), get(y, j), size, grid);
    if (count === 0 || get(own, -CELL) !== get(own, 0)) count++;
    else for (let k = 1; k < CELL; k++) add(own, k - CELL, get(own, k));
  }
  return count;
}

function sumSquares(first: i32, last: i32, w: Doubles, y: Doubles): f64 {
  let total = 0.0;
  for (let j = first; j < last; j++) total += getOr(w, j, 1) * get(y, j) * get(y, j);
  return total;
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
