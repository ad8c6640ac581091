// Curves in the workspace, as the local smoothers want them.
import type { Block } from "../../../bindings/block.js";
import { normalize, scale } from "../../../bindings/entries.js";
import {
  type CurvePoints,
  indexTimes,
  type Ranges,
  type TimeIndex,
} from "../../../bindings/smooth.js";
import { requireMemory, type Workspace } from "../../../bindings/workspace.js";
import { extent, sum } from "../../data/arrays.js";
import { type Curves, longestCurve } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";

/**
 * Times count from `origin`, so that epoch milliseconds cost no digits; values are in multiples of
 * `unit`, so that their products cannot overflow; and a typical weight is 1.
 */
export interface Observations extends CurvePoints, TimeIndex {
  readonly origin: number;
  /** The last time less the first. */
  readonly span: number;
  readonly unit: number;
  /** One range for each curve. */
  readonly curves: Ranges;
}

/** The scales of all the data, in which shards of them are smoothed so that their sums add. */
export interface Frame extends Pick<Observations, "origin" | "span" | "unit"> {
  readonly typicalWeight: number;
}

/** The doubles that smoothing takes for each observation, at most. */
const DOUBLES_PER_OBSERVATION = 11;

export function uploadObservations(
  workspace: Workspace,
  curves: Pick<Curves, "offsets" | "t" | "y" | "weights">,
  frame?: Frame,
): Observations {
  const count = curves.t.length;
  if (count === 0) throw insufficientData("Every value is missing.");
  requireMemory(
    DOUBLES_PER_OBSERVATION * count,
    `Smoothing ${count} observations`,
    "Fit a random share of the subjects, and predict the rest.",
  );
  const [first, last] = extent(curves.t);
  const { origin = first, span = last - first } = frame ?? {};
  const t = workspace.vectorFrom(curves.t);
  const times = t.view();
  for (let j = 0; j < count; j++) times[j] -= origin;

  const y = workspace.vectorFrom(curves.y);
  if (frame) scale(y, 1 / frame.unit);
  const offsets = workspace.indicesFrom(curves.offsets);
  return {
    t,
    y,
    weights: curves.weights && typicallyOne(workspace, curves.weights, frame),
    offsets,
    longest: longestCurve(curves),
    origin,
    span,
    unit: frame?.unit ?? normalize(y),
    curves: {
      starts: offsets.range(0, offsets.length - 1),
      ends: offsets.range(1, offsets.length),
    },
    ...indexTimes(workspace, t),
  };
}

/** Divides by the geometric mean, which a few huge weights do not make the rest vanish beside. */
function typicallyOne(workspace: Workspace, weights: Float64Array, frame?: Frame): Block {
  if (frame) return scale(workspace.vectorFrom(weights), 1 / frame.typicalWeight);
  const logs = weights.filter((weight) => weight > 0).map(Math.log);
  if (logs.length === 0) throw insufficientData("Every weight is zero.");
  return scale(workspace.vectorFrom(weights), Math.exp(-sum(logs) / logs.length));
}

/** The ranges of the listed curves. */
export function rangesOf(
  workspace: Workspace,
  { offsets }: Observations,
  curves: ArrayLike<number>,
): Ranges {
  const [starts, ends] = [workspace.indices(curves.length), workspace.indices(curves.length)];
  const [bounds, first, last] = [offsets.view(), starts.view(), ends.view()];
  for (let i = 0; i < curves.length; i++) {
    first[i] = bounds[curves[i]];
    last[i] = bounds[curves[i] + 1];
  }
  return { starts, ends };
}

/** Times in the data's units, as the observations count them. */
export function uploadTimes(
  workspace: Workspace,
  { origin }: Observations,
  times: Float64Array,
): Block {
  return workspace.vectorFrom(times.map((time) => time - origin));
}

/** The ordered pairs of observations within curves. */
export function countPairs({ offsets }: Observations): number {
  const bounds = offsets.view();
  let pairs = 0;
  for (let i = 1; i < bounds.length; i++)
    pairs += (bounds[i] - bounds[i - 1]) * (bounds[i] - bounds[i - 1] - 1);
  return pairs;
}
