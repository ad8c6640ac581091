// The engine of the estimators that keep the sample eigenvectors and change the eigenvalues. Such
// an estimator is a map from a spectrum and one parameter to new eigenvalues.
import { sum } from "../data/arrays.js";
import { type Searched, type SearchSettings, searchGrid } from "../numeric/search.js";
import { SpectralForm } from "./forms/spectral.js";
import type { HeldOutSpectrum, Spectrum } from "./held-out.js";
import type { PrincipalAxes } from "./principal-axes.js";
import type { Sample } from "./sample.js";

export interface MappedEigenvalues {
  /** One for each positive sample eigenvalue. */
  readonly values: Float64Array;
  /** What the zero eigenvalues become. */
  readonly floor: number;
}

export type EigenvalueMap = (spectrum: Spectrum, parameter: number) => MappedEigenvalues;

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

/** The loss of any map, in O(r) for each parameter. */
export function foldLoss(fold: HeldOutSpectrum, map: EigenvalueMap): FoldLoss {
  const { p, mass, nullMass, heldOutRows } = fold;
  return (parameter) => {
    const { values, floor } = map(fold, parameter);
    const nullity = p - values.length;
    let loss = nullity > 0 ? nullMass / floor + heldOutRows * nullity * Math.log(floor) : 0;
    for (let i = 0; i < values.length; i++) {
      loss += mass[i] / values[i] + heldOutRows * Math.log(values[i]);
    }
    return loss;
  };
}

/**
 * The candidate with the lowest loss over the folds. The curve is reported as the mean negative
 * Gaussian log-likelihood of a held-out row, in the data's units (or standardised ones).
 */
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
  const { search, ...winner } = searchGrid(candidates, total, settings);
  const constant = sample.p * (Math.log(2 * Math.PI) + 2 * Math.log(sample.unit));
  const scores = search.scores.map((loss) => (loss / rows + constant) / 2);
  return { ...winner, search: { ...search, scores } };
}
