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
 * Replaces weighted points, ascending in t, by fewer with the same kernel sums, in place, and
 * returns how many remain. Points of zero weight go. A panel spans at most `width` and crosses none
 * of the ascending `edges`; a crowded one hands its weights to its Chebyshev nodes.
 */
export function condense(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  width: f64,
  edgeCount: i32,
  edges: Doubles,
  scratch: Doubles,
): i32 {
  let live = 0;
  for (let j = 0; j < n; j++) if (get(weights, j) !== 0) movePoint(j, live++, t, weights, sums);

  let count = 0;
  for (let start = 0, end = 0, edge = 0; start < live; start = end) {
    while (edge < edgeCount && get(edges, edge) < get(t, start)) edge++;
    const limit = min(get(t, start) + width, edge < edgeCount ? get(edges, edge) : Infinity);
    for (end = start + 1; end < live && get(t, end) < limit; ) end++;
    if (end - start > NODES && canHoldNodes(get(t, start), get(t, end - 1))) {
      toNodes(end - start, at(t, start), at(weights, start), at(sums, start), scratch);
      for (let k = 0; k < NODES; k++) movePoint(start + k, count++, t, weights, sums);
    } else {
      for (let j = start; j < end; j++) movePoint(j, count++, t, weights, sums);
    }
  }
  return count;
}

/** Whether rounding leaves the nodes where they belong. With epoch times it may not. */
export function canHoldNodes(first: f64, last: f64): bool {
  return last - first > 1e-6 * max(abs(first), abs(last));
}

function toNodes(n: i32, t: Doubles, weights: Doubles, sums: Doubles, moments: Doubles): void {
  const radius = (get(t, n - 1) - get(t, 0)) / 2;
  const centre = get(t, 0) + radius;
  clear(2 * NODES, moments);
  for (let j = 0; j < n; j++) {
    addChebyshevTerms(
      (get(t, j) - centre) / radius,
      f64x2(get(weights, j), get(sums, j)),
      moments,
      2,
    );
  }
  for (let k = 0; k < NODES; k++) {
    const share = chebyshevSeries(chebyshevNode(k), moments, 2);
    put(t, k, centre + radius * chebyshevNode(k));
    put(weights, k, f64x2.extract_lane(share, 0));
    put(sums, k, f64x2.extract_lane(share, 1));
  }
}

function movePoint(from: i32, to: i32, t: Doubles, weights: Doubles, sums: Doubles): void {
  put(t, to, get(t, from));
  put(weights, to, get(weights, from));
  put(sums, to, get(sums, from));
}
