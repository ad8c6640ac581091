// Merges the curves of the responses into one list of observations, with their times numbered.
import { copyInto } from "../../../bindings/entries.js";
import type { UnitObservations } from "../../../bindings/unit-pairs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, tile } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";

interface Observed extends UnitObservations {
  readonly times: Float64Array;
}

/** `interleave` for responses read from matrices, unless those have gaps or a repeated time. */
export function sideBySide(curves: readonly Curves[]): Observed | undefined {
  const [{ offsets, t }] = curves;
  const times = t.slice(0, offsets[1]);
  const [units, size] = [offsets.length - 1, times.length];
  const isFull = ({ missing, y }: Curves): boolean => missing === 0 && y.length === units * size;
  if (!curves.every(isFull) || new Set(times).size < size) return undefined;
  const width = curves.length * size;
  const y = withWorkspace((scope) => {
    const table = scope.matrix(units, width);
    for (const [p, own] of curves.entries())
      copyInto(table.columnRange(p * size, (p + 1) * size), scope.matrix(units, size).set(own.y));
    return table.toArray();
  });
  return {
    times,
    offsets: offsets.map((offset) => curves.length * offset),
    points: tile(Int32Array.from(range(width)), new Int32Array(y.length)),
    y,
  };
}

/** The responses' observations, unit by unit. */
export function interleave(curves: readonly Curves[]): Observed {
  const positions = new Map<number, number>();
  const offsets = curves[0].offsets.map((offset, j) => offset + (curves[1]?.offsets[j] ?? 0));
  const total = offsets[offsets.length - 1];
  const merged = { offsets, points: new Int32Array(total), y: new Float64Array(total) };
  for (const [p, own] of curves.entries()) {
    // The second response's points follow all the times, so it is placed again if it adds any.
    let known: number;
    do {
      known = positions.size;
      placeResponse(merged, own, p, positions);
    } while (p > 0 && positions.size > known);
  }
  return { ...merged, times: Float64Array.from(positions.keys()) };
}

/** Writes the first response at the start of each unit, or the second at its end. */
function placeResponse(
  merged: UnitObservations,
  { offsets, t, y }: Curves,
  response: number,
  positions: Map<number, number>,
): void {
  const shift = response * positions.size;
  const pointOf = (time: number): number => {
    if (!positions.has(time)) positions.set(time, positions.size);
    return shift + (positions.get(time) as number);
  };
  const { points, y: values } = merged;
  for (let j = 0, count = 0, before = 0; j + 1 < offsets.length; j++) {
    const from = offsets[j];
    const length = offsets[j + 1] - from;
    const to = merged.offsets[j + response] - response * length;
    for (let k = 0; k < length; k++) {
      // On a common grid each time repeats that of the unit before.
      const isRepeat = k < count && t[from + k] === t[from - count + k];
      points[to + k] = isRepeat ? points[before + k] : pointOf(t[from + k]);
      values[to + k] = y[from + k];
    }
    count = length;
    before = to;
  }
}
