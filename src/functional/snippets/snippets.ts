import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, isList, sum, tabulate } from "../../data/arrays.js";
import { type Curves, type CurvesInput, designWarnings } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuning, type Warning } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import { formatNumber } from "../../data/text.js";
import { interpolate, trapezoidWeights } from "../../numeric/quadrature.js";
import { chooseComponents, decomposeSurface } from "../components.js";
import { covarianceFrom } from "../correlation.js";
import { coverageWarnings, followUpTime } from "../design.js";
import { scoredSubjects, scoreModelOf } from "../fpca-fit.js";
import { familyOf } from "./families.js";
import { SnippetsFit } from "./fit.js";
import { fitFourier } from "./fourier.js";
import { type FittedCorrelation, fitCorrelation } from "./least-squares.js";
import { type SnippetMoments, smoothMoments, snippetFolds } from "./moments.js";
import { noiseOf, readSnippets } from "./noise.js";
import { type SnippetsOptions, snippetsOptions } from "./options.js";

/** Without any noise a subject's matrix is singular, so scores assume this share of the variance. */
const NOISE_FLOOR = 1e-6;
const MIXED_FOURIER_SIZE = 3;

/**
 * The covariance of curves that are each followed for only a short part of the range (Lin and Wang,
 * 2022): a smoothed variance function times a parametric correlation, which the pairs at short lags
 * determine and which then extends to all lags.
 *
 * @example
 * const fit = snippets({ id, t, y }, { correlation: "matern" });
 * fit.correlation.parameters; // { range, smoothness }
 * fit.covarianceAt([10, 25]);
 */
export function snippets(data: CurvesInput, options: SnippetsOptions = {}): SnippetsFit {
  checkOptions("snippets", snippetsOptions, options);
  const { curves, grid } = readSnippets(data, options.grid);
  const weights = trapezoidWeights(grid);

  // 1–2. The mean, and the total variance ζ².
  const moments = smoothMoments(curves, grid, options);
  const { times, mean, totalVariance, residuals } = moments;
  // 3. The noise variance.
  const { noiseVariance, noiseVariances, ...noise } = chooseNoise(curves, grid, moments, options);
  // 4. The variance of the smooth curves, ζ² − σ₀².
  const noiseAtTimes = interpolate(grid, noiseVariances, times);
  const variance = totalVariance.onGrid.map((total, g) => Math.max(total - noiseVariances[g], 0));
  const atTimes = totalVariance.atTimes.map((total, k) => Math.max(total - noiseAtTimes[k], 0));
  const floored = flooredWarnings(grid, variance);
  // 5. The correlation.
  const { family, parameters, ...search } = chooseCorrelation(
    curves,
    grid,
    moments,
    atTimes,
    options,
  );
  // 6. The covariance, its components, and each subject's scores.
  const surface = covarianceFrom(family, parameters, grid, variance.map(Math.sqrt));
  const allComponents = withWorkspace((scope) =>
    decomposeSurface(scope.matrix(grid.length, grid.length).set(surface), weights),
  );
  const { components, warnings } = chooseComponents(allComponents.eigenvalues, options);
  const least = (NOISE_FLOOR * dot(weights, variance)) / sum(weights);
  const scoreSettings = {
    scoring: "conditional" as const,
    noiseVariance: noiseVariance < least ? least : undefined,
  };
  const model = { grid, mean: mean.onGrid, allComponents, noiseVariance, scoreSettings };

  return new SnippetsFit({
    ...model,
    method: "snippets",
    weights,
    ...scoredSubjects(scoreModelOf(model), curves, components.value),
    variance,
    noiseVariances,
    residuals,
    longestLag: followUpTime(curves),
    correlation: { family: family.name, parameters },
    family,
    tuning: {
      meanBandwidth: mean.bandwidth,
      varianceBandwidth: totalVariance.bandwidth,
      ...noise.tuning,
      ...search.tuning,
      components,
    },
    warnings: [
      ...designWarnings(curves),
      ...coverageWarnings(curves).map(rewordExtrapolation),
      ...mean.warnings,
      ...totalVariance.warnings,
      ...floored,
      ...search.warnings,
      ...warnings,
    ],
  });
}

function chooseNoise(
  curves: Curves,
  grid: Float64Array,
  { totalVariance }: SnippetMoments,
  { noiseVariance = {} }: SnippetsOptions,
): { noiseVariance: number; noiseVariances: Float64Array; tuning: Tuning } {
  if (typeof noiseVariance === "object") {
    const estimate = noiseOf(curves, grid, noiseVariance, () => totalVariance.onGrid);
    return { ...estimate, tuning: { noiseBandwidth: estimate.bandwidth } };
  }
  return { noiseVariance, noiseVariances: grid.map(() => noiseVariance), tuning: {} };
}

function chooseCorrelation(
  curves: Curves,
  grid: Float64Array,
  { slots, residuals }: SnippetMoments,
  variances: Float64Array,
  options: SnippetsOptions,
): FittedCorrelation {
  const { correlation = "matern", basisSize } = options;
  const domain = { origin: grid[0], span: grid[grid.length - 1] - grid[0] };
  // Q sums a fourth power over the subjects, and this unit makes it near 1.
  const unit = Math.sqrt(dot(residuals, residuals) / slots.length) * curves.ids.length ** 0.25;
  const data = {
    ...curves,
    residuals: tabulate(slots.length, (j) => residuals[j] / unit),
    deviations: tabulate(slots.length, (j) => Math.sqrt(variances[slots[j]]) / unit),
  };
  if (correlation === "fourier")
    return fitFourier(data, domain, options, () => snippetFolds(curves, options));

  const mixesFourier = isList(correlation) && Array.from<unknown>(correlation).includes("fourier");
  if (basisSize !== undefined && !(mixesFourier && typeof basisSize === "number")) {
    throw invalidOption("basisSize is for a Fourier correlation, and in a mixture is a number.");
  }
  const size = basisSize ?? MIXED_FOURIER_SIZE;
  const fitted = fitCorrelation(
    familyOf(correlation, domain, size),
    data,
    domain,
    options.parameters,
  );
  const tuned = basisSize ? given(size) : { value: size, rule: "default" };
  return mixesFourier ? { ...fitted, tuning: { basisSize: tuned } } : fitted;
}

function flooredWarnings(grid: Float64Array, variance: Float64Array): Warning[] {
  const floored = grid.filter((_, g) => variance[g] === 0);
  if (floored.length === 0) return [];
  const remedy = "Give `noiseVariance` as a number, or with a smaller `bandwidth`.";
  if (floored.length === grid.length)
    throw insufficientData(`The curves show no variation beyond noise. ${remedy}`);
  const message =
    `The noise exceeds the total variance at ${floored.length} of ${grid.length} grid points, the ` +
    `first at time ${formatNumber(floored[0], 6)}. There the covariance is zero. ${remedy}`;
  return [{ code: "VARIANCE_FLOORED", message }];
}

function rewordExtrapolation(warning: Warning): Warning {
  if (warning.code !== "SNIPPET_DESIGN") return warning;
  const message =
    "At lags beyond `longestLag` the covariance rests on the correlation family alone. " +
    "`extrapolated` marks those entries.";
  return { code: "EXTRAPOLATED", message };
}
