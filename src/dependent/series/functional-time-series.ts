import { withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import type { Curves, CurvesInput } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { checkOptions } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { counted, formatNumber, listed } from "../../data/text.js";
import { chooseComponents, decomposeSurface, leadingPairs } from "../../functional/components.js";
import { coverageWarnings, requirePairs } from "../../functional/design.js";
import { likeliestNoise } from "../../functional/likeliest-noise.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { interpolate, trapezoidWeights } from "../../numeric/quadrature.js";
import { uploadObservations } from "../../smoothing/local/observations.js";
import type { Smoothed } from "../../smoothing/local/widening.js";
import { jointScores } from "../conditioning.js";
import { dependentWarnings } from "../dependent-fit.js";
import { arrangeSeries, readDated } from "./calendar.js";
import { serialDependence } from "./dependence.js";
import { bartlettLags, type LagAxis, productCounts, smoothLag } from "./lags.js";
import {
  deseasonalize,
  estimateSeason,
  type Moments,
  planSeries,
  smoothMoments,
  wrapTimes,
} from "./moments.js";
import { type SeriesOptions, seriesOptions } from "./options.js";
import { SeriesFit } from "./series-fit.js";
import { periodicityOf, scoreLags, validLags } from "./spectrum.js";

const DEFAULT_EXPLAINED = 0.999;
const DEFAULT_HORIZON = 6;
const LONGEST_CHART = 1000;
/** The rule for the span is for sparse curves, so more points a curve than this add nothing. */
const MOST_POINTS = 20;
/** A noise variance below this share of the residuals' mean square would ruin the recovery. */
const LEAST_NOISE = 0.01;

/**
 * A stationary series of sparse, noisy curves (Rubín and Panaretos, 2020): its spectral density, each
 * curve's recovery from the whole series, and forecasts. The ids place the curves: as numbers or
 * dates at even steps, with any number missing. Time and memory are nearly linear in the series.
 *
 * @example
 * const fit = functionalTimeSeries({ id: day, t: hour, y }, { period: 24, season: 365.25 });
 * fit.periodicity;
 * fit.forecast(3, { band: "simulated" }).bands;
 */
export function functionalTimeSeries(data: CurvesInput, options: SeriesOptions = {}): SeriesFit {
  checkOptions("functionalTimeSeries", seriesOptions, options);
  const { estimator = "normalized", period, components, explained = DEFAULT_EXPLAINED } = options;
  const input = wrapTimes(readDated(data), period);
  requirePairs(input);
  const series = arrangeSeries(input);
  const count = series.curves.ids.length;
  const span = chooseSpan(series.curves, "span", options.span);
  const chartSpan = chooseSpan(series.curves, "chartSpan", options.chartSpan);
  const plan = planSeries(series.curves, options);
  const { grid, kernel } = plan;
  const weights = trapezoidWeights(grid);
  const seasonal = options.season ? estimateSeason(series.curves, options.season, plan) : undefined;
  const curves = deseasonalize(series.curves, seasonal?.season, range(count));

  return withWorkspace((workspace) => {
    // 1–2. The mean, the bandwidths, and the noise on the diagonal.
    const moments = smoothMoments(uploadObservations(workspace, curves), curves, plan);
    const { residuals, window } = moments;
    requireRepresentable(moments.meanSquare * (grid[grid.length - 1] - grid[0]));
    const inUnits = ({ values }: Smoothed): Float64Array =>
      values.map((value) => value * residuals.unit ** 2);
    // 3–4. The autocovariances, whose transform is the spectral density.
    const axis = { observations: residuals, window, grid };
    const counts = productCounts(residuals, span.value);
    const lagged =
      estimator === "plug-in"
        ? plugInLags(axis, counts)
        : bartlettLags(axis, counts, estimator === "normalized", "surface");
    const spectrum = {
      lags: { rows: span.value, cols: grid.length ** 2, data: inUnits(lagged) },
      rank: options.rank ?? grid.length,
    };
    const chart = bartlettLags(
      axis,
      productCounts(residuals, chartSpan.value),
      estimator !== "pooled",
      "diagonal",
    );
    // 5. A valid covariance, in the basis of its principal components.
    const valid = validLags(workspace, spectrum, weights);
    const allComponents = decomposeSurface(valid.row(0).reshape(grid.length, grid.length), weights);
    const choice = chooseComponents(allComponents.eigenvalues, { components, explained });
    const kept = leadingPairs(allComponents, choice.components.value);
    const mean = interpolate(moments.mean.t, moments.mean.values, grid);
    const noise = chooseNoise({ grid, mean, allComponents }, curves, moments, options);
    // 6. Every curve, from the whole series.
    const model = {
      ...kept,
      grid,
      mean: moments.mean,
      noiseVariance: noise.variance,
      scoring: "conditional" as const,
    };
    const scores = jointScores({
      model,
      observed: curves,
      dependence: serialDependence(count, scoreLags(valid, weights, kept)),
    });

    return new SeriesFit({
      method: "functionalTimeSeries",
      ...{ grid, weights, mean, allComponents, scores, spectrum },
      noiseVariance: noise.variance,
      scoreSettings: { scoring: "conditional", mean: moments.mean },
      ids: curves.ids,
      design: { offsets: curves.offsets, t: curves.t },
      values: curves.y,
      smoothing: { kernel, weights: curves.weights },
      period,
      calendar: series.calendar,
      season: seasonal?.season,
      periodicity: periodicityOf(inUnits(chart), weights),
      horizon: options.horizon ?? DEFAULT_HORIZON,
      tuning: {
        ...moments.tuning,
        ...seasonal?.tuning,
        span,
        chartSpan,
        components: choice.components,
      },
      warnings: [
        ...dependentWarnings(input),
        ...coverageWarnings(curves),
        ...[series, seasonal, moments, lagged, choice, noise].flatMap(
          (step) => step?.warnings ?? [],
        ),
        ...lagWarnings(counts),
      ],
    });
  });
}

function chooseSpan(
  { ids: { length }, t }: Curves,
  name: "span" | "chartSpan",
  span?: number,
): Tuned {
  if (span !== undefined) {
    if (span > length)
      throw invalidOption(`${name} is ${span}, but the series has only ${length} curves.`);
    return given(span);
  }
  if (name === "chartSpan")
    return { value: Math.min(LONGEST_CHART, Math.ceil(length / 4) + 1), rule: "default" };
  // The slack keeps an exact product from being rounded down.
  const rule = Math.floor(
    Math.cbrt(length) * Math.min(t.length / length, MOST_POINTS) ** 0.25 + 1e-9,
  );
  return { value: Math.max(1, Math.min(rule, length >> 1)), rule: "default" };
}

function plugInLags(axis: LagAxis, counts: Float64Array): Smoothed {
  const size = axis.grid.length ** 2;
  const [values, warnings] = [new Float64Array(counts.length * size), [] as Warning[]];
  for (const lag of range(counts.length).filter((h) => counts[h] > 0)) {
    reportProgress("lags", lag, counts.length);
    const surface = smoothLag(axis, lag);
    values.set(
      surface.values.map((value) => value * (1 - lag / counts.length)),
      lag * size,
    );
    if (warnings.length === 0) warnings.push(...surface.warnings);
  }
  return { values, warnings };
}

function lagWarnings(counts: Float64Array): Warning[] {
  const empty = range(counts.length)
    .filter((lag) => counts[lag] === 0)
    .map(String);
  const message = `${counted(empty.length, "lag")} without a pair of observed curves, taken as uncorrelated: ${listed(empty)}.`;
  return empty.length > 0 ? [{ code: "FEW_PAIRS", message }] : [];
}

function chooseNoise(
  population: Parameters<typeof likeliestNoise>[0],
  curves: Curves,
  { excess, meanSquare }: Moments,
  { noiseVariance }: SeriesOptions,
): { variance: number; warnings: Warning[] } {
  if (typeof noiseVariance === "number") return { variance: noiseVariance, warnings: [] };
  if (excess !== undefined && excess >= LEAST_NOISE * meanSquare)
    return { variance: excess, warnings: [] };
  const likeliest = likeliestNoise(population, curves, meanSquare, {});
  if (excess === undefined) return likeliest;
  const message =
    `The noise variance came out as ${formatNumber(excess)}, and was replaced by the likeliest, ${formatNumber(likeliest.variance)}. ` +
    "If you know it, give `noiseVariance`.";
  return { variance: likeliest.variance, warnings: [{ code: "NOISE_FLOORED", message }] };
}
