// Fills the gaps by iterated prediction (Cui, Li, Crainiceanu and Xiao, 2022, §3.6). A prediction is
// a spline, so it changes Bᵀy by the gaps' Σbbᵀ times its coefficients, and no pass reads the data.

import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  copy,
  copyInto,
  innerProduct,
  scaleColumns,
} from "../../../bindings/entries.js";
import { solveLowerRows } from "../../../bindings/factor.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { gains } from "../../smoothing/spline/diagonal.js";
import { chooseComponents } from "../components.js";
import type { Over } from "../shards/sums.js";
import type { CompressedCurves } from "./compress.js";
import { observedNoise, posteriorOf, priorOf } from "./conditional.js";
import type { Conventions, FaceOptions } from "./options.js";
import {
  type FaceModel,
  type GridSmoother,
  type PlainSums,
  smoothCovariance,
  uploadSums,
} from "./sandwich.js";

export interface Imputed extends FaceModel {
  /** The passes over the gaps: 0 for complete curves. */
  readonly iterations: number;
  readonly converged: boolean;
  /** Those of the last pass. */
  readonly sums: PlainSums;
}

const DEFAULT_ITERATIONS = 100;
/** The first fill's pull towards the mean, beside a weight of 1 on a complete curve. */
const START_RIDGE = 0.01;

/** How one pass predicts the gaps: from these splines, with these variances over that of the noise. */
interface Filling {
  readonly coefficients: Matrix;
  readonly ratios: Float64Array;
  readonly imputation: Conventions["imputation"];
  readonly noise?: number;
}

interface FilledSums extends PlainSums {
  /** The curves that have both a value and a gap. */
  readonly incomplete: number;
  /** The scatter of what the last filling changed in Bᵀy. */
  readonly change?: Float64Array;
}

/** The model of the curves, refitted until the predictions in their gaps settle. */
export function fitThroughGaps(
  smoother: GridSmoother,
  over: Over<Completion>,
  options: FaceOptions,
  conventions: Conventions,
): Imputed {
  const { maxIterations = DEFAULT_ITERATIONS, imputation = conventions.imputation } = options;
  const { tolerance = conventions.tolerance } = options;
  const fillings = [startingFilling(smoother)];
  const refit = (settled?: Tuned): [FilledSums, FaceModel] =>
    withWorkspace((scope) => {
      const sums = over((completion) => completion.sumsAfter(fillings));
      return [
        sums,
        smoothCovariance(smoother, uploadSums(scope, sums), options, conventions, settled),
      ];
    });
  let [sums, model] = refit();
  if (sums.incomplete === 0) return { ...model, sums, iterations: 0, converged: true };

  let [iterations, converged, rank] = [1, false, 0];
  for (; iterations < maxIterations && !converged; iterations++) {
    reportProgress("iterations", iterations, maxIterations);
    // Discrete choices are frozen after a few passes, or they could alternate for ever.
    const isTuning = iterations < conventions.tuningPasses;
    if (isTuning || rank === 0) rank = predictingRank(model, options);
    fillings.push(fittedFilling(smoother, model, rank, imputation));
    [sums, model] = refit(isTuning ? undefined : model.lambda);
    const [change, whole] = [sums.change as Float64Array, sums.scatter].map((scatter) =>
      smoothedSquares(smoother, scatter, model.lambda.value),
    );
    converged = change <= tolerance ** 2 * whole;
  }
  const overCurves: Over<CompressedCurves> = (sum) => over(({ curves }) => sum(curves));
  const fromResiduals =
    conventions.noise === "residuals" &&
    observedNoise(smoother, overCurves, sums, model.lambda.value);
  const noiseVariance = fromResiduals || model.noiseVariance;
  return { ...model, noiseVariance, sums, iterations, converged };
}

/** Σ‖Sy‖², from the scatter of Bᵀy. */
function smoothedSquares(smoother: GridSmoother, scatter: Float64Array, lambda: number): number {
  return withWorkspace((scope) => {
    const smoothing = scaleColumns(scope.matrixFrom(smoother.transform), gains(smoother, lambda));
    const matrix = scope.matrix(smoothing.rows, smoothing.rows).set(scatter);
    return innerProduct(smoothing, product(scope, matrix, smoothing));
  });
}

/** Some curves, with their gaps filled as far as the passes have got. */
export class Completion {
  private readonly completed: Block;
  private applied = 0;

  constructor(
    workspace: Workspace,
    private readonly smoother: GridSmoother,
    readonly curves: CompressedCurves,
  ) {
    const { projections, incomplete } = curves;
    this.completed = incomplete.length > 0 ? copy(workspace, projections) : projections;
  }

  /** The sums after the last of the fillings. A shard that has been read afresh catches up first. */
  sumsAfter(fillings: readonly Filling[]): FilledSums {
    const { completed, curves } = this;
    const earlier = fillings.slice(this.applied, -1);
    // A prediction from the observed points owes nothing to the fillings before it.
    const first = earlier.findLastIndex(({ imputation }) => imputation === "observed");
    for (const filling of earlier.slice(Math.max(first, 0)))
      this.fill({ ...filling, noise: undefined });
    this.applied = fillings.length;
    return withWorkspace((scope) => {
      const scatterOf = (z: Block): Float64Array => symmetricProduct(scope, z.T, z).toArray();
      const before = fillings.length > 1 ? copy(scope, completed) : undefined;
      return {
        ...this.fill(fillings[fillings.length - 1]),
        scatter: scatterOf(completed),
        change: before && scatterOf(addScaled(before, completed, -1)),
        observedSquares: curves.squares,
        observations: curves.observations,
        count: curves.count,
        incomplete: curves.incomplete.length,
      };
    });
  }

  /**
   * Writes each completed curve's Bᵀy. Given the noise variance, predictions from observed points
   * also add their error covariance, as in the EM algorithm; without it, long gaps would lose variance.
   */
  private fill({
    coefficients,
    ratios,
    imputation,
    noise,
  }: Filling): Pick<PlainSums, "squares" | "uncertainty"> {
    const { completed, curves } = this;
    let { squares } = curves;
    if (curves.incomplete.length === 0) return { squares };
    return withWorkspace((workspace) => {
      const prior = priorOf(workspace, this.smoother, coefficients, ratios);
      const uncertainty = workspace.zeros(completed.cols, completed.cols);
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
      return { squares, uncertainty: mirrorLower(uncertainty).toArray() };
    });
  }
}

/** Under this prior a prediction is the curve's own penalised spline, fading to the mean. */
export function startingFilling({ roughness, transform }: GridSmoother): Filling {
  const halving = roughness[roughness.length >> 1] || 1;
  const ratios = roughness.map((s) => 1 / (s / halving + START_RIDGE));
  return { coefficients: transform, ratios, imputation: "observed" };
}

/** The components that predict: those asked for, or more if they explain too little. */
function predictingRank({ values }: FaceModel, options: FaceOptions): number {
  const asked = chooseComponents(values, options).components.value;
  return options.compat ? asked : Math.max(asked, chooseComponents(values, {}).components.value);
}

/** The leading components. To a prediction from observed points, the others are more noise. */
function fittedFilling(
  smoother: GridSmoother,
  { values, coefficients, noiseVariance }: FaceModel,
  rank: number,
  imputation: Conventions["imputation"],
): Filling {
  const leftOut = imputation === "observed" ? sum(values.subarray(rank)) / smoother.length : 0;
  const noise = noiseVariance + leftOut;
  const ratios = values.slice(0, rank).map((value) => value / noise);
  return { coefficients, ratios, imputation, noise };
}
