// The spacing of the design in the plane, from which fdapace starts its search for a bandwidth.
import { countLeading } from "../../data/arrays.js";
import type { Observations } from "../../smoothing/local/observations.js";

/** A design point, and its three nearest neighbours. */
const NEIGHBOURHOOD = 4;

/**
 * The largest distance, in the maximum norm, from a design point (tⱼ, tₗ) to its third nearest
 * neighbour. Points are the distinct pairs of times within a subject, j = l included. They are
 * walked a row at a time and never stored; most need only be shown not to beat the record.
 */
export function widestNeighbourGap(observations: Observations): number {
  const times = observations.times.toArray();
  const partnersOf = partnerLookup(observations);
  const rows = new Map<number, Int32Array>();
  const row = (a: number): Int32Array =>
    rows.get(a) ?? (rows.set(a, partnersOf(a)).get(a) as Int32Array);

  /** The distances from (a, b) to the design points within `radius`, stopping at `enough`. */
  const within = (a: number, b: number, radius: number, enough: number): number[] => {
    const distances: number[] = [];
    for (const step of [1, -1]) {
      for (let i = step > 0 ? a : a - 1; Math.abs(times[i] - times[a]) <= radius; i += step) {
        const partners = row(i);
        let k = countLeading(partners, (slot) => times[b] - times[slot] > radius);
        for (; times[partners[k]] - times[b] <= radius; k++) {
          const distance = Math.max(
            Math.abs(times[i] - times[a]),
            Math.abs(times[partners[k]] - times[b]),
          );
          if (distances.push(distance) === enough) return distances;
        }
      }
    }
    return distances;
  };

  let record = 0;
  for (let a = 0, oldest = 0; a < times.length; a++) {
    for (; times[a] - times[oldest] > record; oldest++) rows.delete(oldest);
    for (const b of row(a)) {
      if (b > a || within(a, b, record, NEIGHBOURHOOD).length === NEIGHBOURHOOD) continue;
      let radius = Math.max(2 * record, observations.span / times.length);
      while (
        radius < observations.span &&
        within(a, b, radius, NEIGHBOURHOOD).length < NEIGHBOURHOOD
      )
        radius *= 2;
      record =
        within(a, b, radius, Infinity).sort((x, y) => x - y)[NEIGHBOURHOOD - 1] ??
        observations.span;
    }
  }
  return record;
}

/** For a distinct time, the times of the subjects seen then: ascending positions, each once. */
function partnerLookup(observations: Observations): (slot: number) => Int32Array {
  const [offsets, slots] = [observations.offsets.view().slice(), observations.slots.view().slice()];
  const subjectsAt: number[][] = Array.from({ length: observations.times.size }, () => []);
  for (let i = 0; i + 1 < offsets.length; i++) {
    for (let j = offsets[i]; j < offsets[i + 1]; j++) subjectsAt[slots[j]].push(i);
  }
  return (slot) => {
    const partners = new Set<number>();
    for (const i of subjectsAt[slot])
      for (let j = offsets[i]; j < offsets[i + 1]; j++) partners.add(slots[j]);
    return Int32Array.from(partners).sort();
  };
}
