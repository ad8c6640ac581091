// The sandwich smoother K̃ = SK̂S, in the coordinates where S = B(BᵀB + λP)⁻¹Bᵀ is diagonal.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  addToDiagonal,
  copy,
  scale,
  scaleColumns,
  scaleRows,
} from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { cyclicGram } from "../../../bindings/spline.js";
import { multiplyCyclicBand } from "../../../bindings/spline-gaps.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { multiply } from "../../numeric/linear.js";
import { searchGrid } from "../../numeric/search.js";
import { denseToBand, unwrapBand } from "../../smoothing/spline/bands.js";
import { designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import { curvePenalty, type PenaltyOptions } from "../../smoothing/spline/curve.js";
import {
  type Diagonalised,
  diagonalise,
  gains,
  lambdaRange,
  summarise,
} from "../../smoothing/spline/diagonal.js";
import { gcvScore, searchLambda } from "../../smoothing/spline/penalised.js";
import { type SplineEigensystem, surfaceEigen } from "../../smoothing/spline/surface.js";
import { positivePairs } from "../spline-fit.js";
import type { Conventions, FaceOptions } from "./options.js";

/** A = B·transform has orthonormal columns, and S = A·diag(d)·Aᵀ with d = 1/(1 + λ·roughness). */
export interface GridSmoother extends Diagonalised {
  readonly points: number;
  /** The sum of the quadrature weights. */
  readonly length: number;
  /** BᵀB, as a cyclic band. */
  readonly gram: Block;
  /** AᵀWA for the quadrature weights W, as a band. */
  readonly metric: Matrix;
}

/** Splines with less than this share of their weight on the grid are left out. */
const LEAST_SUPPORT = 1e-9;

export function gridSmoother(
  workspace: Workspace,
  basis: SplineBasis,
  { grid, weights }: { readonly grid: Float64Array; readonly weights: Float64Array },
  options: PenaltyOptions,
): GridSmoother {
  const design = designAt(workspace, basis, grid);
  const gram = cyclicGram(workspace, design);
  const band = basis.periodic ? unwrapBand(gram.toMatrix()) : gram.toMatrix();
  const system = diagonalise(band, curvePenalty(basis, options));
  if (!system)
    throw insufficientData(
      `${grid.length} times are too few for this penalty. Lower penaltyOrder.`,
    );
  const skipped = countLeading(system.data, (share) => share < LEAST_SUPPORT);
  const support = system.data.subarray(skipped);
  const supported = workspace.matrixFrom(system.transform).columnRange(skipped, basis.size);
  const transform = scaleColumns(
    copy(workspace, supported),
    support.map((share) => share ** -0.5),
  );
  const weighted = multiplyCyclicBand(
    workspace,
    cyclicGram(workspace, design, workspace.vectorFrom(weights)),
    transform,
  );
  return {
    transform: transform.toMatrix(),
    data: support.map(() => 1),
    roughness: support.map((share, k) => system.roughness[skipped + k] / share),
    points: grid.length,
    length: sum(weights),
    gram,
    metric: denseToBand(symmetricProduct(workspace, transform.T, weighted).toMatrix()),
  };
}

/** Sums over centred curves whose gaps have been filled. */
export interface CurveSums {
  /** Σ (Bᵀy)(Bᵀy)ᵀ */
  readonly scatter: Block;
  /** What the scatter lacks because the gaps hold predictions, which vary less than values do. */
  readonly uncertainty?: Block;
  /** Σ ‖y‖² */
  readonly squares: number;
  /** The same without the gaps, and the number of its terms. */
  readonly observedSquares: number;
  readonly observations: number;
  readonly count: number;
}

/** The same outside the workspace, where those of several shards can be added. */
export interface PlainSums extends Omit<CurveSums, "scatter" | "uncertainty"> {
  readonly scatter: Float64Array;
  readonly uncertainty?: Float64Array;
}

export function uploadSums(workspace: Workspace, sums: PlainSums): CurveSums {
  const size = Math.sqrt(sums.scatter.length);
  const upload = (values: Float64Array): Block => workspace.matrix(size, size).set(values);
  const { scatter, uncertainty } = sums;
  return { ...sums, scatter: upload(scatter), uncertainty: uncertainty && upload(uncertainty) };
}

export interface FaceModel extends SplineEigensystem {
  readonly lambda: Tuned;
  readonly noiseVariance: number;
}

/** The noise variance is at least this share of the mean square, so that scores stay defined. */
export const NOISE_FLOOR = 1e-10;
/** Residuals with less than this share of the degrees of freedom say nothing of the noise. */
export const LEAST_SPARE = 1e-3;

/** λ, the positive eigenpairs and σ². `settled` is a λ that an earlier pass chose. */
export function smoothCovariance(
  smoother: GridSmoother,
  sums: CurveSums,
  options: FaceOptions,
  conventions: Conventions,
  settled?: Tuned,
): FaceModel {
  const { smoothed, ...chosen } = smoothScatter(smoother, sums, options, conventions, settled);
  const filled = sums.observations / (sums.count * smoother.points);
  const signal = options.denoise
    ? withoutNoise(smoother, smoothed, chosen.lambda.value, chosen.noiseVariance * filled)
    : smoothed;
  return { ...positivePairs(eigenOfSmoothed(smoother, signal)), ...chosen };
}

export interface SmoothedScatter extends Pick<FaceModel, "lambda" | "noiseVariance"> {
  /** AᵀK̃A */
  readonly smoothed: Matrix;
}

export function smoothScatter(
  smoother: GridSmoother,
  sums: CurveSums,
  options: Pick<FaceOptions, "lambda" | "alpha">,
  conventions: Conventions,
  settled?: Tuned,
): SmoothedScatter {
  return withWorkspace((scope) => {
    const transform = scope.matrixFrom(smoother.transform);
    const rotate = (a: Block): Block =>
      symmetricProduct(scope, transform.T, product(scope, a, transform));
    const scatter = rotate(sums.scatter);
    const energy = scatter.diagonal().toArray();
    const lambda = settled ?? chooseLambda(smoother, sums, energy, options, conventions);

    const d = gains(smoother, lambda.value);
    if (sums.uncertainty) addScaled(scatter, rotate(sums.uncertainty));
    const smoothed = scale(scaleColumns(scaleRows(scatter, d), d), 1 / sums.count);
    const meanSquare = sums.observedSquares / sums.observations;
    // Noise alone leaves residuals of σ²·tr(I − S)² in each curve.
    const spare = sums.observations - sums.count * sum(d.map((gain) => gain * (2 - gain)));
    const estimate =
      conventions.noise === "residuals" && spare > LEAST_SPARE * sums.observations
        ? (sums.squares - summarise(smoother, energy, lambda.value).explained) / spare
        : meanSquare - sum(smoothed.diagonal().toArray()) / smoother.points;
    const noiseVariance = Math.max(estimate, NOISE_FLOOR * meanSquare);
    return { smoothed: smoothed.toMatrix(), lambda, noiseVariance };
  });
}

/** K̃ − σ²S² */
export function withoutNoise(
  smoother: GridSmoother,
  smoothed: Matrix,
  lambda: number,
  variance: number,
): Matrix {
  const shares = gains(smoother, lambda).map((gain) => -variance * gain ** 2);
  return withWorkspace((scope) => addToDiagonal(scope.matrixFrom(smoothed), shares).toMatrix());
}

/** Every eigenpair of a smoothed covariance, with the eigenfunctions as B-spline coefficients. */
export function eigenOfSmoothed(smoother: GridSmoother, smoothed: Matrix): SplineEigensystem {
  const { values, coefficients } = surfaceEigen(smoothed, smoother.metric);
  return { values, coefficients: multiply(smoother.transform, coefficients) };
}

/** Pooled GCV: the curves' residuals together, against the values that a curve has on average. */
function chooseLambda(
  smoother: GridSmoother,
  { squares, observations, count }: CurveSums,
  energy: Float64Array,
  { lambda, alpha = 1 }: FaceOptions,
  { candidates }: Conventions,
): Tuned {
  if (typeof lambda === "number") return given(lambda);
  const score = (candidate: number): number =>
    gcvScore(
      { squares, count: observations },
      summarise(smoother, energy, candidate),
      alpha * count,
    );
  return candidates
    ? searchGrid(candidates, score, { rule: "gcv" })
    : searchLambda(lambdaRange(smoother), "gcv", score);
}
