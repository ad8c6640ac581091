// Leave-one-bin-out cross-validation. Times move to the centres of their
// bins. A bin then meets its own window at u = 0, so leaving it out changes two moments alone.
import { addScaled } from "../../../bindings/entries.js";
import { indexTimes, lineMoments, poolByTime, solveLines } from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { linearGrid, sum } from "../../data/arrays.js";
import type { Criterion } from "./bandwidth.js";
import { smootherOf } from "./kernel.js";
import type { Observations } from "./observations.js";
import { solveSurface, surfaceMoments } from "./surface.js";

const BINS = 26;

function snapped(workspace: Workspace, observations: Observations): Observations {
  const step = observations.span / (BINS - 1);
  // The nudge keeps a time on an edge in one bin, however it was rounded.
  const t = workspace.vectorFrom(
    observations.t.toArray().map((time) => step * Math.round(time / step + 1e-6)),
  );
  return { ...observations, t, ...indexTimes(workspace, t) };
}

/** The weighted mean of (a bin's mean − its fit from the other bins)². */
function binError(weights: Float64Array, sums: Float64Array, fitted: Float64Array): number {
  return (
    sum(
      weights.map((weight, b) => (weight > 0 ? weight * (sums[b] / weight - fitted[b]) ** 2 : 0)),
    ) / sum(weights)
  );
}

/** The criterion lasts as long as the workspace's scope. */
export function lineBinCv(workspace: Workspace, observations: Observations): Criterion {
  const binned = snapped(workspace, observations);
  const pooled = poolByTime(workspace, binned, binned.curves, binned);
  const count = pooled.t.size;
  return (smoother) =>
    withWorkspace((scope) => {
      const moments = lineMoments(scope, pooled, smoother, pooled.t);
      addScaled(moments.columnRange(0, 1), pooled.weights.reshape(count, 1), -1);
      addScaled(moments.columnRange(1, 2), pooled.sums.reshape(count, 1), -1);
      const fitted = scope.vector(count);
      solveLines(fitted, moments, smoother, false);
      return binError(pooled.weights.toArray(), pooled.sums.toArray(), fitted.toArray());
    });
}

/** As `lineBinCv`, for the products of each curve's observations. */
export function surfaceBinCv(workspace: Workspace, observations: Observations): Criterion {
  const { origin, span } = observations;
  const place = {
    observations: snapped(workspace, observations),
    grid: linearGrid(origin, origin + span, BINS),
  };
  const narrow = { ...place, window: smootherOf("rectangular", span / BINS / 2) };
  const own = surfaceMoments(workspace, { left: narrow, right: narrow });
  // The rows of the total weight and of the sum of the products.
  const rows = [0, 6];
  const [weights, sums] = rows.map((k) => own.row(k).toArray());
  return (smoother) =>
    withWorkspace((scope) => {
      const axis = { ...place, window: smoother };
      const moments = surfaceMoments(scope, { left: axis, right: axis });
      for (const k of rows) addScaled(moments.row(k), own.row(k), -1);
      return binError(
        weights,
        sums,
        solveSurface(scope, { left: axis, right: axis }, moments, smoother).toArray(),
      );
    });
}
