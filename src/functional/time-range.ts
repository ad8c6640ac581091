// Whether the times of a prediction lie where its fit knows the curves.

import { countLeading } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import { invalidInput, invalidOption } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import { readFiniteVector, readVector } from "../data/matrix.js";
import { counted, show } from "../data/text.js";
import { readTimes } from "../data/times.js";

const DEFAULT_MARGIN = 0.1;

/** The times at which to give curves: those asked for, or the grid. */
export function predictionTimes(grid: Float64Array, input?: ArrayLike<number>): Float64Array {
  const times = readVector(input ?? grid, "times").slice();
  const outside = times.find((time) => overshoot(grid, time) > 0);
  if (outside === undefined) return times;
  throw invalidOption(`times holds ${outside}, outside the fitted range ${span(grid)}.`);
}

/** A user's times at which to evaluate a fit. */
export function readTimesWithin(input: unknown, grid: Float64Array, name: string): Float64Array {
  const times = readFiniteVector(readTimes(input, name), name);
  if (times.length === 0) throw invalidInput(`${name} is empty.`);
  const i = times.findIndex((time) => overshoot(grid, time) > 0);
  if (i < 0) return times;
  throw invalidInput(
    `Entry ${i} of ${name} is ${times[i]}, outside the fitted range ${span(grid)}.`,
  );
}

/** Observations a little beyond the grid count as if at its end; further ones are refused. */
export function checkRange(grid: Float64Array, curves: Curves, margin = DEFAULT_MARGIN): Warning[] {
  const { ids, offsets, t } = curves;
  let beyond = 0;
  for (let j = 0; j < t.length; j++) {
    const share = overshoot(grid, t[j]);
    if (share > 0) beyond++;
    if (share <= margin) continue;
    const subject = show(ids[countLeading(offsets, (offset) => offset <= j) - 1]);
    throw invalidInput(
      `Subject ${subject} has time ${t[j]}, outside the fitted range ${span(grid)}.`,
    );
  }
  if (beyond === 0) return [];
  const message = `${counted(beyond, "observation")} just outside ${span(grid)}, taken as at the nearest end.`;
  return [{ code: "OUTSIDE_RANGE", message }];
}

/** How far a time lies outside the grid, beyond rounding, as a share of the grid's range. */
function overshoot(grid: Float64Array, time: number): number {
  const [first, last] = [grid[0], grid[grid.length - 1]];
  return Math.max(first - time, time - last) / (last - first) - 1e-9;
}

function span(grid: Float64Array): string {
  return `[${grid[0]}, ${grid[grid.length - 1]}]`;
}
