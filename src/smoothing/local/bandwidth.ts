// Chooses bandwidths, by generalised cross-validation or by holding out whole curves.
import type { Block } from "../../../bindings/block.js";
import { addScaled, copy } from "../../../bindings/entries.js";
import {
  crossError,
  type ErrorSide,
  poolByTime,
  subtractByTime,
  surfaceError,
  type Thresholds,
} from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { logGrid, sum } from "../../data/arrays.js";
import { complement } from "../../numeric/folds.js";
import { type Searched, searchGrid } from "../../numeric/search.js";
import { KERNELS, type KernelName, type Smoother } from "./kernel.js";
import { fitLine } from "./line.js";
import { countPairs, type Observations, rangesOf, uploadTimes } from "./observations.js";
import type { Axis, PairProblem } from "./pair-sums.js";
import { solveSurface, surfaceMoments } from "./surface.js";

/** A criterion to minimise. It is NaN when the bandwidth leaves a needed window undetermined. */
export type Criterion = (smoother: Smoother) => number;

const CANDIDATES = 12;

/** Bandwidths whose kernel has a standard deviation from `finest` up to a third of the range. */
export function bandwidthCandidates(
  kernel: KernelName,
  span: number,
  finest: number,
): Float64Array {
  return logGrid(finest, 1 / 3, CANDIDATES).map((share) => (share * span) / KERNELS[kernel].spread);
}

/** The best candidate; or the widest, if every one leaves some window undetermined. */
export function selectBandwidth(
  rule: string,
  candidates: Float64Array,
  score: (bandwidth: number) => number,
): Searched {
  const sorted = candidates.slice().sort();
  const scores = sorted.map(score).map((value) => (Number.isNaN(value) ? Infinity : value));
  if (scores.some(Number.isFinite)) {
    return searchGrid(sorted, (h) => scores[sorted.indexOf(h)], { rule, ties: "largest" });
  }
  return { value: sorted[sorted.length - 1], rule, search: { candidates: sorted, scores } };
}

/** Mean squared error over (1 − ν/N)², where ν ≈ range·K(0)/h is the smoother's degrees of freedom. */
export function lineGcv(observations: Observations, kernel: KernelName): Criterion {
  const { curves, times, span, t } = observations;
  return (smoother) =>
    withWorkspace((scope) => {
      const fitted = fitLine(
        scope,
        poolByTime(scope, observations, curves, observations),
        smoother,
        times,
      );
      const error = subtractByTime(observations, curves, observations, fitted);
      return lineGcvScore(error, t.size, kernel, span / smoother.bandwidth);
    });
}

/** From the squared errors of `count` values, over a range of `windows` bandwidths. */
export function lineGcvScore(
  error: number,
  count: number,
  kernel: KernelName,
  windows: number,
): number {
  return error / count / Math.max(0, 1 - (windows * KERNELS[kernel].peak) / count) ** 2;
}

export function surfaceGcvScore(
  error: number,
  pairs: number,
  kernel: KernelName,
  windows: number,
): number {
  return error / pairs / Math.max(0, 1 - (3 * (windows * KERNELS[kernel].peak) ** 2) / pairs) ** 2;
}

/** The mean squared error on each fold's curves, of the line fitted to the others. */
export function lineCv(observations: Observations, folds: readonly number[][]): Criterion {
  const subjects = observations.offsets.length - 1;
  const training = folds.map((fold) => complement(subjects, fold));
  const foldError = (k: number, smoother: Smoother): number =>
    withWorkspace((scope) => {
      const pooled = poolByTime(
        scope,
        observations,
        rangesOf(scope, observations, training[k]),
        observations,
      );
      const fitted = fitLine(scope, pooled, smoother, observations.times);
      return subtractByTime(
        observations,
        rangesOf(scope, observations, folds[k]),
        observations,
        fitted,
      );
    });
  return (smoother) => sum(folds.map((_, k) => foldError(k, smoother))) / observations.t.size;
}

export interface SurfaceGcvSettings {
  /** The range of the times that enter pairs. */
  readonly span: number;
  /** Rule out a bandwidth that leaves any grid point undetermined, even one far from all pairs. */
  readonly wholeGrid: boolean;
}

/** As `lineGcv` over the P ordered pairs, with ν ≈ 3(range·K(0)/h)² and a fit bilinear on the grid. */
export function surfaceGcv(
  observations: Observations,
  kernel: KernelName,
  grid: Float64Array,
  { span, wholeGrid }: SurfaceGcvSettings,
): Criterion {
  const pairs = countPairs(observations);
  return (smoother) =>
    withWorkspace((scope) => {
      const axis = { observations, window: smoother, grid };
      const problem = { left: axis, right: axis };
      const surface = solveSurface(scope, problem, surfaceMoments(scope, problem), smoother);
      if (wholeGrid && surface.view().includes(Number.NaN)) return Number.NaN;
      const error = surfaceError(
        observations,
        observations.curves,
        uploadTimes(scope, observations, grid),
        surface,
      );
      return surfaceGcvScore(error, pairs, kernel, span / smoother.bandwidth);
    });
}

/** As `lineCv`, for the products. */
export function surfaceCv(
  observations: Observations,
  grid: Float64Array,
  folds: readonly number[][],
): Criterion {
  const pairs = countPairs(observations);
  return (smoother) => {
    const axis = { observations, window: smoother, grid };
    const error = sumOverFolds(
      { left: axis, right: axis },
      folds,
      smoother,
      (scope, fold, surface) =>
        surfaceError(
          observations,
          rangesOf(scope, observations, fold),
          uploadTimes(scope, observations, grid),
          surface,
        ),
    );
    return error / pairs;
  };
}

/** The same for the products of two sets of observations, per subject. */
export function crossCv(
  problem: PairProblem,
  folds: readonly number[][],
  limits: Thresholds,
): number {
  const error = sumOverFolds(problem, folds, limits, (scope, fold, surface) => {
    const side = ({ observations, grid }: Axis): ErrorSide => ({
      points: observations,
      ranges: rangesOf(scope, observations, fold),
      grid: uploadTimes(scope, observations, grid),
    });
    return crossError(side(problem.left), side(problem.right), surface);
  });
  return error / sum(folds.map((fold) => fold.length));
}

/** The errors of the surface fitted without each fold, whose moments are the total less the fold's. */
function sumOverFolds(
  all: PairProblem,
  folds: readonly number[][],
  limits: Thresholds,
  errorOn: (scope: Workspace, fold: number[], surface: Block) => number,
): number {
  return withWorkspace((workspace) => {
    const total = surfaceMoments(workspace, all);
    const foldError = (fold: number[]): number =>
      withWorkspace((scope) => {
        const heldOut = surfaceMoments(scope, { ...all, pairs: { left: fold, right: fold } });
        const training = addScaled(copy(scope, total), heldOut, -1);
        return errorOn(scope, fold, solveSurface(scope, all, training, limits));
      });
    return sum(folds.map(foldError));
  });
}
