// Combinations of the coefficient functions, with their bands.
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import {
  curvesWithBands,
  type Prediction,
  type PredictOptions,
} from "../../functional/prediction.js";
import { multiply } from "../../numeric/linear.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import type { Term } from "../terms.js";
import type { Estimate } from "./estimate.js";
import type { Regression } from "./regression.js";

/** The function of each standardised term, in B-splines. */
export interface SplineModel {
  readonly basis: SplineBasis;
  readonly terms: readonly Term[];
  /** terms × splines */
  readonly coefficients: Matrix;
  /** Of those coefficients, row after row. */
  readonly covariance: Matrix;
}

/** A curve in each row. The bands are for the mean, and not for a new curve. */
export type MeanCurves = Pick<Prediction, "times" | "curves" | "standardErrors" | "bands">;

export function splineModelOf(regression: Regression, { covariance }: Estimate): SplineModel {
  const { basis, terms, transform, origin, unit } = regression;
  const { rows, cols, data } = transform;
  const blocks = buildMatrix(terms.length * rows, terms.length * cols, (i, j) =>
    Math.floor(i / rows) === Math.floor(j / cols) ? unit * data[(i % rows) * cols + (j % cols)] : 0,
  );
  // B-splines sum to one, so the origin passes straight to the intercept's coefficients.
  const values = multiply(blocks, regression.coefficients.toArray()).map((x, i) =>
    i < rows ? x + origin : x,
  );
  return withWorkspace((scope) => {
    const map = scope.matrixFrom(blocks);
    return {
      basis,
      terms,
      coefficients: { rows: terms.length, cols: rows, data: values },
      covariance: symmetricProduct(
        scope,
        product(scope, map, scope.matrixFrom(covariance)),
        map.T,
      ).toMatrix(),
    };
  });
}

/** terms × terms: the weights that give the mean where every covariate is 0, and each effect of one unit. */
export function effectWeights(terms: readonly Term[]): Matrix {
  return buildMatrix(terms.length, terms.length, (r, a) => {
    if (r > 0) return a === r ? 1 / terms[a].scale : 0;
    return a === 0 ? 1 : -terms[a].centre / terms[a].scale;
  });
}

/** Σₐ wₐβₐ(t) for each row w of the weights. */
export function combine(
  { basis, coefficients, covariance }: SplineModel,
  weights: Matrix,
  times: Float64Array,
  options: PredictOptions,
): MeanCurves {
  const { rows: terms, cols: size } = coefficients;
  const pairs = buildMatrix(
    weights.rows,
    terms * terms,
    (i, ab) =>
      weights.data[i * terms + Math.floor(ab / terms)] * weights.data[i * terms + (ab % terms)],
  );
  const blocks = buildMatrix(terms * terms, size * size, (ab, kl) => {
    const row = Math.floor(ab / terms) * size + Math.floor(kl / size);
    return covariance.data[row * covariance.cols + (ab % terms) * size + (kl % size)];
  });
  const combined = {
    scores: multiply(weights, coefficients),
    covariances: multiply(pairs, blocks),
  };
  return {
    times,
    ...curvesWithBands(new Float64Array(times.length), basis.design(times), combined, options),
  };
}
