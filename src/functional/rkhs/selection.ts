// Chooses λ by cross-validation over subjects, along a path on which each fit starts from a neighbour.
import { withWorkspace } from "../../../bindings/workspace.js";
import { logGrid, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Searched, searchGrid } from "../../numeric/search.js";
import { type PairLoss, sumLosses, totalLoss } from "./loss.js";
import { type Problem, type Solution, solve, vanishingLambda } from "./solve.js";

const CANDIDATES = 20;
/** Ranking the candidates takes far less accuracy than the final fit has. */
const ROUGHLY = { tolerance: 1e-4, maxIterations: 300 };

export function crossValidate(
  problem: Problem,
  folds: readonly PairLoss[],
  listed?: Float64Array,
): { lambda: Searched; warnings: Warning[] } {
  const scored = folds.filter((fold) => fold.subjects > 0);
  if (scored.length < 2) {
    throw insufficientData(
      "Too few subjects have two observations to cross-validate. Give lambda.",
    );
  }
  return withWorkspace((scope) => {
    const trainings = scored.map((fold) => {
      const others = scored.filter((other) => other !== fold);
      return { ...problem, loss: sumLosses(scope, others) };
    });
    const path = new Map<number, Solution[]>();
    const heldOutLoss = (lambda: number): number => {
      const starts = path.get(Math.min(...[...path.keys()].filter((tried) => tried > lambda)));
      const fits = trainings.map((training, k) =>
        solve(training, lambda, ROUGHLY, starts?.[k].theta),
      );
      path.set(lambda, fits);
      return sum(scored.map((fold, k) => totalLoss(fold, fits[k].theta))) / problem.loss.subjects;
    };
    const descending = (listed ?? defaultCandidates(problem)).toSorted().reverse();
    const refinements = listed ? 0 : 1;
    const lambda = searchGrid(descending, heldOutLoss, {
      rule: "cv",
      refinements,
      ties: "largest",
    });
    const isSettled = path.get(lambda.value)?.every((fit) => fit.converged);
    const message =
      "Some fits of the cross-validation did not converge at the chosen lambda, so the choice is rough.";
    return { lambda, warnings: isSettled ? [] : [{ code: "NOT_CONVERGED", message }] };
  });
}

/** From a λ that leaves almost nothing, to one that hardly touches the roughest function. */
function defaultCandidates(problem: Problem): Float64Array {
  const isTrace = problem.penalty === "trace";
  const top = isTrace ? 0.9 * vanishingLambda(problem) : 10 * problem.spectrum[0] ** 2;
  return logGrid(top, top * (isTrace ? 1e-8 : 1e-15), CANDIDATES);
}
