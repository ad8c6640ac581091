import { designWarnings, observationsIn } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { type NestedCurves, type NestedInput, readNested } from "../../data/nested.js";
import { checkOptions } from "../../data/options.js";
import { counted } from "../../data/text.js";
import { coverageWarnings } from "../../functional/design.js";
import { eachLevel, reportComponents } from "../components.js";
import { visitWarnings } from "../diagnostics.js";
import { MultilevelFit, type MultilevelParts } from "../multilevel-fit.js";
import { solveNested, splitScores } from "../scores.js";
import { estimateGiven, requireNestedPairs, smoothMeans, truncated } from "./estimate.js";
import { iterate } from "./iteration.js";
import { localSmoother } from "./local-smoother.js";
import { type SparseMfpcaOptions, sparseMfpcaOptions } from "./options.js";
import { selectComponents } from "./selection.js";
import type { NestedSmoother } from "./smoother.js";
import { splineSmoother } from "./spline-smoother.js";

/**
 * Principal components between and within subjects, from a few noisy values a visit at irregular
 * times (Di, Crainiceanu and Jank, 2014). With splines, time and memory are linear in the
 * observations: no pair is ever listed.
 *
 * @example
 * const fit = sparseMfpca({ id, visit, t, y }, { components: "aic" });
 * fit.predict().between.bands;
 */
export function sparseMfpca(data: NestedInput, options: SparseMfpcaOptions = {}): MultilevelFit {
  checkOptions("sparseMfpca", sparseMfpcaOptions, options);
  return new MultilevelFit(sparseMfpcaParts(readNested(data), options));
}

export function sparseMfpcaParts(
  nested: NestedCurves,
  options: SparseMfpcaOptions,
): MultilevelParts {
  requireNestedPairs(nested);
  const { ids, visitOffsets, labels, curves } = nested;
  const plan = { smoother: smootherFor(nested, options), options };

  // 1. μ from all observations, and η from those of each label.
  const means = smoothMeans(plan, nested);
  // 2. K_B from products across visits and K_T from those within one; their eigenpairs, and σ².
  const first = estimateGiven(plan, nested, means);
  // 3. How many components to keep.
  const choices = selectComponents(plan, nested, first);
  const counts = eachLevel((name) => choices[name].components.value);
  // 4. If asked, the same again from the data less the predicted curves.
  const { estimate, iterations, converged } = options.iterate
    ? iterate(plan, nested, first, counts)
    : { estimate: first, iterations: 0, converged: true };
  // 5. The scores.
  const model = truncated(estimate, counts);
  const solved = solveNested(model, visitOffsets, estimate.residuals);
  const scores = splitScores(solved.scores, visitOffsets, model.between.eigenvalues.length);

  const chosen = reportComponents(choices);
  const message = `The estimates had not settled after ${counted(iterations, "iteration")}. Raise maxIterations.`;
  const { residuals: _, ...fitted } = estimate;
  return {
    method: "sparseMfpca",
    ...fitted,
    weights: plan.smoother.weights,
    ...eachLevel((name) => ({ allComponents: estimate[name], scores: scores[name] })),
    nesting: { ids, visitOffsets, labels },
    design: { offsets: curves.offsets, t: curves.t },
    iterations,
    converged,
    tuning: { ...estimate.tuning, ...chosen.tuning },
    warnings: [
      ...visitWarnings(
        [...designWarnings(curves), ...coverageWarnings(curves)],
        observationsIn(nested.curves),
      ),
      ...estimate.warnings,
      ...chosen.warnings,
      ...(converged ? [] : [{ code: "NOT_CONVERGED", message }]),
    ],
  };
}

/** Refuses the options of the other smoother, which would silently do nothing. */
function smootherFor(nested: NestedCurves, options: SparseMfpcaOptions): NestedSmoother {
  const isLocal = options.smoother === "local";
  const foreign = isLocal
    ? (["lambda", "knots", "degree", "periodic", "domain", "penalty", "penaltyOrder"] as const)
    : (["bandwidth", "kernel"] as const);
  const stray = foreign.find((name) => options[name] !== undefined);
  if (stray) throw invalidOption(`${stray} needs smoother: "${isLocal ? "spline" : "local"}".`);
  return (isLocal ? localSmoother : splineSmoother)(nested, options);
}
