import { addScaled } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import type { Matrix } from "../../data/matrix.js";

/**
 * All that weighted least squares needs of its data. Those of disjoint data add, so a fold is a
 * subtraction and a resampling weight a factor. Responses should be scaled to about 1 beforehand.
 */
export interface NormalEquations {
  /** XᵀWX, as a band. That of a surface has full width. */
  readonly gram: Matrix;
  /** XᵀWy */
  readonly moments: Float64Array;
  /** yᵀWy */
  readonly squares: number;
  /** The responses of positive weight. */
  readonly count: number;
}

/** The quadratic form θᵀPθ. */
export interface Penalty {
  /** P, as a band. */
  readonly band: Matrix;
  /** The dimension of the functions that it leaves free. */
  readonly nullity: number;
}

/** first + factor·Σ others */
export function sumEquations(
  [first, ...others]: readonly NormalEquations[],
  factor = 1,
): NormalEquations {
  if (others.length === 0) return first;
  return withWorkspace((workspace) => {
    const [gram, moments] = [workspace.matrixFrom(first.gram), workspace.vectorFrom(first.moments)];
    let { squares, count } = first;
    for (const part of others) {
      withWorkspace((scope) => {
        addScaled(gram, scope.matrixFrom(part.gram), factor);
        addScaled(moments, scope.vectorFrom(part.moments), factor);
      });
      squares += factor * part.squares;
      count += factor * part.count;
    }
    return { gram: gram.toMatrix(), moments: moments.toArray(), squares, count };
  });
}
