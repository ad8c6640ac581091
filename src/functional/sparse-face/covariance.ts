// The covariance surface and the noise variance, from residuals scaled to about 1.
import type { Workspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { bandToDense } from "../../numeric/banded.js";
import { widenBand } from "../../smoothing/spline/bands.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import { curveEquations, type PenaltyOptions } from "../../smoothing/spline/curve.js";
import { diagonalise } from "../../smoothing/spline/diagonal.js";
import type { NormalEquations, Penalty } from "../../smoothing/spline/equations.js";
import { fitPenalised, type PenalisedFit } from "../../smoothing/spline/penalised.js";
import { fitSurface, type PooledSettings, splitForRule } from "../../smoothing/spline/pooled.js";
import { diagonalSolver, type Solver } from "../../smoothing/spline/solver.js";
import {
  foldEntries,
  pairEquations,
  surfacePenalty,
  unfoldSymmetric,
} from "../../smoothing/spline/surface.js";
import { diagonalExcess } from "../residuals.js";

export interface SmoothedCovariance {
  /** Θ */
  readonly coefficients: Matrix;
  /** It may have come out negative. */
  readonly noiseVariance: number;
  readonly lambda: Tuned;
}

/** As Di and Crainiceanu do: smooth distinct pairs, then r² − C(t, t) along the diagonal. */
export function withoutDiagonal(
  basis: SplineBasis,
  residuals: Curves,
  settings: PooledSettings,
): SmoothedCovariance {
  const { coefficients, lambda } = fitSurface(basis, residuals, settings);
  const noiseVariance = diagonalExcess(basis, coefficients, residuals, settings);
  return { coefficients, noiseVariance, lambda };
}

/** Xiao, Li, Checkley and Crainiceanu (2018): rⱼrₗ ≈ C(tⱼ, tₗ) + σ²·[j = l], with σ² not penalised. */
export function withDiagonal(
  basis: SplineBasis,
  residuals: Curves,
  settings: PooledSettings,
): SmoothedCovariance {
  const parts = splitForRule(residuals, settings).map((part) => jointEquations(basis, part));
  return split(
    basis,
    fitPenalised(parts, jointPenalty(basis, settings), settings.lambda, "the covariance"),
  );
}

/** `withDiagonal` by REML for any values at one design, which is diagonalised once. */
export function withDiagonalAt(
  basis: SplineBasis,
  design: Omit<Curves, "y">,
): (y: Float64Array) => SmoothedCovariance {
  const penalty = jointPenalty(basis);
  const { gram } = jointEquations(basis, { ...design, y: design.t });
  const system = diagonalise(gram, penalty);
  return (y) => {
    const equations = jointEquations(basis, { ...design, y }, gram);
    const prepare = (workspace: Workspace): Solver | undefined =>
      system &&
      diagonalSolver(
        { ...system, transform: workspace.matrixFrom(system.transform) },
        equations.moments,
      );
    return split(basis, fitPenalised([equations], penalty, "reml", "the covariance", prepare));
  };
}

function jointPenalty(basis: SplineBasis, options?: PenaltyOptions): Penalty {
  const { band, nullity } = surfacePenalty(basis, options);
  return { band: bordered(band, new Float64Array(band.rows + 1)), nullity: nullity + 1 };
}

function split({ size }: SplineBasis, { coefficients, lambda }: PenalisedFit): SmoothedCovariance {
  return {
    coefficients: unfoldSymmetric(size, coefficients),
    noiseVariance: coefficients[coefficients.length - 1],
    lambda,
  };
}

/** The equations of the pairs j ≤ l, with σ² as a last coefficient. */
function jointEquations(
  basis: SplineBasis,
  residuals: Curves,
  knownGram?: Matrix,
): NormalEquations {
  const groupings = [{ offsets: residuals.offsets, factor: 0.5 }, { factor: 0.5 }];
  const pairs = pairEquations(basis, residuals, groupings, knownGram);
  // An observation paired with itself has weight w², and its regressors for Θ are bbᵀ.
  const own = curveEquations(basis, {
    ...residuals,
    weights: residuals.weights?.map((w) => w * w),
  });
  const cross = foldEntries(bandToDense(own.gram));
  // B-splines sum to one, so the entries of Σw²·bbᵀ sum to Σw².
  return {
    ...pairs,
    gram: knownGram ?? bordered(pairs.gram, Float64Array.of(...cross, sum(cross))),
    moments: Float64Array.of(...pairs.moments, own.squares),
  };
}

/** A band of full width with one more row and column. */
function bordered(band: Matrix, lastRow: Float64Array): Matrix {
  const { cols, data } = widenBand(band, band.cols + 1);
  const joined = new Float64Array(cols * cols);
  joined.set(data);
  joined.set(lastRow, data.length);
  return { rows: cols, cols, data: joined };
}
