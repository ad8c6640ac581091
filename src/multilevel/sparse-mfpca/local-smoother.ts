// Steps 1 to 5 by local-linear fits, with bandwidths by cross-validation over subjects.
import { scale } from "../../../bindings/entries.js";
import { mirrorLower } from "../../../bindings/products.js";
import { poolByTime } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, range } from "../../data/arrays.js";
import { given, type Tuned } from "../../data/fit.js";
import { type NestedCurves, type Nesting, subjectCurves, visitsOf } from "../../data/nested.js";
import {
  countPositive,
  decomposeSurface,
  type Eigenpairs,
  resolveGrid,
} from "../../functional/components.js";
import { DEFAULT_GRID, standardConventions } from "../../functional/pace/conventions.js";
import { noiseFromRidge } from "../../functional/pace/smoothed-moments.js";
import { foldsOfSubjects } from "../../numeric/folds.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { boundaryWarnings, withScaledScores } from "../../numeric/search.js";
import {
  type Criterion,
  lineCv,
  selectBandwidth,
  surfaceCv,
} from "../../smoothing/local/bandwidth.js";
import { smootherOf } from "../../smoothing/local/kernel.js";
import { smoothLine } from "../../smoothing/local/line.js";
import {
  type Observations,
  uploadObservations,
  uploadTimes,
} from "../../smoothing/local/observations.js";
import type { CurvePairs } from "../../smoothing/local/pair-sums.js";
import { smoothPairs } from "../../smoothing/local/surface.js";
import { atPart, type SparseMfpcaOptions } from "./options.js";
import type { NestedSmoother } from "./smoother.js";

export function localSmoother(
  { curves }: NestedCurves,
  options: SparseMfpcaOptions,
): NestedSmoother {
  const { kernel = "gaussian" } = options;
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(curves.t));
  const weights = trapezoidWeights(grid);
  const conventions = standardConventions(curves, {});

  const choose = (
    part: "mean" | "covariance",
    observations: Observations,
    criterion: () => Criterion,
  ): Tuned => {
    const rule = atPart(options.bandwidth, part);
    if (typeof rule === "number") return given(rule);
    const candidates = part === "mean" ? conventions.meanCandidates : conventions.surfaceCandidates;
    const score = criterion();
    const whole = { ...observations, span: grid[grid.length - 1] - grid[0] };
    return selectBandwidth("cv", candidates(kernel, whole).bandwidths, (h) =>
      score(smootherOf(kernel, h)),
    );
  };

  return {
    grid,
    weights,
    parameter: "Bandwidth",
    curve: (part, settled) =>
      withWorkspace((scope) => {
        const observations = uploadObservations(scope, part);
        const { unit } = observations;
        const criterion = (): Criterion => lineCv(observations, foldsOfSubjects(part, options));
        const tuned =
          settled ?? withScaledScores(choose("mean", observations, criterion), unit * unit);
        const pooled = poolByTime(scope, observations, observations.curves, observations);
        const targets = uploadTimes(scope, observations, grid);
        const fit = smoothLine(
          "mean",
          observations,
          pooled,
          smootherOf(kernel, tuned.value),
          targets,
        );
        return { values: fit.values.map((value) => value * unit), tuned, warnings: fit.warnings };
      }),
    levels: (residuals, settled) =>
      withWorkspace((scope) => {
        const observations = uploadObservations(scope, residuals.curves);
        const square = observations.unit ** 2;
        // Both surfaces take the total's bandwidth, so that their difference is K_W smoothed by it.
        const criterion = (): Criterion => {
          const folds = foldsOfSubjects(subjectCurves(residuals), options);
          return surfaceCv(
            observations,
            grid,
            folds.map((fold) => visitsOf(residuals, fold)),
          );
        };
        const tuned = settled?.covarianceBandwidth ?? choose("covariance", observations, criterion);
        const window = smootherOf(kernel, tuned.value);
        const axis = { observations, window, grid };
        const sides = { left: axis, right: axis };
        const total = smoothPairs("total covariance", sides, window);
        const between = smoothPairs(
          "covariance between subjects",
          { ...sides, pairs: visitPairs(residuals) },
          window,
        );
        const noise = noiseFromRidge(observations, tuned.value, { conventions, kernel, grid });
        const eigenpairs = (values: Float64Array): Eigenpairs => {
          const surface = scope.matrix(grid.length, grid.length).set(values);
          return decomposeSurface(scale(mirrorLower(surface), square), weights, countPositive);
        };
        return {
          between: eigenpairs(between.values),
          within: eigenpairs(total.values.map((value, k) => value - between.values[k])),
          noiseVariance: noise.variance * square,
          tuning: { covarianceBandwidth: tuned },
          warnings: [
            ...boundaryWarnings("covarianceBandwidth", tuned),
            ...[total, between, noise].flatMap((step) => step.warnings),
          ],
        };
      }),
  };
}

/** Every two different visits of one subject, in both orders. */
function visitPairs(nesting: Nesting): CurvePairs {
  const [left, right]: number[][] = [[], []];
  for (const subject of range(nesting.ids.length)) {
    const visits = visitsOf(nesting, [subject]);
    for (const j of visits) {
      for (const k of visits.filter((other) => other !== j)) {
        left.push(j);
        right.push(k);
      }
    }
  }
  return { left, right };
}
