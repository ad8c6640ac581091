import type { Curves } from "../../data/curves.js";
import { mapPair, type Pair } from "../pair.js";

/**
 * Both sides at the union of each subject's times. A side has weight 0 where it has no reading, and
 * its readings at one time become their weighted mean, which changes no smoother's result.
 */
export function onSharedVisits(pair: Pair<Curves>): Pair<Curves> {
  const most = pair[0].t.length + pair[1].t.length;
  const t = new Float64Array(most);
  const [weights, sums] = [0, 1].map(() => pair.map(() => new Float64Array(most)));
  const offsets = new Int32Array(pair[0].offsets.length);
  const next = [0, 0];
  let count = 0;
  for (let i = 1; i < offsets.length; i++) {
    const upcoming = (side: number): number =>
      next[side] < pair[side].offsets[i] ? pair[side].t[next[side]] : Infinity;
    for (; Math.min(upcoming(0), upcoming(1)) < Infinity; count++) {
      t[count] = Math.min(upcoming(0), upcoming(1));
      for (const [side, curves] of pair.entries()) {
        for (; upcoming(side) === t[count]; next[side]++) {
          const weight = curves.weights?.[next[side]] ?? 1;
          weights[side][count] += weight;
          sums[side][count] += weight * curves.y[next[side]];
        }
      }
    }
    offsets[i] = count;
  }
  return mapPair(pair, (curves, side) => ({
    ...curves,
    offsets,
    t: t.subarray(0, count),
    y: sums[side].subarray(0, count).map((total, j) => total && total / weights[side][j]),
    weights: weights[side].subarray(0, count),
  }));
}
