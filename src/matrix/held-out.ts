// Reduces each fold to the few numbers from which any change of eigenvalues can be scored.

import type { Block } from "../../bindings/block.js";
import { eigenOperations, startDowndate, symmetricEigen } from "../../bindings/eigen.js";
import { columnDots, copy, innerProduct, rowDots, scale } from "../../bindings/entries.js";
import { inParallel } from "../../bindings/parallel.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { range, sum } from "../data/arrays.js";
import { insufficientData, invalidInput } from "../data/errors.js";
import { type MatrixInput, readMatrix, uploadFinite } from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import { counted } from "../data/text.js";
import { type FoldOptions, foldOptions } from "../numeric/folds.js";
import type { Searched } from "../numeric/search.js";
import { momentSplits, scatterOfSplit } from "./moment-folds.js";
import type { MomentSplit } from "./moment-keepers.js";
import { numericalRank, type PrincipalAxes } from "./principal-axes.js";
import { foldsOfRows, type Sample } from "./sample.js";
import { splitByGram, splitByScatter } from "./split-spectrum.js";

export interface ValidationOptions {
  /** Further rows of the same variables, to tune on. They do not enter the estimate. */
  validation?: MatrixInput;
}

/** Tuning is by cross-validation, unless there is a validation set. */
export interface HeldOutOptions extends FoldOptions, ValidationOptions {}

export const validationOptions: OptionTable<ValidationOptions> = {
  validation: { accepts: [{ type: "custom", expected: "a matrix" }], help: "rows to tune on" },
};

export const heldOutOptions: OptionTable<HeldOutOptions> = { ...foldOptions, ...validationOptions };

/** The eigenvalues of a sample covariance with divisor n. */
export interface Spectrum {
  readonly n: number;
  readonly p: number;
  /** The positive ones, descending. The other p − r are zero. */
  readonly values: Float64Array;
}

/** A training set's spectrum, and where the held-out rows lie relative to its axes. */
export interface HeldOutSpectrum extends Spectrum {
  readonly heldOutRows: number;
  /** tᵢ = Σ (qᵢᵀx)² over the held-out rows, centred on the training mean. */
  readonly mass: Float64Array;
  /** The same for the null space as a whole. */
  readonly nullMass: number;
}

/** One spectrum for each fold. Folds whose training rows are all equal are left out. */
export function foldSpectra(
  sample: Sample,
  axes: PrincipalAxes,
  options: HeldOutOptions,
): HeldOutSpectrum[] {
  const { validation } = options;
  if (validation) {
    return withWorkspace((scope) => [
      heldOutSpectrum(sample.n, sample.p, axes, validationRows(scope, sample, validation)),
    ]);
  }
  const tooFew =
    "There are too few distinct rows to cross-validate. Give the tuning value yourself.";
  if (sample.n < 2 + +sample.isCentred) throw insufficientData(tooFew);
  const { source } = sample;
  const spectra =
    "rows" in source
      ? spectraOfRows(sample, source.rows, axes, options)
      : momentSplits(sample, options).map((split) => spectrumOfSplit(sample, split));
  const usable = spectra.filter((spectrum) => spectrum.values.length > 0);
  if (usable.length === 0) throw insufficientData(tooFew);
  return usable;
}

/** The name that `tuning` gives to a choice made on these folds. */
export function heldOutRule({ n }: Sample, folds: readonly Spectrum[]): string {
  if (folds[0].n === n) return "validation";
  return folds.every((fold) => fold.n === n - 1) ? "loo" : "cv";
}

/**
 * Turns a curve of Σ (xᵀΣ⁻¹x + log det Σ) over held-out rows in working units into the mean negative
 * Gaussian log-likelihood of one, in the data's units (or standardised ones).
 */
export function perHeldOutRow(
  { search, ...winner }: Searched,
  { p, unit }: Sample,
  rows: number,
): Searched {
  const constant = p * (Math.log(2 * Math.PI) + 2 * Math.log(unit));
  const scores = search.scores.map((loss) => (loss / rows + constant) / 2);
  return { ...winner, search: { ...search, scores } };
}

/** A validation set in working units, centred on the sample's mean. */
export function validationRows(workspace: Workspace, sample: Sample, input: MatrixInput): Block {
  const matrix = readMatrix(input, "validation");
  if (matrix.cols !== sample.p) {
    const columns = counted(matrix.cols, "column");
    throw invalidInput(`validation has ${columns}, but the data have ${sample.p}.`);
  }
  return sample.transform(uploadFinite(workspace, matrix, "validation"));
}

/** The spectrum of a training set with these axes, against centred held-out rows. */
export function heldOutSpectrum(
  n: number,
  p: number,
  axes: PrincipalAxes,
  heldOut: Block,
): HeldOutSpectrum {
  const { values, vectors } = axes;
  const mass = withWorkspace((scope) => columnDots(product(scope, heldOut, vectors.T)));
  const nullMass = values.length < p ? Math.max(0, innerProduct(heldOut, heldOut) - sum(mass)) : 0;
  return { n, p, values, heldOutRows: heldOut.rows, mass, nullMass };
}

function spectraOfRows(
  sample: Sample,
  rows: Block,
  axes: PrincipalAxes,
  options: FoldOptions,
): HeldOutSpectrum[] {
  const folds = foldsOfRows(rows, options);
  return folds.length === sample.n
    ? leaveOneOut(sample, rows, axes)
    : leaveFoldsOut(sample, axes.coordinates ?? rows, folds, axes.values[0]);
}

/** With the held-out scatter H, tᵢ = qᵢᵀHqᵢ. */
function spectrumOfSplit(sample: Sample, split: MomentSplit): HeldOutSpectrum {
  return withWorkspace((scope) => {
    const { n, heldOutRows, covariance, heldOut } = scatterOfSplit(scope, sample, split);
    const { values, vectors } = symmetricEigen(scope, covariance);
    const mass = rowDots(product(scope, vectors, heldOut), vectors);
    const rank = numericalRank(values);
    const positive = { values: values.slice(0, rank), mass: mass.slice(0, rank) };
    const nullMass = Math.max(0, sum(mass.subarray(rank)));
    return { n, p: sample.p, heldOutRows, ...positive, nullMass };
  });
}

/** One decomposition a fold, of whichever of its scatter and Gram matrices is the smaller. */
function leaveFoldsOut(
  sample: Sample,
  rows: Block,
  folds: number[][],
  largest: number,
): HeldOutSpectrum[] {
  const isWide = rows.cols > sample.n - folds[0].length;
  return withWorkspace((workspace) => {
    const total = isWide
      ? symmetricProduct(workspace, rows, rows.T)
      : symmetricProduct(workspace, rows.T, rows);
    const scatters = inParallel(folds, eigenOperations(total.rows), (scope, fold) =>
      isWide
        ? splitByGram(scope, total, fold, sample.isCentred, sample.n * largest)
        : splitByScatter(scope, rows, total, fold, sample.isCentred, sample.n * largest),
    );
    return scatters.map((scatter, k) => {
      const n = sample.n - folds[k].length;
      const values = scatter.values.map((value) => value / n);
      const nullMass = values.length < sample.p ? scatter.nullMass : 0;
      return { n, p: sample.p, values, heldOutRows: sample.n - n, mass: scatter.mass, nullMass };
    });
  });
}

/**
 * No further decomposition (Oh, Rajaratnam and Won). On the full sample's axes the scatter is
 * diag(n·l), and leaving out a row z subtracts c·zzᵀ, where c = n/(n − 1) when the mean moves too;
 * the row then lies at c·z from the training mean.
 */
function leaveOneOut(sample: Sample, rows: Block, axes: PrincipalAxes): HeldOutSpectrum[] {
  const { n, p } = sample;
  const c = sample.isCentred ? n / (n - 1) : 1;
  return withWorkspace((workspace) => {
    const scatter = workspace.vectorFrom(axes.values.map((value) => n * value));
    const coordinates = axes.coordinates
      ? copy(workspace, axes.coordinates)
      : product(workspace, rows, axes.vectors.T);
    scale(coordinates, Math.sqrt(c));
    const downdates = inParallel(range(n), 60 * scatter.size ** 2, (scope, i) =>
      startDowndate(scope, scatter, coordinates.row(i)),
    );
    return downdates.map(({ values, projections }) => {
      const rank = Math.min(numericalRank(values, n * axes.values[0]), n - 1 - +sample.isCentred);
      return {
        n: n - 1,
        p,
        values: values.subarray(0, rank).map((value) => value / (n - 1)),
        heldOutRows: 1,
        mass: projections.subarray(0, rank).map((square) => c * square),
        nullMass: c * sum(projections.subarray(rank)),
      };
    });
  });
}
