import { hypotenuse, largestMagnitude, rotate } from "../blas/vector";
import { EPSILON } from "../core/constants";
import { at, copy, Doubles, get, getInt, Integers, put, putInt } from "../core/memory";
import { sortScratch, sortWithOrder } from "../core/sort";

export function deflateScratch(n: i32): i32 {
  return 2 * n + sortScratch(n);
}

/**
 * Sets aside the eigenpairs of diag(d) + ρ·zzᵀ (‖z‖ = 1, entries at most about 1) that need no
 * work: those with a negligible zⱼ, and one of each pair of nearly equal dⱼ, after a rotation that
 * moves its weight to the other. Returns how many remain; `order` lists those first, by ascending
 * d, then the rest.
 *
 * When `rows` (n × n) is given the rotations are applied to it, and the bit sets in `support`,
 * which say where each row is not zero, are united.
 */
export function deflate(
  n: i32,
  d: Doubles,
  z: Doubles,
  rho: f64,
  rows: Doubles,
  stride: i32,
  support: Integers,
  order: Integers,
  scratch: Doubles,
): i32 {
  const ascending = at(scratch, n);
  copy(n, d, scratch);
  sortWithOrder(n, scratch, ascending, at(scratch, 2 * n));
  const tolerance = 2 * EPSILON * max(max(largestMagnitude(n, d), rho), EPSILON);

  let kept = 0;
  let firstAside = n;
  for (let position = 0; position < n; position++) {
    const j = getInt(ascending, position);
    if (rho * abs(get(z, j)) <= tolerance) {
      putInt(order, --firstAside, j);
      continue;
    }
    if (kept > 0) {
      const i = getInt(order, kept - 1);
      const radius = hypotenuse(get(z, i), get(z, j));
      const cosine = get(z, j) / radius;
      const sine = get(z, i) / radius;
      const gap = get(d, j) - get(d, i);
      if (abs(gap * cosine * sine) <= tolerance) {
        put(z, i, 0);
        put(z, j, radius);
        put(d, i, get(d, i) + gap * sine * sine);
        put(d, j, get(d, j) - gap * sine * sine);
        if (rows) {
          rotate(n, cosine, sine, at(rows, j * stride), at(rows, i * stride));
          putInt(support, j, getInt(support, j) | getInt(support, i));
        }
        putInt(order, --firstAside, i);
        kept--;
      }
    }
    putInt(order, kept++, j);
  }
  return kept;
}
