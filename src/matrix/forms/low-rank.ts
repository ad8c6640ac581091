import type { Block } from "../../../bindings/block.js";
import { addToDiagonal, columnDots, normalize, scale } from "../../../bindings/entries.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import type { Matrix } from "../../data/matrix.js";
import { axesOfRows } from "../principal-axes.js";
import { scaledInPlace } from "./dense.js";
import { AVOID_SQUARE, type CovarianceForm } from "./form.js";
import { SpectralForm } from "./spectral.js";

/** Σ = FᵀF + floor·I, for fewer rows F than columns. It is diagonalised only when that is needed. */
export class LowRankForm implements CovarianceForm {
  readonly p: number;
  private diagonalised?: SpectralForm;

  constructor(
    private readonly factors: Matrix,
    private readonly floor: number,
  ) {
    this.p = factors.cols;
  }

  variances(): Float64Array {
    const squares = withWorkspace((scope) => columnDots(scope.matrixFrom(this.factors)));
    return squares.map((square) => square + this.floor);
  }

  dense(): Matrix {
    const { p } = this;
    requireMemory(p * (p + this.factors.rows), `A ${p} × ${p} matrix`, AVOID_SQUARE);
    return withWorkspace((scope) => {
      const factors = scope.matrixFrom(this.factors);
      return addToDiagonal(symmetricProduct(scope, factors.T, factors), this.floor).toMatrix();
    });
  }

  eigenvalues(): Float64Array {
    return this.spectral().eigenvalues();
  }

  eigenvectors(): Matrix {
    return this.spectral().eigenvectors();
  }

  isSingular(): boolean {
    return (this.floor === 0 && this.factors.rows < this.p) || this.spectral().isSingular();
  }

  logDet(): number {
    return this.spectral().logDet();
  }

  multiplyRows(rows: Block): void {
    withWorkspace((scope) => {
      const factors = scope.matrixFrom(this.factors);
      const along = product(scope, rows, factors.T);
      addProduct(scale(rows, this.floor), along, factors);
    });
  }

  solveRows(rows: Block): void {
    this.spectral().solveRows(rows);
  }

  whitenRows(rows: Block): void {
    this.spectral().whitenRows(rows);
  }

  times(factor: number): LowRankForm {
    return new LowRankForm(scaledInPlace(this.factors, Math.sqrt(factor)), this.floor * factor);
  }

  state(): object {
    return { type: "lowRank", factors: this.factors, floor: this.floor };
  }

  private spectral(): SpectralForm {
    this.diagonalised ??= withWorkspace((scope) => {
      const factors = scope.matrixFrom(this.factors);
      const unit = normalize(factors);
      const { values, vectors } = axesOfRows(scope, factors, 1);
      const shifted = values.map((value) => value * unit * unit + this.floor);
      return new SpectralForm(shifted, vectors.toMatrix(), this.floor);
    });
    return this.diagonalised;
  }
}
