// Cross-validation of both penalties. A rough pass follows each path from warm starts; its best pairs
// are then solved again from cold ones, since the problem is not convex.
import type { Block } from "../../../bindings/block.js";
import { addScaled, copy, norm, selectRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { logGrid, range, sum, tabulate } from "../../data/arrays.js";
import { given, type Tuned } from "../../data/fit.js";
import { reportProgress } from "../../data/progress.js";
import type { SparseCofaOptions } from "./options.js";
import {
  DEFAULT_ITERATIONS,
  DEFAULT_TOLERANCE,
  type Reduced,
  reduce,
  screenedSolver,
} from "./selection.js";
import { candidatesOf, foldOf, type Pair, rankCandidates, splitsOf } from "./validation.js";

export interface TwoWaySearch {
  /** Each with the losses along the best pair's row or column. */
  readonly rankPenalty: Tuned;
  readonly groupPenalty: Tuned;
  /** The mean loss over σ₁², with a row for each group penalty. Empty if both were given. */
  readonly losses: Float64Array;
}

interface ReducedFold extends Reduced {
  /** The held-out cross-covariance T, in the coordinates of L. */
  readonly heldOut: Block;
  /** ‖T‖², the loss of a zero estimate. */
  readonly whole: number;
  /** ‖T − Ω‖, the size of the sampling noise. */
  readonly noise: number;
}

interface Effort {
  readonly isWarm: boolean;
  readonly maxIterations: number;
  tolerance(fold: ReducedFold): number;
}

const DEFAULT_CANDIDATES = 30;
const FINALISTS = 6;
/** A loss needs no more digits than the noise leaves it. */
const ROUGH: Effort = { isWarm: true, maxIterations: 30, tolerance: ({ noise }) => 1e-3 * noise };
const FINAL = { maxIterations: 200, tolerance: 1e-4 };

/** `full` is the reduced form of `cross`. */
export function searchPenalties(
  pair: Pair,
  cross: Block,
  full: Reduced,
  options: SparseCofaOptions,
): TwoWaySearch {
  const { candidates: count = DEFAULT_CANDIDATES, repeats = 1 } = options;
  const { values, squares } = full;
  const shortest = Math.max(squares[squares.length - 1] / squares[0] || 0, 1e-12);
  const ranks =
    candidatesOf(options.rankPenalty) ?? Float64Array.of(0, ...rankCandidates(values, count));
  const groups =
    candidatesOf(options.groupPenalty) ??
    Float64Array.of(0, ...logGrid(Math.min(shortest, 0.1), 1, count));
  if (ranks.length * groups.length === 1)
    return {
      rankPenalty: given(ranks[0]),
      groupPenalty: given(groups[0]),
      losses: new Float64Array(),
    };

  const rankPenalties = ranks.map((share) => share * values[0] ** 3);
  const groupPenalties = groups.map((share) => share * squares[0]);
  const losses = new Float64Array(ranks.length * groups.length);
  const winners = Array.from(splitsOf(pair, repeats, options), (split) =>
    withWorkspace((scope) => {
      const folds = split.map((rows) => reduceFold(scope, pair, cross, rows));
      const { table, winner } = searchSplit(folds, rankPenalties, groupPenalties, options);
      for (let cell = 0; cell < table.length; cell++)
        losses[cell] += table[cell] / (repeats * folds.length * values[0] ** 2);
      return winner;
    }),
  );

  const width = ranks.length;
  const best = repeats === 1 ? winners[0] : bestFirst(losses)[0];
  const [row, column] = [Math.floor(best / width), best % width];
  const tuned = (candidates: Float64Array, chosen: number[], scores: Float64Array): Tuned =>
    candidates.length === 1
      ? given(candidates[0])
      : { value: sum(chosen) / repeats, rule: "cv", search: { candidates, scores } };
  return {
    rankPenalty: tuned(
      ranks,
      winners.map((cell) => ranks[cell % width]),
      losses.slice(row * width, (row + 1) * width),
    ),
    groupPenalty: tuned(
      groups,
      winners.map((cell) => groups[Math.floor(cell / width)]),
      tabulate(groups.length, (j) => losses[j * width + column]),
    ),
    losses,
  };
}

function reduceFold(workspace: Workspace, pair: Pair, cross: Block, rows: number[]): ReducedFold {
  const { training, heldOut } = foldOf(workspace, pair, cross, rows);
  const reduced = reduce(workspace, training);
  return {
    ...reduced,
    heldOut: product(workspace, selectRows(workspace, heldOut, reduced.order), reduced.q.T),
    whole: norm(heldOut) ** 2,
    noise: norm(addScaled(training, heldOut, -1)),
  };
}

function searchSplit(
  folds: readonly ReducedFold[],
  rankPenalties: Float64Array,
  groupPenalties: Float64Array,
  {
    exhaustive,
    tolerance = DEFAULT_TOLERANCE,
    maxIterations = DEFAULT_ITERATIONS,
  }: SparseCofaOptions,
): { table: Float64Array; winner: number } {
  const width = rankPenalties.length;
  const table = new Float64Array(width * groupPenalties.length);
  const cold: Effort = {
    isWarm: false,
    maxIterations: Math.min(maxIterations, exhaustive ? Infinity : FINAL.maxIterations),
    tolerance: ({ size, noise }) =>
      Math.max(tolerance * size, exhaustive ? 0 : FINAL.tolerance * noise),
  };
  groupPenalties.forEach((penalty, j) => {
    reportProgress("group penalties", j, groupPenalties.length);
    table.set(pathLosses(folds, rankPenalties, penalty, exhaustive ? cold : ROUGH), j * width);
  });
  if (exhaustive) return { table, winner: bestFirst(table)[0] };

  const finalists = bestFirst(table).slice(0, FINALISTS);
  for (const [done, cell] of finalists.entries()) {
    reportProgress("finalists", done, finalists.length);
    const alone = Float64Array.of(rankPenalties[cell % width]);
    [table[cell]] = pathLosses(folds, alone, groupPenalties[Math.floor(cell / width)], cold);
  }
  return { table, winner: finalists[bestFirst(finalists.map((cell) => table[cell]))[0]] };
}

/** Σ‖T − M‖² over the folds, for each rank penalty. */
function pathLosses(
  folds: readonly ReducedFold[],
  rankPenalties: Float64Array,
  groupPenalty: number,
  effort: Effort,
): Float64Array {
  const losses = new Float64Array(rankPenalties.length).fill(sum(folds.map(({ whole }) => whole)));
  for (const fold of folds) {
    withWorkspace((scope) => {
      const solver = screenedSolver(scope, fold, groupPenalty);
      if (!solver) return;
      const { solution } = solver;
      const corner = fold.heldOut.rowRange(0, solution.rows).columnRange(0, solution.cols);
      const heldOut = copy(scope, corner);
      const atZero = norm(heldOut) ** 2;
      for (let i = 0; i < losses.length && rankPenalties[i] < fold.values[0] ** 3; i++) {
        if (!effort.isWarm) solver.restart();
        solver.solve(rankPenalties[i], fold.weights, effort.tolerance(fold), effort.maxIterations);
        losses[i] += norm(addScaled(solution, heldOut, -1)) ** 2 - atZero;
      }
    });
  }
  return losses;
}

function bestFirst(losses: ArrayLike<number>): number[] {
  return range(losses.length).sort((a, b) => losses[a] - losses[b]);
}
