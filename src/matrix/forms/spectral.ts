import type { Block } from "../../../bindings/block.js";
import {
  addToDiagonal,
  copy,
  copyInto,
  orientRows,
  scale,
  scaleColumns,
  scaleRows,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { descendingOrder, extent, sum } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import { AVOID_SQUARE, type CovarianceForm } from "./form.js";

/** Σ = Vᵀ·diag(values)·V + floor·(I − VᵀV), for r ≤ p orthonormal rows V. Operations cost O(pr). */
export class SpectralForm implements CovarianceForm {
  readonly p: number;
  readonly floor: number;

  constructor(
    /** In any order. */
    readonly values: Float64Array,
    /** r × p. */
    readonly vectors: Matrix,
    floor: number,
  ) {
    this.p = vectors.cols;
    this.floor = values.length < this.p ? floor : 0;
  }

  variances(): Float64Array {
    const { p, values, floor } = this;
    const { data } = this.vectors;
    const variances = new Float64Array(p).fill(floor);
    values.forEach((value, k) => {
      for (let j = 0; j < p; j++) variances[j] += (value - floor) * data[k * p + j] ** 2;
    });
    return variances;
  }

  dense(): Matrix {
    const { p, values, floor } = this;
    requireMemory(p * (p + 2 * values.length), `A ${p} × ${p} matrix`, AVOID_SQUARE);
    return withWorkspace((scope) => {
      const vectors = scope.matrixFrom(this.vectors);
      const weighted = scaleRows(
        copy(scope, vectors),
        values.map((value) => value - floor),
      );
      return addToDiagonal(symmetricProduct(scope, vectors.T, weighted), floor).toMatrix();
    });
  }

  eigenvalues(): Float64Array {
    return this.unsortedEigenvalues().sort().reverse();
  }

  eigenvectors(): Matrix {
    const { p } = this;
    const rank = this.values.length;
    requireMemory(p * (3 * p + 3 * rank), `A full set of ${p} eigenvectors`, AVOID_SQUARE);
    return withWorkspace((scope) => {
      const known = scope.matrixFrom(this.vectors);
      const basis = rank < p ? orientRows(factorLq(scope, copy(scope, known), p).q) : known;
      copyInto(basis.rowRange(0, rank), known);
      const sorted = selectRows(scope, basis, descendingOrder(this.unsortedEigenvalues()));
      return transposed(scope, sorted).toMatrix();
    });
  }

  isSingular(): boolean {
    const [smallest, largest] = extent(this.unsortedEigenvalues());
    // Below this, the rounding in V lets the largest eigenvalue leak over the smallest.
    return !(smallest > Number.EPSILON * largest);
  }

  logDet(): number {
    return sum(this.unsortedEigenvalues().map(Math.log));
  }

  multiplyRows(rows: Block): void {
    this.applyFunction(rows, (value) => value);
  }

  solveRows(rows: Block): void {
    this.applyFunction(rows, (value) => 1 / value);
  }

  whitenRows(rows: Block): void {
    this.applyFunction(rows, (value) => 1 / Math.sqrt(value));
  }

  times(factor: number): SpectralForm {
    const values = this.values.map((value) => value * factor);
    return new SpectralForm(values, this.vectors, this.floor * factor);
  }

  state(): object {
    return { type: "spectral", values: this.values, vectors: this.vectors, floor: this.floor };
  }

  /** x ← f(Σ)x = f(floor)·x + Vᵀ·diag(f(values) − f(floor))·Vx */
  applyFunction(rows: Block, f: (eigenvalue: number) => number): void {
    const base = this.values.length < this.p ? f(this.floor) : 0;
    withWorkspace((scope) => {
      const vectors = scope.matrixFrom(this.vectors);
      const along = product(scope, rows, vectors.T);
      scaleColumns(
        along,
        this.values.map((value) => f(value) - base),
      );
      addProduct(scale(rows, base), along, vectors);
    });
  }

  private unsortedEigenvalues(): Float64Array {
    const all = new Float64Array(this.p).fill(this.floor);
    all.set(this.values);
    return all;
  }
}
