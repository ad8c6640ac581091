// Steps 3 to 5: FACE on the visits, FACE on their deviations from the subject's mean, and the difference.

import type { Block } from "../../../bindings/block.js";
import { copy, copyInto, rowDots, scaleRows } from "../../../bindings/entries.js";
import { centreWithinSubjects } from "../../../bindings/multilevel.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, sum, tabulate } from "../../data/arrays.js";
import { given, type Tuned } from "../../data/fit.js";
import { countPositive } from "../../functional/components.js";
import {
  eigenOfSmoothed,
  type GridSmoother,
  type PlainSums,
  type SmoothedScatter,
  smoothScatter,
  uploadSums,
  withoutNoise,
} from "../../functional/face/sandwich.js";
import type { Over } from "../../functional/shards/sums.js";
import { positivePairs } from "../../functional/spline-fit.js";
import type { SplineEigensystem } from "../../smoothing/spline/surface.js";
import { smoothByRisk } from "../risk.js";
import type { Levels } from "../scores.js";
import type { CompressedVisits } from "./compress.js";
import type { MfpcaOptions, NestedConventions } from "./options.js";
import type { VisitCounts } from "./survey.js";

/** One of something for each of the two covariances that are smoothed. */
export interface Parts<T> {
  readonly total: T;
  readonly within: T;
}

/** The visits with predictions in their gaps. */
export interface Completed extends Pick<CompressedVisits, "projections" | "squares"> {
  /** What the two scatters lack, because predictions vary less than values do. */
  readonly uncertainty?: Parts<Block>;
}

/** Some subjects' visits: all of them, or one shard. */
export interface Problem {
  readonly smoother: GridSmoother;
  readonly visits: CompressedVisits;
}

/** All the subjects, wherever they are. */
export interface Population {
  readonly smoother: GridSmoother;
  readonly over: Over<CompressedVisits>;
  readonly counts: VisitCounts;
  readonly options: MfpcaOptions;
  readonly conventions: NestedConventions;
}

/** How a pass finds its λ. With neither field, it takes GCV's. */
export interface Tuner {
  /** σ², which lets it follow the options. */
  readonly noiseVariance?: number;
  /** What an earlier pass chose. */
  readonly settled?: Parts<Tuned>;
}

/** The weighted sums behind both covariances. Only choosing its λ needs the squares of `within`. */
export function partSums(
  problem: Problem,
  completed: Completed,
  isTuning: boolean,
): Parts<PlainSums> {
  const { weights, visitOffsets, observations } = problem.visits;
  const counts = {
    observedSquares: sum(problem.visits.squares),
    observations,
    count: weights.count,
  };
  return withWorkspace((scope) => {
    const rows = scaleRows(copy(scope, completed.projections), rootsOf(weights.total));
    const sumsOf = (part: keyof Parts<unknown>, squares: number): PlainSums => ({
      ...counts,
      scatter: symmetricProduct(scope, rows.T, rows).toArray(),
      squares,
      uncertainty: completed.uncertainty?.[part].toArray(),
    });
    const total = sumsOf("total", dot(weights.total, completed.squares));
    centreWithinSubjects(
      copyInto(rows, completed.projections),
      visitOffsets,
      rootsOf(weights.within),
    );
    return { total, within: sumsOf("within", isTuning ? withinSquares(problem, completed) : 0) };
  });
}

function rootsOf(weights: Float64Array): Float64Array {
  const roots = new Float64Array(weights.length);
  for (let v = 0; v < roots.length; v++) roots[v] = Math.sqrt(weights[v]);
  return roots;
}

export function smoothParts(
  { smoother, counts, options, conventions }: Population,
  parts: Parts<PlainSums>,
  { noiseVariance, settled }: Tuner = {},
): Parts<SmoothedScatter> {
  const { lambda, alpha = conventions.alpha } = options;
  return withWorkspace((scope) => {
    const smooth = (part: keyof Parts<unknown>, chosen?: Tuned): SmoothedScatter => {
      const sums = uploadSums(scope, parts[part]);
      const at = (tuned: Tuned): SmoothedScatter =>
        smoothScatter(smoother, sums, {}, conventions.face, tuned);
      const rule = noiseVariance === undefined ? "gcv" : ruleFor(part, options, conventions);
      if (chosen || typeof rule === "number") return at(chosen ?? given(rule as number));
      const byGcv = smoothScatter(smoother, sums, { alpha }, conventions.face);
      if (rule === "gcv") return byGcv;
      const n = counts.visits - (part === "total" ? 0 : counts.subjects);
      return smoothByRisk(smoother, at, byGcv, { n, noiseVariance: noiseVariance as number });
    };
    const total = smooth("total", settled?.total);
    // The pass that only serves the noise variance needs no λ of its own here.
    const isShared = lambda === "shared" || noiseVariance === undefined;
    const chosen = isShared ? { value: total.lambda.value, rule: "shared" } : settled?.within;
    return { total, within: smooth("within", chosen) };
  });
}

/** The risk that `"risk"` estimates is that of a denoised covariance, and `alpha` belongs to GCV. */
function ruleFor(
  part: keyof Parts<unknown>,
  options: MfpcaOptions,
  conventions: NestedConventions,
): number | "gcv" | "risk" {
  const { lambda, alpha, denoise = conventions.denoise } = options;
  const rule = typeof lambda === "object" ? lambda[part] : lambda;
  if (rule !== undefined && rule !== "shared") return rule;
  return denoise && alpha === undefined ? "risk" : "gcv";
}

/**
 * The weighted Σ‖yⱼ − ȳ‖² that GCV needs. Its part within the splines' span follows from Bᵀy. The part
 * outside is (1 − 1/J)·Σ‖oⱼ‖² − Σ oⱼᵀoₖ/J over j ≠ k, where a pair that has a gap counts as orthogonal.
 */
function withinSquares({ smoother, visits }: Problem, completed: Completed): number {
  const { weights, visitOffsets, gapGrams, squaredSums } = visits;
  if (visits.observations === weights.count * visits.grid.length) return squaresWithoutGaps(visits);
  const isComplete = tabulate(gapGrams.length, (v) => (gapGrams[v] ? 0 : 1));
  const [inside, spread, completeSpread] = withWorkspace((scope) => {
    const coordinates = product(scope, completed.projections, scope.matrixFrom(smoother.transform));
    const spreadOver = (factors: Float64Array): Float64Array =>
      withWorkspace((inner) =>
        rowDots(centreWithinSubjects(copy(inner, coordinates), visitOffsets, factors)),
      );
    return [rowDots(coordinates), spreadOver(rootsOf(weights.within)), spreadOver(isComplete)];
  });
  let total = sum(spread);
  for (let i = 0; i < squaredSums.length; i++) {
    let complete = 0;
    let insideSum = 0;
    let outsideComplete = 0;
    let share = 0;
    for (let v = visitOffsets[i]; v < visitOffsets[i + 1]; v++) {
      if (weights.within[v] === 0) continue;
      const outside = completed.squares[v] - inside[v];
      share = weights.within[v] / weights.siblings[v];
      total += (weights.within[v] - share) * outside;
      complete += isComplete[v];
      outsideComplete += isComplete[v] * outside;
      insideSum += isComplete[v] * (inside[v] - completeSpread[v]);
    }
    // ‖Σaⱼ‖² = J·Σ(‖aⱼ‖² − ‖aⱼ − ā‖²), for the coordinates a within the span.
    total -= share * (squaredSums[i] - complete * insideSum - outsideComplete);
  }
  return total;
}

/** The same when no visit has both a value and a gap: Σ‖yⱼ‖² − ‖Σyⱼ‖²/J for each subject. */
function squaresWithoutGaps(visits: CompressedVisits): number {
  const { weights, visitOffsets, squares, squaredSums } = visits;
  const { within, siblings } = weights;
  let total = 0;
  for (let i = 0; i < squaredSums.length; i++) {
    for (let v = visitOffsets[i]; v < visitOffsets[i + 1]; v++)
      if (within[v] > 0) total += within[v] * (squares[v] - squaredSums[i] / siblings[v] ** 2);
  }
  return total;
}

/** The positive eigenpairs of K_T − K_W and of K_W, each less the share of this much noise. */
export function levelPairs(
  smoother: GridSmoother,
  parts: Parts<SmoothedScatter>,
  noiseVariance: number,
): Levels<SplineEigensystem> {
  const [total, within] = [parts.total, parts.within].map(({ smoothed, lambda }) =>
    withoutNoise(smoother, smoothed, lambda.value, noiseVariance),
  );
  const between = { ...total, data: total.data.map((value, k) => value - within.data[k]) };
  return {
    between: positivePairs(eigenOfSmoothed(smoother, between), countPositive),
    within: positivePairs(eigenOfSmoothed(smoother, within), countPositive),
  };
}
