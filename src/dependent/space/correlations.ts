// Steps 1 to 3 of SPACE: the components, and their empirical correlations at each lag.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  columnDots,
  largestEntry,
  normalize,
  scale,
  scaleColumns,
  scaleRows,
  selectRows,
} from "../../../bindings/entries.js";
import { mirrorLower, product } from "../../../bindings/products.js";
import { solvePlanes } from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { gather, sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { requirePairs } from "../../functional/design.js";
import { faceOfSource } from "../../functional/face/face.js";
import { placeOnGrid } from "../../functional/face/source.js";
import { estimateModel } from "../../functional/pace/model.js";
import { planPace } from "../../functional/pace/plan.js";
import { flooredNoise, NOISE_FLOOR, residualsOf } from "../../functional/residuals.js";
import type { ScoreModel } from "../../functional/scores.js";
import { interpolate, trapezoidWeights } from "../../numeric/quadrature.js";
import { CurveSums, momentsOf } from "../../smoothing/local/cross.js";
import { type KernelName, smootherOf } from "../../smoothing/local/kernel.js";
import { uploadObservations } from "../../smoothing/local/observations.js";
import type { Axis } from "../../smoothing/local/pair-sums.js";
import { placeOnSurface, rangeInBandwidths, widened } from "../../smoothing/local/surface.js";
import { fillByWidening, type Smoothed } from "../../smoothing/local/widening.js";
import { observedSites } from "../conditioning.js";
import { type Lag, showOffset } from "../covariogram.js";
import type { SpaceOptions } from "./options.js";

/** What the curves have in common, wherever they are. It has every positive component. */
export interface Population extends ScoreModel {
  readonly weights: Float64Array;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
  /** Of dense curves: each one's own scores. */
  readonly scores?: Matrix;
}

export function estimatePopulation(curves: Curves, options: SpaceOptions): Population {
  if (options.estimator === "scores") return smoothEachCurve(curves, options);
  const { kernel, bandwidth, grid, noiseVariance, seed } = options;
  const { plan } = planPace(curves, { kernel, bandwidth, grid, noiseVariance, seed });
  return { ...estimateModel(curves, plan), weights: trapezoidWeights(plan.grid) };
}

/** The options that refit a population with the bandwidths it already has. */
export function withBandwidths(
  options: SpaceOptions,
  { tuning, grid }: Pick<Population, "tuning" | "grid">,
): SpaceOptions {
  if (options.estimator === "scores") return options;
  return {
    ...options,
    grid,
    bandwidth: { mean: tuning.meanBandwidth.value, covariance: tuning.covarianceBandwidth.value },
  };
}

/** FACE is the ordinary FPCA of the curves after each has been smoothed. */
function smoothEachCurve(curves: Curves, options: SpaceOptions): Population {
  const unused = (["kernel", "bandwidth", "grid"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (unused)
    throw invalidOption(
      `${unused} has no effect with estimator: "scores", which smooths by splines.`,
    );
  requirePairs(curves);
  const fit = faceOfSource(placeOnGrid(curves), { explained: 1 });
  const { grid, weights, eigenvalues, eigenfunctions, scores } = fit;
  const { components: _, ...tuning } = fit.tuning;
  const noise = flooredNoise(
    fit.noiseVariance,
    (NOISE_FLOOR * sum(eigenvalues)) / sum(weights),
    options,
  );
  return {
    ...{ grid, weights, eigenvalues, eigenfunctions, scores, tuning },
    mean: { t: grid, values: fit.mean },
    noiseVariance: noise.variance,
    scoring: "conditional",
    warnings: [...fit.warnings, ...noise.warnings],
  };
}

export interface Correlations {
  /** lags × K */
  readonly values: Matrix;
  readonly warnings: Warning[];
}

/** For each lag, the moments of its times. Resamples at the same times share them. */
export type SharedMoments = Map<Lag, Float64Array>;

export function empiricalCorrelations(
  curves: Curves,
  population: Population,
  count: number,
  lags: readonly Lag[],
  options: SpaceOptions,
  shared?: SharedMoments,
): Correlations {
  const { grid, weights, eigenvalues, scores } = population;
  if (eigenvalues.length < count)
    throw insufficientData(`The covariance has fewer than ${count} positive eigenvalues.`);
  const asMatrix = (rows: Float64Array[]): Matrix =>
    buildMatrix(lags.length, count, (l, k) => rows[l][k]);
  if (scores)
    return {
      values: asMatrix(scoreCorrelations(scores, observedSites(curves), lags)),
      warnings: [],
    };

  const roots = weights.map(Math.sqrt);
  const smoothing = {
    grid,
    kernel: options.kernel,
    bandwidth: population.tuning.covarianceBandwidth.value,
  };
  const { results, warnings } = crossSurfaces(
    curves,
    { ...smoothing, mean: population.mean, shared },
    lags,
    (scope, surface) => {
      const weighted = scaleColumns(scaleRows(surface, roots), roots);
      const covariances =
        options.estimator === "projection"
          ? projections(scope, weighted, population, count)
          : symmetricEigen(scope, weighted, 0).values;
      return covariances.slice(0, count).map((covariance, k) => covariance / eigenvalues[k]);
    },
  );
  return { values: asMatrix(results), warnings };
}

/** ∬φₖGφₖ, from the surface W^½GW^½. */
function projections(
  workspace: Workspace,
  weighted: Block,
  { eigenfunctions, weights }: Population,
  count: number,
): Float64Array {
  const vectors = scaleRows(
    workspace.matrixFrom(eigenfunctions).columnRange(0, count),
    weights.map(Math.sqrt),
  );
  return columnDots(vectors, product(workspace, weighted, vectors));
}

function scoreCorrelations(
  scores: Matrix,
  observed: number[],
  lags: readonly Lag[],
): Float64Array[] {
  return withWorkspace((workspace) => {
    const all = workspace.matrixFrom(scores);
    normalize(all);
    const squares = columnDots(all);
    return lags.map(({ left, right }) =>
      withWorkspace((scope) => {
        const products = columnDots(selectRows(scope, all, left), selectRows(scope, all, right));
        return products.map((total, k) => total / left.length / (squares[k] / observed.length));
      }),
    );
  });
}

export interface Smoothing {
  readonly mean: ScoreModel["mean"];
  readonly grid: Float64Array;
  readonly kernel?: KernelName;
  readonly bandwidth: number;
  readonly shared?: SharedMoments;
}

/**
 * Hands `use` the surface G_Δ of each lag: a local plane through the products of residuals, with each
 * pair both ways round. Only the first lag whose windows had to be widened is warned of.
 */
export function crossSurfaces<Result>(
  curves: Curves,
  { mean, grid, kernel = "gaussian", bandwidth, shared }: Smoothing,
  lags: readonly Lag[],
  use: (workspace: Workspace, surface: Block) => Result,
): { results: Result[]; warnings: Warning[] } {
  const { residuals, unit } = residualsOf(curves, interpolate(mean.t, mean.values, curves.t));
  const window = smootherOf(kernel, bandwidth);
  const fit = (scope: Workspace, sums: CurveSums, lag: Lag, memo?: SharedMoments): Block => {
    const moments = sums.noMoments(scope);
    const known = memo?.get(lag);
    for (const kind of known ? (["ofValues"] as const) : (["ofWeights", "ofValues"] as const)) {
      sums.addPairs(moments, kind, lag);
      sums.addReversed(moments, kind);
    }
    if (known) momentsOf(moments, "ofWeights").set(known);
    else memo?.set(lag, momentsOf(moments, "ofWeights").toArray());
    return mirrorLower(solvePlanes(scope, moments, window).reshape(grid.length, grid.length));
  };
  const widen = (axis: Axis, lag: Lag, surface: Block): Smoothed =>
    fillByWidening(surface.toArray(), {
      subject: `cross-covariance at offset ${showOffset(lag.offset)}`,
      rangeInBandwidths: rangeInBandwidths(axis),
      refit: (positions, factor) =>
        withWorkspace((scope) => {
          const wider = fit(scope, new CurveSums(scope, widened(axis, factor)), lag).view();
          return gather(wider, positions);
        }),
      place: (position) => placeOnSurface(grid, grid, position),
    });
  return withWorkspace((workspace) => {
    const axis = { observations: uploadObservations(workspace, residuals), window, grid };
    const sums = new CurveSums(workspace, axis);
    const warnings: Warning[] = [];
    const results = lags.map((lag, l) =>
      withWorkspace((scope) => {
        reportProgress("offsets", l, lags.length);
        const surface = fit(scope, sums, lag, shared);
        if (Number.isNaN(largestEntry(surface))) {
          const filled = widen(axis, lag, surface);
          surface.set(filled.values);
          warnings.push(...filled.warnings);
        }
        return use(scope, scale(surface, (unit * axis.observations.unit) ** 2));
      }),
    );
    return { results, warnings: warnings.slice(0, 1) };
  });
}
