// How many components PACE keeps.
import { range } from "../../data/arrays.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import type { Tuned } from "../../data/fit.js";
import { complement, foldsOfSubjects } from "../../numeric/folds.js";
import { searchGrid } from "../../numeric/search.js";
import { type ComponentChoice, chooseComponents, leadingPairs } from "../components.js";
import { type ModelCriteria, modelCriteria } from "../scores.js";
import { estimateModel, type PaceModel } from "./model.js";
import type { Plan } from "./plan.js";

export function selectComponents(curves: Curves, model: PaceModel, plan: Plan): ComponentChoice {
  const { components, explained } = plan.options;
  if (components !== "aic" && components !== "bic" && components !== "cv") {
    return chooseComponents(model.eigenvalues, { components, explained });
  }
  if (components === "cv")
    return { components: lowest("cv", heldOutErrors(curves, model, plan)), warnings: [] };
  const subjects = curves.ids.length;
  if (plan.conventions.criterion === "residual") {
    const counts = { subjects, observations: curves.t.length };
    return byResiduals(components, modelCriteria(model, curves), model, counts);
  }
  const scores = marginalCriterion(curves, model, penaltyOf(components, subjects), explained);
  return { components: lowest(components, scores), warnings: [] };
}

function penaltyOf(rule: "aic" | "bic", subjects: number): number {
  return rule === "aic" ? 2 : Math.log(subjects);
}

/** `scores[k]` belongs to k + 1 components. */
function lowest(rule: string, scores: ArrayLike<number>): Tuned {
  return searchGrid(
    range(scores.length).map((k) => k + 1),
    (count) => scores[count - 1],
    { rule },
  );
}

/** Σᵢ {‖rᵢ − Φᵢξᵢ‖²/(2σ²) + (nᵢ/2)·log 2πσ²} + K·penalty/2: with a penalty of 2, the paper's (35). */
export function byResiduals(
  rule: "aic" | "bic",
  { residualErrors }: ModelCriteria,
  { noiseVariance }: PaceModel,
  { subjects, observations }: { readonly subjects: number; readonly observations: number },
): ComponentChoice {
  const constant = observations * Math.log(2 * Math.PI * noiseVariance);
  const penalty = penaltyOf(rule, subjects);
  const scores = residualErrors.map((error, k) => (error + constant + penalty * (k + 1)) / 2);
  return { components: lowest(rule, scores), warnings: [] };
}

/** The deviance of the rank-K model plus K·penalty, up to its first rise or the share explained. */
function marginalCriterion(
  curves: Curves,
  model: PaceModel,
  penalty: number,
  explained?: number,
): number[] {
  const most = chooseComponents(model.eigenvalues, { explained }).components.value;
  const scores: number[] = [];
  for (let count = 1; count <= most && !(scores[count - 2] > scores[count - 3]); count++) {
    scores.push(
      modelCriteria({ ...model, ...leadingPairs(model, count) }, curves).deviance + penalty * count,
    );
  }
  return scores;
}

/** The paper's (34): a subject's squared errors, under the model fitted without its fold. */
function heldOutErrors(curves: Curves, model: PaceModel, plan: Plan): Float64Array {
  const { meanBandwidth, covarianceBandwidth } = model.tuning;
  const fixed = {
    ...plan,
    bandwidths: { mean: meanBandwidth?.value, covariance: covarianceBandwidth?.value },
  };
  const totals = new Float64Array(model.eigenvalues.length);
  for (const fold of foldsOfSubjects(curves, plan.options)) {
    const trained = estimateModel(takeSubjects(curves, complement(curves.ids.length, fold)), fixed);
    const errors = modelCriteria(trained, takeSubjects(curves, fold)).residualErrors;
    for (let k = 0; k < totals.length; k++) {
      totals[k] +=
        (errors[Math.min(k, errors.length - 1)] * trained.noiseVariance) / curves.t.length;
    }
  }
  return totals;
}
