// Best linear predictions from Bᵀy alone. A curve is y = BΨu + σe with u and e standard normal, so
// given its observed points u has precision I + ΨᵀBₒᵀBₒΨ/σ², where BₒᵀBₒ is BᵀB less the gaps' part.

import type { Block } from "../../../bindings/block.js";
import {
  addToDiagonal,
  clear,
  columnDots,
  copy,
  copyInto,
  identity,
  innerProduct,
  norm,
  scaleColumns,
  transposed,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addProduct, product } from "../../../bindings/products.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { CovariaError } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import type { Over } from "../shards/sums.js";
import type { CompressedCurves } from "./compress.js";
import {
  type CurveSums,
  type FaceModel,
  type GridSmoother,
  LEAST_SPARE,
  NOISE_FLOOR,
} from "./sandwich.js";

export interface Prior {
  /** Ψ/σ, size × components. */
  readonly loadings: Block;
  /** That of a complete curve. */
  readonly precision: Block;
}

/** The prior whose k-th spline, in column k, has `ratios[k]` times the variance of the noise. */
export function priorOf(
  workspace: Workspace,
  { gram }: GridSmoother,
  coefficients: Matrix,
  ratios: Float64Array,
): Prior {
  const leading = workspace.matrixFrom(coefficients).columnRange(0, ratios.length);
  const loadings = scaleColumns(copy(workspace, leading), ratios.map(Math.sqrt));
  const information = product(workspace, loadings.T, multiplyCyclicBand(workspace, gram, loadings));
  return { loadings, precision: addToDiagonal(information, 1) };
}

export interface Posterior {
  /** σ·E(u), as a column. */
  readonly mean: Block;
  /** The Cholesky factor of u's precision. */
  readonly factor: Block;
}

/** Given the row z = Bᵀy, and for a curve with gaps their Σbbᵀ times the loadings. */
export function posteriorOf(
  workspace: Workspace,
  prior: Prior,
  z: Block,
  gapLoadings?: Block,
): Posterior {
  const factor = factorPrecision(workspace, prior, gapLoadings);
  return { factor, mean: solveCholesky(factor, product(workspace, prior.loadings.T, z.T)) };
}

function factorPrecision(
  workspace: Workspace,
  { loadings, precision }: Prior,
  gapLoadings?: Block,
): Block {
  const factor = copy(workspace, precision);
  if (gapLoadings) addProduct(factor, loadings.T, gapLoadings, -1, "lower");
  if (factorCholesky(factor) < 0) return factor;
  throw new CovariaError("SINGULAR", "A curve's scores are not determined. Lower knots.");
}

/** The first `kept` scores of every curve, in the data's units, as the score solver would give. */
export function faceScores(
  smoother: GridSmoother,
  curves: CompressedCurves,
  model: FaceModel,
  kept: number,
): Matrix {
  return withWorkspace((workspace) => {
    const ratios = model.values.map((value) => value / model.noiseVariance);
    const prior = priorOf(workspace, smoother, model.coefficients, ratios);
    // Complete curves share one linear map.
    const map = solveCholesky(
      factorPrecision(workspace, prior),
      transposed(workspace, prior.loadings),
    );
    const scores = product(workspace, curves.projections, map.rowRange(0, kept).T);
    for (const { row, gapGram } of curves.incomplete) {
      withWorkspace((scope) => {
        const gapLoadings = multiplyCyclicBand(scope, gapGram, prior.loadings);
        const { mean } = posteriorOf(scope, prior, curves.projections.row(row), gapLoadings);
        copyInto(scores.row(row), mean.reshape(1, kept));
      });
    }
    return scaleColumns(
      scores,
      ratios.slice(0, kept).map((ratio) => curves.unit * Math.sqrt(ratio)),
    ).toMatrix();
  });
}

/** The penalty on the functions that the smoother leaves free, beside 1 for a complete curve. */
const FREE_RIDGE = 1e-8;

/**
 * σ² from each curve's own penalised spline through its observed points, so that no prediction
 * counts as data. With precision Π the smoother S has tr(2S − S²) = K − ‖Π⁻¹‖², and explains
 * uᵀ(Ψᵀz + u). Undefined when the splines leave the residuals no freedom.
 */
export function observedNoise(
  smoother: GridSmoother,
  over: Over<CompressedCurves>,
  {
    observedSquares,
    observations,
    count,
  }: Pick<CurveSums, "observedSquares" | "observations" | "count">,
  lambda: number,
): number | undefined {
  // With fewer points, a smaller λ smooths as much.
  const filled = observations / (count * smoother.points);
  const { residuals, spare } = over((curves) => splineResiduals(smoother, curves, filled * lambda));
  const floor = (NOISE_FLOOR * observedSquares) / observations;
  return spare > LEAST_SPARE * observations ? Math.max(residuals / spare, floor) : undefined;
}

/** The sum of the squared residuals, and their degrees of freedom. */
function splineResiduals(
  smoother: GridSmoother,
  curves: CompressedCurves,
  lambda: number,
): { residuals: number; spare: number } {
  return withWorkspace((workspace) => {
    const ratios = smoother.roughness.map((s) => 1 / (lambda * s + FREE_RIDGE));
    const prior = priorOf(workspace, smoother, smoother.transform, ratios);
    const pulls = product(workspace, curves.projections, prior.loadings);
    let [residuals, spare] = [curves.squares, curves.observations];
    for (const { row, gapGram } of curves.incomplete) {
      withWorkspace((scope) => {
        const gapLoadings = multiplyCyclicBand(scope, gapGram, prior.loadings);
        const factor = factorPrecision(scope, prior, gapLoadings);
        const b = pulls.row(row);
        const u = solveCholesky(factor, transposed(scope, b)).reshape(1, b.cols);
        residuals -= innerProduct(u, b) + innerProduct(u, u);
        spare -= b.cols - norm(solveCholesky(factor, identity(scope, b.cols))) ** 2;
      });
      clear(pulls.row(row));
    }
    // A complete curve's precision is diagonal in these coordinates.
    const complete = curves.count - curves.incomplete.length;
    const squares = columnDots(pulls);
    for (const [k, precision] of prior.precision.diagonal().toArray().entries()) {
      residuals -= squares[k] * (1 / precision + 1 / precision ** 2);
      spare -= complete * (1 - 1 / precision ** 2);
    }
    return { residuals, spare };
  });
}
