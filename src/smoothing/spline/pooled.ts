// Spline fits to the pooled observations of many subjects: a mean, and a covariance surface.

import { extent } from "../../data/arrays.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { type FoldOptions, foldsOfSubjects } from "../../numeric/folds.js";
import { withScaledScores } from "../../numeric/search.js";
import { fromUnits, inUnits } from "../units.js";
import type { SplineBasis } from "./basis.js";
import { curveEquations, curvePenalty, type PenaltyOptions } from "./curve.js";
import { fitPenalised, type Lambda, type PenalisedFit } from "./penalised.js";
import { surfaceEquations, surfacePenalty, unfoldSymmetric } from "./surface.js";

export interface PooledSettings extends PenaltyOptions, FoldOptions {
  readonly lambda: Lambda;
}

export interface SurfaceFit extends Omit<PenalisedFit, "coefficients"> {
  /** The symmetric Θ of C(s, t) = B(s)ᵀΘB(t). */
  readonly coefficients: Matrix;
}

/** Smooths y against t. Values of any size and offset will do. */
export function fitCurve(
  basis: SplineBasis,
  curves: Curves,
  settings: PooledSettings,
  subject = "the mean",
): PenalisedFit {
  // B-splines sum to one and constants are free, so an offset passes straight to the coefficients.
  const [least, most] = extent(curves.y);
  const origin = least / 2 + most / 2;
  const unit = unitOf(most - origin);
  const y = inUnits(curves.y, unit, origin);
  const parts = splitForRule({ ...curves, y }, settings).map((part) => curveEquations(basis, part));
  const fit = fitPenalised(parts, curvePenalty(basis, settings), settings.lambda, subject);
  return {
    ...fit,
    lambda: searchInUnits(fit.lambda, unit),
    residualSquares: fit.residualSquares * unit * unit,
    gcv: fit.gcv * unit * unit,
    coefficients: fromUnits(fit.coefficients, unit, origin),
  };
}

/**
 * Smooths the products of the residuals y at every two observations of a subject. The sums of
 * squares hold fourth powers, so the residuals should be scaled to about 1.
 */
export function fitSurface(
  basis: SplineBasis,
  residuals: Curves,
  settings: PooledSettings,
  subject?: string,
): SurfaceFit {
  return surfaceFitter(residuals, settings, subject)(basis);
}

/** `fitSurface` on one basis after another, with the subjects split only once. */
export function surfaceFitter(
  residuals: Curves,
  settings: PooledSettings,
  subject = "the covariance",
): (basis: SplineBasis) => SurfaceFit {
  const folds = splitForRule(residuals, settings);
  return (basis) => {
    const parts = folds.map((fold) => surfaceEquations(basis, fold));
    if (parts.every((part) => part.count === 0)) {
      throw insufficientData(`No subject has two observations, so no pairs inform ${subject}.`);
    }
    const fit = fitPenalised(parts, surfacePenalty(basis, settings), settings.lambda, subject);
    return { ...fit, coefficients: unfoldSymmetric(basis.size, fit.coefficients) };
  };
}

/** The folds of subjects for `"cv"`; for any other rule, the whole. */
export function splitForRule(curves: Curves, settings: PooledSettings): Curves[] {
  if (settings.lambda !== "cv") return [curves];
  return foldsOfSubjects(curves, settings).map((fold) => takeSubjects(curves, fold));
}

/** The power of two next below a size, by which division is exact; 1 for a size of 0. */
export function unitOf(size: number): number {
  return size > 0 ? 2 ** Math.floor(Math.log2(size)) : 1;
}

/** The same choice, with the squared errors of a search on y/unit in the units of y. */
export function searchInUnits(tuned: Tuned, unit: number): Tuned {
  return tuned.rule === "reml" ? tuned : withScaledScores(tuned, unit * unit);
}
