import type { Block } from "../../../bindings/block.js";
import { scaleColumns } from "../../../bindings/entries.js";
import { sum } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { DenseForm } from "./dense.js";
import type { CovarianceForm } from "./form.js";

/** Σ = D·inner·D, for a diagonal D of scales. Only its eigenpairs need the p × p matrix. */
export class ScaledForm implements CovarianceForm {
  readonly p: number;

  constructor(
    readonly inner: CovarianceForm,
    readonly scales: Float64Array,
  ) {
    this.p = inner.p;
  }

  variances(): Float64Array {
    return this.inner.variances().map((variance, j) => variance * this.scales[j] ** 2);
  }

  dense(): Matrix {
    const { p, scales } = this;
    const { data } = this.inner.dense();
    return buildMatrix(p, p, (i, j) => data[i * p + j] * (scales[i] * scales[j]));
  }

  eigenvalues(): Float64Array {
    return new DenseForm(this.dense()).eigenvalues();
  }

  eigenvectors(): Matrix {
    return new DenseForm(this.dense()).eigenvectors();
  }

  isSingular(): boolean {
    return this.scales.includes(0) || this.inner.isSingular();
  }

  logDet(): number {
    return this.inner.logDet() + 2 * sum(this.scales.map(Math.log));
  }

  multiplyRows(rows: Block): void {
    this.inner.multiplyRows(scaleColumns(rows, this.scales));
    scaleColumns(rows, this.scales);
  }

  solveRows(rows: Block): void {
    this.inner.solveRows(this.unscale(rows));
    this.unscale(rows);
  }

  whitenRows(rows: Block): void {
    this.inner.whitenRows(this.unscale(rows));
  }

  times(factor: number): ScaledForm {
    return new ScaledForm(
      this.inner,
      this.scales.map((scale) => scale * Math.sqrt(factor)),
    );
  }

  state(): object {
    return { type: "scaled", scales: this.scales, inner: this.inner.state() };
  }

  private unscale(rows: Block): Block {
    return scaleColumns(
      rows,
      this.scales.map((scale) => 1 / scale),
    );
  }
}
