import type { Block } from "../../../bindings/block.js";
import type { Workspace } from "../../../bindings/workspace.js";
import type { FitParts } from "../../data/fit.js";
import { type Common, separateFactors } from "./factors.js";
import { CofaFit } from "./fit.js";
import { buildModel } from "./model.js";
import type { FactorOptions } from "./options.js";
import type { Sample } from "./sample.js";
import { trainingScores } from "./scores.js";

/** The steps that both methods take from the curves' covariance and the common directions. */
export function completeFit(
  workspace: Workspace,
  sample: Sample,
  covariance: Block,
  common: Common,
  { method, tuning, warnings }: FitParts,
  options: FactorOptions,
): CofaFit {
  const factors = separateFactors(workspace, covariance, sample.z, common, options);
  const model = buildModel(workspace, sample, common, factors);
  const message =
    "The curves and the scalars have no common factor, so neither predicts the other.";
  return new CofaFit({
    method,
    ...model,
    ids: sample.joint.ids,
    unmatched: sample.unmatched,
    scores: trainingScores(workspace, model, sample),
    tuning: {
      ...tuning,
      components: factors.curves.count,
      scalarComponents: factors.scalars.count,
    },
    warnings: [
      ...sample.warnings,
      ...warnings,
      ...(common.strengths.length === 0 ? [{ code: "NO_COMMON_FACTOR", message }] : []),
      ...factors.warnings,
    ],
  });
}
