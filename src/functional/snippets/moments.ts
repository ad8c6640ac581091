// Steps 1 and 2 for snippets: the mean and the total variance, by ridged local lines.

import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  centreColumns,
  copy,
  innerProduct,
  largestEntry,
  multiplyEntries,
  normalize,
} from "../../../bindings/entries.js";
import { ridgeLines } from "../../../bindings/longitudinal.js";
import {
  condense,
  lineMoments,
  type Pooled,
  poolByTime,
  solveLines,
  subtractByTime,
} from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { logGrid, sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { complement, foldsOfSubjects } from "../../numeric/folds.js";
import { boundaryWarnings, type Searched } from "../../numeric/search.js";
import { selectBandwidth } from "../../smoothing/local/bandwidth.js";
import { KERNELS, smootherOf } from "../../smoothing/local/kernel.js";
import { widenAlongLine } from "../../smoothing/local/line.js";
import {
  type Observations,
  rangesOf,
  uploadObservations,
  uploadTimes,
} from "../../smoothing/local/observations.js";
import type { Smoothed } from "../../smoothing/local/widening.js";
import type { SnippetsOptions } from "./options.js";

/** A smoothed curve, in the data's units. */
export interface Moment {
  readonly onGrid: Float64Array;
  /** At the distinct observed times. */
  readonly atTimes: Float64Array;
  readonly bandwidth: Tuned;
  readonly warnings: Warning[];
}

export interface SnippetMoments {
  /** The distinct times, and the position among them of each observation's. */
  readonly times: Float64Array;
  readonly slots: Int32Array;
  readonly mean: Moment;
  readonly totalVariance: Moment;
  readonly residuals: Float64Array;
}

const DEFAULT_FOLDS = 5;
const CANDIDATES = 20;
/** Residuals this small beside the values are rounding errors. */
const ROUNDING = 1e-14;

export function snippetFolds(curves: Curves, options: SnippetsOptions): number[][] {
  const folds = options.folds ?? Math.min(DEFAULT_FOLDS, curves.ids.length);
  return foldsOfSubjects(curves, { ...options, folds });
}

export function smoothMoments(
  curves: Curves,
  grid: Float64Array,
  options: SnippetsOptions,
): SnippetMoments {
  const { bandwidth = "cv" } = options;
  const asked =
    typeof bandwidth === "object" ? bandwidth : { mean: bandwidth, variance: bandwidth };
  const areGiven = typeof asked.mean === "number" && typeof asked.variance === "number";
  const folds = areGiven ? [] : snippetFolds(curves, options);
  const weights = options.weighting === "subject" ? subjectWeights(curves) : undefined;
  return withWorkspace((workspace) => {
    const data = uploadObservations(workspace, { ...curves, weights });
    const { y, unit } = data;
    // The ridge shrinks towards zero, so the level is taken out first.
    const [level] = centreColumns(y.reshape(y.size, 1));
    const mean = smoothRidged("mean", data, grid, asked.mean, folds);

    const residuals = workspace.vector(y.size);
    subtractByTime(data, data.curves, data, workspace.vectorFrom(mean.atTimes), residuals);
    if (!(largestEntry(residuals) > ROUNDING))
      throw insufficientData("The values do not vary about their mean, so there is no covariance.");
    const size = unit * normalize(residuals);
    requireRepresentable(size * size * data.span);
    const squares = { ...data, y: multiplyEntries(copy(workspace, residuals), residuals) };
    const variance = smoothRidged("variance", squares, grid, asked.variance, folds);
    return {
      times: data.times.toArray().map((time) => time + data.origin),
      slots: data.slots.view().slice(),
      mean: mapMoment(mean, (value) => (value + level) * unit),
      totalVariance: mapMoment(variance, (value) => value * size * size),
      residuals: residuals.toArray().map((residual) => residual * size),
    };
  });
}

function mapMoment(moment: Moment, change: (value: number) => number): Moment {
  return { ...moment, onGrid: moment.onGrid.map(change), atTimes: moment.atTimes.map(change) };
}

function subjectWeights({ offsets, t }: Curves): Float64Array {
  const weights = new Float64Array(t.length);
  for (let i = 1; i < offsets.length; i++)
    weights.fill(1 / (offsets[i] - offsets[i - 1]), offsets[i - 1], offsets[i]);
  return weights;
}

/** Pooled points, with the ridge N⁻² in the units of their raw moments at bandwidth 1. */
interface Sample extends Pooled {
  readonly ridge: number;
}

function sampleOf(workspace: Workspace, data: Observations, subjects?: number[]): Sample {
  const ranges = subjects ? rangesOf(workspace, data, subjects) : data.curves;
  // With panels of no width, condensing only drops the times that these subjects lack.
  const pooled = condense(workspace, poolByTime(workspace, data, ranges, data), 0);
  const count = sum(ranges.ends.view()) - sum(ranges.starts.view());
  const meanWeight = sum(pooled.weights.view()) / count;
  return { ...pooled, ridge: (meanWeight / (KERNELS.epanechnikov.peak * data.span)) ** 2 };
}

/** (R₀S₂ − R₁S₁)/(D + Δ·1{D < Δ}) at ascending targets; NaN where a window holds no line. */
function fitRidged(workspace: Workspace, sample: Sample, h: number, targets: Block): Block {
  const smoother = smootherOf("epanechnikov", h);
  const fitted = workspace.vector(targets.size);
  const moments = lineMoments(workspace, sample, smoother, targets);
  solveLines(fitted, moments, smoother, false);
  return ridgeLines(fitted, moments, sample.ridge * h * h);
}

function smoothRidged(
  subject: string,
  data: Observations,
  grid: Float64Array,
  asked: number | "cv" | undefined,
  folds: number[][],
): Moment {
  const bandwidth = typeof asked === "number" ? given(asked) : crossValidate(data, folds);
  return withWorkspace((workspace) => {
    const sample = sampleOf(workspace, data);
    const at = (targets: Block): Smoothed =>
      widenAlongLine(subject, data, bandwidth.value, targets, (scope, h, where) =>
        fitRidged(scope, sample, h, where),
      );
    const [onGrid, atTimes] = [at(uploadTimes(workspace, data, grid)), at(data.times)];
    const warnings = [
      ...boundaryWarnings(`the ${subject}'s bandwidth`, bandwidth),
      ...[...onGrid.warnings, ...atTimes.warnings].slice(0, 1),
    ];
    return { onGrid: onGrid.values, atTimes: atTimes.values, bandwidth, warnings };
  });
}

/** Scores are the held-out squared error, as a share of the values' sum of squares. */
function crossValidate(data: Observations, folds: number[][]): Searched {
  return withWorkspace((workspace) => {
    const { y, weights } = data;
    const total = innerProduct(y, weights ? multiplyEntries(copy(workspace, y), weights) : y);
    const splits = folds
      .map((fold) => ({
        training: sampleOf(workspace, data, complement(data.offsets.length - 1, fold)),
        heldOut: sampleOf(workspace, data, fold),
      }))
      .filter(({ heldOut }) => heldOut.t.size > 0);
    return selectBandwidth("cv", logGrid(data.span / 300, data.span, CANDIDATES), (h) => {
      // Σw(y − f)² = Σwy² + Σ f·(f·Σw − 2Σwy), where the inner sums are over one time.
      let error = total;
      for (const { training, heldOut } of splits) {
        error += withWorkspace((scope) => {
          const fitted = fitRidged(scope, training, h, heldOut.t);
          const weighted = multiplyEntries(copy(scope, fitted), heldOut.weights);
          return innerProduct(fitted, addScaled(weighted, heldOut.sums, -2));
        });
        if (Number.isNaN(error)) break;
      }
      return error / total;
    });
  });
}
