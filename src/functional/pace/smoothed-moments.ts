// Steps 1 to 3 of PACE: the mean, the covariance surface and the noise variance, by smoothing.
import { innerProduct, largestEntry, normalize } from "../../../bindings/entries.js";
import { poolByTime, subtractByTime } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import type { Tuning, Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { smoothRidge } from "../../smoothing/local/diagonal.js";
import { smoothLine } from "../../smoothing/local/line.js";
import {
  type Observations,
  uploadObservations,
  uploadTimes,
} from "../../smoothing/local/observations.js";
import { smoothPairs } from "../../smoothing/local/surface.js";
import type { Tabulated } from "../scores.js";
import { chooseMeanBandwidth, chooseSurfaceBandwidth } from "./bandwidths.js";
import type { Plan } from "./plan.js";

/** The first two moments of the curves, in the data's units. */
export interface CurveMoments {
  readonly mean: Tabulated;
  /** On the plan's grid. It need not be positive semidefinite. */
  readonly surface: Matrix;
  /** As estimated, so possibly negative. */
  readonly noiseVariance: number;
  /** The mean square of the residuals from the mean. */
  readonly meanSquare: number;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** Residuals below this share of the values are rounding. */
const NO_VARIATION = 1e-13;

export function smoothedMoments(curves: Curves, plan: Plan): CurveMoments {
  const { conventions, kernel, grid } = plan;
  return withWorkspace((workspace) => {
    const observations = uploadObservations(workspace, curves);

    // 1. The mean. From here on the values are residuals.
    const meanBandwidth = chooseMeanBandwidth(observations, curves, plan);
    const { mean, residuals } = centre(observations, meanBandwidth.tuned.value, plan);
    const square = residuals.unit ** 2;

    // 2. The covariance, from products of distinct observations, which the noise does not bias.
    const covarianceBandwidth = chooseSurfaceBandwidth(residuals, curves, plan);
    const h = covarianceBandwidth.tuned.value;
    const window = conventions.smoother(kernel, h, 2);
    const axis = { observations: residuals, window, grid };
    const surface = smoothPairs("covariance", { left: axis, right: axis }, window);

    // 3. The noise: what the squared residuals have beyond the surface's diagonal.
    const noise = plan.options.noiseVariance ? undefined : noiseFromRidge(residuals, h, plan);

    return {
      mean: mean.table,
      surface: {
        rows: grid.length,
        cols: grid.length,
        data: surface.values.map((value) => value * square),
      },
      noiseVariance: (noise?.variance ?? 0) * square,
      meanSquare: (innerProduct(residuals.y, residuals.y) / curves.t.length) * square,
      tuning: {
        meanBandwidth: meanBandwidth.tuned,
        covarianceBandwidth: covarianceBandwidth.tuned,
      },
      warnings: [meanBandwidth, mean, covarianceBandwidth, surface, noise].flatMap(
        (step) => step?.warnings ?? [],
      ),
    };
  });
}

/** Given the largest residual, in the values' unit. */
export function requireVariation(largest: number): void {
  if (largest < NO_VARIATION)
    throw insufficientData("The values do not vary about their mean, so the covariance is zero.");
}

export function noiseNodesOf(
  { origin, span }: Observations,
  { conventions, grid }: Pick<Plan, "conventions" | "grid">,
): Float64Array {
  const nodes = conventions.noiseNodes(grid, origin, span);
  if (nodes.length >= 2) return nodes;
  throw invalidOption("grid needs at least 2 points in the middle half of the range.");
}

/** Turns the values into residuals from the smoothed mean, in place and in a unit of their own. */
export function centre(
  observations: Observations,
  bandwidth: number,
  plan: Plan,
): { mean: ReturnType<typeof removeMean>; residuals: Observations } {
  const mean = removeMean(observations, bandwidth, plan);
  requireVariation(largestEntry(observations.y));
  const residuals = { ...observations, unit: observations.unit * normalize(observations.y) };
  requireRepresentable(residuals.unit ** 2);
  return { mean, residuals };
}

/** Subtracts the smoothed mean from the values, in place, and returns it as a table. */
function removeMean(
  observations: Observations,
  bandwidth: number,
  { conventions, kernel, grid }: Plan,
): { table: Tabulated; warnings: Warning[] } {
  const { curves, times, origin, unit, y } = observations;
  const smoother = conventions.smoother(kernel, bandwidth, 1);
  return withWorkspace((scope) => {
    const pooled = poolByTime(scope, observations, curves, observations);
    const observed = smoothLine("mean", observations, pooled, smoother, times);
    const knots = conventions.meanKnots(grid);
    const { values, warnings } = knots
      ? smoothLine("mean", observations, pooled, smoother, uploadTimes(scope, observations, knots))
      : observed;
    subtractByTime(observations, curves, observations, scope.vectorFrom(observed.values), y);
    const t = knots ?? times.toArray();
    for (let j = 0; j < t.length; j++) {
      if (!knots) t[j] += origin;
      values[j] *= unit;
    }
    return { table: { t, values }, warnings: warnings.length > 0 ? warnings : observed.warnings };
  });
}

/** The smoothed squares less the surface's diagonal, in the square of the residuals' unit. */
export function noiseFromRidge(
  residuals: Observations,
  bandwidth: number,
  { conventions, kernel, grid }: Pick<Plan, "conventions" | "kernel" | "grid">,
  varianceBandwidth = bandwidth,
): { variance: number; warnings: Warning[] } {
  const { span, curves, y } = residuals;
  const nodes = noiseNodesOf(residuals, { conventions, grid });
  const total = withWorkspace((scope) => {
    const squares = poolByTime(scope, residuals, curves, residuals, { y });
    const smoother = conventions.smoother(kernel, varianceBandwidth, 1);
    return smoothLine(
      "variance",
      residuals,
      squares,
      smoother,
      uploadTimes(scope, residuals, nodes),
    );
  });
  const window = conventions.smoother(kernel, bandwidth, 2);
  const signal = smoothRidge({ observations: residuals, window, grid: nodes }, window);
  const excess = total.values.map((value, g) => value - signal.values[g]);
  return {
    variance: conventions.averageNoise(nodes, excess, span),
    warnings: [...total.warnings, ...signal.warnings],
  };
}
