// A λ for the covariance. GCV's suits a single curve, and so shrinks the covariance by as much
// however many curves there are.

import { sandwichRisk } from "../../bindings/spline.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import { given, type Tuned } from "../data/fit.js";
import { diagonalOf, type Matrix } from "../data/matrix.js";
import type { GridSmoother, SmoothedScatter } from "../functional/face/sandwich.js";
import { gains, lambdaRange } from "../smoothing/spline/diagonal.js";
import { searchLambda } from "../smoothing/spline/penalised.js";
import { searchInUnits } from "../smoothing/spline/pooled.js";

/**
 * The scatter of n independent curves, smoothed at the λ of least risk. Components that are smoother
 * than single curves need could not reproduce those curves, so GCV's λ is the most.
 */
export function smoothByRisk(
  smoother: GridSmoother,
  smoothAt: (lambda: Tuned) => SmoothedScatter,
  byGcv: SmoothedScatter,
  { n, noiseVariance }: { readonly n: number; readonly noiseVariance: number },
): SmoothedScatter {
  const lambda = lambdaByRisk(smoother, smoothAt(given(0)).smoothed, n, noiseVariance);
  return lambda.value < byGcv.lambda.value ? smoothAt(lambda) : byGcv;
}

/** GCV scores are squares of the values; risks are relative. */
export function lambdaInUnits(lambda: Tuned, unit: number): Tuned {
  return lambda.rule === "gcv" ? searchInUnits(lambda, unit) : lambda;
}

/**
 * Minimises an unbiased estimate of E‖S(K̂ − σ²I)S − K‖², relative to tr(K̂)². In the smoother's
 * coordinates, entry (k, l) is multiplied by g = dₖdₗ and has the variance V = (K̂ₖₖK̂ₗₗ + K̂ₖₗ²)/n of
 * Gaussian curves. Its risk is (1 − g)²·(its square less V) + g²V.
 *
 * @param raw AᵀK̂A, from n independent curves.
 */
function lambdaByRisk(
  smoother: GridSmoother,
  raw: Matrix,
  n: number,
  noiseVariance: number,
): Tuned {
  const { rows: size, data } = raw;
  const diagonal = diagonalOf(raw);
  const scale = sum(diagonal) ** 2;
  const variances = new Float64Array(data.length);
  const signals = new Float64Array(data.length);
  for (let k = 0, entry = 0; k < size; k++) {
    for (let l = 0; l < size; l++, entry++) {
      variances[entry] = (diagonal[k] * diagonal[l] + data[entry] ** 2) / n;
      signals[entry] = (data[entry] - (k === l ? noiseVariance : 0)) ** 2 - variances[entry];
    }
  }
  return withWorkspace((scope) => {
    const [signal, noise] = [scope.vectorFrom(signals), scope.vectorFrom(variances)];
    const risk = (lambda: number): number =>
      scale && sandwichRisk(gains(smoother, lambda), signal, noise) / scale;
    return searchLambda(lambdaRange(smoother), "risk", risk);
  });
}
