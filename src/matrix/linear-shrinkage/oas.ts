import { checkOptions, type OptionTable } from "../../data/options.js";
import {
  estimateFromSample,
  type SampleInput,
  type SampleOptions,
  sampleOptions,
} from "../sample.js";
import { LinearShrinkageFit } from "./fit.js";
import { clippedRatio, shrinkToIdentity } from "./identity.js";

export interface OasOptions extends SampleOptions {
  /** `"sklearn"` leaves out the two terms in 2/p, as scikit-learn does. */
  compat?: "sklearn";
}

export const oasOptions: OptionTable<OasOptions> = {
  compat: {
    accepts: [{ type: "choice", of: ["sklearn"] }],
    help: "leave out the terms in 2/p, as scikit-learn does",
  },
  ...sampleOptions,
};

/**
 * Oracle approximating shrinkage of S = XᵀX/n towards (tr S/p)·I, for Gaussian rows. The intensity
 * is equation 23 of Chen, Wiesel, Eldar and Hero (2010), with its terms in 2/p:
 * s = [(1 − 2/p)·tr S² + tr² S] / [(n + 1 − 2/p)·(tr S² − tr² S/p)], at most 1.
 *
 * @param data n × p, one observation a row; or its moments.
 * @example
 * oas(rows).shrinkage;
 */
export function oas(data: SampleInput, options: OasOptions = {}): LinearShrinkageFit {
  checkOptions("oas", oasOptions, options);
  const parts = estimateFromSample("oas", data, options, (sample, workspace) =>
    shrinkToIdentity(workspace, sample, ({ trace, squares, distance }) => {
      const weight = options.compat ? 1 : 1 - 2 / sample.p;
      const value = clippedRatio(weight * squares + trace ** 2, (sample.n + weight) * distance);
      return { value, rule: "formula" };
    }),
  );
  return new LinearShrinkageFit(parts);
}
