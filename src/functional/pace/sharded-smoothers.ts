// Steps 1 to 3 of PACE over shards. Every local fit is solved from moments that add over subjects.
import type { Block } from "../../../bindings/block.js";
import { innerProduct, largestEntry } from "../../../bindings/entries.js";
import {
  gatherOnPanels,
  type Points,
  type Pooled,
  poolByTime,
  subtractByTime,
  surfaceError,
} from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { tabulate } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { formatNumber } from "../../data/text.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { lineGcvScore, surfaceGcvScore } from "../../smoothing/local/bandwidth.js";
import { ridgeMoments, smoothRidge } from "../../smoothing/local/diagonal.js";
import { fitLine, smoothLine } from "../../smoothing/local/line.js";
import {
  countPairs,
  type Frame,
  type Observations,
  uploadObservations,
  uploadTimes,
} from "../../smoothing/local/observations.js";
import type { Axis } from "../../smoothing/local/pair-sums.js";
import { smoothPairs, solveSurface, surfaceMoments } from "../../smoothing/local/surface.js";
import type { Smoothed } from "../../smoothing/local/widening.js";
import { binEnds } from "../design.js";
import type { Over } from "../shards/sums.js";
import { type ChosenBandwidth, DEFAULT_SHARES, fixedBandwidth, lowestGcv } from "./bandwidths.js";
import type { Plan } from "./plan.js";
import { type CurveMoments, noiseNodesOf, requireVariation } from "./smoothed-moments.js";

/** What every step works with. */
interface Setting {
  readonly over: Over<Observations>;
  /** Two observations, at the ends of the range: they stand for all where only the frame matters. */
  readonly ends: Observations;
  readonly count: number;
  readonly plan: Plan;
}

/** Weights and sums at the Chebyshev nodes of panels that are the same in every shard. */
interface Panels {
  readonly same: { readonly nodes: Float64Array };
  readonly weights: Float64Array;
  readonly sums: Float64Array;
}

const MOST_PANELS = 10_000;

/** Curves that have nothing but this range. */
export function spanning(first: number, last: number): Curves {
  const [t, y] = [Float64Array.of(first, last), new Float64Array(2)];
  return { ids: [0, 1], offsets: Int32Array.of(0, 2, 2), t, y, missing: 0 };
}

/** Also gives a few `times`, whose widest gap is that of all the times. */
export function shardedMoments(
  overCurves: Over<Curves>,
  frame: Frame,
  count: number,
  plan: Plan,
): CurveMoments & { readonly times: Float64Array } {
  const { conventions, kernel, grid } = plan;
  const { origin, span, unit } = frame;
  return withWorkspace((workspace) => {
    const ends = uploadObservations(workspace, spanning(origin, origin + span), frame);
    const over: Over<Observations> = (sum) =>
      overCurves((curves) =>
        withWorkspace((scope) => sum(uploadObservations(scope, curves, frame))),
      );

    // 1. The mean. From here on the values are residuals.
    const { meanBandwidth, points, times } = gatherMean(workspace, { over, ends, count, plan });
    const smoother = conventions.smoother(kernel, meanBandwidth.tuned.value, 1);
    const meanAt = (targets: Block): Smoothed =>
      smoothLine("mean", ends, points, smoother, targets);
    const knots = conventions.meanKnots(grid) as Float64Array;
    const mean = meanAt(uploadTimes(workspace, ends, knots));
    const overResiduals: Over<Observations> = (sum) =>
      over((own) => {
        subtractByTime(own, own.curves, own, workspace.vectorFrom(meanAt(own.times).values), own.y);
        return sum(own);
      });

    // 2–3. The covariance and the noise.
    const setting = { over: overResiduals, ends, count, plan };
    const covarianceBandwidth = chooseSurfaceBandwidth(setting);
    const second = smoothProducts(workspace, setting, covarianceBandwidth.tuned.value);
    const data = second.surface.map((value) => value * unit * unit);
    return {
      mean: { t: knots, values: mean.values.map((value) => value * unit) },
      surface: { rows: grid.length, cols: grid.length, data },
      noiseVariance: second.noiseVariance * unit * unit,
      meanSquare: second.meanSquare * unit * unit,
      tuning: {
        meanBandwidth: meanBandwidth.tuned,
        covarianceBandwidth: covarianceBandwidth.tuned,
      },
      warnings: [meanBandwidth, mean, covarianceBandwidth, second].flatMap((step) => step.warnings),
      times,
    };
  });
}

/** A few hundred points with the kernel sums of all the observations, and the mean's bandwidth. */
function gatherMean(
  workspace: Workspace,
  { over, ends, count, plan }: Setting,
): { meanBandwidth: ChosenBandwidth; points: Pooled; times: Float64Array } {
  const { conventions, kernel, bandwidths } = plan;
  const fixed =
    typeof bandwidths.mean === "string"
      ? undefined
      : fixedBandwidth(bandwidths.mean, DEFAULT_SHARES.mean * ends.span);
  const candidates = conventions.meanCandidates(kernel, ends).bandwidths;
  const { panels, least, greatest } = over((own) => {
    const [lows, highs] = binEnds(own.times.view(), 0, own.span);
    const width = fixed?.tuned.value ?? candidates[0];
    return { panels: panelsOf(own, width), least: { lows }, greatest: { highs } };
  });
  const points = pointsOf(workspace, panels);
  const times = Float64Array.of(...least.lows, ...greatest.highs)
    .filter(Number.isFinite)
    .map((time) => time + ends.origin);
  if (fixed) return { meanBandwidth: fixed, points, times };

  const { errors } = over((own) => ({
    errors: candidates.map((h) =>
      withWorkspace((scope) => {
        const fitted = fitLine(scope, points, conventions.smoother(kernel, h, 1), own.times);
        return subtractByTime(own, own.curves, own, fitted);
      }),
    ),
  }));
  const scores = candidates.map((h, k) => lineGcvScore(errors[k], count, kernel, ends.span / h));
  return { meanBandwidth: lowestGcv("mean", candidates, scores, ends.unit ** 2), points, times };
}

function chooseSurfaceBandwidth({ over, ends, count, plan }: Setting): ChosenBandwidth {
  const { conventions, kernel, bandwidths, grid } = plan;
  if (typeof bandwidths.covariance !== "string")
    return fixedBandwidth(bandwidths.covariance, DEFAULT_SHARES.covariance * ends.span);
  const candidates = conventions.surfaceCandidates(kernel, ends).bandwidths;
  const windows = Array.from(candidates, (h) => conventions.smoother(kernel, h, 2));
  const { moments, pairs, squares } = over((observations) => ({
    moments: { ...windows.map((window) => momentsOfSurface({ observations, window, grid })) },
    pairs: countPairs(observations),
    squares: innerProduct(observations.y, observations.y),
  }));
  const { errors } = over((observations) => ({
    errors: tabulate(windows.length, (k) =>
      withWorkspace((scope) => {
        const axis = { observations, window: windows[k], grid };
        const total = scope.matrix(9, grid.length ** 2).set(moments[k]);
        const surface = solveSurface(scope, { left: axis, right: axis }, total, windows[k]);
        return surfaceError(
          observations,
          observations.curves,
          uploadTimes(scope, ends, grid),
          surface,
        );
      }),
    ),
  }));
  const scores = candidates.map((h, k) => surfaceGcvScore(errors[k], pairs, kernel, ends.span / h));
  return lowestGcv("covariance", candidates, scores, (squares / count) ** -2);
}

/** In the square of the frame's unit. One pass serves, and one more for each widening of a window. */
function smoothProducts(
  workspace: Workspace,
  { over, ends, count, plan }: Setting,
  bandwidth: number,
): { surface: Float64Array; noiseVariance: number; meanSquare: number; warnings: Warning[] } {
  const { conventions, kernel, grid, options } = plan;
  const window = conventions.smoother(kernel, bandwidth, 2);
  const nodes = noiseNodesOf(ends, plan);
  const sums = over((observations) => ({
    surface: momentsOfSurface({ observations, window, grid }),
    ridge: ridgeMoments({ observations, window, grid: nodes }),
    panels: panelsOf(observations, bandwidth, observations),
    squares: innerProduct(observations.y, observations.y),
    greatest: { residual: largestEntry(observations.y) },
  }));
  requireVariation(sums.greatest.residual);
  requireRepresentable((sums.greatest.residual * ends.unit) ** 2);
  const totalOf = (
    first: Float64Array,
    momentsOf: (axis: Axis) => Float64Array,
    axis: Axis,
  ): Float64Array =>
    axis.window === window
      ? first
      : over((observations) => ({ moments: momentsOf({ ...axis, observations }) })).moments;

  const axis = { observations: ends, window, grid };
  const surface = smoothPairs(
    "covariance",
    { left: axis, right: axis },
    window,
    (scope, { left }) =>
      scope.matrix(9, grid.length ** 2).set(totalOf(sums.surface, momentsOfSurface, left)),
  );
  const result = { surface: surface.values, meanSquare: sums.squares / count };
  if (options.noiseVariance) return { ...result, noiseVariance: 0, warnings: surface.warnings };

  const [squares, targets] = [
    pointsOf(workspace, sums.panels),
    uploadTimes(workspace, ends, nodes),
  ];
  const total = smoothLine(
    "variance",
    ends,
    squares,
    conventions.smoother(kernel, bandwidth, 1),
    targets,
  );
  const signal = smoothRidge({ ...axis, grid: nodes }, window, (wider) =>
    totalOf(sums.ridge, ridgeMoments, wider),
  );
  const excess = total.values.map((value, g) => value - signal.values[g]);
  return {
    ...result,
    noiseVariance: conventions.averageNoise(nodes, excess, ends.span),
    warnings: [surface, total, signal].flatMap((step) => step.warnings),
  };
}

function momentsOfSurface(axis: Axis): Float64Array {
  return withWorkspace((scope) => surfaceMoments(scope, { left: axis, right: axis }).toArray());
}

/** The values, or their products with the `factor`'s, gathered for bandwidths from this one up. */
function panelsOf(own: Observations, bandwidth: number, factor?: Pick<Points, "y">): Panels {
  const count = Math.ceil(own.span / bandwidth);
  if (count > MOST_PANELS) {
    const least = formatNumber(own.span / MOST_PANELS);
    throw invalidOption(`On shards, bandwidth must be at least ${least} for this range of times.`);
  }
  return withWorkspace((scope) => {
    const pooled = poolByTime(scope, own, own.curves, own, { y: factor?.y });
    const { t, weights, sums } = gatherOnPanels(scope, pooled, own.span, count);
    return { same: { nodes: t.toArray() }, weights: weights.toArray(), sums: sums.toArray() };
  });
}

function pointsOf(workspace: Workspace, { same, weights, sums }: Panels): Pooled {
  const upload = (values: Float64Array): Block => workspace.vectorFrom(values);
  return { t: upload(same.nodes), weights: upload(weights), sums: upload(sums) };
}
