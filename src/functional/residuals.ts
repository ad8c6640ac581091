// Residuals from a mean, and the variance of the noise in them.

import { dot, linearGrid } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import { insufficientData } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import type { Matrix } from "../data/matrix.js";
import { formatNumber } from "../data/text.js";
import { integrate } from "../numeric/quadrature.js";
import type { SplineBasis } from "../smoothing/spline/basis.js";
import { splineValues } from "../smoothing/spline/curve.js";
import { fitCurve, type PooledSettings, unitOf } from "../smoothing/spline/pooled.js";
import { diagonalValues } from "../smoothing/spline/surface.js";
import { inUnits, largestMagnitude } from "../smoothing/units.js";

/** The least noise variance, as a share of the residuals' mean square. */
export const NOISE_FLOOR = 1e-3;
const MIDDLE_POINTS = 51;

/** The residuals in multiples of `unit`, so that their fourth powers are representable. */
export function residualsOf(
  curves: Curves,
  mean: Float64Array,
): { residuals: Curves; unit: number; meanSquare: number } {
  const deviations = curves.y.slice();
  for (let j = 0; j < mean.length; j++) deviations[j] -= mean[j];
  const largest = largestMagnitude(deviations);
  if (largest <= 1e-13 * largestMagnitude(curves.y)) {
    throw insufficientData("Every value lies on the mean, so there is no variation to decompose.");
  }
  const unit = unitOf(largest);
  const y = inUnits(deviations, unit);
  const meanSquare = (dot(y, y) / y.length) * unit * unit;
  return { residuals: { ...curves, y }, unit, meanSquare };
}

/** With no noise, a subject's covariance matrix would be singular and its scores wild. */
export function flooredNoise(
  estimate: number,
  floor: number,
  { noiseVariance }: { readonly noiseVariance?: number },
): { variance: number; warnings: Warning[] } {
  if (noiseVariance || estimate >= floor)
    return { variance: noiseVariance ?? estimate, warnings: [] };
  return raisedNoise(estimate, floor);
}

export function raisedNoise(
  estimate: number,
  floor: number,
): { variance: number; warnings: Warning[] } {
  const message =
    `The noise variance came out as ${formatNumber(estimate)}, and was raised to ${formatNumber(floor)}. ` +
    "If the scores look unsteady, give `noiseVariance`.";
  return { variance: floor, warnings: [{ code: "NOISE_FLOORED", message }] };
}

/** The noise variance: r² − C(t, t) for a spline surface, smoothed and averaged over the middle half. */
export function diagonalExcess(
  basis: SplineBasis,
  coefficients: Matrix,
  residuals: Curves,
  settings: PooledSettings,
): number {
  const excess = diagonalValues(basis, coefficients, residuals.t).map(
    (variance, j) => residuals.y[j] ** 2 - variance,
  );
  const curve = fitCurve(
    basis,
    { ...residuals, y: excess },
    { ...settings, lambda: "reml" },
    "the noise variance",
  );
  const [start, end] = basis.domain;
  const middle = linearGrid(0.75 * start + 0.25 * end, 0.25 * start + 0.75 * end, MIDDLE_POINTS);
  return integrate(middle, splineValues(basis, curve.coefficients, middle)) / ((end - start) / 2);
}
