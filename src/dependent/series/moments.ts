// The mean, the season and the noise of a series: PACE's smoothers, under this paper's conventions.
import { copy, innerProduct, multiplyEntries } from "../../../bindings/entries.js";
import { poolByTime } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { linearGrid, logGrid, range } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuning, type Warning } from "../../data/fit.js";
import { resolveGrid } from "../../functional/components.js";
import {
  type ChosenBandwidth,
  chooseMeanBandwidth,
  chooseSurfaceBandwidth,
} from "../../functional/pace/bandwidths.js";
import type { Candidates } from "../../functional/pace/conventions.js";
import { type Plan, planPace } from "../../functional/pace/plan.js";
import { centre, noiseFromRidge } from "../../functional/pace/smoothed-moments.js";
import type { Tabulated } from "../../functional/scores.js";
import { foldsOfSubjects, makeFolds } from "../../numeric/folds.js";
import { interpolate } from "../../numeric/quadrature.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { lineCv, selectBandwidth } from "../../smoothing/local/bandwidth.js";
import { KERNELS, type Smoother, smootherOf } from "../../smoothing/local/kernel.js";
import { smoothLine } from "../../smoothing/local/line.js";
import {
  type Observations,
  uploadObservations,
  uploadTimes,
} from "../../smoothing/local/observations.js";
import { siteOfEach } from "../conditioning.js";
import type { SeriesOptions } from "./options.js";

export interface SeriesPlan extends Plan {
  readonly series: SeriesOptions;
}

const DEFAULT_GRID = 21;
const SEASON_CANDIDATES = 12;
const MOST_SEASON_KNOTS = 1000;
const MOST_CYCLE_FOLDS = 10;

function bandwidthOf(
  { bandwidth = "cv" }: SeriesOptions,
  name: "mean" | "covariance" | "variance" | "season",
): number | "cv" {
  if (typeof bandwidth === "object") return bandwidth[name] ?? "cv";
  return name === "season" ? "cv" : bandwidth;
}

export function planSeries(curves: Curves, series: SeriesOptions): SeriesPlan {
  const { kernel = "epanechnikov", grid = DEFAULT_GRID, period, folds, foldOrder, seed } = series;
  const widest = (period ?? Infinity) / 2;
  const [mean, covariance, variance] = (["mean", "covariance", "variance"] as const).map((name) =>
    bandwidthOf(series, name),
  );
  if ([mean, covariance, variance].some((h) => h !== "cv" && h > widest)) {
    throw invalidOption(`bandwidth must be at most ${widest}, which is half of the circle.`);
  }
  const { plan } = planPace(curves, {
    kernel,
    grid,
    bandwidth: { mean, covariance },
    folds,
    foldOrder,
    seed,
  });
  const usual = plan.conventions;
  const capped = ({ bandwidths }: Candidates): Candidates => ({
    bandwidths: bandwidths.filter((h) => h <= widest),
  });
  return {
    ...plan,
    series,
    grid: period ? resolveGrid(grid, 0, period) : plan.grid,
    conventions: {
      ...usual,
      smoother: (name, h) => ({ ...smootherOf(name, h), period }),
      meanCandidates: (...args) => capped(usual.meanCandidates(...args)),
      surfaceCandidates: (...args) => capped(usual.surfaceCandidates(...args)),
      noiseNodes: (_, first, span) =>
        period
          ? linearGrid(0, period, DEFAULT_GRID)
          : linearGrid(first, first + span, DEFAULT_GRID),
    },
  };
}

/** Times taken into [0, period), and put in order again. */
export function wrapTimes(curves: Curves, period?: number): Curves {
  if (!period) return curves;
  const [t, sites] = [curves.t.map((time) => modulo(time, period)), siteOfEach(curves)];
  const order = range(t.length).sort((a, b) => sites[a] - sites[b] || t[a] - t[b]);
  const pick = (column: Float64Array): Float64Array => column.map((_, j) => column[order[j]]);
  return {
    ...curves,
    t: pick(t),
    y: pick(curves.y),
    weights: curves.weights && pick(curves.weights),
  };
}

function modulo(x: number, period: number): number {
  const rest = x % period;
  return rest < 0 ? (rest + period) % period : rest;
}

interface Step {
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

export interface Moments extends Step {
  readonly mean: Tabulated;
  readonly residuals: Observations;
  /** The smoother of the covariances. */
  readonly window: Smoother;
  readonly meanSquare: number;
  /** ∫(V − R̄₀) over the range, if it was asked for. It may be negative. */
  readonly excess?: number;
}

/** The values become the residuals. */
export function smoothMoments(
  observations: Observations,
  curves: Curves,
  plan: SeriesPlan,
): Moments {
  const { conventions, kernel, series } = plan;
  const meanBandwidth = chooseMeanBandwidth(observations, curves, plan);
  const { mean, residuals } = centre(observations, meanBandwidth.tuned.value, plan);
  const square = residuals.unit ** 2;
  const covarianceBandwidth = chooseSurfaceBandwidth(residuals, curves, plan);
  const h = covarianceBandwidth.tuned.value;
  const varianceBandwidth =
    (series.noiseVariance ?? "diagonal") === "diagonal"
      ? chooseVarianceBandwidth(residuals, curves, plan)
      : undefined;
  const noise =
    varianceBandwidth && noiseFromRidge(residuals, h, plan, varianceBandwidth.tuned.value);
  return {
    mean: mean.table,
    residuals,
    window: conventions.smoother(kernel, h, 2),
    meanSquare: (innerProduct(residuals.y, residuals.y) / curves.t.length) * square,
    excess: noise && noise.variance * square,
    tuning: {
      meanBandwidth: meanBandwidth.tuned,
      covarianceBandwidth: covarianceBandwidth.tuned,
      ...(varianceBandwidth && { varianceBandwidth: varianceBandwidth.tuned }),
    },
    warnings: [meanBandwidth, mean, covarianceBandwidth, varianceBandwidth, noise].flatMap(
      (step) => step?.warnings ?? [],
    ),
  };
}

function chooseVarianceBandwidth(
  residuals: Observations,
  curves: Curves,
  { series, conventions, kernel }: SeriesPlan,
): ChosenBandwidth {
  return withWorkspace((scope) => {
    const squares = { ...residuals, y: multiplyEntries(copy(scope, residuals.y), residuals.y) };
    const { bandwidths } = conventions.meanCandidates(kernel, residuals);
    return chooseForLine("variance", series, bandwidths, () => {
      const criterion = lineCv(squares, foldsOfSubjects(curves, series));
      return (h) => criterion(conventions.smoother(kernel, h, 1));
    });
  });
}

function chooseForLine(
  name: "variance" | "season",
  series: SeriesOptions,
  candidates: Float64Array,
  score: () => (h: number) => number,
): ChosenBandwidth {
  const rule = bandwidthOf(series, name);
  if (rule !== "cv") return { tuned: given(rule), warnings: [] };
  const tuned = selectBandwidth(rule, candidates, score());
  return { tuned, warnings: boundaryWarnings(`the ${name}'s bandwidth`, tuned, "smallest") };
}

/** A level that repeats, at even knots from the first curve to one period later. */
export interface Season {
  readonly period: number;
  readonly values: Float64Array;
}

export function seasonAt({ period, values }: Season, steps: ArrayLike<number>): Float64Array {
  return interpolate(
    linearGrid(0, period, values.length),
    values,
    Float64Array.from(steps, (step) => modulo(step, period)),
  );
}

/** The curves less the season, given the step of each. */
export function deseasonalize(
  curves: Curves,
  season: Season | undefined,
  steps: readonly number[],
): Curves {
  if (!season) return curves;
  const [levels, sites] = [seasonAt(season, steps), siteOfEach(curves)];
  return { ...curves, y: curves.y.map((value, j) => value - levels[sites[j]]) };
}

/** Smooths the residuals round the cycle. Cross-validation leaves out whole cycles. */
export function estimateSeason(
  curves: Curves,
  period: number,
  plan: SeriesPlan,
): Step & { season: Season } {
  const { kernel, series } = plan;
  const count = curves.ids.length;
  if (count < 2 * period)
    throw insufficientData(
      `A season of ${period} needs two cycles, but the series has ${count} curves.`,
    );
  return withWorkspace((workspace) => {
    const observations = uploadObservations(workspace, curves);
    const { residuals } = centre(
      observations,
      chooseMeanBandwidth(observations, curves, plan).tuned.value,
      plan,
    );
    const cycles = Math.ceil(count / period);
    const byCycle = uploadObservations(workspace, {
      offsets: Int32Array.from(
        range(cycles + 1),
        (k) => curves.offsets[Math.min(count, Math.ceil(k * period))],
      ),
      t: Float64Array.from(siteOfEach(curves), (step) => step % period),
      y: residuals.y.toArray(),
      weights: curves.weights,
    });
    const smoother = (h: number): Smoother => ({ ...smootherOf(kernel, h), period });
    // From just over one step, which barely smooths, to half the cycle.
    const candidates = logGrid(1.05, period / 2, SEASON_CANDIDATES).map(
      (h) => (h * KERNELS.epanechnikov.spread) / KERNELS[kernel].spread,
    );
    const { tuned } = chooseForLine("season", series, candidates, () => {
      const criterion = lineCv(
        byCycle,
        makeFolds(cycles, { folds: Math.min(cycles, MOST_CYCLE_FOLDS), foldOrder: "contiguous" }),
      );
      return (h) => criterion(smoother(h));
    });
    const knots = uploadTimes(
      workspace,
      byCycle,
      linearGrid(0, period, Math.min(Math.ceil(period), MOST_SEASON_KNOTS) + 1),
    );
    const pooled = poolByTime(workspace, byCycle, byCycle.curves, byCycle);
    const { values, warnings } = smoothLine(
      "season",
      byCycle,
      pooled,
      smoother(tuned.value),
      knots,
    );
    const season = { period, values: values.map((value) => value * byCycle.unit * residuals.unit) };
    return { season, tuning: { seasonBandwidth: tuned }, warnings };
  });
}
