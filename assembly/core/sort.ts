import { countPieces } from "../blas/pieces";
import { at, Doubles, get, getInt, Integers, intAt, put, putInt } from "./memory";
import * as team from "./team";

const INSERTION_LIMIT = 24;
/** Mispredicted branches make a key cost about as much as this many operations. */
const OPERATIONS_PER_KEY = 200.0;

export function sortScratch(n: i32): i32 {
  return 2 * n + 2;
}

/**
 * Sorts finite `keys` ascending, in place and stably, and writes the position that each came from
 * to `order`. Keys are dealt into buckets by value, which is linear for evenly spread keys, and a
 * crowded bucket is merge-sorted, which bounds the worst case at n log n.
 */
export function sortWithOrder(n: i32, keys: Doubles, order: Integers, scratch: Doubles): void {
  const spareKeys = scratch;
  const spareOrder = at(spareKeys, n);
  const ends = intAt(spareOrder, n);
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < n; i++) {
    const key = get(keys, i);
    put(spareKeys, i, key);
    if (key < low) low = key;
    if (key > high) high = key;
  }
  // The cap keeps the buckets' write positions in cache.
  const spread = f64(min(n >> 2, 1 << 14)) / (high - low);
  const perUnit = spread > 0 && spread < Infinity ? spread : 0.0;
  const buckets = bucketOf(high, low, perUnit) + 1;

  memory.fill(ends, 0, usize(buckets + 1) << 2);
  for (let i = 0; i < n; i++) {
    const next = bucketOf(get(spareKeys, i), low, perUnit) + 1;
    putInt(ends, next, getInt(ends, next) + 1);
  }
  for (let b = 0; b < buckets; b++) putInt(ends, b + 1, getInt(ends, b + 1) + getInt(ends, b));
  for (let i = 0; i < n; i++) {
    const bucket = bucketOf(get(spareKeys, i), low, perUnit);
    const place = getInt(ends, bucket);
    put(keys, place, get(spareKeys, i));
    putInt(order, place, i);
    putInt(ends, bucket, place + 1);
  }
  const pieces = countPieces(OPERATIONS_PER_KEY * n);
  if (pieces === 1) {
    sortBuckets(0, buckets, ends, keys, order, spareKeys, spareOrder);
    return;
  }
  for (let i = 0; i < pieces; i++) {
    const first = (i * buckets) / pieces;
    team.sortBuckets(first, ((i + 1) * buckets) / pieces, ends, keys, order, spareKeys, spareOrder);
  }
  team.join();
}

/** Sorts the buckets from `first` up to `end`, each with its own stretch of the spares. */
// biome-ignore format: the buckets, the keys, the spares
export function sortBuckets(
  first: i32, end: i32, ends: Integers,
  keys: Doubles, order: Integers,
  spareKeys: Doubles, spareOrder: Integers,
): void {
  for (let b = first; b < end; b++) {
    const start = b > 0 ? getInt(ends, b - 1) : 0;
    mergeSort(
      getInt(ends, b) - start,
      at(keys, start), intAt(order, start),
      at(spareKeys, start), intAt(spareOrder, start),
    );
  }
}

function bucketOf(key: f64, low: f64, perUnit: f64): i32 {
  return i32((key - low) * perUnit);
}

/** Sorts `keys` ascending and stably, moving `order` with them. The spares hold n/2 each. */
export function mergeSort(
  n: i32,
  keys: Doubles,
  order: Integers,
  spareKeys: Doubles,
  spareOrder: Integers,
): void {
  if (n <= INSERTION_LIMIT) {
    insertionSort(n, keys, order);
    return;
  }
  const half = n >> 1;
  mergeSort(half, keys, order, spareKeys, spareOrder);
  mergeSort(n - half, at(keys, half), intAt(order, half), spareKeys, spareOrder);
  if (get(keys, half - 1) <= get(keys, half)) return;

  memory.copy(spareKeys, keys, usize(half) << 3);
  memory.copy(spareOrder, order, usize(half) << 2);
  for (let left = 0, right = half, out = 0; left < half; out++) {
    if (right < n && get(keys, right) < get(spareKeys, left)) {
      put(keys, out, get(keys, right));
      putInt(order, out, getInt(order, right++));
    } else {
      put(keys, out, get(spareKeys, left));
      putInt(order, out, getInt(spareOrder, left++));
    }
  }
}

function insertionSort(n: i32, keys: Doubles, order: Integers): void {
  for (let i = 1; i < n; i++) {
    const key = get(keys, i);
    const origin = getInt(order, i);
    let j = i;
    for (; j > 0 && get(keys, j - 1) > key; j--) {
      put(keys, j, get(keys, j - 1));
      putInt(order, j, getInt(order, j - 1));
    }
    put(keys, j, key);
    putInt(order, j, origin);
  }
}
