// Steps 1 to 4 of PACE: everything that describes the population.
import { withWorkspace } from "../../../bindings/workspace.js";
import type { Curves } from "../../data/curves.js";
import type { Tuning, Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { interpolate } from "../../numeric/quadrature.js";
import { decomposeSurface, leadingPairs } from "../components.js";
import { raisedNoise } from "../residuals.js";
import type { ScoreModel } from "../scores.js";
import type { Plan } from "./plan.js";
import { sampleMoments } from "./sample-moments.js";
import { type CurveMoments, smoothedMoments } from "./smoothed-moments.js";

export interface PaceModel extends ScoreModel {
  /** The covariance before its negative eigenvalues were dropped. */
  readonly surface: Matrix;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

export function estimateModel(curves: Curves, plan: Plan): PaceModel {
  return modelOfMoments((plan.smooth ? smoothedMoments : sampleMoments)(curves, plan), plan);
}

export function modelOfMoments(moments: CurveMoments, plan: Plan): PaceModel {
  const { conventions, grid, scoring, options } = plan;
  const { mean, surface } = moments;
  const floor = options.noiseVariance
    ? undefined
    : conventions.noiseFloor(moments.noiseVariance, moments.meanSquare);
  const noise = floor
    ? raisedNoise(moments.noiseVariance, floor)
    : { variance: options.noiseVariance ?? moments.noiseVariance, warnings: [] };

  // 4. The eigenpairs.
  requireRepresentable(moments.meanSquare * (grid[grid.length - 1] - grid[0]));
  const all = withWorkspace((scope) =>
    decomposeSurface(scope.matrixFrom(surface), conventions.quadrature(grid)),
  );
  const kept = leadingPairs(all, plan.maxComponents);
  const pairs =
    conventions.finishComponents?.(kept, grid, interpolate(mean.t, mean.values, grid)) ?? kept;
  return {
    ...pairs,
    grid,
    mean,
    noiseVariance: noise.variance,
    scoring,
    surface,
    tuning: moments.tuning,
    warnings: [...moments.warnings, ...noise.warnings],
  };
}
