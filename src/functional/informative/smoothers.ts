// The weighted mean and covariance, by penalised splines or by PACE's local smoothers.
import { extent } from "../../data/arrays.js";
import { type Curves, designWarnings } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { given, type Tuning, type Warning } from "../../data/fit.js";
import { pickOptions } from "../../data/options.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { basisFor, type SplineBasis } from "../../smoothing/spline/basis.js";
import { splineValues } from "../../smoothing/spline/curve.js";
import type { PenalisedFit } from "../../smoothing/spline/penalised.js";
import { fitCurve, type PooledSettings, surfaceFitter } from "../../smoothing/spline/pooled.js";
import { chooseComponents } from "../components.js";
import { coverageWarnings } from "../design.js";
import { type FpcaParts, scoredSubjects, scoreModelOf } from "../fpca-fit.js";
import { likeliestNoise } from "../likeliest-noise.js";
import { paceOptions } from "../pace/options.js";
import { paceParts } from "../pace/pace.js";
import { residualsOf } from "../residuals.js";
import { componentsOfSurface } from "../spline-fit.js";
import type { InformativeOptions } from "./options.js";

export type Population = Pick<FpcaParts, "grid" | "mean" | "allComponents">;

export interface Smoothed {
  readonly parts: FpcaParts;
  /** The same smoothers on other curves, with no new search. */
  refit(curves: Curves): Population;
}

export function smoothLocally(
  curves: Curves,
  grid: Float64Array,
  options: InformativeOptions,
): Smoothed {
  const settings = { ...pickOptions(paceOptions, options), grid, smooth: true };
  const parts = paceParts(curves, settings);
  const { meanBandwidth, covarianceBandwidth } = parts.tuning;
  const bandwidth = { mean: meanBandwidth.value, covariance: covarianceBandwidth.value };
  const fixed = { ...settings, bandwidth, components: 1, noiseVariance: parts.noiseVariance };
  return { parts, refit: (resampled) => paceParts(resampled, fixed) };
}

export function smoothBySplines(
  curves: Curves,
  grid: Float64Array,
  options: InformativeOptions,
): Smoothed {
  const { lambda, knots } = options;
  const choiceFor = (part: Part): Choice => ({
    knots,
    lambda: (typeof lambda === "object" ? lambda[part] : lambda) ?? DEFAULT_RULES[part],
  });
  const moments = splineMoments(curves, grid, options, choiceFor);
  const { population, tuning } = moments;
  const noise = likeliestNoise(population, curves, moments.meanSquare, options);
  const { components, warnings } = chooseComponents(population.allComponents.eigenvalues, options);
  const scoreSettings = { scoring: "conditional" as const };
  const model = { ...population, noiseVariance: noise.variance, scoreSettings };
  const chosen = (part: Part): Choice => ({
    knots: tuning[`${part}Knots`].value,
    lambda: tuning[`${part}Lambda`].value,
  });
  return {
    parts: {
      method: "informativeFpca",
      ...model,
      weights: trapezoidWeights(grid),
      // Visits that depend on the observed past are ignorable here, so the scores take no weights.
      ...scoredSubjects(scoreModelOf(model), curves, components.value),
      tuning: { ...tuning, components },
      warnings: [
        ...designWarnings(curves),
        ...coverageWarnings(curves),
        ...moments.warnings,
        ...noise.warnings,
        ...warnings,
      ],
    },
    refit: (resampled) => splineMoments(resampled, grid, options, chosen).population,
  };
}

type Part = "mean" | "covariance";
type Scored = Pick<PenalisedFit, "gcv" | "lambda">;
type Choice = Pick<PooledSettings, "lambda"> & { readonly knots?: number };

const DEGREE = 3;
const SIZES = { mean: [5, 10, 20, 40, 80], covariance: [5, 10, 20] };
/** GCV takes a subject's products as independent, and under uneven weights it can fit them wildly. */
const DEFAULT_RULES = { mean: "gcv", covariance: "cv" } as const;
const DEFAULT_FOLDS = 5;
/** A larger basis has to bring the error down to this share. */
const WORTHWHILE = 0.98;

function splineMoments(
  curves: Curves,
  grid: Float64Array,
  options: InformativeOptions,
  choiceFor: (part: Part) => Choice,
): { population: Population; meanSquare: number; tuning: Tuning; warnings: Warning[] } {
  const fitPart = <Fit extends Scored>(
    part: Part,
    fitter: (settings: PooledSettings) => (basis: SplineBasis) => Fit,
  ): Sized<Fit> => {
    const { knots, lambda } = choiceFor(part);
    const folds = options.folds ?? Math.min(DEFAULT_FOLDS, curves.ids.length);
    const settings = { ...options, folds, lambda, penalty: "derivative" as const };
    const most = Math.min(curves.t.length, grid.length - 1);
    const sizes = knots
      ? [knots + DEGREE]
      : SIZES[part].filter((size, k) => k === 0 || size <= most);
    if (sizes[0] >= grid.length)
      throw invalidOption(
        `grid has ${grid.length} points, but needs more than the ${sizes[0]} splines.`,
      );
    return growBasis(part, grid, sizes, fitter(settings));
  };
  const mean = fitPart("mean", (settings) => (basis) => fitCurve(basis, curves, settings));
  const meanAt = (t: Float64Array): Float64Array =>
    splineValues(mean.basis, mean.fit.coefficients, t);
  const { residuals, unit, meanSquare } = residualsOf(curves, meanAt(curves.t));
  const surface = fitPart("covariance", (settings) => surfaceFitter(residuals, settings));

  const { allComponents } = componentsOfSurface(
    surface.basis,
    surface.fit.coefficients,
    grid,
    unit,
  );
  return {
    population: { grid, mean: meanAt(grid), allComponents },
    meanSquare,
    tuning: { ...mean.tuning, ...surface.tuning },
    warnings: [...mean.warnings, ...surface.warnings],
  };
}

interface Sized<Fit> {
  readonly basis: SplineBasis;
  readonly fit: Fit;
  readonly tuning: Tuning;
  readonly warnings: Warning[];
}

/** Tries the sizes in turn, each at its best λ, and stays at the last that was worthwhile. */
function growBasis<Fit extends Scored>(
  part: Part,
  grid: Float64Array,
  sizes: readonly number[],
  smooth: (basis: SplineBasis) => Fit,
): Sized<Fit> {
  const trials: { basis: SplineBasis; fit: Fit }[] = [];
  let best = 0;
  for (const [k, size] of sizes.entries()) {
    const basis = basisFor(extent(grid), {}, size - DEGREE);
    trials.push({ basis, fit: smooth(basis) });
    if (k > 0 && !(errorOf(trials[k].fit) <= WORTHWHILE * errorOf(trials[best].fit))) break;
    best = k;
  }
  const search = {
    candidates: Float64Array.from(trials, ({ basis }) => basis.size - DEGREE),
    scores: Float64Array.from(trials, ({ fit }) => errorOf(fit)),
  };
  const value = search.candidates[best];
  const { lambda } = trials[best].fit;
  const rule = lambda.rule === "cv" ? "cv" : "gcv";
  const knots = sizes.length > 1 ? { value, rule, search } : given(value);
  return {
    ...trials[best],
    tuning: { [`${part}Knots`]: knots, [`${part}Lambda`]: lambda },
    warnings: [
      ...boundaryWarnings(`${part}Knots`, knots, "largest"),
      ...boundaryWarnings(`${part}Lambda`, lambda),
    ],
  };
}

/** The held-out error where λ was cross-validated, and otherwise GCV. */
function errorOf({ gcv, lambda }: Scored): number {
  return lambda.rule === "cv" && lambda.search ? extent(lambda.search.scores)[0] : gcv;
}
