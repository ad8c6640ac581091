// The residuals' principal components, and how each one's scores vary over a subject's visits.
import type { Block } from "../../../bindings/block.js";
import { innerProduct, transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { oneWayVariances } from "../../../bindings/random-effects.js";
import { projectCurves } from "../../../bindings/spline.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import {
  countLeading,
  dot,
  extent,
  linearGrid,
  prefixSums,
  range,
  sum,
} from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, rowOf, rowRange } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import {
  chooseComponents,
  countPositive,
  type Eigenpairs,
  leadingPairs,
} from "../../functional/components.js";
import { conventionsOf } from "../../functional/face/options.js";
import { gridSmoother, smoothCovariance } from "../../functional/face/sandwich.js";
import { withDiagonalAt } from "../../functional/sparse-face/covariance.js";
import { componentsOnGrid, positivePairs } from "../../functional/spline-fit.js";
import { basisFor, designAt, splineBasis } from "../../smoothing/spline/basis.js";
import { distinct } from "../../smoothing/spline/knots.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import { surfaceEigen } from "../../smoothing/spline/surface.js";
import type { LongitudinalInferenceOptions } from "./options.js";
import { intervalsOn, type Regression } from "./regression.js";

export interface Marginal {
  /** Φᵀ: components × points, with orthonormal rows. */
  readonly directions: Block;
  /** components × visits: ΦᵀRᵀ. */
  readonly scores: Matrix;
  readonly eigenvalues: Float64Array;
  readonly explained: Float64Array;
  readonly noiseVariance: number;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** Cov(uⱼ, uₗ) = Σ λψ(Tⱼ)ψ(Tₗ) + ownVariance·[j = l]. Each ψ has mean square 1. */
export interface ScoreCovariance {
  /** It includes the noise that the projection lets through. */
  readonly ownVariance: number;
  /** λ, and ψ at the visits. */
  readonly atVisits: Eigenpairs;
  /** ψ at evenly spaced times, if it depends on time. */
  readonly onGrid?: Matrix;
}

/** The visits, with their times brought to [0, 1]. */
export interface Schedule {
  readonly visitOffsets: Int32Array;
  readonly times: Float64Array;
  readonly distinctTimes: number;
}

export const VISIT_GRID = 51;
const COVARIANCE_KNOTS = 20;
const VISIT_KNOTS = 15;
const EXPLAINED = 0.95;
/** A surface may leave a visit less than nothing. It keeps this share of the scores' mean square. */
const LEAST_OWN = 0.01;

/** FACE on the pooled residuals, uncentred. */
export function marginalComponents(
  workspace: Workspace,
  { grid, residuals, unit }: Regression,
  options: LongitudinalInferenceOptions,
): Marginal {
  const { covarianceKnots, components, explained = EXPLAINED } = options;
  const basis = basisFor(
    extent(grid),
    { ...options, knots: covarianceKnots },
    intervalsOn(grid, COVARIANCE_KNOTS),
  );
  const model = withWorkspace((scope) => {
    const projections = projectCurves(scope, designAt(scope, basis, grid), residuals);
    const squares = innerProduct(residuals, residuals);
    const sums = {
      scatter: symmetricProduct(scope, projections.T, projections),
      squares,
      observedSquares: squares,
      observations: residuals.size,
      count: residuals.rows,
    };
    // Equal weights make Φ orthonormal as vectors, and that is what separates the likelihood.
    const smoother = gridSmoother(scope, basis, { grid, weights: grid.map(() => 1) }, {});
    return smoothCovariance(smoother, sums, {}, conventionsOf({}));
  });
  // The noise needs a direction that no component takes.
  const choice = chooseComponents(model.values.subarray(0, grid.length - 1), {
    components,
    explained,
  });
  const kept = leadingPairs(
    componentsOnGrid(basis, model, grid).allComponents,
    choice.components.value,
  );
  const directions = transposed(workspace, workspace.matrixFrom(kept.eigenfunctions));
  return {
    directions,
    scores: withWorkspace((scope) => product(scope, directions, residuals.T).toMatrix()),
    eigenvalues: kept.eigenvalues,
    explained: kept.eigenvalues.map((value) => value / sum(model.values)),
    noiseVariance: model.noiseVariance,
    tuning: { covarianceLambda: searchInUnits(model.lambda, unit), components: choice.components },
    warnings: choice.warnings,
  };
}

export function scheduleOf(visitOffsets: Int32Array, times: Float64Array): Schedule {
  const [first, last] = extent(times);
  return {
    visitOffsets,
    times: times.map((time) => (time - first) / (last - first)),
    distinctTimes: distinct(times.toSorted()).length,
  };
}

/** One set of scores as sparse curves in visit time. */
export function scoreCurves({ visitOffsets, times }: Schedule, y: Float64Array): Curves {
  return { ids: range(visitOffsets.length - 1), offsets: visitOffsets, t: times, y, missing: 0 };
}

export function independentScores({ scores }: Marginal): ScoreCovariance[] {
  return range(scores.rows).map((k) => ({
    ownVariance: dot(rowOf(scores, k), rowOf(scores, k)) / scores.cols,
    atVisits: constantEffects(scores.cols, []),
  }));
}

export function exchangeableScores(
  { scores }: Marginal,
  visitOffsets: Int32Array,
): ScoreCovariance[] {
  const variances = withWorkspace((scope) =>
    oneWayVariances(scope, scope.indicesFrom(visitOffsets), scope.matrixFrom(scores)).toArray(),
  );
  return range(scores.rows).map((k) => ({
    ownVariance: variances[2 * k + 1],
    atVisits: constantEffects(scores.cols, [variances[2 * k]]),
  }));
}

function constantEffects(visits: number, variances: number[]): Eigenpairs {
  return {
    eigenvalues: Float64Array.from(variances),
    eigenfunctions: buildMatrix(visits, variances.length, () => 1),
  };
}

/** Sparse FACE on each set of scores. Then the smallest λ of all sets together are dropped. */
export function unspecifiedScores(
  { scores, noiseVariance }: Marginal,
  schedule: Schedule,
  { visitKnots, visitExplained = EXPLAINED }: LongitudinalInferenceOptions,
): ScoreCovariance[] {
  const basis = splineBasis({
    knots: visitKnots ?? Math.min(VISIT_KNOTS, schedule.distinctTimes - 1),
  });
  const places = new Float64Array(VISIT_GRID + scores.cols);
  places.set(linearGrid(0, 1, VISIT_GRID));
  places.set(schedule.times, VISIT_GRID);
  const [smooth, metric] = [
    withDiagonalAt(basis, scoreCurves(schedule, schedule.times)),
    basis.gram(),
  ];
  const fits = range(scores.rows).map((k) => {
    reportProgress("components", k, scores.rows);
    const own = rowOf(scores, k);
    const square = dot(own, own) / own.length;
    const surface = smooth(own.map((score) => score / Math.sqrt(square)));
    const { values, coefficients } = positivePairs(
      surfaceEigen(surface.coefficients, metric),
      countPositive,
    );
    return {
      ownVariance: Math.max(surface.noiseVariance, LEAST_OWN) * square,
      ...componentsOnGrid(
        basis,
        { values: values.map((value) => value * square), coefficients },
        places,
      ).allComponents,
    };
  });
  const ranked = fits.flatMap(({ eigenvalues }) => [...eigenvalues]).sort((a, b) => b - a);
  const base = sum(fits.map(({ ownVariance }) => Math.max(ownVariance - noiseVariance, 0)));
  const totals = prefixSums(ranked).map((total) => base + total);
  const count = countLeading(totals, (total) => total < visitExplained * totals[ranked.length]);
  return fits.map((fit) => {
    const own = countLeading(fit.eigenvalues, (value) => count > 0 && value >= ranked[count - 1]);
    const { eigenvalues, eigenfunctions } = leadingPairs(fit, own);
    return {
      ownVariance: fit.ownVariance,
      atVisits: {
        eigenvalues,
        eigenfunctions: rowRange(eigenfunctions, VISIT_GRID, places.length),
      },
      onGrid: rowRange(eigenfunctions, 0, VISIT_GRID),
    };
  });
}
