import { cernnShrinker, type Shrinker } from "../../../bindings/shrink.js";
import { logGrid, sum } from "../../data/arrays.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import {
  type EigenvalueMap,
  mapEigenvalues,
  mappedForm,
  penaltyWarnings,
  selectPenalty,
  spectrumOf,
} from "../eigenvalue-map.js";
import { type HeldOutOptions, heldOutOptions, type Spectrum } from "../held-out.js";
import { PenalizedFit, readPenalizedParts } from "../penalized-fit.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleAxes,
  sampleOptions,
} from "../sample.js";
import { lambdaPerStrength, shrinkerAtPenalty, targetOf } from "./map.js";

export interface CernnOptions extends SampleOptions, HeldOutOptions {
  /** The penalty λ, which depends on the data's units. Default: by cross-validation. */
  lambda?: number;
  /** The penalty as g = λ·√(α(1 − α))/n, which does not. Give this or `lambda`. */
  strength?: number;
  /** The share of the penalty on tr Σ. By default, that whose target is the mean eigenvalue. */
  alpha?: number;
  /** The values of λ to try. By default a logarithmic grid, refined around the best. */
  candidates?: ArrayLike<number>;
}

export const cernnOptions: OptionTable<CernnOptions> = {
  lambda: {
    accepts: [{ type: "number", above: 0 }],
    help: "penalty (default: by cross-validation)",
  },
  strength: { accepts: [{ type: "number", above: 0 }], help: "the penalty, free of units" },
  alpha: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "share of the penalty on the trace (default: from the mean eigenvalue)",
  },
  candidates: { accepts: [{ type: "numbers", above: 0 }], help: "values of lambda to try" },
  ...heldOutOptions,
  ...sampleOptions,
};

const GRID_POINTS = 50;

/**
 * The covariance that minimises n·log det Σ + n·tr(SΣ⁻¹) + λ[α·tr Σ + (1 − α)·tr Σ⁻¹] (Chi and
 * Lange, 2014). It keeps the eigenvectors of S = XᵀX/n, and pulls the eigenvalues smoothly towards
 * √((1 − α)/α).
 *
 * @param data n × p, one observation a row; or its moments, with the penalty or `validation` given.
 * @example
 * const fit = cernn(rows);
 * fit.lambda; // chosen by 10-fold cross-validation
 * fit.eigenvaluePath([0.1, 1, 10]);
 */
export function cernn(data: SampleInput, options: CernnOptions = {}): CernnFit {
  checkOptions("cernn", cernnOptions, options);
  const { alpha, candidates } = options;
  if (options.lambda && options.strength) throw invalidOption("Give lambda or strength, not both.");

  const parts = estimateFromSample("cernn", data, options, (sample, workspace) => {
    // 1. S = U·diag(d)·Uᵀ
    const axes = sampleAxes(workspace, sample);
    const spectrum = spectrumOf(sample, axes);
    // 2. The target: from α, or else the mean eigenvalue of whichever rows are being fitted.
    const square = sample.unit ** 2;
    const targetFor = ({ values, p }: Spectrum): number =>
      alpha ? targetOf(alpha) / square : sum(values) / p;
    const target = targetFor(spectrum) * square;
    // 3. λ, by held-out likelihood. Every fold gets the strength that λ has on the whole sample.
    const perStrength = lambdaPerStrength(sample.n, target);
    const map: EigenvalueMap = (fitted) => {
      const mode = targetFor(fitted);
      return (penalty) => cernnShrinker(penalty / perStrength, mode);
    };
    const grid = (): Float64Array => lambdaGrid(spectrum, target / square, perStrength);
    const lambda =
      givenLambda(options, perStrength) ?? selectPenalty(sample, axes, map, grid, options);
    // 4. Shrink.
    const form = mappedForm(axes, mapEigenvalues(axes.values, map(spectrum)(lambda.value)));
    return {
      form,
      tuning: {
        lambda,
        strength: { value: options.strength ?? lambda.value / perStrength, rule: lambda.rule },
        alpha: alpha ? given(alpha) : { value: 1 / (1 + target ** 2), rule: "mean eigenvalue" },
      },
      warnings: penaltyWarnings(form, lambda, !candidates),
      sampleEigenvalues: axes.values.map((value) => value * square),
      target,
    };
  });
  return new CernnFit(parts);
}

function givenLambda({ lambda, strength }: CernnOptions, perStrength: number): Tuned | undefined {
  if (strength) return given(representable(strength * perStrength));
  return lambda ? given(lambda) : undefined;
}

/** From a λ that moves no eigenvalue by over 1%, to one that brings all within 1% of the target. */
function lambdaGrid({ values }: Spectrum, target: number, perStrength: number): Float64Array {
  const [largest, smallest] = [values[0] / target, values[values.length - 1] / target];
  const weakest = Math.min(1e-8, 0.01 * smallest, 0.01 / largest);
  const strongest = 50 * Math.max(1, largest - 1);
  return logGrid(weakest, strongest, GRID_POINTS).map((g) => representable(g * perStrength));
}

function representable(lambda: number): number {
  if (lambda > 0 && lambda < Infinity) return lambda;
  throw invalidInput("On this scale lambda is beyond floating point. Rescale the data.");
}

export class CernnFit extends PenalizedFit {
  /** The share of the penalty on tr Σ. */
  get alpha(): number {
    return this.tuning.alpha.value;
  }

  static revive(saved: Saved): CernnFit {
    saved.field("tuning").field("alpha").field("value").number(0);
    return new CernnFit(readPenalizedParts(saved));
  }

  protected shrinkerAt(lambda: number): Shrinker {
    return shrinkerAtPenalty(lambda, this.n, this.target);
  }
}
