// The two steps of Lloyd's algorithm, on n contiguous points of length d.
import { addScaled, scaleInto } from "../blas/vector";
import { add, at, clear, Doubles, get, get2, getInt, Integers, put, putInt } from "../core/memory";
import { addProduct2, sumLanes } from "../core/simd";

/** Gives each point its nearest centre and squared distance. Returns how many labels changed. */
export function assignToCentres(
  n: i32,
  d: i32,
  count: i32,
  points: Doubles,
  centres: Doubles,
  labels: Integers,
  distances: Doubles,
): i32 {
  let changed = 0;
  for (let i = 0; i < n; i++) {
    let nearest = 0;
    let least: f64 = Infinity;
    for (let k = 0; k < count; k++) {
      const distance = squaredDistance(d, at(points, i * d), at(centres, k * d));
      if (distance < least) {
        least = distance;
        nearest = k;
      }
    }
    if (getInt(labels, i) !== nearest) changed++;
    putInt(labels, i, nearest);
    put(distances, i, least);
  }
  return changed;
}

/** Moves each centre to the mean of its points, and counts them. An empty centre becomes zero. */
export function moveCentres(
  n: i32,
  d: i32,
  count: i32,
  points: Doubles,
  labels: Integers,
  centres: Doubles,
  sizes: Doubles,
): void {
  clear(count * d, centres);
  clear(count, sizes);
  for (let i = 0; i < n; i++) {
    addScaled(d, 1, at(points, i * d), at(centres, getInt(labels, i) * d));
    add(sizes, getInt(labels, i), 1);
  }
  for (let k = 0; k < count; k++) {
    scaleInto(d, 1 / max(get(sizes, k), 1), at(centres, k * d), at(centres, k * d));
  }
}

function squaredDistance(d: i32, x: Doubles, y: Doubles): f64 {
  let sums = f64x2.splat(0);
  for (let j = 0; j + 1 < d; j += 2) {
    const gap = f64x2.sub(get2(x, j), get2(y, j));
    sums = addProduct2(sums, gap, gap);
  }
  const last = d & 1 ? get(x, d - 1) - get(y, d - 1) : 0;
  return sumLanes(sums) + last * last;
}
