// Small helpers for short vectors and plain values.

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isList(value);
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function dot(x: ArrayLike<number>, y: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

/** The length + 1 running totals, starting from 0. */
export function prefixSums(values: ArrayLike<number>): Float64Array {
  const totals = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) totals[i + 1] = totals[i] + values[i];
  return totals;
}

/** The length + 1 totals from each position to the end, summed from the end. */
export function suffixSums(values: ArrayLike<number>): Float64Array {
  const totals = new Float64Array(values.length + 1);
  for (let i = values.length - 1; i >= 0; i--) totals[i] = totals[i + 1] + values[i];
  return totals;
}

/** The smallest and the largest value. */
export function extent(values: ArrayLike<number>): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

export function median(values: Float64Array): number {
  const sorted = values.toSorted();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function tabulate(length: number, entry: (i: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = entry(i);
  return values;
}

/** The values at the listed positions. */
export function gather(values: ArrayLike<number>, positions: ArrayLike<number>): Float64Array {
  const gathered = new Float64Array(positions.length);
  for (let k = 0; k < gathered.length; k++) gathered[k] = values[positions[k]];
  return gathered;
}

/** Whether each value is above the one before. */
export function ascends(values: Float64Array): boolean {
  for (let j = 1; j < values.length; j++) if (!(values[j] > values[j - 1])) return false;
  return true;
}

/** Fills the target with copies of the values, end to end. */
export function tile<Numbers extends Float64Array | Int32Array>(
  values: Numbers,
  target: Numbers,
): Numbers {
  target.set(values.subarray(0, target.length));
  for (let filled = values.length; filled > 0 && filled < target.length; filled *= 2)
    target.copyWithin(filled, 0, filled);
  return target;
}

/** 0, 1, …, length − 1 */
export function range(length: number): number[] {
  const indices: number[] = [];
  for (let i = 0; i < length; i++) indices.push(i);
  return indices;
}

/** `count` evenly spaced values, with both ends exact. */
export function linearGrid(first: number, last: number, count: number): Float64Array {
  const step = (last - first) / (count - 1);
  const grid = new Float64Array(count);
  for (let i = 0; i < count; i++) grid[i] = i === count - 1 ? last : first + i * step;
  return grid;
}

/** `count` values in a geometric sequence, with both ends exact. */
export function logGrid(first: number, last: number, count: number): Float64Array {
  return tabulate(count, (i) =>
    i === count - 1 ? last : first * (last / first) ** (i / (count - 1)),
  );
}

/** How many leading values satisfy `holds`, which must hold for a prefix and for nothing after. */
export function countLeading(values: ArrayLike<number>, holds: (value: number) => boolean): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(values[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The positions of the values from largest to smallest, ties in their given order. */
export function descendingOrder(values: ArrayLike<number>): number[] {
  return range(values.length).sort((i, j) => values[j] - values[i]);
}
