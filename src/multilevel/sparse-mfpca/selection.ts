// Step 7: the numbers of components.
import { leftOutErrors } from "../../../bindings/multilevel.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import {
  type NestedCurves,
  subjectCurves,
  subjectOfVisits,
  takeVisits,
  visitsOf,
} from "../../data/nested.js";
import { type ComponentChoice, chooseComponents } from "../../functional/components.js";
import { complement, foldsOfSubjects } from "../../numeric/folds.js";

import {
  atLevel,
  chooseByThreshold,
  eachLevel,
  type LevelName,
  searchLevels,
} from "../components.js";
import { subtractMeans } from "../means.js";
import { type Levels, type NestedModel, sideBySide, solveNested, uploadVisits } from "../scores.js";
import {
  type Estimate,
  estimateGiven,
  ifEnoughData,
  type Plan,
  requireNestedPairs,
  smoothMeans,
  truncated,
} from "./estimate.js";
import type { SparseMfpcaOptions } from "./options.js";

type Criterion = (counts: Levels<number>) => number;

const DEFAULT_EXPLAINED = 0.9;
/** A search stops at the components that explain this share: later ones change no prediction. */
const SEARCHED_SHARE = 0.999;

export function selectComponents(
  plan: Plan,
  nested: NestedCurves,
  estimate: Estimate,
): Levels<ComponentChoice> {
  const { options } = plan;
  const direct = eachLevel((name) => chooseDirectly(estimate[name].eigenvalues, name, options));
  const rules = Object.values(eachLevel((name) => atLevel(options.components, name)));
  if (rules.includes("aic") && rules.includes("cv"))
    throw invalidOption(
      'components cannot be "aic" at one level and "cv" at the other, as both are searched together.',
    );
  const rule = rules.find((given) => given === "aic" || given === "cv");
  if (!rule) return direct as Levels<ComponentChoice>;

  const candidates = eachLevel((name) => {
    const { value } = (
      direct[name] ?? chooseComponents(estimate[name].eigenvalues, { explained: SEARCHED_SHARE })
    ).components;
    return direct[name] || value === 0 ? [value] : range(value).map((k) => k + 1);
  });
  const criterion = rule === "aic" ? aic(nested, estimate) : heldOutError(plan, nested, estimate);
  const searched = searchLevels(candidates, criterion, rule);
  return eachLevel((name) => direct[name] ?? searched[name]);
}

/** The choice by a rule that needs only the level's eigenvalues, if it has such a rule. */
function chooseDirectly(
  eigenvalues: Float64Array,
  name: LevelName,
  options: SparseMfpcaOptions,
): ComponentChoice | undefined {
  const components = atLevel(options.components, name) ?? "threshold";
  const explained = atLevel(options.explained, name);
  if (components === "aic" || components === "cv") return undefined;
  if (components !== "threshold") return chooseComponents(eigenvalues, { components, explained });
  return chooseByThreshold(eigenvalues, explained ?? DEFAULT_EXPLAINED, options.negligible);
}

/** −2 × the Gaussian marginal log-likelihood, and 2 for each component. */
function aic({ visitOffsets }: NestedCurves, estimate: Estimate): Criterion {
  return (counts) =>
    solveNested(truncated(estimate, counts), visitOffsets, estimate.residuals).deviance +
    2 * (counts.between + counts.within);
}

/**
 * The mean squared error in held-out visits, under a model that was fitted without them at the same
 * smoothing. Each point is predicted from its subject's others: predicting it from itself as well
 * would reward every further component.
 */
function heldOutError(plan: Plan, nested: NestedCurves, { tuning }: Estimate): Criterion {
  const { options } = plan;
  const subjectOf = subjectOfVisits(nested);
  const folds =
    options.holdOut === "visit"
      ? foldsOfSubjects(nested.curves, options)
      : foldsOfSubjects(subjectCurves(nested), options).map((fold) => visitsOf(nested, fold));
  const trials = folds.flatMap((fold) => {
    const model = ifEnoughData(() => {
      const training = takeVisits(nested, complement(subjectOf.length, fold));
      requireNestedPairs(training);
      return estimateGiven(plan, training, smoothMeans(plan, training, tuning), tuning);
    });
    if (!model) return [];
    const [visits, isHeldOut] = [
      visitsOf(nested, [...new Set(fold.map((v) => subjectOf[v]))]),
      new Set(fold),
    ];
    const test = takeVisits(nested, visits);
    const count = sum(fold.map((v) => nested.curves.offsets[v + 1] - nested.curves.offsets[v]));
    return [
      {
        model,
        test: { ...test, curves: subtractMeans(model, test) },
        count,
        scored: visits.map((v) => isHeldOut.has(v)),
      },
    ];
  });
  if (trials.length === 0)
    throw insufficientData('Too few subjects have data to cross-validate. Use components: "aic".');
  const count = sum(trials.map((trial) => trial.count));
  return (counts) =>
    sum(
      trials.map(({ model, test, scored }) =>
        sum(
          pointErrors(truncated(model, counts), test)
            .filter((_, v) => scored[v])
            .map((error) => error / count),
        ),
      ),
    );
}

/** For each visit of residuals, Σ ((Σᵢ⁻¹r)ₛ/(Σᵢ⁻¹)ₛₛ)² over its points s. */
export function pointErrors(
  model: NestedModel,
  { visitOffsets, curves }: NestedCurves,
): Float64Array {
  const { scores, covariances } = solveNested(model, visitOffsets, curves, true);
  return withWorkspace((scope) =>
    leftOutErrors(
      {
        ...uploadVisits(scope, curves, 0, scores.rows),
        grid: scope.vectorFrom(model.grid),
        table: scope.matrixFrom(sideBySide(model)),
      },
      { scores: scope.matrixFrom(scores), covariances: scope.matrixFrom(covariances) },
      model.noiseVariance,
    ),
  );
}
