// Sums over all pairs of observations within a group, without a list of pairs. With b the design
// row of an observation, a group has H = Σw·bbᵀ, h = Σw·y·b, q = Σw·y² and a count m. Any sum over
// its ordered pairs that least squares needs is an entry of H⊗H, hhᵀ, q² or m².
import { addScaled } from "../blas/vector";
import { add, at, clear, Doubles, get, getInt, getOr, Integers } from "../core/memory";
import { columnOf } from "./design";
import { addOuterProduct } from "./products";

/** The doubles of scratch that hold one group's H and h. */
export function groupSumsLength(size: i32, order: i32): i32 {
  return size * (order + 1);
}

/**
 * Adds α times the products of each group's sums: to the lower triangle of `bandProducts` those of
 * the entries of H's cyclic band, to that of `moments` hhᵀ, and to `totals` q² and m². Group g
 * owns the observations from offsets[g] up to offsets[g + 1]; without offsets, observation g.
 */
export function addGroupProducts(
  size: i32,
  order: i32,
  first: Integers,
  values: Doubles,
  y: Doubles,
  weights: Doubles,
  groups: i32,
  offsets: Integers,
  alpha: f64,
  bandProducts: Doubles,
  moments: Doubles,
  totals: Doubles,
  scratch: Doubles,
): void {
  const band = scratch;
  const sums = at(scratch, size * order);
  clear(groupSumsLength(size, order), scratch);
  for (let g = 0; g < groups; g++) {
    const end = offsets ? getInt(offsets, g + 1) : g + 1;
    let squares = 0.0;
    let count = 0.0;
    let low = size;
    let high = 0;
    for (let i = offsets ? getInt(offsets, g) : g; i < end; i++) {
      const weight = getOr(weights, i, 1);
      if (weight === 0) continue;
      const column = getInt(first, i);
      const row = at(values, i * order);
      const weighted = weight * get(y, i);
      addOuterProduct(size, order, column, row, weight, band);
      for (let k = 0; k < order; k++) add(sums, columnOf(column, k, size), weighted * get(row, k));
      squares += weighted * get(y, i);
      count++;
      low = column + order > size ? 0 : min(low, column);
      high = min(max(high, column + order), size);
    }
    if (count === 0) continue;
    flushSquare(low * order, high * order, alpha, band, bandProducts, size * order);
    flushSquare(low, high, alpha, sums, moments, size);
    add(totals, 0, alpha * squares * squares);
    add(totals, 1, alpha * count * count);
  }
}

/** Adds α·xxᵀ to a lower triangle and clears x, which is zero outside [low, high). */
function flushSquare(low: i32, high: i32, alpha: f64, x: Doubles, a: Doubles, stride: i32): void {
  for (let i = low; i < high; i++) {
    const entry = get(x, i);
    if (entry !== 0) addScaled(i - low + 1, alpha * entry, at(x, low), at(a, i * stride + low));
  }
  clear(high - low, at(x, low));
}
