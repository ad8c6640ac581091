// Across a panel about a bandwidth wide, a kernel is a polynomial of low degree, exactly or to
// rounding. So NODES points can stand in for any number of sources, or of targets, in the panel.
import { add2, at, clear, Doubles, get, get2, put } from "../core/memory";
import { addProduct2 } from "../core/simd";

export const NODES = 20;

/** Node k of NODES in (−1, 1), ascending. */
export function chebyshevNode(k: i32): f64 {
  return -Math.cos((Math.PI * (k + 0.5)) / NODES);
}

/** sums[n] += value·Tₙ(x) for n < NODES, where the sums are pairs `step` doubles apart. */
export function addChebyshevTerms(x: f64, value: v128, sums: Doubles, step: i32): void {
  let previous = x;
  let current = 1.0;
  for (let n = 0; n < NODES; n++) {
    add2(sums, n * step, f64x2.mul(value, f64x2.splat(current)));
    const next = 2 * x * current - previous;
    previous = current;
    current = next;
  }
}

/** (2/NODES)·Σ′ sums[n]·Tₙ(x), where the first term is halved. */
export function chebyshevSeries(x: f64, sums: Doubles, step: i32): v128 {
  let previous = 1.0;
  let current = x;
  let total = f64x2.mul(get2(sums, 0), f64x2.splat(0.5));
  for (let n = 1; n < NODES; n++) {
    total = addProduct2(total, get2(sums, n * step), f64x2.splat(current));
    const next = 2 * x * current - previous;
    previous = current;
    current = next;
  }
  return f64x2.mul(total, f64x2.splat(2.0 / NODES));
}

export function condenseScratch(): i32 {
  return 2 * NODES;
}

/**
 * Writes fewer weighted points with the same kernel sums as the n given, which ascend in t, and
 * returns how many. `out` is three rows of up to n: times, weights and sums. Points of zero weight go. A
 * panel spans at most `width` and crosses none of the ascending `edges`; a crowded one hands its
 * weights to its Chebyshev nodes.
 */
export function condense(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  width: f64,
  edgeCount: i32,
  edges: Doubles,
  out: Doubles,
  stride: i32,
  scratch: Doubles,
): i32 {
  let count = 0;
  for (let start = 0, end = 0, edge = 0; start < n; start = end) {
    end = start + 1;
    if (get(weights, start) === 0) continue;
    while (edge < edgeCount && get(edges, edge) < get(t, start)) edge++;
    const limit = min(get(t, start) + width, edge < edgeCount ? get(edges, edge) : Infinity);
    let live = 1;
    for (let j = end; j < n && get(t, j) < limit; j++) {
      if (get(weights, j) === 0) continue;
      live++;
      end = j + 1;
    }
    if (live > NODES && canHoldNodes(get(t, start), get(t, end - 1))) {
      const radius = (get(t, end - 1) - get(t, start)) / 2;
      // biome-ignore format: the points, the panel, the result
      toNodes(
        end - start, at(t, start), at(weights, start), at(sums, start),
        get(t, start) + radius, radius,
        at(out, count), stride, scratch,
      );
      count += NODES;
      continue;
    }
    for (let j = start; j < end; j++) {
      if (get(weights, j) === 0) continue;
      putPoint(at(out, count++), stride, get(t, j), f64x2(get(weights, j), get(sums, j)));
    }
  }
  return count;
}

export function nodesPerPanel(): i32 {
  return NODES;
}

/**
 * As `condense`, onto the nodes of equal panels over [0, span]. Those do not depend on the points,
 * so the results for several sets add. `out` is three rows of panels × NODES.
 */
export function gatherOnPanels(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  span: f64,
  panels: i32,
  out: Doubles,
  scratch: Doubles,
): void {
  const width = span / panels;
  for (let panel = 0, start = 0, end = 0; panel < panels; panel++, start = end) {
    while (end < n && (panel === panels - 1 || get(t, end) < (panel + 1) * width)) end++;
    // biome-ignore format: the points, the panel, the result
    toNodes(
      end - start, at(t, start), at(weights, start), at(sums, start),
      (panel + 0.5) * width, width / 2,
      at(out, panel * NODES), panels * NODES, scratch,
    );
  }
}

/** Whether rounding leaves the nodes where they belong. In a very narrow panel it would not. */
export function canHoldNodes(first: f64, last: f64): bool {
  return last - first > 1e-6 * max(abs(first), abs(last));
}

function toNodes(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  centre: f64,
  radius: f64,
  out: Doubles,
  stride: i32,
  moments: Doubles,
): void {
  clear(2 * NODES, moments);
  for (let j = 0; j < n; j++) {
    const point = f64x2(get(weights, j), get(sums, j));
    addChebyshevTerms((get(t, j) - centre) / radius, point, moments, 2);
  }
  for (let k = 0; k < NODES; k++) {
    const x = chebyshevNode(k);
    putPoint(at(out, k), stride, centre + radius * x, chebyshevSeries(x, moments, 2));
  }
}

function putPoint(column: Doubles, stride: i32, t: f64, weightAndSum: v128): void {
  put(column, 0, t);
  put(column, stride, f64x2.extract_lane(weightAndSum, 0));
  put(column, 2 * stride, f64x2.extract_lane(weightAndSum, 1));
}
