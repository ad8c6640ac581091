import { logMeShrinker, type Shrinker } from "../../../bindings/shrink.js";
import { logGrid, sum } from "../../data/arrays.js";
import { given } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { CovarianceFit } from "../covariance-fit.js";
import {
  type EigenvalueMap,
  mapEigenvalues,
  mappedForm,
  penaltyWarnings,
  selectPenalty,
  spectrumOf,
} from "../eigenvalue-map.js";
import { SpectralForm } from "../forms/spectral.js";
import { type HeldOutOptions, heldOutOptions, type Spectrum } from "../held-out.js";
import { PenalizedFit, readPenalizedParts } from "../penalized-fit.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleAxes,
  sampleOptions,
} from "../sample.js";

export interface LogMeOptions extends SampleOptions, HeldOutOptions {
  /** The penalty λ. Default: by cross-validation. */
  lambda?: number;
  /** The values of λ to try. By default a logarithmic grid, refined around the best. */
  candidates?: ArrayLike<number>;
  /**
   * Shrink towards the mean eigenvalue, so that units do not matter. Default true. The paper
   * shrinks towards the identity, which is `false`.
   */
  rescale?: boolean;
}

export const logMeOptions: OptionTable<LogMeOptions> = {
  lambda: {
    accepts: [{ type: "number", above: 0 }],
    help: "penalty (default: by cross-validation)",
  },
  candidates: { accepts: [{ type: "numbers", above: 0 }], help: "values of lambda to try" },
  rescale: {
    accepts: [{ type: "boolean" }],
    help: "shrink towards the mean eigenvalue, not 1 (default true)",
  },
  ...heldOutOptions,
  ...sampleOptions,
};

/**
 * The covariance Σ = eᴬ that minimises tr A + tr(e⁻ᴬS) + (λ/2)·tr A² (Deng and Tsui, 2013). It
 * restrains both ends of the spectrum. By von Neumann's trace inequality the minimum keeps the
 * eigenvectors of S = XᵀX/n, so the paper's iteration is not needed.
 *
 * @param data n × p, one observation a row; or its moments, with `lambda` or `validation` given.
 * @example
 * const fit = logMe(training, { validation });
 * fit.logarithm; // log Σ
 */
export function logMe(data: SampleInput, options: LogMeOptions = {}): LogMeFit {
  checkOptions("logMe", logMeOptions, options);
  const { rescale = true, candidates } = options;

  const parts = estimateFromSample("logMe", data, options, (sample, workspace) => {
    // 1. S = Q·diag(l)·Qᵀ
    const axes = sampleAxes(workspace, sample);
    const spectrum = spectrumOf(sample, axes);
    // 2. The target: the mean eigenvalue of whichever rows are being fitted, or 1.
    const square = sample.unit ** 2;
    const targetFor = ({ values, p }: Spectrum): number => (rescale ? sum(values) / p : 1 / square);
    const map: EigenvalueMap = (fitted) => {
      const target = targetFor(fitted);
      return (penalty) => logMeShrinker(penalty, target);
    };
    // 3. λ, by held-out likelihood.
    const lambda = options.lambda
      ? given(options.lambda)
      : selectPenalty(sample, axes, map, () => logGrid(1e-6, 1e6, 37), options);
    // 4. Solve d·(1 + λ·log d) = l for each eigenvalue.
    const form = mappedForm(axes, mapEigenvalues(axes.values, map(spectrum)(lambda.value)));
    return {
      form,
      tuning: { lambda },
      warnings: penaltyWarnings(form, lambda, !candidates),
      sampleEigenvalues: axes.values.map((value) => value * square),
      target: targetFor(spectrum) * square,
    };
  });
  return new LogMeFit(parts);
}

export class LogMeFit extends PenalizedFit {
  /** log Σ, p × p. It is finite even where a small λ makes Σ's lowest eigenvalue underflow. */
  get logarithm(): Matrix {
    return this.cached("logarithm", () => {
      const form = CovarianceFit.formOf(this);
      if (form instanceof SpectralForm) {
        const toLogs = logMeShrinker(this.lambda, this.target, true);
        const logs = mapEigenvalues(this.sampleEigenvalues, toLogs);
        return new SpectralForm(logs.values, form.vectors, logs.floor).dense();
      }
      // Restoring the variances of standardised data has changed the eigenvectors.
      CovarianceFit.regularFormOf(this);
      const { p, eigenvalues, eigenvectors } = this;
      const axes = buildMatrix(p, p, (k, j) => eigenvectors.data[j * p + k]);
      return new SpectralForm(eigenvalues.map(Math.log), axes, 0).dense();
    });
  }

  static revive(saved: Saved): LogMeFit {
    return new LogMeFit(readPenalizedParts(saved));
  }

  protected shrinkerAt(lambda: number): Shrinker {
    return logMeShrinker(lambda, this.target);
  }
}
