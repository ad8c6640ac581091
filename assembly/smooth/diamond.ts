// Pair moments under a compact kernel turned by 45°. Its window |u| + |v| ≤ √2 is not a product of
// two intervals; but with a curve's points in order of |u|, each one's partners are a prefix.
import { countBelow } from "../core/interpolate";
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
import { bandwidthOf, reachBelow } from "./window";

export function diamondScratch(longest: i32, powers: i32): i32 {
  return longest + 2 * powers * (longest + 1);
}

/**
 * At one point s of the diagonal, the pairs (Σ ww′uᵃvᵇ, Σ ww′yy′uᵃvᵇ) for a + b < `powers`, at
 * a·powers + b. Each unordered pair of a curve's observations inside the window counts once.
 */
export function diamondMoments(
  curves: i32,
  offsets: Integers,
  t: Doubles,
  w: Doubles,
  y: Doubles,
  window: Doubles,
  s: f64,
  powers: i32,
  out: Doubles,
  scratch: Doubles,
): void {
  clear(2 * powers * powers, out);
  for (let i = 0; i < curves; i++) {
    const first = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - first;
    addCurve(m, at(t, first), w ? at(w, first) : 0, at(y, first), window, s, powers, out, scratch);
  }
}

function addCurve(
  m: i32,
  t: Doubles,
  w: Doubles,
  y: Doubles,
  window: Doubles,
  s: f64,
  powers: i32,
  out: Doubles,
  scratch: Doubles,
): void {
  const distances = scratch;
  const prefixes = at(distances, m);
  const reach = Math.SQRT2 * reachBelow(window);
  clear(2 * powers, prefixes);
  let right = countBelow(s, m, t);
  let left = right - 1;
  for (let k = 0, mostPartners = m; k < m; k++) {
    const j = right === m || (left >= 0 && s - get(t, left) < get(t, right) - s) ? left-- : right++;
    const u = (get(t, j) - s) / bandwidthOf(window);
    if (abs(u) > reach) return;
    put(distances, k, abs(u));
    let partners = min(k, mostPartners);
    while (partners > 0 && get(distances, partners - 1) + abs(u) > reach) mostPartners = --partners;

    const earlier = at(prefixes, 2 * powers * partners);
    const running = at(prefixes, 2 * powers * k);
    let term = f64x2.mul(f64x2.splat(getOr(w, j, 1)), f64x2(1, get(y, j)));
    for (let a = 0; a < powers; a++) {
      put2(running, 2 * (powers + a), f64x2.add(get2(running, 2 * a), term));
      for (let b = 0; partners > 0 && a + b < powers; b++) {
        add2(out, 2 * (a * powers + b), f64x2.mul(term, get2(earlier, 2 * b)));
      }
      term = f64x2.mul(term, f64x2.splat(u));
    }
  }
}
