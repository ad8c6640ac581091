import { type Curves, type CurvesInput, designWarnings, readCurves } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { interpolate, trapezoidWeights } from "../../numeric/quadrature.js";
import { coverageWarnings } from "../design.js";
import { FpcaFit, type FpcaParts, scoredSubjects } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { usesFolds } from "./bandwidths.js";
import { estimateModel, type PaceModel } from "./model.js";
import { type PaceOptions, paceOptions } from "./options.js";
import { type Plan, planPace } from "./plan.js";
import { chooseRho } from "./rho.js";
import { selectComponents } from "./selection.js";

export interface PaceParts extends FpcaParts {
  readonly smoothedCovariance: Matrix;
}

/**
 * Functional principal components of sparse, noisy curves, by conditional expectation (Yao, Müller
 * and Wang, 2005). Local-linear smoothers pool all subjects for the mean and the covariance; each
 * subject's scores are then the best linear prediction from its own few points. Time and memory are
 * linear in the observations.
 *
 * @example
 * const fit = pace({ id, t, y }, { bandwidth: "gcv" });
 * fit.eigenfunctions; // grid × K
 * fit.predict({ id: newIds, t: newTimes, y: newValues }).bands;
 */
export function pace(data: CurvesInput, options: PaceOptions = {}): PaceFit {
  checkOptions("pace", paceOptions, options);
  return new PaceFit(paceParts(readCurves(data), options));
}

/** `pace` on checked input, for the methods that build on it. */
export function paceParts(given: Curves, options: PaceOptions): PaceParts {
  const { curves, plan } = planPace(given, options);

  // 1–4. The mean, the covariance, the noise variance and the eigenpairs.
  const model = estimateModel(curves, plan);
  // 5. How many components to keep.
  const { components, warnings } = selectComponents(curves, model, plan);
  // 6. Each subject's scores.
  const rho = chooseRho(curves, model, components.value, options);
  const noiseVariance = rho?.value ?? model.noiseVariance;
  const subjects = scoredSubjects({ ...model, noiseVariance }, curves, components.value);

  return {
    ...populationParts(model, plan, rho?.value),
    ...subjects,
    tuning: { ...model.tuning, components, ...(rho && { rho }) },
    warnings: [
      ...designWarnings(given),
      ...coverageWarnings(curves),
      ...planWarnings(plan, curves !== given),
      ...model.warnings,
      ...warnings,
    ],
  };
}

/** What a fit holds besides its subjects and its diagnostics. */
export function populationParts(
  model: PaceModel,
  { conventions, grid, scoring }: Plan,
  rho?: number,
): Omit<PaceParts, "ids" | "scores" | "design" | "tuning" | "warnings"> {
  return {
    method: "pace",
    grid,
    weights: trapezoidWeights(grid),
    mean:
      conventions.reportedMean?.(model.mean, grid) ??
      interpolate(model.mean.t, model.mean.values, grid),
    smoothedCovariance: model.surface,
    allComponents: { eigenvalues: model.eigenvalues, eigenfunctions: model.eigenfunctions },
    noiseVariance: model.noiseVariance,
    scoreSettings: {
      scoring,
      mean: model.mean,
      noiseVariance: rho,
      margin: conventions.margin,
    },
  };
}

function planWarnings(
  { options, kernel, bandwidths, smooth }: Plan,
  wasBinned: boolean,
): Warning[] {
  const warnings: Warning[] = [];
  if (wasBinned && !options.bins) {
    const message =
      "As in fdapace, each subject's values were first averaged in bins. `bins: false` prevents that.";
    warnings.push({ code: "BINNED", message });
  }
  const hasFolds = Object.values(bandwidths).some(usesFolds);
  if (options.compat && smooth && (hasFolds || kernel === "gaussian-variant")) {
    const reason = hasFolds
      ? "draws its own random folds"
      : "makes this kernel asymmetric in two dimensions";
    warnings.push({
      code: "COMPAT_DIFFERS",
      message: `fdapace ${reason}, so its numbers will differ.`,
    });
  }
  return warnings;
}

export class PaceFit extends FpcaFit {
  /** grid × grid: the smoothed surface, before its negative eigenvalues were dropped. */
  readonly smoothedCovariance: Matrix;

  constructor(parts: PaceParts) {
    super(parts);
    this.smoothedCovariance = parts.smoothedCovariance;
  }

  static revive(saved: Saved): PaceFit {
    return new PaceFit(readPaceParts(saved));
  }

  protected override state(): object {
    return { ...super.state(), smoothedCovariance: this.smoothedCovariance };
  }
}

export function readPaceParts(saved: Saved): PaceParts {
  const parts = readFpcaParts(saved);
  const size = parts.grid.length;
  return { ...parts, smoothedCovariance: saved.field("smoothedCovariance").matrix(size, size) };
}
