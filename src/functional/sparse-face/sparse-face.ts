import { extent } from "../../data/arrays.js";
import { type CurvesInput, designWarnings, readCurves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { checkOptions } from "../../data/options.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor } from "../../smoothing/spline/basis.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import { fitCurve, type PooledSettings } from "../../smoothing/spline/pooled.js";
import { chooseComponents, resolveGrid } from "../components.js";
import { coverageWarnings, requirePairs } from "../design.js";
import { scoredSubjects, scoreModelOf } from "../fpca-fit.js";
import { flooredNoise, NOISE_FLOOR, residualsOf } from "../residuals.js";
import { componentsOfSurface, quadratureFor, SplineFpcaFit } from "../spline-fit.js";
import { withDiagonal, withoutDiagonal } from "./covariance.js";
import { type SparseFaceOptions, sparseFaceOptions } from "./options.js";

/** Ten cubic splines an axis, and so 55 coefficients. */
const DEFAULT_INTERVALS = 7;
const DEFAULT_GRID = 101;

/**
 * Functional principal components of sparse, noisy curves, by penalised splines (Xiao, Li, Checkley
 * and Crainiceanu, 2018). Time and memory are linear in the observations: no pair is ever listed.
 *
 * @example
 * const fit = sparseFace({ id, t, y });
 * fit.covarianceAt([0.1, 0.5]);
 * fit.predict({ id: newIds, t: newTimes, y: newValues }).bands;
 */
export function sparseFace(data: CurvesInput, options: SparseFaceOptions = {}): SplineFpcaFit {
  checkOptions("sparseFace", sparseFaceOptions, options);
  const curves = readCurves(data);
  requirePairs(curves);
  const span = extent([...extent(curves.t), ...(options.domain ?? [])]);
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...span);
  const basis = basisFor(extent(grid), options, DEFAULT_INTERVALS);
  if (grid.length <= basis.size) {
    throw invalidOption(
      `grid has ${grid.length} points, but needs more than the ${basis.size} splines.`,
    );
  }

  // 1. The mean, from all observations.
  const meanFit =
    options.center === false ? undefined : fitCurve(basis, curves, settingsFor("mean", options));
  const meanAt = (t: Float64Array): Float64Array =>
    splineValues(basis, meanFit?.coefficients ?? new Float64Array(basis.size), t);
  // 2. The covariance and the noise variance, from the products of the residuals.
  const { residuals, unit, meanSquare } = residualsOf(curves, meanAt(curves.t));
  const smooth = options.diagonal === "drop" ? withoutDiagonal : withDiagonal;
  const surface = smooth(basis, residuals, settingsFor("covariance", options));
  const noise = flooredNoise(
    surface.noiseVariance * unit * unit,
    NOISE_FLOOR * meanSquare,
    options,
  );
  // 3. The eigenpairs, through the splines' Gram matrix.
  const pairs = componentsOfSurface(basis, surface.coefficients, grid, unit);
  // 4. How many components to keep, and each subject's scores.
  const { components, warnings } = chooseComponents(pairs.allComponents.eigenvalues, options);
  const model = {
    grid,
    mean: meanAt(grid),
    ...pairs,
    noiseVariance: noise.variance,
    scoreSettings: { scoring: "conditional" as const },
  };

  return new SplineFpcaFit({
    method: "sparseFace",
    ...model,
    weights: quadratureFor(basis, grid),
    ...scoredSubjects(scoreModelOf(model), curves, components.value),
    tuning: {
      ...(meanFit && { meanLambda: meanFit.lambda }),
      covarianceLambda: surface.lambda,
      components,
    },
    warnings: [
      ...designWarnings(curves),
      ...coverageWarnings(curves),
      ...(meanFit ? boundaryWarnings("meanLambda", meanFit.lambda) : []),
      ...boundaryWarnings("covarianceLambda", surface.lambda),
      ...noise.warnings,
      ...warnings,
    ],
  });
}

function settingsFor(part: "mean" | "covariance", options: SparseFaceOptions): PooledSettings {
  const { lambda } = options;
  return { ...options, lambda: (typeof lambda === "object" ? lambda[part] : lambda) ?? "reml" };
}
