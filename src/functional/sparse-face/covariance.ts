// The covariance surface and the noise variance, from residuals scaled to about 1.
import { sum } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import type { Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { bandToDense } from "../../numeric/banded.js";
import { widenBand } from "../../smoothing/spline/bands.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import { curveEquations } from "../../smoothing/spline/curve.js";
import type { NormalEquations } from "../../smoothing/spline/equations.js";
import { fitPenalised } from "../../smoothing/spline/penalised.js";
import { fitSurface, type PooledSettings, splitForRule } from "../../smoothing/spline/pooled.js";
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
  const { band, nullity } = surfacePenalty(basis, settings);
  const penalty = { band: bordered(band, new Float64Array(band.rows + 1)), nullity: nullity + 1 };
  const parts = splitForRule(residuals, settings).map((part) => jointEquations(basis, part));
  const { coefficients, lambda } = fitPenalised(parts, penalty, settings.lambda, "the covariance");
  return {
    coefficients: unfoldSymmetric(basis.size, coefficients),
    noiseVariance: coefficients[band.rows],
    lambda,
  };
}

/** The equations of the pairs j ≤ l, with σ² as a last coefficient. */
function jointEquations(basis: SplineBasis, residuals: Curves): NormalEquations {
  const pairs = pairEquations(basis, residuals, [
    { offsets: residuals.offsets, factor: 0.5 },
    { factor: 0.5 },
  ]);
  // An observation paired with itself has weight w², and its regressors for Θ are bbᵀ.
  const own = curveEquations(basis, {
    ...residuals,
    weights: residuals.weights?.map((w) => w * w),
  });
  const cross = foldEntries(bandToDense(own.gram));
  // B-splines sum to one, so the entries of Σw²·bbᵀ sum to Σw².
  return {
    ...pairs,
    gram: bordered(pairs.gram, Float64Array.of(...cross, sum(cross))),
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
