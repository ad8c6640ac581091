// The spectral density f_ω = (1/2π)Σₕ Rₕe^(−ihω), and the valid autocovariances that clipping it gives.
import type { Block } from "../../../bindings/block.js";
import { clipHermitian } from "../../../bindings/eigen.js";
import {
  addScaled,
  clear,
  copyInto,
  scale,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import {
  fourierTransform,
  toComplex,
  toParts,
  transformLength,
} from "../../../bindings/fourier.js";
import { mirrorLower, product } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import type { Eigenpairs } from "../../functional/components.js";

export interface Spectrum {
  /** span × grid²: the autocovariances at lags 0, 1, … under Bartlett's weights. R₋ₕ is Rₕᵀ. */
  readonly lags: Matrix;
  /** The most eigenvalues kept at each frequency. */
  readonly rank: number;
}

/** grid × grid, Hermitian. */
export interface SpectralDensity {
  readonly real: Matrix;
  readonly imaginary: Matrix;
}

/** Clipping spreads the autocovariance to further lags. It is followed to this multiple of the span. */
const REACH_IN_SPANS = 8;

/** √(w(s)w(t)): under these factors a surface's entries are its operator's in an orthonormal basis. */
function orthonormalizers(weights: Float64Array): Float64Array {
  const size = weights.length;
  return tabulate(
    size * size,
    (k) => Math.sqrt(weights[k % size]) * Math.sqrt(weights[Math.floor(k / size)]),
  );
}

export function densityAt(
  { lags, rank }: Spectrum,
  weights: Float64Array,
  frequency: number,
  isClipped: boolean,
): SpectralDensity {
  const size = weights.length;
  const factors = orthonormalizers(weights);
  return withWorkspace((scope) => {
    const waves = buildMatrix(
      2,
      lags.rows,
      (part, h) =>
        (part ? -Math.sin(h * frequency) : Math.cos(h * frequency)) / (h ? 2 : 4) / Math.PI,
    );
    const parts = scaleColumns(
      product(scope, scope.matrixFrom(waves), scope.matrixFrom(lags)),
      factors,
    );
    // The negative lags give the conjugate transpose.
    for (const part of [0, 1]) {
      const square = parts.row(part).reshape(size, size);
      addScaled(square, transposed(scope, square), part ? -1 : 1);
    }
    const density = transposed(scope, parts).reshape(size, 2 * size);
    if (isClipped) clipHermitian(density, rank);
    const [real, imaginary] = toParts(scope, density).map((part) => {
      scaleColumns(
        part.reshape(1, size * size),
        factors.map((factor) => 1 / factor),
      );
      return part.toMatrix();
    });
    return { real, imaginary };
  });
}

/**
 * ∫f_ωe^(ihω)dω for h = 0, 1, …, after the negative eigenvalues of each f_ω are zeroed. Cutting the
 * lags off could make the covariance invalid again, so they are tapered by Bohman's window, whose
 * transform is not negative.
 */
export function validLags(
  workspace: Workspace,
  { lags, rank }: Spectrum,
  weights: Float64Array,
): Block {
  const [size, span] = [weights.length, lags.rows];
  const reach = span === 1 ? 1 : REACH_IN_SPANS * span;
  const count = transformLength(2 * reach);
  requireMemory(
    6 * count * lags.cols,
    `A spectrum at ${count} frequencies`,
    "Use a shorter span, or a coarser grid.",
  );
  const factors = orthonormalizers(weights);
  const out = workspace.matrix(reach, lags.cols);
  withWorkspace((scope) => {
    // With the lags in reverse the transform is f at −ω, and so a second one inverts it.
    const [forward, circle] = [
      scaleColumns(scope.matrixFrom(lags), factors),
      scope.zeros(count, lags.cols),
    ];
    for (let h = 0; h < span; h++) {
      copyInto(circle.row((count - h) % count), forward.row(h));
      withWorkspace((inner) =>
        copyInto(
          circle.row(h).reshape(size, size),
          transposed(inner, forward.row(h).reshape(size, size)),
        ),
      );
    }
    const densities = fourierTransform(toComplex(scope, circle));
    // The other half of the frequencies are conjugates, and double the real part.
    const half = Math.floor(count / 2);
    for (let k = 0; k <= half; k++) {
      reportProgress("frequencies", k, half + 1);
      scale(
        clipHermitian(densities.row(k).reshape(size, 2 * size), rank),
        (k === 0 || 2 * k === count ? 1 : 2) / count,
      );
    }
    clear(densities.rowRange(half + 1, count));
    copyInto(out, toParts(scope, fourierTransform(densities).rowRange(0, reach))[0]);
  });
  mirrorLower(
    scaleColumns(
      out,
      factors.map((factor) => 1 / factor),
    )
      .row(0)
      .reshape(size, size),
  );
  const bohman = (x: number): number =>
    (1 - x) * Math.cos(Math.PI * x) + Math.sin(Math.PI * x) / Math.PI;
  return scaleRows(
    out,
    tabulate(reach, (h) => bohman(h / reach)),
  );
}

/** The correlations of the scores, K × K at each lag from the most negative to the most positive. */
export function scoreLags(
  lags: Block,
  weights: Float64Array,
  { eigenvalues, eigenfunctions }: Eigenpairs,
): Matrix {
  const [size, count, reach] = [weights.length, eigenvalues.length, lags.rows - 1];
  return withWorkspace((workspace) => {
    const duals = scaleColumns(
      scaleRows(workspace.matrixFrom(eigenfunctions), weights),
      eigenvalues.map((value) => value ** -0.5),
    );
    const blocks = workspace.matrix(2 * reach + 1, count * count);
    const blockAt = (h: number): Block => blocks.row(reach + h).reshape(count, count);
    for (let h = 0; h <= reach; h++) {
      withWorkspace((scope) => {
        copyInto(
          blockAt(h),
          product(scope, duals.T, product(scope, lags.row(h).reshape(size, size), duals)),
        );
        copyInto(blockAt(-h), transposed(scope, blockAt(h)));
      });
    }
    return blocks.toMatrix();
  });
}

/** The trace of the spectral density. A peak at ω is a cycle of 2π/ω curves. */
export interface Periodicity {
  /** Evenly spaced over (0, π]. */
  readonly frequencies: Float64Array;
  readonly traces: Float64Array;
}

const FREQUENCIES_PER_LAG = 2;

/** From the diagonal of each lag's surface. */
export function periodicityOf(diagonals: Float64Array, weights: Float64Array): Periodicity {
  const size = weights.length;
  const span = diagonals.length / size;
  const count = transformLength(FREQUENCIES_PER_LAG * span);
  const terms = range(span).map(
    (h) => dot(diagonals.subarray(h * size, (h + 1) * size), weights) / (h ? 1 : 2) / Math.PI,
  );
  const traces = withWorkspace((scope) => {
    const waves = fourierTransform(toComplex(scope, scope.matrix(span, 1).set(terms), 2 * count));
    return toParts(scope, waves.rowRange(1, count + 1))[0].toArray();
  });
  return { frequencies: tabulate(count, (k) => (Math.PI * (k + 1)) / count), traces };
}
