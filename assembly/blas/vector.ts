// Operations on contiguous vectors.
import { TINY } from "../core/constants";
import { add, add2, Doubles, get, get2, put, put2 } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";

export function dot(n: i32, x: Doubles, y: Doubles): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 4 <= n; i += 4) {
    even = addProduct2(even, get2(x, i), get2(y, i));
    odd = addProduct2(odd, get2(x, i + 2), get2(y, i + 2));
  }
  let sum = sumLanes(f64x2.add(even, odd));
  for (; i < n; i++) sum += get(x, i) * get(y, i);
  return sum;
}

/** y += α·x */
export function addScaled(n: i32, alpha: f64, x: Doubles, y: Doubles): void {
  const factor = f64x2.splat(alpha);
  for (let i = 0; i + 1 < n; i += 2) add2(y, i, f64x2.mul(factor, get2(x, i)));
  if (n & 1) add(y, n - 1, alpha * get(x, n - 1));
}

/** y = α·x, where y may be x. */
export function scaleInto(n: i32, alpha: f64, x: Doubles, y: Doubles): void {
  const factor = f64x2.splat(alpha);
  for (let i = 0; i + 1 < n; i += 2) put2(y, i, f64x2.mul(factor, get2(x, i)));
  if (n & 1) put(y, n - 1, alpha * get(x, n - 1));
}

/** z = x∘y, entry by entry, where z may be x or y. */
export function multiplyInto(n: i32, x: Doubles, y: Doubles, z: Doubles): void {
  for (let i = 0; i + 1 < n; i += 2) put2(z, i, f64x2.mul(get2(x, i), get2(y, i)));
  if (n & 1) put(z, n - 1, get(x, n - 1) * get(y, n - 1));
}

/** (x, y) ← (c·x + s·y, c·y − s·x) */
export function rotate(n: i32, c: f64, s: f64, x: Doubles, y: Doubles): void {
  const cosine = f64x2.splat(c);
  const sine = f64x2.splat(s);
  for (let i = 0; i + 1 < n; i += 2) {
    const first = get2(x, i);
    const second = get2(y, i);
    put2(x, i, addProduct2(f64x2.mul(cosine, first), sine, second));
    put2(y, i, f64x2.sub(f64x2.mul(cosine, second), f64x2.mul(sine, first)));
  }
  if (n & 1) {
    const first = get(x, n - 1);
    const second = get(y, n - 1);
    put(x, n - 1, c * first + s * second);
    put(y, n - 1, c * second - s * first);
  }
}

/** max |xᵢ|, or NaN if any entry is NaN or infinite. */
export function largestMagnitude(n: i32, x: Doubles): f64 {
  let largest = f64x2.splat(0);
  // x − x is zero for a finite x and NaN otherwise.
  let poison = largest;
  for (let i = 0; i < n; i += 2) {
    const pair = i + 1 < n ? get2(x, i) : f64x2.splat(get(x, i));
    largest = f64x2.pmax(largest, f64x2.abs(pair));
    poison = f64x2.add(poison, f64x2.sub(pair, pair));
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1)) + sumLanes(poison);
}

/** The Euclidean norm, free of overflow and underflow. */
export function norm(n: i32, x: Doubles): f64 {
  const squares = dot(n, x, x);
  if (squares > TINY && squares < 1 / TINY) return sqrt(squares);
  const largest = largestMagnitude(n, x);
  if (largest === 0) return 0;
  let sum = 0.0;
  for (let i = 0; i < n; i++) sum += (get(x, i) / largest) * (get(x, i) / largest);
  return largest * sqrt(sum);
}

/** √(a² + b²) for moderate a and b, careful only when their squares underflow. */
export function hypotenuse(a: f64, b: f64): f64 {
  const squares = a * a + b * b;
  return squares > TINY ? sqrt(squares) : Math.hypot(a, b);
}

/** Negates x if need be, so that its first entry of (nearly) the largest magnitude is positive. */
export function orient(n: i32, x: Doubles): bool {
  // The slack keeps rounding from deciding between the mirrored peaks of a symmetric shape.
  const peak = largestMagnitude(n, x) * (1 - 1e-6);
  let i = 0;
  while (i < n - 1 && abs(get(x, i)) < peak) i++;
  const negative = get(x, i) < 0;
  if (negative) scaleInto(n, -1, x, x);
  return negative;
}
