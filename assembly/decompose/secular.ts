// The secular equation f(λ) = 1/ρ + Σ wⱼ/(dⱼ − λ) = 0, whose roots are the eigenvalues of
// diag(d) + ρ·zzᵀ with w = z². Each root is found as an offset from its nearest pole, so that every
// dⱼ − λ keeps full relative accuracy, by the rational iterations of Li (1993) inside a bracket.
import { EPSILON } from "../core/constants";
import { at, Doubles, get, get2, put, put2 } from "../core/memory";
import { addProduct2, highLanes, lowLanes, sumLanes } from "../core/simd";

const MAX_ITERATIONS = 200;

/** (Σ wⱼ/δⱼ, Σ wⱼ/δⱼ²), where δⱼ = (dⱼ − origin) − offset is also written to `gaps`. */
function poleSums(n: i32, d: Doubles, w: Doubles, origin: f64, offset: f64, gaps: Doubles): v128 {
  const origins = f64x2.splat(origin);
  const offsets = f64x2.splat(offset);
  const ones = f64x2.splat(1);
  let values = f64x2.splat(0);
  let slopes = values;
  for (let j = 0; j + 1 < n; j += 2) {
    const gap = f64x2.sub(f64x2.sub(get2(d, j), origins), offsets);
    const inverse = f64x2.div(ones, gap);
    const term = f64x2.mul(get2(w, j), inverse);
    put2(gaps, j, gap);
    values = f64x2.add(values, term);
    slopes = addProduct2(slopes, term, inverse);
  }
  const sums = f64x2.add(lowLanes(values, slopes), highLanes(values, slopes));
  if (!(n & 1)) return sums;
  const gap = get(d, n - 1) - origin - offset;
  const term = get(w, n - 1) / gap;
  put(gaps, n - 1, gap);
  return f64x2.add(sums, f64x2(term, term / gap));
}

/** f′(λ) = Σ wⱼ/δⱼ², from the gaps that `secularRoot` left. */
export function secularSlope(n: i32, w: Doubles, gaps: Doubles): f64 {
  let slopes = f64x2.splat(0);
  for (let j = 0; j + 1 < n; j += 2) {
    const gap = get2(gaps, j);
    slopes = f64x2.add(slopes, f64x2.div(get2(w, j), f64x2.mul(gap, gap)));
  }
  const last = get(gaps, n - 1);
  return sumLanes(slopes) + (n & 1 ? get(w, n - 1) / (last * last) : 0);
}

/** The roots from `first` up to `end`, each with its row of the n × n matrix `gaps`. */
// biome-ignore format: the roots, the equation, the results
export function secularRoots(
  first: i32, end: i32,
  n: i32, d: Doubles, w: Doubles, rho: f64,
  roots: Doubles, gaps: Doubles,
): void {
  for (let i = first; i < end; i++) put(roots, i, secularRoot(n, i, d, w, rho, at(gaps, i * n)));
}

/**
 * Returns root i (from 0, ascending), or NaN if the iteration fails, and writes dⱼ − λ to `gaps`.
 * The poles d must ascend strictly, and w and ρ be positive.
 */
export function secularRoot(n: i32, i: i32, d: Doubles, w: Doubles, rho: f64, gaps: Doubles): f64 {
  if (n === 1) {
    put(gaps, 0, -rho * get(w, 0));
    return get(d, 0) + rho * get(w, 0);
  }
  // Poles `right − 1` and `right` are modelled exactly. The last root lies beyond both.
  const isLast = i === n - 1;
  const right = isLast ? i : i + 1;
  let origin = get(d, i);
  let low = 0.0;
  let high = isLast ? 2 * rho * total(n, w) : get(d, right) - origin;
  let offset = high / 2;
  let nearest = i;
  let fixedWeight = true;
  let previous = 0.0;

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const below = poleSums(right, d, w, origin, offset, gaps);
    const above = poleSums(n - right, at(d, right), at(w, right), origin, offset, at(gaps, right));
    const belowValue = f64x2.extract_lane(below, 0);
    const aboveValue = f64x2.extract_lane(above, 0);
    const belowSlope = f64x2.extract_lane(below, 1);
    const slope = belowSlope + f64x2.extract_lane(above, 1);
    const value = 1 / rho + belowValue + aboveValue;
    const roundoff = 1 / rho + 4 * (abs(belowValue) + abs(aboveValue)) + abs(offset) * slope;
    if (abs(value) <= EPSILON * roundoff) return origin + offset;

    if (iteration === 0 && !isLast && value < 0) {
      // The root lies past the midpoint, so measure from the right pole.
      nearest = right;
      origin = get(d, right);
      offset = -offset;
      high = 0;
    }
    if (value < 0) low = offset;
    else high = offset;
    if (high - low <= EPSILON * abs(offset)) return origin + offset;
    // Slow progress from one side: change between Li's two ways of sharing the slope.
    if (value * previous > 0 && abs(value) > 0.1 * abs(previous)) fixedWeight = !fixedWeight;
    previous = value;

    const nearestSlope = get(w, nearest) / (get(gaps, nearest) * get(gaps, nearest));
    let leftSlope = belowSlope;
    if (fixedWeight) leftSlope = nearest === right ? slope - nearestSlope : nearestSlope;
    const leftGap = get(gaps, right - 1);
    const rightGap = get(gaps, right);
    // The model c + s/(d_left − λ) + S/(d_right − λ) matches f and f′ at the current point.
    const c = value - leftGap * leftSlope - rightGap * (slope - leftSlope);
    const leftWeight = leftSlope * leftGap * leftGap;
    const rightWeight = (slope - leftSlope) * rightGap * rightGap;
    const spacing = get(d, right) - get(d, right - 1);
    const next =
      nearest === right
        ? modelRoot(c, rightWeight, leftWeight, -spacing, isLast)
        : modelRoot(c, leftWeight, rightWeight, spacing, isLast);
    offset = next > low && next < high ? next : (low + high) / 2;
  }
  return NaN;
}

/** The x between the poles 0 and `pole` (or past both) with c − near/x + far/(pole − x) = 0. */
function modelRoot(c: f64, near: f64, far: f64, pole: f64, pastBoth: bool): f64 {
  const a = c * pole + near + far;
  const b = near * pole;
  const root = (pastBoth ? -1.0 : 1.0) * sqrt(abs(a * a - 4 * b * c));
  return a * root > 0 ? (2 * b) / (a + root) : (a - root) / (2 * c);
}

function total(n: i32, x: Doubles): f64 {
  let sum = 0.0;
  for (let j = 0; j < n; j++) sum += get(x, j);
  return sum;
}
