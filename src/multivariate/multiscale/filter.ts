// The slow covariance of scores without gaps: the sample covariance, with its diagonal rebuilt from
// the neighbours, under a Gaussian filter. With mirrored edges the filter only scales each cosine
// of a discrete cosine basis C, so it works on CᵀKC, and no periods × periods matrix is formed.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  centreColumns,
  columnDots,
  copy,
  multiplyEntries,
  orientRows,
  scale,
  scaleColumns,
  scaleRows,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { logGrid, range, sum, tabulate } from "../../data/arrays.js";
import { given, type Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { countPositive, type Eigenpairs } from "../../functional/components.js";
import { leadingEigen } from "../../numeric/eigh.js";
import { makeFolds } from "../../numeric/folds.js";
import { searchGrid } from "../../numeric/search.js";
import type { MultiscaleOptions } from "./options.js";

/** Over J periods, a filter of deviation b passes the first 2J/b cosines and next to no others. */
const COSINES_PER_BANDWIDTH = 2;
const USUAL_COSINES = 128;
const NARROWEST = 0.5;
const CANDIDATES = 16;
const DEFAULT_FOLDS = 5;

export interface SlowMoments extends Eigenpairs {
  readonly mean: Float64Array;
  /** The variance of one period's score about the smooth process. */
  readonly noiseVariance: number;
}

/** The moments of each set of rows, subjects × periods, with `stacked` rows to each subject. */
export function filterMoments(
  sets: readonly Matrix[],
  stacked: number,
  options: MultiscaleOptions,
): { moments: SlowMoments[]; bandwidth: Tuned } {
  const periods = sets[0].cols;
  const needed = Math.ceil((COSINES_PER_BANDWIDTH * periods) / (options.bandwidth ?? periods));
  const size = Math.min(periods, Math.max(USUAL_COSINES, needed));
  requireMemory(2 * size * (periods + 3 * size), "The slow covariance", "Raise bandwidth.");
  return withWorkspace((scope) => {
    const cosines = scope.matrixFrom(cosineBasis(size, periods));
    const rows = sets.map((set) => scope.matrixFrom(set));
    const means = rows.map((u) => centreColumns(u));
    const bandwidth = options.bandwidth
      ? given(options.bandwidth)
      : crossValidate(rows, stacked, cosines, options);
    const gains = filterGains(bandwidth.value, size, periods);
    return { moments: rows.map((u, p) => smooth(u, means[p], cosines, gains)), bandwidth };
  });
}

/** Orthonormal rows. Each entry is one of 4J values of the cosine. */
function cosineBasis(size: number, periods: number): Matrix {
  const wave = tabulate(4 * periods, (j) => Math.cos((Math.PI * j) / (2 * periods)));
  const [first, other] = [Math.sqrt(1 / periods), Math.sqrt(2 / periods)];
  const data = new Float64Array(size * periods).fill(first, 0, periods);
  for (let k = 1; k < size; k++) {
    // The place in the wave is k·(2s + 1), modulo its length.
    for (let s = 0, j = k; s < periods; s++, j += 2 * k) {
      if (j >= wave.length) j -= wave.length;
      data[k * periods + s] = other * wave[j];
    }
  }
  return { rows: size, cols: periods, data };
}

/** What a Gaussian filter of radius ⌈2b⌉ multiplies each cosine by. */
function filterGains(bandwidth: number, size: number, periods: number): Float64Array {
  const radius = Math.min(Math.ceil(2 * bandwidth), 2 * periods);
  const taps = tabulate(radius + 1, (j) => (j ? 2 : 1) * Math.exp(-0.5 * (j / bandwidth) ** 2));
  const total = sum(taps);
  return tabulate(size, (k) => {
    // Clenshaw's recurrence for Σ tapⱼ·cos(jω).
    const cosine = Math.cos((Math.PI * k) / periods);
    let next = 0;
    let after = 0;
    for (let j = radius; j > 0; j--) {
      const value = taps[j] + 2 * cosine * next - after;
      after = next;
      next = value;
    }
    return (taps[0] + cosine * next - after) / total;
  });
}

/** How far each diagonal entry of UᵀU lies above the line through its neighbours beside it. */
function diagonalExcess(u: Block): Float64Array {
  const last = u.cols - 1;
  const beside = columnDots(u.columnRange(0, last), u.columnRange(1, last + 1));
  return columnDots(u).map((square, s) => {
    if (s > 0 && s < last) return square - (beside[s - 1] + beside[s]) / 2;
    const [near, far] = s === 0 ? [0, 1] : [last - 1, last - 2];
    return square - 1.5 * beside[near] + 0.5 * beside[far];
  });
}

/** CᵀUᵀUC, without that excess. */
function cosineScatter(workspace: Workspace, u: Block, cosines: Block): Block {
  const coordinates = product(workspace, u, cosines.T);
  const scatter = symmetricProduct(workspace, coordinates.T, coordinates);
  withWorkspace((scope) => {
    addProduct(scatter, scaleColumns(copy(scope, cosines), diagonalExcess(u)), cosines.T, -1);
  });
  return scatter;
}

function smooth(u: Block, mean: Float64Array, cosines: Block, gains: Float64Array): SlowMoments {
  return withWorkspace((scope) => {
    const covariance = scale(cosineScatter(scope, u, cosines), 1 / (u.rows - 1));
    scaleColumns(scaleRows(covariance, gains), gains);
    const { values, vectors } = leadingEigen(scope, covariance, gains.length);
    const rank = countPositive(values);
    const functions = orientRows(product(scope, vectors.rowRange(0, rank), cosines));
    const spectrum = scaleColumns(product(scope, scope.vectorFrom(mean), cosines.T), gains);
    return {
      mean: product(scope, spectrum, cosines).toArray(),
      eigenvalues: values.slice(0, rank),
      eigenfunctions: transposed(scope, functions).toMatrix(),
      noiseVariance: Math.max(sum(diagonalExcess(u)) / (u.rows - 1) / u.cols, 0),
    };
  });
}

/**
 * Minimises Σ‖hhᵀ∘A − B‖² over the folds, for the gains h, the covariance B of a fold and A of the
 * others. Less a constant, that is (h²)ᵀ(ΣA∘A)h² − 2hᵀ(ΣA∘B)h.
 */
function crossValidate(
  sets: readonly Block[],
  stacked: number,
  cosines: Block,
  options: MultiscaleOptions,
): Tuned {
  const { rows: size, cols: periods } = cosines;
  const subjects = sets[0].rows / stacked;
  const { folds: count = Math.min(DEFAULT_FOLDS, subjects) } = options;
  const folds = makeFolds(subjects, { ...options, folds: count }).map((fold) =>
    range(stacked).flatMap((p) => fold.map((i) => p * subjects + i)),
  );
  return withWorkspace((workspace) => {
    const [squares, overlaps] = [workspace.zeros(size, size), workspace.zeros(size, size)];
    for (const u of sets) {
      withWorkspace((outer) => {
        const total = cosineScatter(outer, u, cosines);
        for (const fold of folds) {
          withWorkspace((scope) => {
            const held = cosineScatter(scope, selectRows(scope, u, fold), cosines);
            const rest = scale(addScaled(copy(scope, total), held, -1), 1 / (u.rows - fold.length));
            addScaled(overlaps, multiplyEntries(held, rest), 1 / fold.length);
            addScaled(squares, multiplyEntries(rest, rest));
          });
        }
      });
    }
    const form = (a: Block, x: Float64Array): number =>
      withWorkspace((scope) => {
        const row = scope.vectorFrom(x);
        return product(scope, product(scope, row, a), row.T).view()[0];
      });
    const error = (bandwidth: number): number => {
      const gains = filterGains(bandwidth, size, periods);
      const squared = gains.map((gain) => gain * gain);
      return form(squares, squared) - 2 * form(overlaps, gains);
    };
    const least = size < periods ? (COSINES_PER_BANDWIDTH * periods) / size : NARROWEST;
    return searchGrid(logGrid(least, periods / 4, CANDIDATES), error, { rule: "cv" });
  });
}
