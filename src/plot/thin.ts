// Keeps pictures small, whatever the size of the data.
import { gather, range } from "../data/arrays.js";

/** At most `most` of the indices below `length`, evenly spread, with the first and the last. */
export function spread(length: number, most: number): number[] {
  if (length <= most) return range(length);
  return range(most).map((k) => Math.round((k * (length - 1)) / Math.max(most - 1, 1)));
}

/**
 * At most `most` indices that keep the outline of a long series: its ends, and the lowest and the
 * highest value of each stretch between them.
 */
export function outline(values: ArrayLike<number>, most: number): number[] {
  if (values.length <= most) return range(values.length);
  const cuts = spread(values.length, Math.floor(most / 2));
  const kept = new Set([0]);
  for (let k = 1; k < cuts.length; k++) {
    let [lowest, highest] = [cuts[k - 1], cuts[k - 1]];
    for (let j = lowest + 1; j <= cuts[k]; j++) {
      if (values[j] < values[lowest]) lowest = j;
      if (values[j] > values[highest]) highest = j;
    }
    kept.add(Math.min(lowest, highest)).add(Math.max(lowest, highest));
  }
  return [...kept.add(values.length - 1)];
}

/** The most points on any one line. */
export const LINE_POINTS = 600;

/** The x and the y of a series' outline. */
export function thinned(
  x: ArrayLike<number>,
  y: ArrayLike<number>,
  most = LINE_POINTS,
): [Float64Array, Float64Array] {
  const kept = outline(y, most);
  return [gather(x, kept), gather(y, kept)];
}

/** The caption's sentence about `thinned`, if it dropped anything. */
export function thinningNote(points: number, most = LINE_POINTS): string | false {
  return (
    points > most && `Lines of ${points} points are thinned to ${most}, keeping their extremes.`
  );
}
