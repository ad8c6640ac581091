// Step 9: gaps, by the EM algorithm under the two-level model. Predicting a visit from the total
// covariance alone would shrink what it shares with the subject's other visits, and so move variance
// from between subjects to within them. No pass reads the data.

import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  clear,
  copy,
  identity,
  innerProduct,
  scale,
} from "../../../bindings/entries.js";
import { addProduct, mirrorLower, product } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, sum } from "../../data/arrays.js";
import { reportProgress } from "../../data/progress.js";
import { chooseComponents } from "../../functional/components.js";
import { priorOf } from "../../functional/face/conditional.js";
import { countGaps, type GapCounts } from "../../functional/face/diagnostics.js";

import { startingFilling } from "../../functional/face/imputation.js";
import type { PlainSums, SmoothedScatter } from "../../functional/face/sandwich.js";
import { eachLevel } from "../components.js";
import {
  type Completed,
  levelPairs,
  type Parts,
  type Population,
  type Problem,
  partSums,
  smoothParts,
} from "./covariances.js";
import { residualNoise } from "./noise.js";
import { type NestedPrior, nestedPrior, type SolvedChunk, solveChunks } from "./scores.js";

export interface Imputed extends Parts<SmoothedScatter> {
  /** From the smoother's residuals at the observed points. */
  readonly noiseVariance: number;
  /** The passes over the gaps: 0 for complete curves. */
  readonly iterations: number;
  readonly converged: boolean;
}

const DEFAULT_ITERATIONS = 100;
/** The relative change in both smoothed covariances at which the passes stop. */
const TOLERANCE = 1e-3;

export interface FirstSums extends Parts<PlainSums> {
  readonly diagonal: Float64Array;
  readonly gaps: GapCounts;
}

/** The first pass over the residuals. Any gaps are filled by each visit's own penalised spline. */
export function firstSums({ smoother, over, counts }: Population): FirstSums {
  return over((visits) =>
    withWorkspace((scope) => {
      const [problem, isComplete] = [{ smoother, visits }, counts.incomplete === 0];
      const { coefficients, ratios } = startingFilling(smoother);
      const prior = (): NestedPrior => ({
        ...priorOf(scope, smoother, coefficients, ratios),
        between: 0,
      });
      const sums = partSums(
        problem,
        isComplete ? visits : fillGaps(scope, problem, prior()),
        isComplete,
      );
      return { ...sums, diagonal: visits.diagonal, gaps: countGaps(visits.grid, visits.gaps) };
    }),
  );
}

export function fitThroughGaps(population: Population, first: FirstSums): Imputed {
  const { smoother, over, counts, options, conventions } = population;
  let parts = smoothParts(population, first);
  const noiseVariance = residualNoise(population, first.total, parts.total);
  if (counts.incomplete === 0) {
    parts = smoothParts(population, first, { noiseVariance });
    return { ...parts, noiseVariance, iterations: 0, converged: true };
  }
  const most = options.maxIterations ?? DEFAULT_ITERATIONS;
  let [iterations, converged, ranks] = [0, false, { between: 0, within: 0 }];
  for (; iterations < most && !converged; iterations++) {
    reportProgress("iterations", iterations, most);
    // Discrete choices are frozen after a few passes, or they could alternate for ever.
    const isTuning = iterations < conventions.face.tuningPasses;
    const before = parts;
    const pairs = levelPairs(smoother, before, noiseVariance);
    ranks = eachLevel((name) =>
      isTuning
        ? chooseComponents(pairs[name].values, {}).components.value
        : Math.min(ranks[name], pairs[name].values.length),
    );
    // To a prediction, the components that are left out are more noise.
    const leftOut =
      sum(pairs.between.values.subarray(ranks.between)) +
      sum(pairs.within.values.subarray(ranks.within));
    const noise = noiseVariance + leftOut / smoother.length;
    const settled = isTuning
      ? undefined
      : { total: before.total.lambda, within: before.within.lambda };
    const sums = over((visits) =>
      withWorkspace((scope) => {
        const [problem, prior] = [{ smoother, visits }, nestedPrior(scope, pairs, ranks, noise)];
        return partSums(problem, fillGaps(scope, problem, prior, noise), isTuning);
      }),
    );
    parts = smoothParts(population, sums, { noiseVariance, settled });
    converged = hasSettled(before.total, parts.total) && hasSettled(before.within, parts.within);
  }
  return { ...parts, noiseVariance, iterations, converged };
}

function hasSettled(before: SmoothedScatter, { smoothed: { data } }: SmoothedScatter): boolean {
  const change = data.map((value, k) => value - before.smoothed.data[k]);
  return dot(change, change) <= TOLERANCE ** 2 * dot(data, data);
}

/** Completes each visit by its prediction. Given σ², also sums the covariances of their errors. */
function fillGaps(
  workspace: Workspace,
  problem: Problem,
  prior: NestedPrior,
  noise?: number,
): Completed {
  const { visits } = problem;
  const projections = copy(workspace, visits.projections);
  const squares = visits.squares.slice();
  const uncertainty = noise === undefined ? undefined : noiseInGaps(workspace, problem);
  solveChunks(problem, prior, Boolean(uncertainty), (chunk) =>
    withWorkspace((scope) => {
      const splines = product(scope, chunk.scores, prior.loadings.T);
      chunk.gapLoadings.forEach((gapLoadings, j) => {
        const v = chunk.first + j;
        if (!gapLoadings || visits.weights.total[v] === 0) return;
        const filling = product(scope, chunk.scores.row(j), gapLoadings.T);
        addScaled(projections.row(v), filling);
        squares[v] += innerProduct(filling, splines.row(j));
      });
      if (uncertainty) addPredictionErrors(uncertainty, problem, prior, chunk);
    }),
  );
  if (!uncertainty) return { projections, squares };
  for (const part of [uncertainty.total, uncertainty.within])
    scale(mirrorLower(part), noise as number);
  return { projections, squares, uncertainty };
}

/** What noise of variance 1 in the gaps would add to each scatter. */
function noiseInGaps(workspace: Workspace, { smoother, visits }: Problem): Parts<Block> {
  const { total, within, siblings } = visits.weights;
  const weighted = (weightOf: (visit: number) => number): Block => {
    const band = workspace.zeros(smoother.gram.rows, smoother.gram.cols);
    visits.gapGrams.forEach((gram, v) => {
      if (gram && total[v] > 0) addScaled(band, gram, weightOf(v));
    });
    return multiplyCyclicBand(workspace, band, identity(workspace, band.rows));
  };
  return {
    total: weighted((v) => total[v]),
    within: weighted((v) => within[v] * (1 - 1 / siblings[v])),
  };
}

/**
 * In units of σ, the error in a completed Bᵀy is Mⱼa + Nⱼbⱼ, with a common to the subject. So the
 * total gains Σ(MⱼMⱼᵀ + NⱼNⱼᵀ), and the deviations gain ΣMⱼMⱼᵀ − (ΣMⱼ)(ΣMⱼ)ᵀ/J + (1 − 1/J)·ΣNⱼNⱼᵀ.
 */
function addPredictionErrors(
  target: Parts<Block>,
  { visits: { weights } }: Problem,
  { loadings, between }: NestedPrior,
  { first, offsets, gapLoadings, roots }: SolvedChunk,
): void {
  const { rows: size, cols: n } = loadings;
  withWorkspace((scope) => {
    const [common, own] = [scope.matrix(size, size), scope.matrix(size, size)];
    const [errors, summed] = [scope.matrix(size, n), scope.matrix(size, between)];
    const [m, rest] = [errors.columnRange(0, between), errors.columnRange(between, n)];
    for (let i = 1; i < offsets.length; i++) {
      let v = -1;
      for (let j = offsets[i - 1]; j < offsets[i]; j++) {
        const part = gapLoadings[j];
        if (!part || weights.total[first + j] === 0) continue;
        if (v < 0) [common, own, summed].forEach(clear);
        v = first + j;
        addProduct(clear(errors), part, roots.row(j).reshape(n, n));
        addProduct(common, m, m.T, 1, "lower");
        addProduct(own, rest, rest.T, 1, "lower");
        addScaled(summed, m);
      }
      if (v < 0) continue;
      const [total, within, count] = [weights.total[v], weights.within[v], weights.siblings[v]];
      addScaled(addScaled(target.total, common, total), own, total);
      addScaled(addScaled(target.within, common, within), own, within * (1 - 1 / count));
      addProduct(target.within, summed, summed.T, -within / count, "lower");
    }
  });
}
