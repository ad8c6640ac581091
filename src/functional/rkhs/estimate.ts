import { packedLength } from "../../../bindings/rkhs.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Tuning, type Warning } from "../../data/fit.js";
import { counted, formatNumber } from "../../data/text.js";
import { foldsOfSubjects } from "../../numeric/folds.js";
import type { Convergence } from "../../numeric/proximal-gradient.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import { type Expansion, expand } from "./expansion.js";
import { kernelFeatures } from "./features.js";
import { kernelFunction } from "./kernels.js";
import { type PairLoss, pairLoss, sumLosses, totalLoss } from "./loss.js";
import type { RkhsOptions } from "./options.js";
import { crossValidate } from "./selection.js";
import { type Problem, penaltyOf, solve, vanishingLambda } from "./solve.js";

/** In the data's units, which are `unit` times those of the residuals. */
export interface Estimate {
  readonly expansion: Expansion;
  readonly solver: Convergence & { readonly objective: number };
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

const DEFAULT_FOLDS = 5;

export function penalisedEstimate(residuals: Curves, unit: number, options: RkhsOptions): Estimate {
  const { penalty = "trace", positive = true, kernel = "cubic", basisSize = 40 } = options;
  const { tolerance = 1e-8, maxIterations = 10_000 } = options;
  const square = unit * unit;
  // The loss is in the fourth power of y, and so is ‖B‖²; the trace is in the second.
  const lambdaUnit = penalty === "trace" ? square : 1;
  return withWorkspace((workspace) => {
    const features = kernelFeatures(workspace, kernelFunction(kernel), residuals.t, basisSize);
    const { spectrum } = features;
    const folds = subjectFolds(residuals, options);
    requireMemory(
      (2 * folds.length + 2) * packedLength(spectrum.length) ** 2,
      `A basis of ${spectrum.length} functions with ${counted(folds.length, "fold")}`,
      "Lower basisSize or folds.",
    );
    const parts = folds.map((fold) => pairLoss(workspace, features, residuals, fold));
    const loss = parts.length > 1 ? sumLosses(workspace, parts) : parts[0];
    const problem = { loss, spectrum, penalty, positive };
    const { lambda, warnings } = chooseLambda(problem, parts, options, lambdaUnit);

    const weight = lambda.value / lambdaUnit;
    const { theta, ...outcome } = solve(problem, weight, { tolerance, maxIterations });
    const objective = totalLoss(loss, theta) / loss.subjects + weight * penaltyOf(problem, theta);
    if (theta.every((entry) => entry === 0)) throw noCovariance();
    const expansion = expand(kernel, features, theta);
    return {
      expansion: { ...expansion, values: expansion.values.map((value) => value * square) },
      solver: { ...outcome, objective: objective * square * square },
      tuning: {
        lambda: searchInUnits(lambda, square),
        basisSize: { value: spectrum.length, rule: spectrum.length < basisSize ? "cutoff" : "cap" },
      },
      warnings: [...warnings, ...boundaryWarnings("lambda", lambda), ...solverWarnings(outcome)],
    };
  });
}

function subjectFolds(curves: Curves, options: RkhsOptions): number[][] {
  const subjects = curves.ids.length;
  if (typeof options.lambda === "number") return [range(subjects)];
  const folds = options.folds ?? Math.min(DEFAULT_FOLDS, subjects);
  return foldsOfSubjects(curves, { ...options, folds });
}

function chooseLambda(
  problem: Problem,
  folds: readonly PairLoss[],
  options: RkhsOptions,
  unit: number,
): { lambda: Tuned; warnings: Warning[] } {
  if (problem.loss.subjects === 0)
    throw insufficientData(
      "No subject has two observations of positive weight, so no pairs exist.",
    );
  const vanishing = vanishingLambda(problem) * unit;
  if (!(vanishing > 0)) throw noCovariance();
  const requireBelowVanishing = (value: number): void => {
    if (problem.penalty !== "trace" || value < vanishing) return;
    throw invalidOption(
      `At lambda = ${value} the estimate is zero, and has no components. Go below ${formatNumber(vanishing)}.`,
    );
  };
  if (typeof options.lambda === "number") {
    if (options.candidates) throw invalidOption("Give lambda or candidates, but not both.");
    requireBelowVanishing(options.lambda);
    return { lambda: given(options.lambda), warnings: [] };
  }
  const listed = options.candidates && Float64Array.from(options.candidates, (x) => x / unit);
  const { lambda, warnings } = crossValidate(problem, folds, listed);
  const { value, rule, search } = lambda;
  requireBelowVanishing(value * unit);
  const candidates = search.candidates.map((candidate) => candidate * unit);
  return { lambda: { value: value * unit, rule, search: { ...search, candidates } }, warnings };
}

function noCovariance(): Error {
  return insufficientData("The estimate is zero: the curves show no variation beyond noise.");
}

function solverWarnings({ converged, iterations, residual }: Convergence): Warning[] {
  if (converged) return [];
  const message =
    `The solver stopped after ${counted(iterations, "iteration")} with an optimality residual of ` +
    `${formatNumber(residual, 2)}. Raise maxIterations or lambda.`;
  return [{ code: "NOT_CONVERGED", message }];
}
