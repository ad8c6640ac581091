// The two stages, each a search by BIC over pairs of penalties.
import type { Block } from "../../../bindings/block.js";
import { copy, copyInto, rowDots, scale } from "../../../bindings/entries.js";
import { inParallel } from "../../../bindings/parallel.js";
import { product } from "../../../bindings/products.js";
import { type SplitReport, type Splitting, startSplitting } from "../../../bindings/varying.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, logGrid, range } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { thinSvd } from "../../numeric/svd.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import type { Design } from "./design.js";
import { uploadRegression } from "./normal.js";
import type { VaryingCoefficientOptions } from "./options.js";
import { ridgePilot } from "./pilot.js";

/** One stage's search. */
export interface PenaltySearch {
  /** Ascending. */
  readonly rankPenalties: Float64Array;
  readonly groupPenalties: Float64Array;
  /** rank penalties × group penalties. Infinity marks a fit with as many parameters as rows. */
  readonly bic: Matrix;
  /** The winner's row and column. */
  readonly best: readonly number[];
  /** The share of the fits that converged. */
  readonly convergedShare: number;
}

export interface PrincipalEstimate {
  /** The B-splines' coefficients, splines × covariates. */
  readonly coefficients: Matrix;
  readonly ridge: Tuned;
  readonly stages: readonly PenaltySearch[];
  readonly report: SplitReport;
}

/** One penalty: the weight of each singular value or row, and the values of τ to try. */
interface Penalty {
  readonly weights: Float64Array;
  readonly candidates: Float64Array;
}

export type Penalties = Pick<VaryingCoefficientOptions, "rankPenalty" | "groupPenalty">;

/** Pilot values below this share of the largest are raised, as their weights would be infinite. */
const SMALLEST_PILOT = 1e-8;
/** Values of BIC closer than this are tied, as when two penalties give the same fit. */
const TIE = 1e-10;
/** How often a range of penalties may be raised tenfold. */
const MOST_RAISES = 8;

/** `stages` has the penalties that are given for the convex stage, and for the adaptive one if any. */
export function estimatePrincipal(
  design: Design,
  basis: SplineBasis,
  stages: readonly Penalties[],
  options: VaryingCoefficientOptions,
): PrincipalEstimate {
  const { candidates: count = 20, maxIterations = 100, tolerance = 1e-5 } = options;
  return withWorkspace((workspace) => {
    const regression = uploadRegression(workspace, design, basis);
    const { theta, ridge, curvature } = ridgePilot(workspace, regression, options);
    const values = floored(thinSvd(workspace, copy(workspace, theta)).values);
    // The penalties go up to the cubes of these.
    if (!(values[0] ** 3 > 0 && values[0] ** 3 < Infinity))
      throw invalidOption(
        "The pilot fit is beyond floating point. Lower ridge, or rescale the data.",
      );
    const lengths = floored(rowDots(theta).map(Math.sqrt));
    const problem = { ...regression, step: 1 / curvature, tolerance, maxIterations };

    const results = stages.map(({ rankPenalty, groupPenalty }, stage) => {
      // With fewer rows than unknowns, the pilot can be so small that every fit in its range saturates.
      const raises = rankPenalty === undefined || groupPenalty === undefined ? MOST_RAISES : 0;
      for (let raise = 0; raise <= raises; raise++) {
        const rank = penaltyOf(values, 2 * stage, rankPenalty, count, 10 ** raise);
        const group = penaltyOf(lengths, stage, groupPenalty, count, 10 ** raise);
        const result = searchPairs(workspace, problem, design.y, theta, rank, group);
        if (result) return result;
      }
      throw insufficientData(
        `Every fit has at least as many parameters as the ${design.y.length} rows. Give larger penalties, or fewer \`knots\`.`,
      );
    });
    return {
      coefficients: product(workspace, regression.root.T, theta.T).toMatrix(),
      ridge,
      stages: results.map(({ search }) => search),
      report: results[results.length - 1].report,
    };
  });
}

function floored(sizes: Float64Array): Float64Array {
  const floor = SMALLEST_PILOT * extent(sizes)[1];
  const [least] = extent(sizes.filter((size) => size > floor));
  return sizes.map((size) => Math.max(size, least));
}

/** Weights are the pilot's sizes to the −`power`, so that τ ranges over them to the `power` + 1. */
function penaltyOf(
  sizes: Float64Array,
  power: number,
  given: Penalties["rankPenalty"],
  count: number,
  factor: number,
): Penalty {
  const searched = logGrid(...extent(sizes), count).map((size) => factor * size ** (power + 1));
  const candidates = typeof given === "number" ? [given] : Array.from(given ?? [0, ...searched]);
  return {
    weights: sizes.map((size) => size ** -power),
    candidates: Float64Array.from(new Set(candidates)).sort(),
  };
}

/**
 * Every fit starts from Θ, which becomes the winner: BIC = log(RSS/n) + r(p₀ + K − r)·log(n)/n, with
 * ties to the larger penalties. There is none if every fit has as many parameters as rows.
 */
function searchPairs(
  workspace: Workspace,
  problem: Splitting,
  y: Float64Array,
  theta: Block,
  rank: Penalty,
  group: Penalty,
): { search: PenaltySearch; report: SplitReport } | undefined {
  const [n, rows, cols] = [y.length, rank.candidates.length, group.candidates.length];
  const meanSquare = dot(y, y) / n;
  const start = copy(workspace, theta);
  const levelsOf = ({ weights, candidates }: Penalty): Block[] =>
    Array.from(candidates, (tau) => scale(workspace.vectorFrom(weights), problem.step * tau));
  const [rankLevels, groupLevels] = [rank, group].map(levelsOf);
  const bic = new Float64Array(rows * cols);
  const bicOf = ({ rank, rows, change }: SplitReport): number => {
    const freedom = rank * (rows + theta.cols - rank);
    const error = Math.max(meanSquare + change, Number.EPSILON * meanSquare);
    if (freedom >= n || !Number.isFinite(error)) return Infinity;
    return Math.log(error) + (freedom * Math.log(n)) / n;
  };
  let [best, least] = [-1, Infinity];
  const operations = problem.maxIterations * (2 * problem.operator.data.size + 100 * theta.size);
  const reports = inParallel(range(bic.length).reverse(), operations, (scope, cell) => {
    reportProgress("penalties", bic.length - 1 - cell, bic.length);
    const trial = copy(scope, start);
    const levels = [rankLevels[Math.floor(cell / cols)], groupLevels[cell % cols]] as const;
    const finish = startSplitting(scope, problem, trial, ...levels);
    return () => {
      const report = finish();
      bic[cell] = bicOf(report);
      if (bic[cell] < least - TIE) {
        [best, least] = [cell, bic[cell]];
        copyInto(theta, trial);
      }
      return report;
    };
  }).reverse();
  if (best < 0) return undefined;
  const search = {
    rankPenalties: rank.candidates,
    groupPenalties: group.candidates,
    bic: { rows, cols, data: bic },
    best: [Math.floor(best / cols), best % cols],
    convergedShare: reports.filter(({ converged }) => converged).length / bic.length,
  };
  return { search, report: reports[best] };
}
