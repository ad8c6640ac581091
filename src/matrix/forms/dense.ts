import type { Block } from "../../../bindings/block.js";
import { eigenMemory } from "../../../bindings/eigen.js";
import { copyInto, norm, scale, scaleRows, transposed } from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky, solveLowerRows } from "../../../bindings/factor.js";
import { product } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { extent, sum, tabulate } from "../../data/arrays.js";
import { diagonalOf, type Matrix } from "../../data/matrix.js";
import { leadingEigen } from "../../numeric/eigh.js";
import { thinSvd } from "../../numeric/svd.js";
import { AVOID_SQUARE, type CovarianceForm } from "./form.js";

/** Past this ratio of variances, the eigensolver's absolute error would swamp small eigenvalues. */
const GRADED = 1e8;

/** Σ entry by entry. Solves go through a Cholesky factor, made on first use. */
export class DenseForm implements CovarianceForm {
  readonly p: number;
  private factored?: { readonly factor: Matrix | undefined };

  constructor(private readonly matrix: Matrix) {
    this.p = matrix.rows;
  }

  variances(): Float64Array {
    return diagonalOf(this.matrix);
  }

  dense(): Matrix {
    return this.matrix;
  }

  eigenvalues(): Float64Array {
    return this.decompose(false).values.map((value) => Math.max(value, 0));
  }

  eigenvectors(): Matrix {
    return this.decompose(true).vectors;
  }

  isSingular(): boolean {
    this.factored ??= { factor: factorIfRegular(this.matrix) };
    return this.factored.factor === undefined;
  }

  logDet(): number {
    return 2 * sum(diagonalOf(this.factor()).map(Math.log));
  }

  multiplyRows(rows: Block): void {
    withWorkspace((scope) => copyInto(rows, product(scope, rows, scope.matrixFrom(this.matrix))));
  }

  solveRows(rows: Block): void {
    withWorkspace((scope) => {
      const solved = solveCholesky(scope.matrixFrom(this.factor()), transposed(scope, rows));
      copyInto(rows, transposed(scope, solved));
    });
  }

  whitenRows(rows: Block): void {
    withWorkspace((scope) => solveLowerRows(scope.matrixFrom(this.factor()), rows));
  }

  times(factor: number): DenseForm {
    return new DenseForm(scaledInPlace(this.matrix, factor));
  }

  state(): object {
    return { type: "dense", matrix: this.matrix };
  }

  private factor(): Matrix {
    this.isSingular();
    return this.factored?.factor as Matrix;
  }

  private decompose(wantsVectors: boolean): { values: Float64Array; vectors: Matrix } {
    const { p } = this;
    requireMemory(eigenMemory(p, +wantsVectors), `Decomposing a ${p} × ${p} matrix`, AVOID_SQUARE);
    const [smallest, largest] = extent(this.variances());
    return withWorkspace((scope) => {
      if (largest > GRADED * smallest && !this.isSingular()) {
        const { values, right } = thinSvd(
          scope,
          transposed(scope, scope.matrixFrom(this.factor())),
        );
        return {
          values: values.map((value) => value ** 2),
          vectors: transposed(scope, right).toMatrix(),
        };
      }
      const { values, vectors } = leadingEigen(
        scope,
        scope.matrixFrom(this.matrix),
        p,
        wantsVectors,
      );
      return { values, vectors: transposed(scope, vectors).toMatrix() };
    });
  }
}

export function scaledInPlace(matrix: Matrix, factor: number): Matrix {
  const { data } = matrix;
  if (factor !== 1) for (let i = 0; i < data.length; i++) data[i] *= factor;
  return matrix;
}

/**
 * The Cholesky factor, unless the matrix is singular to rounding. That is judged on the correlation
 * scale, where units do not matter, by two steps of inverse iteration: pivots alone can miss it.
 * The smallest eigenvalue of a correlation matrix is at least det/e, which often spares those steps.
 */
function factorIfRegular(matrix: Matrix): Matrix | undefined {
  const p = matrix.rows;
  return withWorkspace((scope) => {
    const factor = scope.matrixFrom(matrix);
    if (factorCholesky(factor) >= 0) return undefined;
    const result = factor.toMatrix();
    const tolerance = 8 * p * Number.EPSILON;
    let determinant = 1;
    for (let k = 0; k < p * p; k += p + 1) determinant *= result.data[k] ** 2 / matrix.data[k];
    if (determinant > Math.sqrt(tolerance)) return result;
    scaleRows(
      factor,
      diagonalOf(matrix).map((variance) => 1 / Math.sqrt(variance)),
    );
    const probe = scope.matrix(p, 1).set(tabulate(p, (i) => Math.sin(1 + i * i)));
    scale(probe, 1 / norm(solveCholesky(factor, probe)));
    const smallestEigenvalue = 1 / norm(solveCholesky(factor, probe));
    return smallestEigenvalue > tolerance ? result : undefined;
  });
}
