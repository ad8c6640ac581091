// A design on one grid, stored as the points that each curve lacks.
import { requireMemory } from "../../../bindings/workspace.js";
import { prefixSums } from "../../data/arrays.js";
import type { Design } from "../../data/curves.js";
import type { Saved } from "../../data/saved.js";

/** The times that the curves do have. */
export function designOfGaps(grid: Float64Array, gaps: readonly Int32Array[]): Design {
  const job = `The times of ${gaps.length} curves`;
  requireMemory(gaps.length * grid.length, job, "Predict some subjects at a time.");
  const timesWithout = (list: Int32Array): Float64Array => {
    const times = grid.slice();
    for (const point of list) times[point] = Number.NaN;
    return times.filter(Number.isFinite);
  };
  const parts = gaps.map((list) => (list.length > 0 ? timesWithout(list) : grid));
  const offsets = Int32Array.from(prefixSums(parts.map((part) => part.length)));
  const t = new Float64Array(offsets[gaps.length]);
  for (let i = 0; i < parts.length; i++) t.set(parts[i], offsets[i]);
  return { offsets, t };
}

export function readGaps(saved: Saved, curves: number, points: number): Int32Array[] {
  const readList = (list: Saved): Int32Array =>
    Int32Array.from(list.list((point) => point.count(0, points - 1)));
  return saved.list(readList, curves);
}
