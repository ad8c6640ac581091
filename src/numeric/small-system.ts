import { factorCholesky, solveCholesky } from "../../bindings/factor.js";
import { withWorkspace } from "../../bindings/workspace.js";
import type { Matrix } from "../data/matrix.js";

/** A⁻¹b, where b holds one or more columns row by row; undefined unless A is positive definite. */
export function solvePositive(a: Matrix, b: ArrayLike<number>): Float64Array | undefined {
  if (b.length === 0) return new Float64Array(0);
  return withWorkspace((scope) => {
    const factor = scope.matrixFrom(a);
    if (factorCholesky(factor) >= 0) return undefined;
    return solveCholesky(factor, scope.matrix(a.rows, b.length / a.rows).set(b)).toArray();
  });
}
