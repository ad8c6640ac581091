// The iterative variant (§2.4): the means from y − Ẑ − Ŵ, then everything else from the new means.

import { dot, sum } from "../../data/arrays.js";
import type { Tuning } from "../../data/fit.js";
import type { NestedCurves } from "../../data/nested.js";
import { reportProgress } from "../../data/progress.js";
import { covarianceOf } from "../../functional/components.js";
import { Anderson } from "../../numeric/anderson.js";
import { interpolateColumns } from "../../numeric/quadrature.js";
import type { FittedMeans } from "../means.js";
import { type Levels, type NestedModel, sideBySide, solveNested } from "../scores.js";
import { type Estimate, estimateGiven, type Plan, smoothMeans, truncated } from "./estimate.js";

const DEFAULT_ITERATIONS = 50;
/** The relative change at which the rounds stop. */
const TOLERANCE = 1e-4;

export interface Iterated {
  readonly estimate: Estimate;
  readonly iterations: number;
  readonly converged: boolean;
}

/**
 * The counts of components stay fixed, and so does the smoothing, which was chosen for the data
 * themselves. Predictions absorb most of an error in the means, so plain rounds would creep.
 */
export function iterate(
  plan: Plan,
  nested: NestedCurves,
  start: Estimate,
  counts: Levels<number>,
): Iterated {
  const settled: Tuning = start.tuning;
  const deviation = Math.sqrt(
    sum(start.residuals.y.map((r) => (r / start.residuals.y.length) * r)),
  );
  const origin = stack(start);
  const relative = (means: FittedMeans): Float64Array =>
    stack(means).map((value, k) => (value - origin[k]) / deviation);
  const accelerator = new Anderson();
  let [estimate, iterations, converged] = [start, 0, false];
  const { maxIterations = DEFAULT_ITERATIONS } = plan.options;
  for (; !converged && iterations < maxIterations; iterations++) {
    reportProgress("iterations", iterations, maxIterations);
    const before = estimate;
    const refitted = smoothMeans(plan, withoutPredictions(nested, before, counts), settled);
    const next = accelerator.next(relative(before), relative(refitted));
    const means = unstack(
      refitted,
      next.map((value, k) => origin[k] + deviation * value),
    );
    estimate = estimateGiven(plan, nested, means, settled);
    const [was, is] = [before, estimate].map((model) =>
      variances(truncated(model, counts), deviation),
    );
    const moves = [before, refitted].map(
      (other) => distance(relative(other), next) / Math.sqrt(next.length),
    );
    converged =
      Math.max(...moves) <= TOLERANCE && distance(was, is) <= TOLERANCE * Math.sqrt(dot(is, is));
  }
  return { estimate, iterations, converged };
}

function withoutPredictions(
  nested: NestedCurves,
  estimate: Estimate,
  counts: Levels<number>,
): NestedCurves {
  const { offsets, t } = nested.curves;
  const model = truncated(estimate, counts);
  const { scores } = solveNested(model, nested.visitOffsets, estimate.residuals);
  const functions = interpolateColumns(model.grid, sideBySide(model), t);
  const [y, n] = [nested.curves.y.slice(), scores.cols];
  for (let v = 0; v < scores.rows; v++) {
    for (let j = offsets[v]; j < offsets[v + 1]; j++)
      for (let k = 0; k < n; k++) y[j] -= scores.data[v * n + k] * functions.data[j * n + k];
  }
  return { ...nested, curves: { ...nested.curves, y } };
}

/** μ and then each η, as one vector. */
function stack({ mean, visitShifts }: FittedMeans): Float64Array {
  return Float64Array.from([...mean, ...visitShifts.data]);
}

function unstack(like: FittedMeans, values: Float64Array): FittedMeans {
  const points = like.grid.length;
  return {
    ...like,
    mean: values.slice(0, points),
    visitShifts: { ...like.visitShifts, data: values.slice(points) },
  };
}

/** Both levels' Σλφφᵀ, which no change of sign affects, in units of the residuals' variance. */
function variances({ between, within }: NestedModel, deviation: number): Float64Array {
  const entries = [between, within].flatMap((level) => [...covarianceOf(level).data]);
  return Float64Array.from(entries, (value) => value / deviation / deviation);
}

function distance(a: Float64Array, b: Float64Array): number {
  const change = a.map((value, k) => value - b[k]);
  return Math.sqrt(dot(change, change));
}
