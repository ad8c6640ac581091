import { withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import type { Tuned } from "../../data/fit.js";
import type { NestedInput } from "../../data/nested.js";
import type { BatchedNested } from "../../data/nested-batches.js";
import { checkOptions } from "../../data/options.js";
import { chooseComponents, leadingPairs } from "../../functional/components.js";
import { gridSmoother } from "../../functional/face/sandwich.js";
import { componentsOnGrid, positivePairs, quadratureFor } from "../../functional/spline-fit.js";
import { basisFor } from "../../smoothing/spline/basis.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import { atLevel, eachLevel, reportComponents, requireComponents } from "../components.js";
import { MultilevelFit } from "../multilevel-fit.js";
import { compressVisits } from "./compress.js";
import { levelPairs } from "./covariances.js";
import { fitWarnings, requireVariation, requireVisits } from "./design.js";
import { fitThroughGaps } from "./imputation.js";
import { smoothMeans } from "./means.js";
import { diagonalNoise } from "./noise.js";
import { type MfpcaOptions, mfpcaOptions, nestedConventions } from "./options.js";
import { handOver, route } from "./route.js";
import { splineScores } from "./scores.js";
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
  requireVisits(survey);
  const { grid, unit, nesting } = survey;
  const conventions = nestedConventions(options);
  const basis = basisFor(extent(grid), options, conventions.face.intervals(grid.length));
  const weights = conventions.equalWeights
    ? grid.map(() => 1 / grid.length)
    : quadratureFor(basis, grid);

  // 1. μ and η, from the column means.
  const means = smoothMeans(survey, basis, conventions);
  return withWorkspace((workspace) => {
    // 2. The visits' weights, and their residuals as Bᵀy.
    const visits = compressVisits(workspace, source, survey, {
      basis,
      means,
      weights: weighVisits(survey, options),
    });
    requireVariation(survey, means, visits);
    // 3. K_T and K_W, each with its own λ; again and again, if there are gaps.
    const smoother = gridSmoother(workspace, basis, { grid, weights }, options);
    const problem = { smoother, visits, options, conventions };
    const model = fitThroughGaps(problem);
    // 4. The eigenpairs of K_B = K_T − K_W and of K_W, and how many of each to keep.
    const { denoise = conventions.denoise } = options;
    const pairs = levelPairs(smoother, model, denoise ? model.noiseVariance : 0);
    const onGrid = eachLevel((name) => {
      const cut = name === "within" && conventions.withinCut;
      const rankOf = (values: Float64Array): number =>
        cut ? chooseComponents(values, { explained: cut }).components.value : values.length;
      return componentsOnGrid(basis, positivePairs(pairs[name], rankOf), grid);
    });
    const choices = eachLevel((name) =>
      chooseComponents(onGrid[name].allComponents.eigenvalues, {
        components: atLevel(options.components, name),
        explained: atLevel(options.explained, name),
      }),
    );
    const counts = eachLevel((name) => choices[name].components.value);
    const all = eachLevel((name) => {
      const { eigenvalues, eigenfunctions } = onGrid[name].allComponents;
      return { eigenvalues: eigenvalues.map((value) => value * unit * unit), eigenfunctions };
    });
    requireComponents(all);
    // 5. σ², and the scores from the observed points.
    const kept = Object.values(
      eachLevel((name) => leadingPairs(onGrid[name].allComponents, counts[name])),
    );
    const byDiagonal = conventions.noise === "diagonal" && model.iterations === 0;
    const noiseVariance = byDiagonal ? diagonalNoise(grid, visits, kept) : model.noiseVariance;
    const oriented = eachLevel((name) => ({
      values: pairs[name].values,
      coefficients: onGrid[name].splines.coefficients,
    }));
    const scores = splineScores(problem, oriented, counts, { noiseVariance, unit });

    const chosen = reportComponents(choices);
    return new MultilevelFit({
      method: "mfpca",
      ...means,
      weights,
      ...eachLevel((name) => ({ allComponents: all[name], scores: scores[name] })),
      noiseVariance: noiseVariance * unit * unit,
      nesting,
      design: { gaps: visits.gaps },
      iterations: model.iterations,
      converged: model.converged,
      tuning: {
        ...means.tuning,
        totalLambda: inUnits(model.total.lambda, unit),
        withinLambda: inUnits(model.within.lambda, unit),
        ...chosen.tuning,
      },
      warnings: [
        ...source.warnings,
        ...fitWarnings(survey, visits, model, options),
        ...means.warnings,
        ...chosen.warnings,
      ],
    });
  });
}

/** GCV scores are squares of the values; risks are relative. */
function inUnits(lambda: Tuned, unit: number): Tuned {
  return lambda.rule === "gcv" ? searchInUnits(lambda, unit) : lambda;
}
