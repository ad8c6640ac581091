import { extent, linearGrid } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";

/**
 * Each subject's values, averaged in `count` bins and placed on an even grid over the range. The
 * inner edges are evenly spaced, starting and ending 1/(2·count) of the range from its ends.
 */
export function binCurves(curves: Curves, count: number): Curves {
  const [first, last] = extent(curves.t);
  const centres = linearGrid(first, last, count);
  const inset = (last - first) / count / 2;
  const edges = linearGrid(first + inset, last - inset, count - 1);
  const offsets = new Int32Array(curves.offsets.length);
  const [t, y, weights]: number[][] = [[], [], []];
  for (let i = 0; i < curves.ids.length; i++) {
    const end = curves.offsets[i + 1];
    for (let j = curves.offsets[i], bin = 0; j < end; ) {
      while (bin < edges.length && curves.t[j] >= edges[bin]) bin++;
      let [total, weight, size] = [0, 0, 0];
      for (; j < end && !(curves.t[j] >= edges[bin]); j++, size++) {
        total += curves.y[j];
        weight += curves.weights?.[j] ?? 1;
      }
      t.push(centres[bin]);
      y.push(total / size);
      weights.push(weight / size);
    }
    offsets[i + 1] = t.length;
  }
  const binned = { offsets, t: Float64Array.from(t), y: Float64Array.from(y) };
  return { ...curves, ...binned, weights: curves.weights && Float64Array.from(weights) };
}
