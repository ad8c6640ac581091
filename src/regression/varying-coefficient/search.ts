// The two stages, each a search by BIC over pairs of penalties.
import type { Block } from "../../../bindings/block.js";
import { copy, copyInto, rowDots, scale } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type SplitReport, type Splitting, splitPenalties } from "../../../bindings/varying.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, logGrid } from "../../data/arrays.js";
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
  const { steps = 20, maxIterations = 100, tolerance = 1e-5 } = options;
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
        const rank = penaltyOf(values, 2 * stage, rankPenalty, steps, 10 ** raise);
        const group = penaltyOf(lengths, stage, groupPenalty, steps, 10 ** raise);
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
  const [least] = extent(sizes.filter((size) => size > SMALLEST_PILOT * extent(sizes)[1]));
  return sizes.map((size) => Math.max(size, least));
}

/** Weights are the pilot's sizes to the −`power`, so that τ ranges over them to the `power` + 1. */
function penaltyOf(
  sizes: Float64Array,
  power: number,
  given: Penalties["rankPenalty"],
  steps: number,
  factor: number,
): Penalty {
  const searched = logGrid(...extent(sizes), steps).map((size) => factor * size ** (power + 1));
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
  const [start, trial] = [copy(workspace, theta), copy(workspace, theta)];
  const levelsOf = ({ weights, candidates }: Penalty): Block[] =>
    Array.from(candidates, (tau) => scale(workspace.vectorFrom(weights), problem.step * tau));
  const [rankLevels, groupLevels] = [rank, group].map(levelsOf);
  const bic = new Float64Array(rows * cols);
  let [winner, converged]: [{ index: number; report: SplitReport } | undefined, number] = [
    undefined,
    0,
  ];
  for (let index = bic.length - 1; index >= 0; index--) {
    reportProgress("penalties", bic.length - 1 - index, bic.length);
    const report = splitPenalties(
      problem,
      copyInto(trial, start),
      rankLevels[Math.floor(index / cols)],
      groupLevels[index % cols],
    );
    const freedom = report.rank * (report.rows + theta.cols - report.rank);
    const error = Math.max(meanSquare + report.change, Number.EPSILON * meanSquare);
    bic[index] =
      freedom < n && Number.isFinite(error)
        ? Math.log(error) + (freedom * Math.log(n)) / n
        : Infinity;
    converged += Number(report.converged);
    if (!(bic[index] < (winner ? bic[winner.index] - TIE : Infinity))) continue;
    winner = { index, report };
    copyInto(theta, trial);
  }
  if (!winner) return undefined;
  const search = {
    rankPenalties: rank.candidates,
    groupPenalties: group.candidates,
    bic: { rows, cols, data: bic },
    best: [Math.floor(winner.index / cols), winner.index % cols],
    convergedShare: converged / bic.length,
  };
  return { search, report: winner.report };
}
