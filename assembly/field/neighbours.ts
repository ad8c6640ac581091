// Searches among n points in the plane, by a sweep along x. The points are given in ascending order
// of x, and `labels` holds what each is called.
import { countBelow } from "../core/interpolate";
import { at, Doubles, get, getInt, Integers, intAt, put, putInt } from "../core/memory";

/**
 * The labels of the m points nearest to each target, nearest first, and their squared distances;
 * −1 and infinity where there are fewer. With `earlier`, target i considers labels below i alone.
 */
export function nearestPoints(
  n: i32,
  x: Doubles,
  y: Doubles,
  labels: Integers,
  count: i32,
  targetX: Doubles,
  targetY: Doubles,
  m: i32,
  earlier: bool,
  nearest: Integers,
  squares: Doubles,
): void {
  for (let i = 0; i < count; i++) {
    const found = intAt(nearest, i * m);
    const sizes = at(squares, i * m);
    for (let k = 0; k < m; k++) {
      putInt(found, k, -1);
      put(sizes, k, Infinity);
    }
    const limit = earlier ? i : i32.MAX_VALUE;
    const across = get(targetX, i);
    const up = get(targetY, i);
    let right = countBelow(across, n, x);
    let left = right - 1;
    let worst = Infinity;
    // The two sides take turns, so that the bound tightens before either goes far.
    for (let isRight = true; left >= 0 || right < n; isRight = !isRight) {
      const j = isRight ? right++ : left--;
      if (j < 0 || j >= n) continue;
      const dx = get(x, j) - across;
      const dy = get(y, j) - up;
      if (dx * dx >= worst) {
        if (isRight) right = n;
        else left = -1;
      } else if (dx * dx + dy * dy < worst && getInt(labels, j) < limit) {
        insert(m, dx * dx + dy * dy, getInt(labels, j), sizes, found);
        worst = get(sizes, m - 1);
      }
    }
  }
}

function insert(m: i32, size: f64, label: i32, sizes: Doubles, found: Integers): void {
  let k = m - 1;
  for (; k > 0 && get(sizes, k - 1) > size; k--) {
    put(sizes, k, get(sizes, k - 1));
    putInt(found, k, getInt(found, k - 1));
  }
  put(sizes, k, size);
  putInt(found, k, label);
}

/**
 * Counts the pairs of different points whose separation, `heads` less `tails`, is within `tolerance`
 * of (dx, dy). Writes the first `capacity` of them.
 */
export function pairsAtOffset(
  n: i32,
  x: Doubles,
  y: Doubles,
  labels: Integers,
  dx: f64,
  dy: f64,
  tolerance: f64,
  capacity: i32,
  heads: Integers,
  tails: Integers,
): f64 {
  let count = 0.0;
  for (let i = 0, first = 0; i < n; i++) {
    const across = get(x, i) + dx;
    const up = get(y, i) + dy;
    while (first < n && get(x, first) < across - tolerance) first++;
    for (let j = first; j < n && get(x, j) <= across + tolerance; j++) {
      const a = get(x, j) - across;
      const b = get(y, j) - up;
      if (a * a + b * b > tolerance * tolerance || j === i) continue;
      if (count < capacity) {
        putInt(heads, i32(count), getInt(labels, j));
        putInt(tails, i32(count), getInt(labels, i));
      }
      count++;
    }
  }
  return count;
}
