import { addScaled } from "../../../bindings/entries.js";
import { factorBandedCholesky } from "../../../bindings/factor.js";
import { bandForms, invertBand } from "../../../bindings/spline.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, isRecord, range } from "../../data/arrays.js";
import { type Curves, type LongCurves, readCurves } from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { type Matrix, readFiniteVector, readVector } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { counted, show } from "../../data/text.js";
import { readTimes, type TimesInput } from "../../data/times.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { widenBand } from "./bands.js";
import { basisFor, checkDerivative, checkedDesign, type SplineBasis } from "./basis.js";
import {
  countWeighted,
  curveEquations,
  curvePenalty,
  type PenaltyOptions,
  penaltyOptions,
  splineValues,
} from "./curve.js";
import { type DomainOptions, distinct, domainOptions } from "./knots.js";
import { type Lambda, lambdaOption } from "./penalised.js";
import { fitCurve } from "./pooled.js";

/** Points in any order. `id` groups them into subjects, which `"cv"` leaves out whole. */
export type ScatterInput = Omit<LongCurves, "id"> & Partial<Pick<LongCurves, "id">>;

export interface SmoothSplineOptions extends DomainOptions, PenaltyOptions, FoldOptions {
  /** Default `"gcv"`. */
  lambda?: Lambda;
}

export interface SmoothedSpline {
  readonly basis: SplineBasis;
  readonly coefficients: Float64Array;
  /** The trace of the hat matrix. */
  readonly degreesOfFreedom: number;
  /** RSS/(n − df): the variance of a point of weight 1. Zero when the curve interpolates. */
  readonly noiseVariance: number;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
  /** The curve or a derivative. Beyond the domain it continues as a line, or periodically. */
  predict(t: TimesInput, derivative?: number): Float64Array;
  /** Bayesian standard errors of the same (Wahba, 1983) in the domain, for independent points. */
  standardErrors(t: TimesInput, derivative?: number): Float64Array;
}

const DEFAULT_INTERVALS = 35;

function smoothSplineOptions(): OptionTable<SmoothSplineOptions> {
  return { lambda: lambdaOption, ...domainOptions(), ...penaltyOptions, ...foldOptions };
}

/**
 * The spline f that minimises Σw(y − f(t))² + λ·roughness(f) (Eilers and Marx, 1996).
 *
 * @example
 * const curve = smoothSpline({ t, y }, { lambda: "reml" });
 * curve.predict([0.25, 0.5]);
 */
export function smoothSpline(
  data: ScatterInput,
  options: SmoothSplineOptions = {},
): SmoothedSpline {
  checkOptions("smoothSpline", smoothSplineOptions(), options);
  const points = readScatter(data);
  const times = distinct(points.t.toSorted());
  if (times.length < 2) throw insufficientData("A spline needs values at two distinct times.");
  const basis = basisFor(extent(times), options, Math.min(DEFAULT_INTERVALS, times.length - 1));
  const fit = fitCurve(basis, points, { ...options, lambda: options.lambda ?? "gcv" }, "the curve");

  const { coefficients, degreesOfFreedom, lambda } = fit;
  const spare = countWeighted(points) - degreesOfFreedom;
  const noiseVariance = spare > 1e-6 ? fit.residualSquares / spare : 0;
  if (!Number.isFinite(noiseVariance))
    throw invalidInput("The values are too large for their squares to be stored. Rescale them.");
  const missing = {
    code: "MISSING_VALUES",
    message: `${counted(points.missing, "missing value")} left out.`,
  };
  return {
    basis,
    coefficients,
    degreesOfFreedom,
    noiseVariance,
    tuning: { lambda },
    warnings: [...(points.missing > 0 ? [missing] : []), ...boundaryWarnings("lambda", lambda)],
    predict: (t, derivative = 0) => {
      checkDerivative(derivative);
      return splineValues(
        basis,
        coefficients,
        readFiniteVector(readTimes(t, "t"), "t"),
        derivative,
      );
    },
    standardErrors: (t, derivative = 0) => {
      const { gram } = curveEquations(basis, points);
      const variances = unitVariances(
        basis,
        gram,
        curvePenalty(basis, options).band,
        lambda.value,
        t,
        derivative,
      );
      return variances.map((variance) => Math.sqrt(noiseVariance * variance));
    },
  };
}

/** bᵀ(G + λP)⁻¹b for the design row b at each time, which needs only the inverse's band. */
function unitVariances(
  basis: SplineBasis,
  gram: Matrix,
  penalty: Matrix,
  lambda: number,
  t: TimesInput,
  derivative: number,
): Float64Array {
  const width = Math.max(gram.cols, penalty.cols);
  return withWorkspace((scope) => {
    const [g, p] = [gram, penalty].map((band) => scope.matrixFrom(widenBand(band, width)));
    if (factorBandedCholesky(addScaled(g, p, lambda)) >= 0) {
      throw insufficientData(`At lambda = ${lambda} the errors are not determined. Change lambda.`);
    }
    return bandForms(checkedDesign(scope, basis, t, derivative), invertBand(scope, g));
  });
}

/** Without ids each point is a subject, numbered in time order so that the rows' order is idle. */
function readScatter(data: ScatterInput): Curves {
  if (!isRecord(data as unknown))
    throw invalidInput(`The data must be { t, y }, not ${show(data)}.`);
  const y = readVector(data.y, "y");
  const t = readTimes(data.t, "t");
  if (t.length !== y.length)
    throw invalidInput(`t and y differ in length: ${t.length} and ${y.length}.`);
  const points = readCurves({ ...data, t, y, id: data.id ?? new Float64Array(y.length) });
  if (data.id !== undefined) return points;
  const ids = range(points.y.length);
  return { ...points, ids, offsets: Int32Array.from([...ids, ids.length]) };
}
