import { extent } from "../../data/arrays.js";
import { type Curves, type CurvesInput, designWarnings, readCurves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import { show } from "../../data/text.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor } from "../../smoothing/spline/basis.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import { fitCurve } from "../../smoothing/spline/pooled.js";
import { chooseComponents, resolveGrid } from "../components.js";
import { coverageWarnings, requirePairs } from "../design.js";
import { scoredSubjects, scoreModelOf } from "../fpca-fit.js";
import { likeliestNoise } from "../likeliest-noise.js";
import { residualsOf } from "../residuals.js";
import type { Scoring } from "../scores.js";
import { penalisedEstimate } from "./estimate.js";
import { eigenpairsOnGrid } from "./expansion.js";
import { type RkhsOptions, rkhsOptions } from "./options.js";
import { RkhsFit } from "./rkhs-fit.js";

const DEFAULT_GRID = 101;
const MEAN_INTERVALS = 35;

/**
 * A smooth covariance that is positive semidefinite and of low rank, in one convex fit (Wong and
 * Zhang, 2019): least squares on the products of residuals, with a penalty on the eigenvalues of the
 * covariance as an operator on a reproducing-kernel Hilbert space.
 *
 * @example
 * const fit = rkhsCovariance({ id, t, y });
 * fit.rank;
 * fit.correlationAt([0.1, 0.5]);
 */
export function rkhsCovariance(data: CurvesInput, options: RkhsOptions = {}): RkhsFit {
  checkOptions("rkhsCovariance", rkhsOptions, options);
  const curves = readCurves(data);
  requirePairs(curves);
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(curves.t));
  const [start, end] = extent(grid);
  const onUnitInterval = (t: Float64Array): Float64Array =>
    t.map((time) => (time - start) / (end - start));

  // 1. The mean, and the residuals from it.
  const mean = meanOf(curves, grid, options.mean);
  const { residuals, unit, meanSquare } = residualsOf(curves, mean.at(curves.t));
  requireRepresentable(meanSquare * (end - start));
  // 2. The penalised fit to their products, with λ by cross-validation.
  const estimate = penalisedEstimate({ ...residuals, t: onUnitInterval(curves.t) }, unit, options);
  // 3. Its principal components.
  const weights = trapezoidWeights(grid);
  const allComponents = eigenpairsOnGrid(estimate.expansion, onUnitInterval(grid), weights);
  const { components, warnings } = chooseComponents(allComponents.eigenvalues, options);
  // 4. The noise variance, and each subject's scores.
  const population = { grid, mean: mean.at(grid), allComponents };
  const noise = likeliestNoise(population, curves, meanSquare, options);
  const scoring: Scoring = options.scores === "integration" ? "trapezoid" : "conditional";
  const model = {
    ...population,
    noiseVariance: noise.variance,
    scoreSettings: { scoring },
  };

  return new RkhsFit({
    method: "rkhsCovariance",
    ...model,
    ...estimate.solver,
    expansion: estimate.expansion,
    weights,
    ...scoredSubjects(scoreModelOf(model), curves, components.value),
    tuning: { ...(mean.lambda && { meanLambda: mean.lambda }), ...estimate.tuning, components },
    warnings: [
      ...designWarnings(curves),
      ...coverageWarnings(curves),
      ...(mean.lambda ? boundaryWarnings("meanLambda", mean.lambda) : []),
      ...estimate.warnings,
      ...noise.warnings,
      ...warnings,
    ],
  });
}

interface Mean {
  at(times: Float64Array): Float64Array;
  readonly lambda?: Tuned;
}

function meanOf(curves: Curves, grid: Float64Array, known: RkhsOptions["mean"]): Mean {
  if (known === undefined) {
    const basis = basisFor(extent(grid), {}, MEAN_INTERVALS);
    const { coefficients, lambda } = fitCurve(basis, curves, {
      lambda: "gcv",
      penalty: "derivative",
    });
    return { at: (times) => splineValues(basis, coefficients, times), lambda };
  }
  const valueAt = (time: number): number => {
    const value = typeof known === "function" ? known(time) : known;
    if (Number.isFinite(value)) return value;
    throw invalidOption(`mean must be a finite number, but at time ${time} it is ${show(value)}.`);
  };
  return { at: (times) => times.map(valueAt) };
}
