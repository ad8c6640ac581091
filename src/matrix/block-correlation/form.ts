import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addScaled,
  addToDiagonal,
  copy,
  scaleColumns,
  scaleRows,
  selectColumns,
} from "../../../bindings/entries.js";
import { sumColumnsByGroup } from "../../../bindings/groups.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, sum, tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { groupSizes } from "../../numeric/k-means.js";
import { DenseForm } from "../forms/dense.js";
import { AVOID_SQUARE, type CovarianceForm } from "../forms/form.js";
import { ScaledForm } from "../forms/scaled.js";
import { rankTolerance } from "../principal-axes.js";

/**
 * A block correlation matrix R = HΓHᵀ + blockdiag[(1 − ρₐₐ)(I − 11ᵀ/pₐ)], where H holds the K group
 * indicators at unit length. A function of R acts on the two pieces separately, in O(p + K²).
 */
export class BlockForm implements CovarianceForm {
  readonly p: number;
  readonly sizes: Float64Array;
  /** 1 − ρₐₐ, an eigenvalue pₐ − 1 times over. A single variable gets 1, which has no effect. */
  readonly within: Float64Array;
  private decomposed?: { readonly values: Float64Array; readonly vectors: Matrix };

  constructor(
    readonly labels: Int32Array,
    /** Γ, K × K. */
    readonly core: Matrix,
  ) {
    this.p = labels.length;
    this.sizes = groupSizes(labels);
    this.within = this.sizes.map((size, a) =>
      size > 1 ? Math.max(0, size - core.data[a * (core.cols + 1)]) / (size - 1) : 1,
    );
  }

  /** ρₐᵦ. Within a block of one variable there is none: NaN. */
  correlation(a: number, b: number): number {
    const { sizes, core } = this;
    if (a !== b) return core.data[a * core.cols + b] / Math.sqrt(sizes[a] * sizes[b]);
    return sizes[a] > 1 ? 1 - this.within[a] : Number.NaN;
  }

  variances(): Float64Array {
    return new Float64Array(this.p).fill(1);
  }

  dense(): Matrix {
    const { p, labels } = this;
    requireMemory(p * p, `A ${p} × ${p} matrix`, AVOID_SQUARE);
    return buildMatrix(p, p, (i, j) => (i === j ? 1 : this.correlation(labels[i], labels[j])));
  }

  eigenvalues(): Float64Array {
    const values = new Float64Array(this.p);
    values.set(this.spectrum().values);
    let filled = this.sizes.length;
    this.sizes.forEach((size, a) => {
      values.fill(this.within[a], filled, filled + size - 1);
      filled += size - 1;
    });
    return values.sort().reverse();
  }

  eigenvectors(): Matrix {
    return new DenseForm(this.dense()).eigenvectors();
  }

  isSingular(): boolean {
    const [smallest, largest] = extent([...this.spectrum().values, ...this.within]);
    return smallest <= rankTolerance(largest, this.sizes.length);
  }

  logDet(): number {
    const within = this.within.map((value, a) => (this.sizes[a] - 1) * Math.log(value));
    return sum(this.spectrum().values.map(Math.log)) + sum(within);
  }

  multiplyRows(rows: Block): void {
    this.applyPower(rows, 1);
  }

  solveRows(rows: Block): void {
    this.applyPower(rows, -1);
  }

  whitenRows(rows: Block): void {
    this.applyPower(rows, -0.5);
  }

  times(factor: number): CovarianceForm {
    return new ScaledForm(this, this.variances()).times(factor);
  }

  state(): object {
    return { type: "block", labels: this.labels, core: this.core };
  }

  /** x ← Rᵉx = Dᵉx + H(Γᵉ − Dᵉ)Hᵀx, where D holds 1 − ρₐₐ. */
  applyPower(rows: Block, exponent: number): void {
    const { labels, sizes } = this;
    const within = this.within.map((value) => value ** exponent);
    const norms = sizes.map((size) => 1 / Math.sqrt(size));
    withWorkspace((scope) => {
      const middle = addToDiagonal(
        this.corePower(scope, exponent),
        within.map((value) => -value),
      );
      scaleRows(scaleColumns(middle, norms), norms);
      const shared = product(scope, sumColumnsByGroup(scope, rows, labels, sizes.length), middle);
      scaleColumns(
        rows,
        tabulate(this.p, (j) => within[labels[j]]),
      );
      addScaled(rows, selectColumns(scope, shared, labels));
    });
  }

  /** Γᵉ */
  corePower(workspace: Workspace, exponent: number): Block {
    if (exponent === 1) return workspace.matrixFrom(this.core);
    const { values, vectors } = this.spectrum();
    const axes = workspace.matrixFrom(vectors);
    const weighted = scaleRows(
      copy(workspace, axes),
      values.map((value) => value ** exponent),
    );
    return symmetricProduct(workspace, axes.T, weighted);
  }

  private spectrum(): { readonly values: Float64Array; readonly vectors: Matrix } {
    this.decomposed ??= withWorkspace((scope) => {
      const { values, vectors } = symmetricEigen(scope, scope.matrixFrom(this.core));
      return { values: values.map((value) => Math.max(value, 0)), vectors: vectors.toMatrix() };
    });
    return this.decomposed;
  }
}

/** Σ = diag(σ)·R·diag(σ), as it was saved. */
export function readScaledBlockForm(saved: Saved, p: number): ScaledForm {
  const inner = saved.field("inner");
  inner.field("type").choice(["block"]);
  const labels = Int32Array.from(inner.field("labels").list((label) => label.count(0, p - 1), p));
  const sizes = groupSizes(labels);
  if (sizes.includes(0)) inner.field("labels").fail("block numbers without gaps");
  const form = new BlockForm(labels, inner.field("core").matrix(sizes.length, sizes.length));
  return new ScaledForm(form, saved.field("scales").vector(p, 0));
}
