// Step 8, from Bᵀy alone. With the components as splines BΛ, a visit's cross-products are
// Λᵀ(BᵀB less its gaps' part)Λ and ΛᵀBᵀy, so only observed points count.
import type { Block } from "../../../bindings/block.js";
import { copyInto, scaleColumns } from "../../../bindings/entries.js";
import { addProduct, product } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { SplineEigensystem } from "../../smoothing/spline/surface.js";
import {
  type Eliminated,
  eliminate,
  joinColumns,
  type Levels,
  type SubjectChunk,
  splitScores,
  subjectChunks,
} from "../scores.js";
import type { Problem } from "./covariances.js";

/** Residuals are BΛs + σe, where e and s/σ are standard normal. */
export interface NestedPrior {
  /** Λ: the components' coefficients times √λ/σ, those between subjects first. */
  readonly loadings: Block;
  readonly between: number;
}

export function nestedPrior(
  workspace: Workspace,
  pairs: Levels<SplineEigensystem>,
  counts: Levels<number>,
  noiseVariance: number,
): NestedPrior & { readonly ratios: Float64Array } {
  const [left, right] = (["between", "within"] as const).map((name) => {
    const { rows, cols, data } = pairs[name].coefficients;
    return buildMatrix(rows, counts[name], (a, k) => data[a * cols + k]);
  });
  const ratios = Float64Array.of(
    ...pairs.between.values.subarray(0, counts.between),
    ...pairs.within.values.subarray(0, counts.within),
  ).map((value) => Math.sqrt(value / noiseVariance));
  const loadings = scaleColumns(workspace.matrixFrom(joinColumns(left, right)), ratios);
  return { loadings, between: counts.between, ratios };
}

export interface SolvedChunk extends Eliminated, SubjectChunk {
  /** For each of its visits that has gaps, their Σbbᵀ times Λ. */
  readonly gapLoadings: readonly (Block | undefined)[];
}

/** Solves for s, some subjects at a time. What `use` gets lasts until it returns. */
export function solveChunks(
  { smoother, visits }: Problem,
  { loadings, between }: NestedPrior,
  withRoots: boolean,
  use: (chunk: SolvedChunk) => void,
): void {
  const n = loadings.cols;
  withWorkspace((workspace) => {
    const complete = product(
      workspace,
      loadings.T,
      multiplyCyclicBand(workspace, smoother.gram, loadings),
    );
    for (const chunk of subjectChunks(visits.visitOffsets, n)) {
      withWorkspace((scope) => {
        // The complete visits share pattern 0.
        const lacking: (Block | undefined)[] = [undefined];
        const gapLoadings = new Array<Block | undefined>(chunk.end - chunk.first);
        const patterns = new Int32Array(gapLoadings.length);
        for (let j = 0; j < patterns.length; j++) {
          const gram = visits.gapGrams[chunk.first + j];
          if (!gram) continue;
          gapLoadings[j] = multiplyCyclicBand(scope, gram, loadings);
          patterns[j] = lacking.push(gapLoadings[j]) - 1;
        }
        const grams = scope.matrix(lacking.length, n * n);
        lacking.forEach((part, k) => {
          const gram = copyInto(grams.row(k).reshape(n, n), complete);
          if (part) addProduct(gram, loadings.T, part, -1);
        });
        const patternOf = scope.indicesFrom(patterns);
        const moments = product(
          scope,
          visits.projections.rowRange(chunk.first, chunk.end),
          loadings,
        );
        const solved = eliminate(
          scope,
          chunk.offsets,
          between,
          { grams, patternOf, moments },
          withRoots,
        );
        use({ ...chunk, ...solved, gapLoadings });
      });
    }
  });
}

/** The scores at both levels, times `unit`. */
export function splineScores(
  problem: Problem,
  pairs: Levels<SplineEigensystem>,
  counts: Levels<number>,
  { noiseVariance, unit }: { noiseVariance: number; unit: number },
): Levels<Matrix> {
  const { projections, visitOffsets } = problem.visits;
  const cols = counts.between + counts.within;
  return withWorkspace((workspace) => {
    const all = workspace.matrix(projections.rows, cols);
    const prior = nestedPrior(workspace, pairs, counts, noiseVariance);
    const factors = prior.ratios.map((ratio) => ratio * unit);
    solveChunks(problem, prior, false, ({ scores, first, end }) =>
      copyInto(all.rowRange(first, end), scaleColumns(scores, factors)),
    );
    return splitScores(all.toMatrix(), visitOffsets, counts.between);
  });
}
