// A short basis for the span of the kernel at the observed times, without their Gram matrix.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addScaled,
  copy,
  multiplyEntries,
  scale,
  scaleRows,
  selectColumns,
  transposed,
} from "../../../bindings/entries.js";
import { solveLowerRows, solveLowerTransposed } from "../../../bindings/factor.js";
import { addProduct, addScatter, mirrorLower, product } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, extent } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { rankTimes } from "../design.js";
import { kernelMatrix, type ReproducingKernel } from "./kernels.js";

/**
 * The functions a(t) = coefficientsᵀ·K(centres, t). They are orthonormal over the observed times, and
 * orthogonal in the kernel's space, where function k has the squared norm 1/spectrum[k].
 */
export interface Features {
  readonly centres: Float64Array;
  /** centres × q */
  readonly coefficients: Matrix;
  /** The leading eigenvalues of the Gram matrix, divided by the number of observations. */
  readonly spectrum: Float64Array;
  /** distinct times × q */
  readonly table: Block;
  /** Each observation's row of the table. */
  readonly rowOf: Int32Array;
}

/** Eigenvalues of the Gram matrix below this share of the largest are dropped. */
const CUTOFF = 1e-8;
/** Pivoting stops when the kernel's diagonal is matched to this share. */
const PIVOT_TOLERANCE = 1e-10;
const LEAST_PIVOTS = 64;
/** Centres are sought among times at least 1/512 apart. */
const RESOLUTION = 512;

export function kernelFeatures(
  workspace: Workspace,
  kernel: ReproducingKernel,
  t: Float64Array,
  most: number,
): Features {
  const { times, slots: rowOf } = rankTimes(t);
  const shares = new Float64Array(times.length);
  for (let j = 0; j < t.length; j++) shares[rowOf[j]] += 1 / t.length;
  const { centres, factor } = choosePivots(
    kernel,
    thinned(times),
    Math.max(2 * most, LEAST_PIVOTS),
  );
  const job = `A kernel basis at ${times.length} distinct times`;
  requireMemory(times.length * (centres.length + most), job, "Round the times.");

  // The rows L⁻¹K(centres, t) factor the Gram matrix. Their principal axes whiten them.
  const lower = workspace.matrixFrom(factor);
  const rows = solveLowerRows(lower, workspace.matrixFrom(kernelMatrix(kernel, times, centres)));
  const scatter = workspace.zeros(rows.cols, rows.cols);
  const roots = workspace.vectorFrom(shares.map(Math.sqrt));
  addScatter(scatter, rows, workspace.zeros(1, rows.cols), 1, roots);
  const { values, vectors } = symmetricEigen(workspace, mirrorLower(scatter));
  const size = countLeading(values, (value) => value > CUTOFF * values[0]);
  const spectrum = values.slice(0, Math.min(size, most));
  const axes = scaleRows(
    vectors.rowRange(0, spectrum.length),
    spectrum.map((value) => 1 / Math.sqrt(value)),
  );
  return {
    centres,
    coefficients: solveLowerTransposed(lower, transposed(workspace, axes)).toMatrix(),
    spectrum,
    table: product(workspace, rows, axes.T),
    rowOf,
  };
}

function thinned(times: Float64Array): Float64Array {
  if (times.length <= RESOLUTION) return times;
  const cell = (i: number): number => Math.floor(times[i] * RESOLUTION);
  return times.filter((_, i) => i === 0 || i === times.length - 1 || cell(i) > cell(i - 1));
}

/** Pivoted Cholesky: each centre is the time that those before it explain worst. */
function choosePivots(
  kernel: ReproducingKernel,
  times: Float64Array,
  most: number,
): { centres: Float64Array; factor: Matrix } {
  return withWorkspace((scope) => {
    const columns = scope.matrix(most, times.length);
    const unexplained = scope.vectorFrom(times.map((time) => kernel(time, time)));
    const [, first] = extent(unexplained.view());
    const pivots: number[] = [];
    for (let k = 0; k < most; k++) {
      const [least, largest] = extent(unexplained.view());
      if (!(first > 0) || least < -1e-6 * first)
        throw invalidOption("kernel must be positive semidefinite, and not zero.");
      if (largest <= PIVOT_TOLERANCE * first) break;
      // The slack keeps rounding from deciding between the mirrored times of an even grid.
      const pivot = unexplained.view().findIndex((value) => value >= largest * (1 - 1e-4));
      const column = columns.row(k).set(times.map((time) => kernel(time, times[pivot])));
      const earlier = columns.rowRange(0, k);
      addProduct(column, earlier.columnRange(pivot, pivot + 1).T, earlier, -1);
      scale(column, 1 / Math.sqrt(unexplained.view()[pivot]));
      addScaled(unexplained, multiplyEntries(copy(scope, column), column), -1);
      pivots.push(pivot);
    }
    const upper = selectColumns(scope, columns.rowRange(0, pivots.length), pivots);
    return {
      centres: Float64Array.from(pivots, (pivot) => times[pivot]),
      factor: transposed(scope, upper).toMatrix(),
    };
  });
}
