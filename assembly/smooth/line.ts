// Kernel moments along one axis. Sources are points t, ascending, with weights w and sums wy. At a
// target s, with u = (t − s)/h, the moments are the pairs (Σ wK(u)uᵖ, Σ wyK(u)uᵖ) for p = 0, 1, 2.
import { countBelow } from "../core/interpolate";
import { add2, at, clear, copy, Doubles, get, get2, put, put2 } from "../core/memory";
import { addProduct2 } from "../core/simd";
import {
  addChebyshevTerms,
  canHoldNodes,
  chebyshevNode,
  chebyshevSeries,
  NODES,
} from "./chebyshev";
import {
  bandwidthOf,
  decayOf,
  kernelWeights,
  quadraticTerm,
  quarticTerm,
  reachAbove,
  reachBelow,
} from "./window";

/** The doubles in one target's moments. */
const MOMENTS = 6;
/** Sources whose kernel weights are computed together. */
const BATCH = 64;
/** The power sums that a kernel of degree 4 needs: u⁰ to u⁶. */
const POWERS = 7;
/** A window with no more sources than this is summed directly, which is exact. */
const FEW_SOURCES = 32;
/** A Gaussian weight this far in u² beyond the second nearest source is below rounding. */
const NEGLIGIBLE = 90.0;

export function lineScratch(): i32 {
  return 2 * BATCH + MOMENTS * (NODES + 1) + 4 * POWERS;
}

/** The moments at ascending targets, in time linear in sources and targets. */
export function lineMoments(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  window: Doubles,
  targetCount: i32,
  targets: Doubles,
  moments: Doubles,
  scratch: Doubles,
): void {
  for (let start = 0, end = 0; start < targetCount; start = end) {
    const limit = get(targets, start) + bandwidthOf(window);
    for (end = start + 1; end < targetCount && get(targets, end) < limit; ) end++;
    const panel = at(targets, start);
    const out = at(moments, MOMENTS * start);
    if (decayOf(window) === 0) slide(n, t, weights, sums, window, end - start, panel, out, scratch);
    else interpolate(n, t, weights, sums, window, end - start, panel, out, scratch);
  }
}

/** A Gaussian kernel: the moments are smooth, so a crowded panel interpolates them. */
function interpolate(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  window: Doubles,
  count: i32,
  targets: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  if (count <= NODES || !canHoldNodes(get(targets, 0), get(targets, count - 1))) {
    for (let i = 0; i < count; i++) {
      gaussianMoments(n, t, weights, sums, window, get(targets, i), at(out, MOMENTS * i), scratch);
    }
    return;
  }
  const atNode = at(scratch, 2 * BATCH);
  const series = at(atNode, MOMENTS);
  const radius = (get(targets, count - 1) - get(targets, 0)) / 2;
  const centre = get(targets, 0) + radius;
  clear(MOMENTS * NODES, series);
  for (let k = 0; k < NODES; k++) {
    const x = chebyshevNode(k);
    gaussianMoments(n, t, weights, sums, window, centre + radius * x, atNode, scratch);
    for (let p = 0; p < MOMENTS; p += 2)
      addChebyshevTerms(x, get2(atNode, p), at(series, p), MOMENTS);
  }
  for (let i = 0; i < count; i++) {
    const x = (get(targets, i) - centre) / radius;
    for (let p = 0; p < MOMENTS; p += 2) {
      put2(out, MOMENTS * i + p, chebyshevSeries(x, at(series, p), MOMENTS));
    }
  }
}

function gaussianMoments(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  window: Doubles,
  target: f64,
  out: Doubles,
  scratch: Doubles,
): void {
  const h = bandwidthOf(window);
  const next = countBelow(target, n, t);
  const second = max(target - get(t, max(next - 2, 0)), get(t, min(next + 1, n - 1)) - target) / h;
  const reach = h * sqrt(second * second + NEGLIGIBLE);
  const first = countBelow(target - reach, n, t);
  const count = countBelow(target + reach, n, t) - first;
  sumDirectly(
    count,
    at(t, first),
    at(weights, first),
    at(sums, first),
    window,
    target,
    out,
    scratch,
  );
}

function sumDirectly(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  window: Doubles,
  target: f64,
  out: Doubles,
  scratch: Doubles,
): void {
  const u = scratch;
  const kernel = at(u, BATCH);
  const inverse = 1 / bandwidthOf(window);
  let zeroth = f64x2.splat(0);
  let first = zeroth;
  let second = zeroth;
  for (let start = 0; start < n; start += BATCH) {
    const count = min(BATCH, n - start);
    for (let j = 0; j < count; j++) put(u, j, (get(t, start + j) - target) * inverse);
    kernelWeights(count + (count & 1), u, window, kernel);
    for (let j = 0; j < count; j++) {
      const x = f64x2.splat(get(u, j));
      const term = f64x2.mul(
        f64x2(get(weights, start + j), get(sums, start + j)),
        f64x2.splat(get(kernel, j)),
      );
      zeroth = f64x2.add(zeroth, term);
      first = addProduct2(first, term, x);
      second = addProduct2(second, f64x2.mul(term, x), x);
    }
  }
  put2(out, 0, zeroth);
  put2(out, 2, first);
  put2(out, 4, second);
}

/**
 * A polynomial kernel: power sums about the panel's centre gain and lose sources as the window
 * slides. Each panel starts afresh, which keeps the powers near 1 and rounding from building up.
 */
function slide(
  n: i32,
  t: Doubles,
  weights: Doubles,
  sums: Doubles,
  window: Doubles,
  count: i32,
  targets: Doubles,
  out: Doubles,
  scratch: Doubles,
): void {
  const powers = at(scratch, 2 * BATCH);
  const inverse = 1 / bandwidthOf(window);
  const centre = (get(targets, 0) + get(targets, count - 1)) / 2;
  let first = countBelow(get(targets, 0) - 2 * bandwidthOf(window), n, t);
  while (first < n && (get(t, first) - get(targets, 0)) * inverse < -reachBelow(window)) first++;
  clear(2 * POWERS, powers);
  for (let i = 0, end = first; i < count; i++) {
    const target = get(targets, i);
    for (; end < n && (get(t, end) - target) * inverse <= reachAbove(window); end++) {
      addPowers((get(t, end) - centre) * inverse, f64x2(get(weights, end), get(sums, end)), powers);
    }
    for (; first < end && (get(t, first) - target) * inverse < -reachBelow(window); first++) {
      const leaving = f64x2(-get(weights, first), -get(sums, first));
      addPowers((get(t, first) - centre) * inverse, leaving, powers);
    }
    const row = at(out, MOMENTS * i);
    if (end - first > FEW_SOURCES) {
      powersToMoments((centre - target) * inverse, powers, window, row);
    } else {
      sumDirectly(
        end - first,
        at(t, first),
        at(weights, first),
        at(sums, first),
        window,
        target,
        row,
        scratch,
      );
    }
  }
}

function addPowers(x: f64, value: v128, powers: Doubles): void {
  for (let k = 0; k < POWERS; k++) {
    add2(powers, 2 * k, value);
    value = f64x2.mul(value, f64x2.splat(x));
  }
}

/** Turns Σ xᵏ into Σ (x + shift)ᵏ by Pascal's triangle, then applies the kernel's polynomial. */
function powersToMoments(shift: f64, powers: Doubles, window: Doubles, out: Doubles): void {
  const shifted = at(powers, 2 * POWERS);
  copy(2 * POWERS, powers, shifted);
  for (let round = 1; round < POWERS; round++) {
    for (let k = POWERS - 1; k >= round; k--) {
      add2(shifted, 2 * k, f64x2.mul(f64x2.splat(shift), get2(shifted, 2 * k - 2)));
    }
  }
  const b = f64x2.splat(quadraticTerm(window));
  const c = f64x2.splat(quarticTerm(window));
  for (let p = 0; p < MOMENTS; p += 2) {
    put2(
      out,
      p,
      addProduct2(addProduct2(get2(shifted, p), b, get2(shifted, p + 4)), c, get2(shifted, p + 8)),
    );
  }
}

/**
 * The intercept (or the slope in u) of each local line. It is NaN where the window holds less than
 * `leastWeight`, or its points all but coincide, relative to `tolerance`.
 */
export function solveLines(
  count: i32,
  moments: Doubles,
  leastWeight: f64,
  tolerance: f64,
  slope: bool,
  out: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const m = at(moments, MOMENTS * i);
    const weight = get(m, 0);
    const meanU = get(m, 2) / weight;
    const spread = get(m, 4) - meanU * get(m, 2);
    const gradient = (get(m, 3) - meanU * get(m, 1)) / spread;
    const isDetermined = abs(weight) > leastWeight && abs(spread) > tolerance * abs(get(m, 4));
    put(out, i, !isDetermined ? NaN : slope ? gradient : get(m, 1) / weight - gradient * meanU);
  }
}
