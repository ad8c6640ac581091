// The one score solver: each subject's scores, from its observations and a fitted model.
import type { Block } from "../../bindings/block.js";
import { addScaled, largestEntry, scale, scaleColumns } from "../../bindings/entries.js";
import { interpolateRows } from "../../bindings/interpolate.js";
import { defer, inParallel, POINTS_PER_PIECE, piecesOf } from "../../bindings/parallel.js";
import { conditionalScores, integrationScores, type ScoreProblem } from "../../bindings/scores.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";
import { type Design, longestCurve } from "../data/curves.js";
import { CovariaError, invalidInput } from "../data/errors.js";
import type { Matrix } from "../data/matrix.js";
import type { Eigenpairs } from "./components.js";

/** A function given by its values at ascending knots, and linear between them. */
export interface Tabulated {
  readonly t: Float64Array;
  readonly values: Float64Array;
}

/**
 * `"conditional"`: ξ = E(ξ | y), the best linear prediction. The others approximate ∫(y − μ)φ, with
 * the weights tⱼ − tⱼ₋₁ or by the trapezoid rule.
 */
export type Scoring = "conditional" | "rightEndpoint" | "trapezoid";

/** y(t) = μ(t) + Σ ξₖφₖ(t) + noise, with the eigenfunctions linear between grid points. */
export interface ScoreModel extends Eigenpairs {
  readonly grid: Float64Array;
  readonly mean: Tabulated;
  /** Positive. */
  readonly noiseVariance: number;
  readonly scoring: Scoring;
}

/** Without `y` the scores are zero; their covariances depend on the times alone. */
export type Observed = Design & { readonly y?: Float64Array };

export interface SolvedScores {
  /** subjects × kept */
  readonly scores: Matrix;
  /** subjects × kept²: each row is one subject's error covariance Ω. Empty unless asked for. */
  readonly covariances: Matrix;
}

/** The first `kept` scores of each subject. All the model's components enter Σᵢ. */
export function solveScores(
  model: ScoreModel,
  observed: Observed,
  kept: number,
  withCovariances = false,
): SolvedScores {
  const subjects = observed.offsets.length - 1;
  requireMemory(
    3 * observed.t.length + subjects * kept * (withCovariances ? kept + 1 : 1),
    `Scoring ${subjects} subjects`,
    "Predict a share of the subjects at a time.",
  );
  return withWorkspace((workspace) => {
    const problem = standardize(workspace, model, observed);
    const scores = workspace.matrix(subjects, kept);
    const covariances = workspace.matrix(withCovariances ? subjects : 0, kept * kept);
    const outputs = withCovariances ? { scores, covariances } : { scores };
    const variances = model.eigenvalues.subarray(0, kept);
    if (model.scoring === "conditional") {
      requireSolved(conditionalScores(problem, outputs));
    } else {
      const gains = workspace.vectorFrom(
        variances.map((variance) => model.noiseVariance / variance),
      );
      integrationScores(problem, outputs, gains, model.scoring === "trapezoid");
    }
    const roots = variances.map(Math.sqrt);
    scaleColumns(
      covariances,
      tabulate(kept * kept, (k) => roots[k % kept] * roots[Math.floor(k / kept)]),
    );
    if (Number.isNaN(largestEntry(scaleColumns(scores, roots)) + largestEntry(covariances)))
      throw invalidInput("On this scale the scores are beyond floating point. Rescale t and y.");
    return { scores: scores.toMatrix(), covariances: covariances.toMatrix() };
  });
}

export interface ModelCriteria {
  /** Σᵢ (log det Σᵢ + rᵢᵀΣᵢ⁻¹rᵢ): −2 × the Gaussian log-likelihood, less its constant. */
  readonly deviance: number;
  /** Entry k: Σᵢ ‖rᵢ − Φᵢξᵢ‖²/σ², with the first k + 1 of the conditional scores. */
  readonly residualErrors: Float64Array;
}

/** How well a model describes some curves. */
export function modelCriteria(model: ScoreModel, observed: Observed): ModelCriteria {
  return withWorkspace((workspace) => {
    const problem = standardize(workspace, model, observed);
    const errors = workspace.zeros(1, model.eigenvalues.length);
    const scores = workspace.matrix(observed.offsets.length - 1, 0);
    const standardized = requireSolved(conditionalScores(problem, { scores }, errors));
    const deviance = standardized + observed.t.length * Math.log(model.noiseVariance);
    return { deviance, residualErrors: errors.toArray() };
  });
}

/** Dividing by σ and scaling the eigenfunctions by √λ makes scores and noise standard normal. */
export function standardize(
  workspace: Workspace,
  model: ScoreModel,
  observed: Observed,
): ScoreProblem {
  const noise = Math.sqrt(model.noiseVariance);
  const t = workspace.vectorFrom(observed.t);
  const residuals = observed.y ? workspace.vectorFrom(observed.y) : workspace.zeros(1, t.size);
  if (observed.y) scale(subtractMean(residuals, t, model.mean), 1 / noise);
  const loadings = model.eigenvalues.map((variance) => Math.sqrt(variance) / noise);
  return {
    offsets: workspace.indicesFrom(observed.offsets),
    t,
    residuals,
    longest: longestCurve(observed),
    grid: workspace.vectorFrom(model.grid),
    table: scaleColumns(workspace.matrixFrom(model.eigenfunctions), loadings),
  };
}

function subtractMean(y: Block, t: Block, mean: Tabulated): Block {
  return withWorkspace((scope) => {
    const table = scope.matrix(mean.t.length, 1).set(mean.values);
    const knots = scope.vectorFrom(mean.t);
    inParallel(piecesOf(t.size, POINTS_PER_PIECE), 10 * t.size, (own, [start, end]) =>
      defer(() => {
        const expected = interpolateRows(own, knots, table, t.columnRange(start, end));
        addScaled(y.columnRange(start, end), expected.reshape(1, end - start), -1);
      }),
    );
    return y;
  });
}

export function requireSolved(deviance: number): number {
  if (!Number.isNaN(deviance)) return deviance;
  const message =
    "A subject's covariance matrix is singular: the noise variance is too small beside the " +
    "components. Give a larger one.";
  throw new CovariaError("SINGULAR", message);
}
