// The smooth mean of curves on a grid. It has a basis of its own, since a mean can have sharp
// features that the variation about it lacks.

import { extent } from "../../data/arrays.js";
import type { Tuned } from "../../data/fit.js";
import { type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import { quantileKnots } from "../../smoothing/spline/knots.js";
import { fitCurve, searchInUnits, unitOf } from "../../smoothing/spline/pooled.js";
import { fromUnits, inUnits, largestMagnitude } from "../../smoothing/units.js";

const FIRST_INTERVALS = 48;
const GROWTH = 4;
/** A periodic basis has no narrow band to solve, so its cost is cubic. */
const MOST_PERIODIC_INTERVALS = 192;
/** Residuals this much larger than the noise that neighbouring means show are a missed feature. */
const MISFIT_RATIO = 1.5;
/** ∫(f″)² weighs an interval by its length to the power −3, which rounding survives up to here. */
const MOST_UNEVEN = 300;

/**
 * The cubic smoothing spline through the column means, by GCV. Knots are added only while the fit
 * is short of them, up to one at each point. `weights` is 0 where there is no mean.
 */
export function smoothMean(
  { domain, periodic }: SplineBasis,
  grid: Float64Array,
  means: Float64Array,
  weights: Float64Array,
): { mean: Float64Array; lambda: Tuned } {
  const [t, values, w] = [grid, means, weights].map((column) => whereSeen(column, weights));
  // In these units the squares below cannot overflow or underflow.
  const unit = unitOf(largestMagnitude(values));
  const y = inUnits(values, unit);
  const points = { ids: [0], offsets: Int32Array.of(0, t.length), t, y, weights: w, missing: 0 };
  const noise = neighbourVariance(y, w);
  const most = Math.min(t.length - 1, periodic ? MOST_PERIODIC_INTERVALS : Infinity);

  for (let intervals = FIRST_INTERVALS; ; intervals *= GROWTH) {
    const count = Math.max(Math.min(intervals, most), 4);
    const knots = periodic || t.length <= 4 ? count : quantileKnots(t, count);
    const basis = splineBasis({ domain, periodic, knots });
    const fit = fitCurve(basis, points, { lambda: "gcv", penalty: penaltyFor(basis) });
    const misfit = fit.residualSquares / (t.length - fit.degreesOfFreedom);
    const isShort = fit.degreesOfFreedom > basis.size / 2 || misfit > MISFIT_RATIO * noise;
    if (intervals >= most || !isShort) {
      const mean = splineValues(basis, fromUnits(fit.coefficients, unit), grid);
      return { mean, lambda: searchInUnits(fit.lambda, unit) };
    }
  }
}

/** The variance of a value of weight 1, from the differences between neighbours. */
function neighbourVariance(y: Float64Array, w: Float64Array): number {
  let total = 0;
  for (let j = 1; j < y.length; j++) total += (y[j] - y[j - 1]) ** 2 / (1 / w[j - 1] + 1 / w[j]);
  return total / (y.length - 1);
}

/** On a grid as uneven as a logarithmic one, differences measure roughness on the grid's own scale. */
function penaltyFor({ knots, degree }: SplineBasis): "derivative" | "difference" {
  const breaks = knots.subarray(degree, knots.length - degree);
  const [shortest, longest] = extent(breaks.subarray(2).map((knot, i) => knot - breaks[i]));
  return longest <= MOST_UNEVEN * shortest ? "derivative" : "difference";
}

/** The entries at the grid points whose count is positive. */
export function whereSeen(values: Float64Array, counts: Float64Array): Float64Array {
  return counts.includes(0) ? values.filter((_, j) => counts[j] > 0) : values;
}
