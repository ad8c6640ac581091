// Long vectors into and out of a working unit. These are loops because a typed array's `map` calls
// back for every entry, at ten times the cost.
import { extent } from "../data/arrays.js";

/** (values − origin)/unit */
export function inUnits(values: Float64Array, unit: number, origin = 0): Float64Array {
  const scaled = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) scaled[i] = (values[i] - origin) / unit;
  return scaled;
}

/** origin + unit·values */
export function fromUnits(values: Float64Array, unit: number, origin = 0): Float64Array {
  const scaled = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) scaled[i] = origin + unit * values[i];
  return scaled;
}

/** max |value|, passing over NaN. */
export function largestMagnitude(values: ArrayLike<number>): number {
  const [least, most] = extent(values);
  return Math.max(-least, most);
}
