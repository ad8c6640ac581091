// Fills the gaps by iterated prediction (Cui, Li, Crainiceanu and Xiao, 2022, §3.6). A prediction is
// a spline, so it changes Bᵀy by the gaps' Σbbᵀ times its coefficients, and no pass reads the data.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  copy,
  copyInto,
  innerProduct,
  norm,
  scaleColumns,
} from "../../../bindings/entries.js";
import { solveLowerRows } from "../../../bindings/factor.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { gains } from "../../smoothing/spline/diagonal.js";
import { chooseComponents } from "../components.js";
import type { CompressedCurves } from "./compress.js";
import { observedNoise, type Prior, posteriorOf, priorOf } from "./conditional.js";
import type { Conventions, FaceOptions } from "./options.js";
import { type CurveSums, type FaceModel, type GridSmoother, smoothCovariance } from "./sandwich.js";

export interface Imputed extends FaceModel {
  /** The passes over the gaps: 0 for complete curves. */
  readonly iterations: number;
  readonly converged: boolean;
}

const DEFAULT_ITERATIONS = 100;
/** The first fill's pull towards the mean, beside a weight of 1 on a complete curve. */
const START_RIDGE = 0.01;

/** The model of the curves, refitted until the predictions in their gaps settle. */
export function fitThroughGaps(
  smoother: GridSmoother,
  curves: CompressedCurves,
  options: FaceOptions,
  conventions: Conventions,
): Imputed {
  return withWorkspace((workspace) => {
    const { projections, incomplete } = curves;
    const completed = incomplete.length > 0 ? copy(workspace, projections) : projections;
    const { maxIterations = DEFAULT_ITERATIONS, imputation = conventions.imputation } = options;
    let model = withWorkspace((scope) => {
      const sums = fillGaps(scope, curves, completed, startingPrior(scope, smoother), "observed");
      return smoothCovariance(smoother, sums, options, conventions);
    });
    if (incomplete.length === 0) return { ...model, iterations: 0, converged: true };

    let [iterations, converged, rank] = [1, false, 0];
    for (; iterations < maxIterations && !converged; iterations++) {
      // Discrete choices are frozen after a few passes, or they could alternate for ever.
      const isTuning = iterations < conventions.tuningPasses;
      if (isTuning || rank === 0) rank = predictingRank(model, options);
      withWorkspace((scope) => {
        const before = copy(scope, completed);
        const { prior, noise } = fittedPrior(scope, smoother, model, rank, imputation);
        const sums = fillGaps(scope, curves, completed, prior, imputation, noise);
        model = smoothCovariance(
          smoother,
          sums,
          options,
          conventions,
          isTuning ? undefined : model.lambda,
        );
        const smoothing = scaleColumns(
          scope.matrixFrom(smoother.transform),
          gains(smoother, model.lambda.value),
        );
        const size = (z: Block): number =>
          withWorkspace((inner) => norm(product(inner, z, smoothing)));
        converged =
          size(addScaled(before, completed, -1)) <= conventions.tolerance * size(completed);
      });
    }
    const fromResiduals =
      conventions.noise === "residuals" && observedNoise(smoother, curves, model.lambda.value);
    return { ...model, noiseVariance: fromResiduals || model.noiseVariance, iterations, converged };
  });
}

/** Under this prior a prediction is the curve's own penalised spline, fading to the mean. */
export function startingPrior(workspace: Workspace, smoother: GridSmoother): Prior {
  const { roughness, transform } = smoother;
  const halving = roughness[roughness.length >> 1] || 1;
  return priorOf(
    workspace,
    smoother,
    transform,
    roughness.map((s) => 1 / (s / halving + START_RIDGE)),
  );
}

/** The components that predict: those asked for, or more if they explain too little. */
function predictingRank({ values }: FaceModel, options: FaceOptions): number {
  const asked = chooseComponents(values, options).components.value;
  return options.compat ? asked : Math.max(asked, chooseComponents(values, {}).components.value);
}

/** The leading components. To a prediction from observed points, the others are more noise. */
function fittedPrior(
  workspace: Workspace,
  smoother: GridSmoother,
  { values, coefficients, noiseVariance }: FaceModel,
  rank: number,
  imputation: Conventions["imputation"],
): { prior: Prior; noise: number } {
  const leftOut = imputation === "observed" ? sum(values.subarray(rank)) / smoother.length : 0;
  const noise = noiseVariance + leftOut;
  const ratios = values.slice(0, rank).map((value) => value / noise);
  return { prior: priorOf(workspace, smoother, coefficients, ratios), noise };
}

/**
 * Writes each completed curve's Bᵀy. Given the noise variance, predictions from observed points also
 * add their error covariance, as in the EM algorithm; without it, long gaps would lose variance.
 */
function fillGaps(
  workspace: Workspace,
  curves: CompressedCurves,
  completed: Block,
  prior: Prior,
  imputation: Conventions["imputation"],
  noise?: number,
): CurveSums {
  const uncertainty = workspace.zeros(completed.cols, completed.cols);
  let squares = curves.squares;
  for (const { row, gapGram } of curves.incomplete) {
    withWorkspace((scope) => {
      const [observed, z] = [curves.projections.row(row), completed.row(row)];
      const gapLoadings = multiplyCyclicBand(scope, gapGram, prior.loadings);
      const { mean, factor } =
        imputation === "observed"
          ? posteriorOf(scope, prior, observed, gapLoadings)
          : posteriorOf(scope, prior, z);
      const filling = product(scope, mean.T, gapLoadings.T);
      squares += innerProduct(filling, product(scope, mean.T, prior.loadings.T));
      addScaled(copyInto(z, observed), filling);
      if (imputation === "completed" || noise === undefined) return;
      const errors = solveLowerRows(factor, gapLoadings);
      addProduct(uncertainty, errors, errors.T, noise, "lower");
    });
  }
  return {
    scatter: symmetricProduct(workspace, completed.T, completed),
    uncertainty: curves.incomplete.length > 0 ? mirrorLower(uncertainty) : undefined,
    squares,
    observedSquares: curves.squares,
    observations: curves.observations,
    count: curves.count,
  };
}
