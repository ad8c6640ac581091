import { rowDots } from "../../../bindings/entries.js";
import type { Workspace } from "../../../bindings/workspace.js";
import { given, type Tuned } from "../../data/fit.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import {
  type Estimate,
  estimateFromSample,
  rowsOf,
  type Sample,
  type SampleInput,
  type SampleOptions,
  sampleOptions,
} from "../sample.js";
import { correlationIntensity, meanCorrelation, shrinkCorrelations } from "./correlation.js";
import { LinearShrinkageFit } from "./fit.js";
import { clippedRatio, type Dispersion, linearEstimate, shrinkToIdentity } from "./identity.js";

export interface LedoitWolfOptions extends SampleOptions {
  /**
   * `"identity"` (the default) is the mean variance times I. `"diagonal"` keeps the variances and
   * has no correlations. `"constantCorrelation"` keeps them too, and has the mean correlation.
   */
  target?: "identity" | "diagonal" | "constantCorrelation";
  /** The weight of the target, from 0 to 1. Default: the estimate of the best one. */
  shrinkage?: number;
}

export const ledoitWolfOptions: OptionTable<LedoitWolfOptions> = {
  target: {
    accepts: [{ type: "choice", of: ["identity", "diagonal", "constantCorrelation"] }],
    help: "what to shrink towards (default identity)",
  },
  shrinkage: {
    accepts: [{ type: "number", min: 0, max: 1 }],
    help: "weight of the target (default: estimated)",
  },
  ...sampleOptions,
};

/**
 * (1 − s)·S + s·target, for S = XᵀX/n and the s that is estimated to minimise the expected squared
 * Frobenius error (Ledoit and Wolf, 2004). It assumes no distribution, and needs no search.
 *
 * @param data n × p, one observation a row; or its moments, with `shrinkage` given.
 * @example
 * ledoitWolf(returns, { target: "constantCorrelation" }).shrinkage;
 */
export function ledoitWolf(data: SampleInput, options: LedoitWolfOptions = {}): LinearShrinkageFit {
  checkOptions("ledoitWolf", ledoitWolfOptions, options);
  const { target = "identity", shrinkage } = options;
  const choose = (estimate: () => number): Tuned =>
    shrinkage === undefined ? { value: estimate(), rule: "formula" } : given(shrinkage);

  const estimator = (sample: Sample, workspace: Workspace): Estimate => {
    if (target === "identity") {
      return shrinkToIdentity(workspace, sample, (dispersion) =>
        choose(() => identityIntensity(sample, dispersion)),
      );
    }
    const rho = target === "diagonal" ? 0 : meanCorrelation(sample);
    const intensity = choose(() => correlationIntensity(sample, rho));
    return linearEstimate(shrinkCorrelations(workspace, sample, rho, intensity.value), intensity);
  };
  return new LinearShrinkageFit(estimateFromSample("ledoitWolf", data, options, estimator));
}

/** The variance of S is Σₖ‖xₖxₖᵀ − S‖²/n² = (meanₖ‖xₖ‖⁴ − ‖S‖²)/n. */
function identityIntensity(sample: Sample, { squares, distance }: Dispersion): number {
  const { n } = sample;
  const lengths = rowDots(rowsOf(sample, "Choosing the shrinkage"));
  let fourthPowers = 0;
  for (let k = 0; k < n; k++) fourthPowers += lengths[k] ** 2;
  return clippedRatio((fourthPowers / n - squares) / n, distance);
}
