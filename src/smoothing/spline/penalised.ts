// The one penalised least-squares fit, for curves and surfaces alike: it minimises
// Σw(y − xᵀθ)² + λθᵀPθ, and chooses λ.

import { bandQuadratic } from "../../../bindings/spline.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, logGrid, sum } from "../../data/arrays.js";
import { CovariaError, insufficientData } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import type { OptionSpec } from "../../data/options.js";
import { type Searched, searchGrid } from "../../numeric/search.js";
import type { FitSummary } from "./diagonal.js";
import { type NormalEquations, type Penalty, sumEquations } from "./equations.js";
import { prepareSolver, type Solver } from "./solver.js";

/** λ itself, or the rule that chooses it. `"cv"` leaves out whole subjects. */
export type Lambda = number | "gcv" | "reml" | "cv";

export const lambdaOption: OptionSpec = {
  accepts: [
    { type: "number", min: 0 },
    { type: "choice", of: ["gcv", "reml", "cv"] },
  ],
  help: "weight of the roughness penalty, or the rule that chooses it",
};

export interface PenalisedFit {
  readonly coefficients: Float64Array;
  /** Pass it to `boundaryWarnings`. */
  readonly lambda: Tuned;
  /** The trace of the hat matrix. */
  readonly degreesOfFreedom: number;
  /** The weighted residual sum of squares. */
  readonly residualSquares: number;
  /** (RSS/N)/(1 − df/N)² at this λ, whichever rule chose it. */
  readonly gcv: number;
}

/** A difference of sums of squares below this share of them is rounding. */
const ROUNDING = 1e-13;

/**
 * @param parts The normal equations of the data: for `"cv"`, one for each fold.
 * @param subject What is being fitted, for messages, such as "the mean".
 * @param prepare Gives the solver of all the data.
 */
export function fitPenalised(
  parts: readonly NormalEquations[],
  penalty: Penalty,
  rule: Lambda,
  subject: string,
  prepare = prepareSolver,
): PenalisedFit {
  const equations = sumEquations(parts);
  if (equations.count === 0) throw insufficientData(`No positive weight informs ${subject}.`);
  return withWorkspace((workspace) => {
    const solver = equations.count >= penalty.nullity && prepare(workspace, equations, penalty);
    if (!solver) {
      throw insufficientData(
        `There are too few distinct times to determine ${subject}, however much it is smoothed. ` +
          "Add data, lower penaltyOrder, or space the knots more evenly.",
      );
    }
    const scoreBy = (name: Exclude<Lambda, number>): ((lambda: number) => number) =>
      name === "cv"
        ? heldOutError(workspace, equations, parts, penalty)
        : criterion(name, solver, equations, penalty);
    const lambda =
      typeof rule === "number" ? given(rule) : searchLambda(solver.range, rule, scoreBy(rule));
    const summary = solver.summary(lambda.value);
    if (Number.isNaN(summary.degreesOfFreedom)) {
      const message = `At lambda = ${lambda.value}, the equations of ${subject} are singular.`;
      throw new CovariaError("SINGULAR", `${message} Let "gcv" choose it, or lower knots.`);
    }
    return {
      coefficients: solver.coefficients(lambda.value),
      lambda,
      degreesOfFreedom: summary.degreesOfFreedom,
      residualSquares: Math.max(equations.squares - summary.explained, 0),
      gcv: gcvScore(equations, summary),
    };
  });
}

/** One candidate a decade, and then finer grids. Of equal scores, the smoothest fit wins. */
export function searchLambda(
  [low, high]: readonly [number, number],
  rule: string,
  score: (lambda: number) => number,
): Searched {
  const candidates = logGrid(low, high, Math.ceil(Math.log10(high / low) - 1e-3) + 1);
  return searchGrid(candidates, score, { rule, refinements: 2, ties: "largest" });
}

/** Generalised cross-validation (Craven and Wahba, 1979), with each degree of freedom at `cost`. */
export function gcvScore(
  { squares, count }: Pick<NormalEquations, "squares" | "count">,
  { explained, degreesOfFreedom }: FitSummary,
  cost = 1,
): number {
  const slack = 1 - (cost * degreesOfFreedom) / count;
  if (slack < 1e-6) return Infinity;
  return Math.max(squares - explained, ROUNDING * squares) / count / slack ** 2;
}

function criterion(
  rule: "gcv" | "reml",
  solver: Solver,
  equations: NormalEquations,
  penalty: Penalty,
): (lambda: number) => number {
  if (rule === "gcv") return (lambda) => gcvScore(equations, solver.summary(lambda));
  // −2 × the restricted log-likelihood, with the variance profiled out (Wood, 2011).
  const { squares, count, moments } = equations;
  return (lambda) => {
    const { explainedNet } = solver.summary(lambda);
    const share = squares > 0 ? Math.max(1 - explainedNet / squares, ROUNDING) : 1;
    const rank = moments.length - penalty.nullity;
    const complexity = solver.logDeterminant(lambda) - rank * Math.log(lambda);
    return (count - penalty.nullity) * Math.log(share) + complexity;
  };
}

/** The mean squared error on each fold of the fit to the others. */
function heldOutError(
  workspace: Workspace,
  total: NormalEquations,
  folds: readonly NormalEquations[],
  penalty: Penalty,
): (lambda: number) => number {
  const trials = folds.flatMap((fold) => {
    const canScore = fold.count > 0 && fold.count < total.count;
    const solver = canScore && prepareSolver(workspace, sumEquations([total, fold], -1), penalty);
    return solver ? [{ fold, solver, gram: workspace.matrixFrom(fold.gram) }] : [];
  });
  if (trials.length === 0) {
    throw insufficientData('Too few subjects have data to cross-validate. Use lambda: "gcv".');
  }
  const count = sum(trials.map(({ fold }) => fold.count));
  return (lambda) => {
    // The weighted residual sum of squares is yᵀWy − 2θᵀXᵀWy + θᵀXᵀWXθ.
    const errors = trials.map(({ fold, solver, gram }) => {
      const theta = solver.coefficients(lambda);
      const fitted = withWorkspace((scope) => bandQuadratic(gram, scope.vectorFrom(theta)));
      return fold.squares - 2 * dot(theta, fold.moments) + fitted;
    });
    return Math.max(sum(errors), ROUNDING * total.squares) / count;
  };
}
