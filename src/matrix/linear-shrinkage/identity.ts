// Shrinkage towards a multiple of the identity: (1 − s)·S + s·(tr S/p)·I.
import { addToDiagonal, norm, scale } from "../../../bindings/entries.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import type { Tuned } from "../../data/fit.js";
import { saturationWarning, singularWarnings } from "../diagnostics.js";
import { mappedForm } from "../eigenvalue-map.js";
import { DenseForm } from "../forms/dense.js";
import type { CovarianceForm } from "../forms/form.js";
import { type Estimate, type Sample, sampleAxes, sampleCovariance } from "../sample.js";

/** What a rule for the intensity needs to know of S. */
export interface Dispersion {
  readonly trace: number;
  /** ‖S‖², which is tr S². */
  readonly squares: number;
  /** ‖S − (tr S/p)·I‖² */
  readonly distance: number;
}

/** Whether the rows are a smaller description than the p × p matrix. */
export function isWide({ n, p, source }: Sample): boolean {
  return n < p && "rows" in source;
}

/** Only a wide sample is decomposed: otherwise S itself is the cheaper way. */
export function shrinkToIdentity(
  workspace: Workspace,
  sample: Sample,
  intensity: (dispersion: Dispersion) => Tuned,
): Estimate {
  const { p, variances } = sample;
  const trace = sum(variances);
  const mean = trace / p;
  const choose = (distance: number): Tuned =>
    intensity({ trace, squares: distance + trace * mean, distance });

  if (isWide(sample)) {
    const axes = sampleAxes(workspace, sample);
    const inNullSpace = (p - axes.values.length) * mean ** 2;
    const shrinkage = choose(inNullSpace + sum(axes.values.map((l) => (l - mean) ** 2)));
    const s = shrinkage.value;
    const values = axes.values.map((l) => (1 - s) * l + s * mean);
    return linearEstimate(mappedForm(axes, { values, floor: s * mean }), shrinkage);
  }
  const matrix = sampleCovariance(workspace, sample);
  const shrinkage = choose(norm(addToDiagonal(matrix, -mean)) ** 2);
  const s = shrinkage.value;
  const result = scale(matrix, 1 - s).toMatrix();
  // The diagonal is set afresh, since subtracting the mean has rounded its small entries away.
  for (let j = 0; j < p; j++) result.data[j * (p + 1)] = (1 - s) * variances[j] + s * mean;
  return linearEstimate(new DenseForm(result), shrinkage);
}

/** error/distance, within [0, 1]. Where S is its own target there is nothing to shrink. */
export function clippedRatio(error: number, distance: number): number {
  return distance > 0 ? Math.max(0, Math.min(1, error / distance)) : 0;
}

/** Below this intensity, rounding may leave an estimate as singular as S. */
const NEGLIGIBLE = 1e-10;

export function linearEstimate(form: CovarianceForm, shrinkage: Tuned): Estimate {
  const { value, rule } = shrinkage;
  const isSaturated = value === 1 && rule !== "given";
  const isSingular = value < NEGLIGIBLE && form.isSingular();
  return {
    form,
    tuning: { shrinkage },
    warnings: isSaturated
      ? [saturationWarning("shrinkage = 1")]
      : singularWarnings(isSingular, "It was not shrunk: give a positive `shrinkage`."),
  };
}
