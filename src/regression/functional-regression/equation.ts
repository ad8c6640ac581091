// Steps 5 to 8: the regression of the response's scores on the predictor's, and what follows from it.
import { addScaled, addToRows, copy, rowDots } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, sum } from "../../data/arrays.js";
import { buildMatrix, diagonalOf, type Matrix } from "../../data/matrix.js";
import type { SolvedScores } from "../../functional/scores.js";
import { requirePositiveDefinite } from "../../numeric/linear.js";
import { nonNegative, shrinkEigenvalues } from "../../numeric/proximal.js";
import type { Pair } from "../pair.js";
import type { Expansion, ScoreMoments } from "./model.js";

/** E(ξ | ζ) = offset + ζᵀ·coefficients */
export interface Equation {
  /** M × K: σₘₖ/ρₘ */
  readonly coefficients: Matrix;
  readonly offset: Float64Array;
  /** K × K: the covariance of that expectation. */
  readonly explained: Matrix;
}

/** None is clipped. Three surfaces smoothed apart need not be one valid covariance, so any may pass 1. */
export interface Association {
  /** The share of the variance of the response's components that the predictor explains. */
  readonly global: number;
  readonly exceedsOne: boolean;
  /** R²(t) on the response's grid; 0 where its components all vanish. */
  readonly pointwise: Float64Array;
  /** The average of R²(t). */
  readonly integrated: number;
  /** M × K: the squared correlation of each two scores. */
  readonly components: Matrix;
  /** The R² of each of the response's scores. */
  readonly byResponse: Float64Array;
}

export function solveEquation({ means, covariances, cross }: ScoreMoments): Equation {
  return withWorkspace((scope) => {
    const factor = scope.matrixFrom(covariances[0]);
    requirePositiveDefinite(factorCholesky(factor));
    const sigma = scope.matrixFrom(cross);
    const coefficients = solveCholesky(factor, copy(scope, sigma));
    const offset = addScaled(
      product(scope, scope.vectorFrom(means[0]), coefficients, -1),
      scope.vectorFrom(means[1]),
    );
    return {
      coefficients: coefficients.toMatrix(),
      offset: offset.toArray(),
      explained: symmetricProduct(scope, sigma.T, coefficients).toMatrix(),
    };
  });
}

/** β = ΨPΦᵀ, and α = μ_Y + Φ·offset − ∫βμ_X. */
export function slopeAndIntercept(
  [x, y]: Pair<Expansion>,
  { coefficients, offset }: Equation,
): { slope: Matrix; intercept: Float64Array } {
  return withWorkspace((scope) => {
    const [psi, phi, p] = [x.eigenfunctions, y.eigenfunctions, coefficients].map((matrix) =>
      scope.matrixFrom(matrix),
    );
    const slope = product(scope, product(scope, psi, p), phi.T);
    const intercept = product(scope, scope.vectorFrom(offset), phi.T);
    addScaled(
      intercept,
      product(scope, scope.vectorFrom(x.mean.map((mu, g) => mu * x.weights[g])), slope),
      -1,
    );
    return {
      slope: slope.toMatrix(),
      intercept: addScaled(intercept, scope.vectorFrom(y.mean)).toArray(),
    };
  });
}

export function rSquaredOf(moments: ScoreMoments, { explained } = solveEquation(moments)): number {
  return sum(diagonalOf(explained)) / sum(diagonalOf(moments.covariances[1]));
}

export function associationOf(
  response: Pick<Expansion, "eigenfunctions" | "weights">,
  moments: ScoreMoments,
  equation: Equation,
): Association {
  const { covariances, cross } = moments;
  const [rho, lambda] = covariances.map(diagonalOf);
  const [explained, whole] = withWorkspace((scope) => {
    const phi = scope.matrixFrom(response.eigenfunctions);
    return [equation.explained, covariances[1]].map((form) =>
      rowDots(product(scope, phi, scope.matrixFrom(form)), phi),
    );
  });
  const negligible = (Number.EPSILON * sum(whole)) / whole.length;
  const pointwise = explained.map((value, g) => (whole[g] > negligible ? value / whole[g] : 0));
  const global = rSquaredOf(moments, equation);
  return {
    global,
    exceedsOne: global > 1,
    pointwise,
    integrated: dot(pointwise, response.weights) / sum(response.weights),
    components: buildMatrix(cross.rows, cross.cols, (m, k) => {
      const sigma = cross.data[m * cross.cols + k];
      return (sigma / rho[m]) * (sigma / lambda[k]);
    }),
    byResponse: diagonalOf(equation.explained).map((value, k) => value / lambda[k]),
  };
}

/** The response's scores, with errors PᵀΩP. Given Λ, the errors also have (Λ − explained)₊. */
export function responseScores(
  { coefficients, offset, explained }: Equation,
  predictor: SolvedScores,
  total?: Matrix,
): SolvedScores {
  const { rows: m, cols: k, data: p } = coefficients;
  const entry = (row: number, col: number): number => p[row * k + col];
  const kronecker = buildMatrix(
    m * m,
    k * k,
    (a, b) => entry(Math.floor(a / m), Math.floor(b / k)) * entry(a % m, b % k),
  );
  return withWorkspace((scope) => {
    const scores = product(
      scope,
      scope.matrixFrom(predictor.scores),
      scope.matrixFrom(coefficients),
    );
    const covariances = product(
      scope,
      scope.matrixFrom(predictor.covariances),
      scope.matrixFrom(kronecker),
    );
    if (total) {
      const rest = addScaled(scope.matrixFrom(total), scope.matrixFrom(explained), -1);
      addToRows(covariances, shrinkEigenvalues(rest, nonNegative()).reshape(1, k * k));
    }
    return {
      scores: addToRows(scores, scope.vectorFrom(offset)).toMatrix(),
      covariances: covariances.toMatrix(),
    };
  });
}
