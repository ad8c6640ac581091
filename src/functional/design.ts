// What the times alone say about whether a covariance can be estimated, and where.
import { indexTimes } from "../../bindings/smooth.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { extent, range } from "../data/arrays.js";
import { type Curves, type Design, longestCurve } from "../data/curves.js";
import { insufficientData } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import { formatNumber, formatPercent } from "../data/text.js";

/** With no subject followed for this share of the range, the design is one of snippets. */
const SNIPPET_SHARE = 0.7;
/** A stretch without data is worth a warning from this share of the range on. */
const GAP_SHARE = 0.2;
const GAP_BINS = 16;

export function requirePairs({ ids, offsets, t }: Curves): void {
  requirePairCounts(ids.length, t.length, longestCurve({ offsets }));
}

export function requirePairCounts(subjects: number, observations: number, longest: number): void {
  if (observations === 0) throw insufficientData("Every value is missing.");
  if (subjects < 2)
    throw insufficientData("A covariance needs at least 2 subjects, and there is 1.");
  if (longest < 2) {
    throw insufficientData(
      "No subject has two observations, so there are no pairs to estimate a covariance from.",
    );
  }
}

export function distinctTimes({ t }: Pick<Curves, "t">): Float64Array {
  return withWorkspace((scope) => indexTimes(scope, scope.vectorFrom(t)).times.toArray());
}

/** The distinct times, ascending, and the position among them of each of the given ones. */
export function rankTimes(t: Float64Array): { times: Float64Array; slots: Int32Array } {
  return withWorkspace((scope) => {
    const { times, slots } = indexTimes(scope, scope.vectorFrom(t));
    return { times: times.toArray(), slots: slots.view().slice() };
  });
}

/** The longest time for which any subject is followed. */
export function followUpTime({ offsets, t }: Design): number {
  let longest = 0;
  for (let i = 1; i < offsets.length; i++) {
    if (offsets[i] > offsets[i - 1])
      longest = Math.max(longest, t[offsets[i] - 1] - t[offsets[i - 1]]);
  }
  return longest;
}

/** Warns of the parts of the covariance that no data inform. */
export function coverageWarnings(design: Design): Warning[] {
  return timeWarnings(design.t, followUpTime(design));
}

/** The same from the times, in any order, and the longest follow-up. */
export function timeWarnings(t: Float64Array, followUp: number): Warning[] {
  const warnings: Warning[] = [];
  const [first, last] = extent(t);
  const [from, to, share] = widestGap(t, first, last);
  if (share > GAP_SHARE) {
    const message = `There are no data between times ${formatNumber(from, 6)} and ${formatNumber(to, 6)}. The fit there is interpolated.`;
    warnings.push({ code: "TIME_GAP", message });
  }
  const followed = followUp / (last - first);
  if (followed < SNIPPET_SHARE) {
    const message =
      `No subject is followed for more than ${formatPercent(followed)} of the range, so the ` +
      "covariance of distant times is extrapolated. `snippets` is made for such designs.";
    warnings.push({ code: "SNIPPET_DESIGN", message });
  }
  return warnings;
}

/** The least and the greatest time in each of a few bins. A wide gap has to cross a bin's edge. */
export function binEnds(
  t: Float64Array,
  first: number,
  last: number,
): [Float64Array, Float64Array] {
  const perUnit = GAP_BINS / (last - first);
  const lows = new Float64Array(GAP_BINS + 1).fill(Infinity);
  const highs = new Float64Array(GAP_BINS + 1).fill(-Infinity);
  for (let j = 0; j < t.length; j++) {
    const bin = Math.floor((t[j] - first) * perUnit);
    if (t[j] < lows[bin]) lows[bin] = t[j];
    if (t[j] > highs[bin]) highs[bin] = t[j];
  }
  return [lows, highs];
}

/** The ends of the widest gap, and its share of the range. */
function widestGap(t: Float64Array, first: number, last: number): [number, number, number] {
  const [lows, highs] = binEnds(t, first, last);
  let [from, to, previous] = [first, first, first];
  for (const bin of range(GAP_BINS + 1).filter((k) => lows[k] < Infinity)) {
    if (lows[bin] - previous > to - from) [from, to] = [previous, lows[bin]];
    previous = highs[bin];
  }
  return [from, to, (to - from) / (last - first)];
}
