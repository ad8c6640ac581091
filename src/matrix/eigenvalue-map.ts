// The engine of the estimators that keep the sample eigenvectors and change the eigenvalues. Such
// an estimator is a map from a spectrum and one parameter to new eigenvalues.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import { copyInto, orientRows } from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { heldOutLoss, type Shrinker } from "../../bindings/shrink.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import type { Tuned, Warning } from "../data/fit.js";
import { formatNumber } from "../data/text.js";
import {
  boundaryWarnings,
  type Searched,
  type SearchSettings,
  searchGrid,
} from "../numeric/search.js";
import { saturationWarning, singularWarnings } from "./diagnostics.js";
import { SpectralForm } from "./forms/spectral.js";
import {
  foldSpectra,
  type HeldOutOptions,
  type HeldOutSpectrum,
  heldOutRule,
  perHeldOutRow,
  type Spectrum,
} from "./held-out.js";
import { type PrincipalAxes, rankTolerance } from "./principal-axes.js";
import type { Sample } from "./sample.js";

export interface MappedEigenvalues {
  /** One for each positive sample eigenvalue. */
  readonly values: Float64Array;
  /** What the zero eigenvalues become. */
  readonly floor: number;
}

/** How the eigenvalues of a spectrum change, at each value of the parameter. */
export type EigenvalueMap = (spectrum: Spectrum) => (parameter: number) => Shrinker;

/** A fold's loss Σᵢ (tᵢ/eᵢ + m·log eᵢ) over all p axes, for m held-out rows, by parameter. */
export type FoldLoss = (parameter: number) => number;

export function spectrumOf({ n, p }: Sample, { values }: PrincipalAxes): Spectrum {
  return { n, p, values };
}

export function mappedForm(
  axes: PrincipalAxes,
  { values, floor }: MappedEigenvalues,
): SpectralForm {
  return new SpectralForm(values, axes.vectors.toMatrix(), floor);
}

/** Shrinks the positive eigenvalues, and zero. */
export function mapEigenvalues(values: Float64Array, shrink: Shrinker): MappedEigenvalues {
  return withWorkspace((scope) => {
    const all = withLast(scope, values, 0);
    shrink(all, all);
    const shrunk = all.view();
    return { values: shrunk.slice(0, -1), floor: shrunk[values.length] };
  });
}

function withLast(workspace: Workspace, values: Float64Array, last: number): Block {
  const vector = workspace.vector(values.length + 1);
  vector.view().fill(last, -1).set(values);
  return vector;
}

/** The columns of a basis that are rotated at a time, so that no second copy of it is needed. */
const PANEL = 1024;

/**
 * The form of Bᵀ·core·B + floor·I, for orthonormal rows B (the identity, if there are none). Both
 * blocks are destroyed. Eigenvalues that are zero to rounding become exactly zero.
 */
export function formOfCore(core: Block, basis: Block | undefined, floor: number): SpectralForm {
  return withWorkspace((workspace) => {
    const { values, vectors } = symmetricEigen(workspace, core);
    for (let first = 0; basis && first < basis.cols; first += PANEL) {
      const panel = basis.columnRange(first, Math.min(first + PANEL, basis.cols));
      withWorkspace((scope) => copyInto(panel, product(scope, vectors, panel)));
    }
    const tolerance = rankTolerance(values[0] + floor, values.length);
    const shifted = values.map((value) => (value + floor > tolerance ? value + floor : 0));
    return new SpectralForm(shifted, (basis ? orientRows(basis) : vectors).toMatrix(), floor);
  });
}

/** The loss of any map, in O(r) for each parameter. */
function foldLoss(workspace: Workspace, fold: HeldOutSpectrum, map: EigenvalueMap): FoldLoss {
  const values = withLast(workspace, fold.values, 0);
  const mass = withLast(workspace, fold.mass, fold.nullMass);
  const [shrunk, shrinkerAt] = [workspace.vector(values.size), map(fold)];
  return (parameter) => {
    shrinkerAt(parameter)(values, shrunk);
    return heldOutLoss(shrunk, mass, fold.p - fold.values.length, fold.heldOutRows);
  };
}

/** The candidate with the lowest loss over the folds. */
export function selectByHeldOutLoss(
  sample: Sample,
  folds: readonly HeldOutSpectrum[],
  lossOf: (fold: HeldOutSpectrum) => FoldLoss,
  candidates: ArrayLike<number>,
  settings: SearchSettings,
): Searched {
  const losses = folds.map(lossOf);
  const rows = sum(folds.map((fold) => fold.heldOutRows));
  const total = (parameter: number): number => sum(losses.map((loss) => loss(parameter)));
  return perHeldOutRow(searchGrid(candidates, total, settings), sample, rows);
}

/** A map's penalty by held-out loss: among the user's candidates, or a grid that is then refined. */
export function selectPenalty(
  sample: Sample,
  axes: PrincipalAxes,
  map: EigenvalueMap,
  defaultGrid: () => Float64Array,
  options: HeldOutOptions & { candidates?: ArrayLike<number> },
): Searched {
  const { candidates } = options;
  const folds = foldSpectra(sample, axes, options);
  const settings = { rule: heldOutRule(sample, folds), refinements: candidates ? 0 : 2 };
  return withWorkspace((workspace) => {
    const lossOf = (fold: HeldOutSpectrum): FoldLoss => foldLoss(workspace, fold, map);
    return selectByHeldOutLoss(sample, folds, lossOf, candidates ?? defaultGrid(), settings);
  });
}

/** For an estimate at penalty λ. Past the largest default candidate, it would barely change. */
export function penaltyWarnings(
  form: SpectralForm,
  lambda: Tuned,
  isDefaultGrid: boolean,
): Warning[] {
  if (form.p === 1) return [];
  if (isDefaultGrid && lambda.value === lambda.search?.candidates.at(-1)) {
    return [saturationWarning(`lambda = ${formatNumber(lambda.value)}`)];
  }
  const advice = "Give a larger lambda, or pass `standardize: true` if the columns' scales differ.";
  return [...boundaryWarnings("lambda", lambda), ...singularWarnings(form.isSingular(), advice)];
}
