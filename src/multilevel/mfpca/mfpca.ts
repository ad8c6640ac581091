import { withWorkspace } from "../../../bindings/workspace.js";
import type { NestedInput } from "../../data/nested.js";
import type { BatchedNested } from "../../data/nested-batches.js";
import { checkOptions } from "../../data/options.js";
import { eachLevel } from "../components.js";
import { MultilevelFit } from "../multilevel-fit.js";
import { compressVisits } from "./compress.js";
import { type MfpcaOptions, mfpcaOptions } from "./options.js";
import { estimateLevels, settle } from "./population.js";
import { handOver, route } from "./route.js";
import type { VisitSource } from "./source.js";
import type { Survey } from "./survey.js";
import { weighVisits } from "./weights.js";

/**
 * Principal components between and within subjects, of visits on one grid, by fast covariance
 * estimation (Cui, Li, Crainiceanu and Xiao, 2022). The data are read twice and never copied whole,
 * and no grid × grid matrix is formed. Rows may come in any order, may have gaps, and may arrive in
 * batches. A sparse design goes to `sparseMfpca`, and the fit's `reason` says so.
 *
 * @example
 * const fit = mfpca({ id, visit, t, y }); // one visit in each row of y, NaN where missing
 * fit.between.eigenfunctions; fit.within.scores;
 * const streamed = mfpca({ t, batches: () => readBatches() });
 */
export function mfpca(
  data: NestedInput | BatchedNested,
  options: MfpcaOptions = {},
): MultilevelFit {
  checkOptions("mfpca", mfpcaOptions, options);
  const routed = route(data, options);
  return "obstacle" in routed
    ? handOver(routed, options)
    : fitOnGrid(routed.source, routed.survey, options);
}

function fitOnGrid(source: VisitSource, survey: Survey, options: MfpcaOptions): MultilevelFit {
  // 1. μ and η, from the column means.
  const setting = settle(survey, options);
  return withWorkspace((workspace) => {
    // 2. The visits' weights, and their residuals as Bᵀy.
    const weights = weighVisits(survey, survey.counts, options);
    const visits = compressVisits(workspace, source, survey, { ...setting, weights });
    // 3. The covariances between and within subjects, their components, and σ².
    const estimate = estimateLevels(workspace, survey, setting, (sum) => sum(visits), options);
    // 4. The scores, from the observed points.
    const scores = estimate.scoresOf(visits);
    return new MultilevelFit({
      ...estimate.parts,
      ...eachLevel((name) => ({ allComponents: estimate.components[name], scores: scores[name] })),
      nesting: survey.nesting,
      design: { gaps: visits.gaps },
      warnings: [...source.warnings, ...estimate.parts.warnings],
    });
  });
}
