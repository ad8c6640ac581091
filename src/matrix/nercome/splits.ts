// The running average of NERCOME's single-split estimates, at every split size at once.
import type { Block, Matrix } from "../../../bindings/block.js";
import { eigenOperations } from "../../../bindings/eigen.js";
import {
  addScaled,
  addToDiagonal,
  centreColumns,
  copy,
  copyInto,
  innerProduct,
  rowDots,
  scale,
  scaleRows,
  selectRows,
} from "../../../bindings/entries.js";
import { inParallel, type Later } from "../../../bindings/parallel.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { formOfCore } from "../eigenvalue-map.js";
import type { SpectralForm } from "../forms/spectral.js";
import { heldOutSpectrum } from "../held-out.js";
import {
  axesOfMatrix,
  rankTolerance,
  startAxesOfMatrix,
  startAxesOfRows,
} from "../principal-axes.js";
import { rowsOf, type Sample, sampleAxes } from "../sample.js";

/** The axes P of a first part, and the scatter of the second part along them and elsewhere. */
interface Split {
  readonly vectors: Block;
  readonly mass: Float64Array;
  readonly nullMass: number;
}

/** Sums over the splits of one size. Only lower triangles are kept. */
interface Totals {
  /** With `floor`, the sum of the estimates is core + floor·I. */
  readonly core: Block;
  floor: number;
  /** The variances above the floor, by the rank of their axis. */
  readonly excess: Float64Array;
  /** How often each row was in the second part. */
  readonly heldOut: Float64Array;
  /** Σ ȳ₂ȳ₂ᵀ over the second parts' means. */
  readonly means: Block;
}

/**
 * Everything is q × q for q = min(n, p): when p > n the rows are first rotated into their own span.
 * Each part is centred on its own mean. Centring only once would tie the parts together, since the
 * sum of one would be minus that of the other, and inflate the variance along ȳ₁ by about p/n.
 */
export class SplitAverages {
  /** The orders added so far. */
  count = 0;
  private readonly rows: Block;
  private readonly basis: Block | undefined;
  private readonly scatter: Block;
  /** The whole sample's eigenvectors, if the variances are to go on them. */
  private readonly axes: Block | undefined;
  private readonly totals = new Map<number, Totals>();

  /** `sizes` are the rows of the first part, ascending. A wide sample's rows are destroyed. */
  constructor(
    workspace: Workspace,
    private readonly sample: Sample,
    sizes: readonly number[],
    onSampleAxes: boolean,
  ) {
    const { n, p } = sample;
    const rows = rowsOf(sample, "Sample splitting");
    this.rows = n < p ? workspace.matrixFrom(exchangeRowsForAxes(sample, rows)) : rows;
    this.basis = n < p ? rows.rowRange(0, this.rows.cols) : undefined;
    const q = this.rows.cols;
    const job = `NERCOME on ${n} × ${p} values`;
    requireMemory(q * (3 * n + (2 * sizes.length + 8) * q), job, "Give one `splitSize`.");
    this.scatter = symmetricProduct(workspace, this.rows.T, this.rows);
    if (onSampleAxes) this.axes = axesOfMatrix(workspace, copy(workspace, this.scatter)).vectors;
    for (const size of sizes) {
      const [core, means] = [workspace.zeros(q, q), workspace.zeros(q, q)];
      const [excess, heldOut] = [new Float64Array(q), new Float64Array(n)];
      this.totals.set(size, { core, floor: 0, excess, heldOut, means });
    }
  }

  /** Adds one split at each size m: the first m rows of `order`, against the others. */
  add(order: ArrayLike<number>): void {
    withWorkspace((workspace) => {
      const rows = selectRows(workspace, this.rows, order);
      const leading = workspace.zeros(rows.cols, rows.cols);
      let seen = 0;
      const operations = eigenOperations(Math.min(rows.rows / 2, rows.cols));
      inParallel([...this.totals], operations, (scope, [size, totals]) => {
        const isTall = size > rows.cols;
        if (isTall) {
          const more = rows.rowRange(seen, size);
          addProduct(leading, more.T, more, 1, "lower");
          seen = size;
        }
        const mean = this.secondMean(scope, rows, size);
        const split = isTall
          ? this.fromScatter(scope, leading, mean, size)
          : this.fromRows(scope, rows, size);
        addProduct(totals.means, mean.T, mean, 1, "lower");
        for (let k = size; k < order.length; k++) totals.heldOut[order[k]]++;
        return () => this.accumulate(scope, totals, split(), size);
      });
    });
    this.count++;
  }

  /** g(m) = ‖mean(Σ̂ − S₂)‖², where the mean of S₂ is one weighted product of all the rows. */
  criterion(size: number): number {
    const { core, floor, heldOut, means } = this.totals.get(size) as Totals;
    const { n, p } = this.sample;
    return withWorkspace((scope) => {
      const weighted = scaleRows(copy(scope, this.rows), heldOut);
      const gap = addToDiagonal(copy(scope, core), floor);
      addProduct(gap, this.rows.T, weighted, -1 / this.divisor(size), "lower");
      mirrorLower(addScaled(gap, means, (n - size) / this.divisor(size)));
      return (innerProduct(gap, gap) + (p - gap.rows) * floor ** 2) / this.count ** 2;
    });
  }

  /** The average at one size. Unless more is to be asked, the basis is rotated in place. */
  average(size: number, isLast: boolean): SpectralForm {
    const { core, floor, excess } = this.totals.get(size) as Totals;
    const { axes } = this;
    return withWorkspace((scope) => {
      const total = axes
        ? product(scope, axes.T, scaleRows(copy(scope, axes), excess.subarray(0, axes.rows)))
        : copy(scope, core);
      const mean = scale(mirrorLower(total), 1 / this.count);
      const basis = this.basis && !isLast ? copy(scope, this.basis) : this.basis;
      return formOfCore(mean, basis, floor / this.count);
    });
  }

  /** That of S₂, which is then unbiased. */
  private divisor(size: number): number {
    return this.sample.n - size - +this.sample.isCentred;
  }

  private secondMean(workspace: Workspace, rows: Block, size: number): Block {
    if (!this.sample.isCentred) return workspace.zeros(1, rows.cols);
    const count = rows.rows - size;
    const weights = workspace.vector(count);
    weights.view().fill(1 / count);
    return product(workspace, weights, rows.rowRange(size, rows.rows));
  }

  /** For m ≤ q, through the m × m Gram matrix. */
  private fromRows(workspace: Workspace, rows: Block, size: number): Later<Split> {
    const parts = copy(workspace, rows);
    const [first, second] = [parts.rowRange(0, size), parts.rowRange(size, rows.rows)];
    if (this.sample.isCentred) for (const part of [first, second]) centreColumns(part);
    const decomposed = startAxesOfRows(workspace, first, 1);
    return () => {
      const axes = decomposed();
      return { ...heldOutSpectrum(size, this.sample.p, axes, second), vectors: axes.vectors };
    };
  }

  /** For m > q, from Y₁ᵀY₁ and the total. Centred rows sum to zero, so m·ȳ₁ = −(n − m)·ȳ₂. */
  private fromScatter(
    workspace: Workspace,
    leading: Block,
    mean: Block,
    size: number,
  ): Later<Split> {
    const rest = this.sample.n - size;
    const first = mirrorLower(copy(workspace, leading));
    const second = addScaled(copy(workspace, this.scatter), first, -1);
    addProduct(first, mean.T, mean, -(rest * rest) / size);
    addProduct(second, mean.T, mean, -rest);
    const decomposed = startAxesOfMatrix(workspace, first);
    return () => {
      const { vectors } = decomposed();
      const mass = rowDots(product(workspace, vectors, second), vectors);
      return { vectors, mass, nullMass: sum(second.diagonal().toArray()) - sum(mass) };
    };
  }

  /** Adds Pᵀ·diag(d − d₀)·P + d₀·I, where the null space shares its mass equally as d₀. */
  private accumulate(workspace: Workspace, totals: Totals, split: Split, size: number): void {
    const { vectors, mass, nullMass } = split;
    const nullity = this.sample.p - mass.length;
    const isMeasured = nullity > 0 && nullMass > rankTolerance(sum(mass), vectors.cols);
    const floor = isMeasured ? nullMass / nullity / this.divisor(size) : 0;
    const excess = mass.map((value) => value / this.divisor(size) - floor);
    addProduct(totals.core, vectors.T, scaleRows(copy(workspace, vectors), excess), 1, "lower");
    totals.floor += floor;
    for (let k = 0; k < excess.length; k++) totals.excess[k] += excess[k];
  }
}

/** Writes the axes over the leading rows, which halves the memory, and returns the rows on them. */
function exchangeRowsForAxes(sample: Sample, rows: Block): Matrix {
  return withWorkspace((scope) => {
    const { vectors, coordinates } = sampleAxes(scope, sample);
    copyInto(rows.rowRange(0, vectors.rows), vectors);
    return (coordinates as Block).toMatrix();
  });
}
