// The pieces of a local plane through products of observations. A sum over all pairs from two sets
// of observations is a product of one kernel sum from each, so pairs are never visited.
import {
  add2,
  at,
  clear,
  Doubles,
  get,
  get2,
  getInt,
  getOr,
  Integers,
  put,
  put2,
} from "../core/memory";
import { bandwidthOf, kernelWeights, periodOf } from "./window";

export function kernelSumsScratch(size: i32): i32 {
  return 2 * size;
}

/**
 * One row for each range of observations: Aₚ = Σⱼ wK(u)uᵖ for p < `weightPowers`, then
 * Bₚ = Σⱼ wyK(u)uᵖ for p < `valuePowers`, each at all `size` (even) grid points, u = (tⱼ − s)/h.
 * w and y are optional. With `pooled`, y is taken to be wy already.
 */
export function kernelSums(
  ranges: i32,
  starts: Integers,
  ends: Integers,
  t: Doubles,
  w: Doubles,
  y: Doubles,
  pooled: bool,
  window: Doubles,
  size: i32,
  grid: Doubles,
  weightPowers: i32,
  valuePowers: i32,
  out: Doubles,
  scratch: Doubles,
): void {
  const u = scratch;
  const kernel = at(u, size);
  const width = (weightPowers + valuePowers) * size;
  const inverse = f64x2.splat(1 / bandwidthOf(window));
  clear(ranges * width, out);
  for (let i = 0; i < ranges; i++) {
    const row = at(out, i * width);
    for (let j = getInt(starts, i); j < getInt(ends, i); j++) {
      const time = f64x2.splat(get(t, j));
      for (let g = 0; g < size; g += 2)
        put2(u, g, f64x2.mul(f64x2.sub(time, get2(grid, g)), inverse));
      if (periodOf(window) > 0) wrap(size, periodOf(window) / bandwidthOf(window), u);
      kernelWeights(size, u, window, kernel);
      const weight = getOr(w, j, 1);
      const value = getOr(y, j, 1) * (pooled ? 1 : weight);
      addPowers(size, u, kernel, weight, value, weightPowers, valuePowers, row);
    }
  }
}

/** Takes each u the short way round a circle. */
function wrap(size: i32, circumference: f64, u: Doubles): void {
  const turn = f64x2.splat(circumference);
  for (let g = 0; g < size; g += 2) {
    add2(u, g, f64x2.neg(f64x2.mul(turn, f64x2.nearest(f64x2.div(get2(u, g), turn)))));
  }
}

function addPowers(
  size: i32,
  u: Doubles,
  kernel: Doubles,
  weight: f64,
  value: f64,
  weightPowers: i32,
  valuePowers: i32,
  row: Doubles,
): void {
  const w = f64x2.splat(weight);
  const wy = f64x2.splat(value);
  for (let p = 0; p < weightPowers; p++) {
    const a = at(row, p * size);
    const b = at(a, weightPowers * size);
    for (let g = 0; g < size; g += 2) {
      const term = get2(kernel, g);
      add2(a, g, f64x2.mul(w, term));
      if (p < valuePowers) add2(b, g, f64x2.mul(wy, term));
      put2(kernel, g, f64x2.mul(term, get2(u, g)));
    }
  }
}

/**
 * The intercepts of weighted least-squares fits on (1, x, z). `moments` is nine arrays of `count`:
 * the sums of 1, x, z, x², xz, z², and of the response times 1, x, z. An intercept is NaN where the
 * weight is below `leastWeight`, or a pivot is below `tolerance` of its diagonal entry.
 */
export function solvePlanes(
  count: i32,
  moments: Doubles,
  leastWeight: f64,
  tolerance: f64,
  out: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const m = at(moments, i);
    const weight = get(m, 0);
    const x = get(m, count) / weight;
    const z = get(m, 2 * count) / weight;
    const xSquare = get(m, 3 * count) / weight;
    const zSquare = get(m, 5 * count) / weight;
    const y = get(m, 6 * count) / weight;
    // Centred second moments.
    const xx = xSquare - x * x;
    const xz = get(m, 4 * count) / weight - x * z;
    const xy = get(m, 7 * count) / weight - x * y;
    const zy = get(m, 8 * count) / weight - z * y;
    const pivot = zSquare - z * z - (xz * xz) / xx;
    const zSlope = (zy - (xz * xy) / xx) / pivot;
    const xSlope = (xy - xz * zSlope) / xx;
    const isDetermined =
      abs(weight) > leastWeight &&
      abs(xx) > tolerance * abs(xSquare) &&
      abs(pivot) > tolerance * abs(zSquare);
    put(out, i, isDetermined ? y - xSlope * x - zSlope * z : NaN);
  }
}
