// The smoothed products of two sets of residuals, over all pairs within each subject.
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { isList } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { Tuned, Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import type { OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { type FoldOptions, foldOptions, foldsOfSubjects } from "../../numeric/folds.js";
import {
  bandwidthCandidates,
  crossCv,
  lineCv,
  selectBandwidth,
} from "../../smoothing/local/bandwidth.js";
import { type KernelName, kernelOption, smootherOf } from "../../smoothing/local/kernel.js";
import { type Observations, uploadObservations } from "../../smoothing/local/observations.js";
import type { PairProblem } from "../../smoothing/local/pair-sums.js";
import { smoothLocalLinear } from "../../smoothing/local/smoothers.js";
import { smoothPairs } from "../../smoothing/local/surface.js";
import { mapPair, type Pair } from "../pair.js";
import { onSharedVisits } from "./visits.js";

export interface CrossSmoothing extends FoldOptions {
  /** Default `"gaussian"`. */
  kernel?: KernelName;
  /**
   * `false` leaves out the products of two readings at one time, which are biased if the errors of
   * one visit are correlated. Default true.
   */
  sameTimes?: boolean;
}

export const crossSmoothingOptions: OptionTable<CrossSmoothing> = {
  kernel: kernelOption,
  sameTimes: {
    accepts: [{ type: "boolean" }],
    help: "use the products of two readings at one time (default)",
  },
  ...foldOptions,
};

/** One bandwidth for both sets of curves, or one for each. */
export type Widths = number | ArrayLike<number>;

/** One side's residuals, for the subjects on both sides. A scalar has no grid. */
export interface Margin {
  readonly residuals: Curves;
  readonly grid: Float64Array | undefined;
}

/** The finest candidate's standard deviation, as a share of the range. */
const FINEST = 1 / 50;

/** C on the two grids, or as one column for a scalar. There is a bandwidth for each grid. */
export function smoothCross(
  margins: Pair<Margin>,
  bandwidths: readonly number[],
  options: CrossSmoothing,
): { covariance: Matrix; warnings: readonly Warning[] } {
  const { kernel = "gaussian" } = options;
  const [grid, secondGrid] = margins.map((margin) => margin.grid);
  const rows = grid?.length as number;
  if (!secondGrid) {
    const { values, warnings } = smoothLocalLinear(timesScalar(margins), {
      kernel,
      bandwidth: bandwidths[0],
      grid,
    });
    return { covariance: { rows, cols: 1, data: values }, warnings };
  }
  return withWorkspace((workspace) => {
    const sides = uploadSides(workspace, margins, options);
    const problem = problemOf(sides, margins, kernel, bandwidths);
    const { values, warnings } = smoothPairs("cross-covariance", problem, smootherOf(kernel, 1));
    const data = values.map((value) => value * sides[0].unit * sides[1].unit);
    return { covariance: { rows, cols: secondGrid.length, data }, warnings };
  });
}

/**
 * By the error on held-out subjects' products, in the units of the upload. The two bandwidths first
 * move together, as shares of their ranges, and then each alone.
 */
export function crossValidate(margins: Pair<Margin>, options: CrossSmoothing): Tuned[] {
  const { kernel = "gaussian" } = options;
  const folds = foldsOfSubjects(margins[0].residuals, options);
  const [firsts, seconds] = margins.map(
    ({ grid }) => grid && bandwidthCandidates(kernel, grid[grid.length - 1] - grid[0], FINEST),
  ) as Float64Array[];
  return withWorkspace((workspace) => {
    if (!seconds) {
      const criterion = lineCv(uploadObservations(workspace, timesScalar(margins)), folds);
      return [selectBandwidth("cv", firsts, (h) => criterion(smootherOf(kernel, h)))];
    }
    const sides = uploadSides(workspace, margins, options);
    const known = new Map<string, number>();
    const score = (...bandwidths: number[]): number => {
      const key = bandwidths.join();
      if (!known.has(key)) {
        reportProgress("bandwidths", known.size, 3 * firsts.length);
        known.set(
          key,
          crossCv(problemOf(sides, margins, kernel, bandwidths), folds, smootherOf(kernel, 1)),
        );
      }
      return known.get(key) as number;
    };
    const partner = (h: number): number => seconds[firsts.indexOf(h)];
    const start = partner(selectBandwidth("cv", firsts, (h) => score(h, partner(h))).value);
    const first = selectBandwidth("cv", firsts, (h) => score(h, start));
    return [first, selectBandwidth("cv", seconds, (h) => score(first.value, h))];
  });
}

/** One value for each set of curves, from an option that gives one for all or one for each. */
export function forEachSet(name: string, given: Widths, sets: number): number[] {
  if (!isList(given)) return new Array<number>(sets).fill(given as number);
  if (given.length === sets) return Array.from(given as ArrayLike<number>);
  throw invalidOption(`${name} must be one number, or one for each of the ${sets} sets of curves.`);
}

function uploadSides(
  workspace: Workspace,
  margins: Pair<Margin>,
  { sameTimes = true }: CrossSmoothing,
): Pair<Observations> {
  const residuals = mapPair(margins, (margin) => margin.residuals);
  if (sameTimes) return mapPair(residuals, (curves) => uploadObservations(workspace, curves));
  // On one upload, the smoother pairs no visit with itself.
  const [left, { y, weights, unit }] = mapPair(onSharedVisits(residuals), (curves) =>
    uploadObservations(workspace, curves),
  );
  return [left, { ...left, y, weights, unit }];
}

function problemOf(
  sides: Pair<Observations>,
  margins: Pair<Margin>,
  kernel: KernelName,
  bandwidths: readonly number[],
): PairProblem {
  const [left, right] = mapPair(sides, (observations, side) => ({
    observations,
    window: smootherOf(kernel, bandwidths[side]),
    grid: margins[side].grid as Float64Array,
  }));
  return { left, right };
}

/** Each residual of the curves times its subject's residual of the scalar. */
function timesScalar([{ residuals }, scalar]: Pair<Margin>): Curves {
  const { offsets } = residuals;
  const y = residuals.y.slice();
  scalar.residuals.y.forEach((z, i) => {
    for (let j = offsets[i]; j < offsets[i + 1]; j++) y[j] *= z;
  });
  return { ...residuals, y };
}
