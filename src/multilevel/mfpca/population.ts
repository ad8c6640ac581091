// The steps of multilevel FACE that need only sums over the subjects, wherever those are.
import type { Workspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";

import type { Matrix } from "../../data/matrix.js";
import { chooseComponents, type Eigenpairs, leadingPairs } from "../../functional/components.js";
import { gridSmoother } from "../../functional/face/sandwich.js";
import type { Over } from "../../functional/shards/sums.js";
import { componentsOnGrid, positivePairs, quadratureFor } from "../../functional/spline-fit.js";
import { basisFor, type SplineBasis } from "../../smoothing/spline/basis.js";
import { atLevel, eachLevel, reportComponents, requireComponents } from "../components.js";
import type { FittedMeans } from "../means.js";
import type { MultilevelParts } from "../multilevel-fit.js";
import { lambdaInUnits } from "../risk.js";
import type { Levels } from "../scores.js";
import type { CompressedVisits } from "./compress.js";
import { levelPairs } from "./covariances.js";
import { fitWarnings, requireVariation, requireVisits } from "./design.js";
import { firstSums, fitThroughGaps } from "./imputation.js";
import { smoothMeans } from "./means.js";
import { diagonalNoise } from "./noise.js";
import { type MfpcaOptions, nestedConventions } from "./options.js";
import { splineScores } from "./scores.js";
import type { Overview } from "./survey.js";

export interface Setting {
  readonly basis: SplineBasis;
  readonly means: FittedMeans;
}

/** The basis, and μ and η from the column means. */
export function settle(overview: Overview, options: MfpcaOptions): Setting {
  requireVisits(overview);
  const { grid } = overview;
  const conventions = nestedConventions(options);
  const basis = basisFor(extent(grid), options, conventions.face.intervals(grid.length));
  return { basis, means: smoothMeans(overview, basis, conventions) };
}

export interface Estimate {
  readonly parts: Omit<MultilevelParts, "between" | "within" | "nesting" | "design">;
  readonly components: Levels<Eigenpairs>;
  /** How many of each level's components are kept. */
  readonly kept: Levels<number>;
  scoresOf(visits: CompressedVisits): Levels<Matrix>;
}

export function estimateLevels(
  workspace: Workspace,
  overview: Overview,
  { basis, means }: Setting,
  over: Over<CompressedVisits>,
  options: MfpcaOptions,
): Estimate {
  const { grid, unit, counts } = overview;
  const conventions = nestedConventions(options);
  const weights = conventions.equalWeights
    ? grid.map(() => 1 / grid.length)
    : quadratureFor(basis, grid);

  // K_T and K_W, each with its own λ; again and again, if there are gaps.
  const smoother = gridSmoother(workspace, basis, { grid, weights }, options);
  const population = { smoother, over, counts, options, conventions };
  const first = firstSums(population);
  requireVariation(overview, means, first.total.observedSquares);
  const model = fitThroughGaps(population, first);
  // The eigenpairs of K_B = K_T − K_W and of K_W, and how many of each to keep.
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
  const kept = eachLevel((name) => choices[name].components.value);
  const components = eachLevel((name) => {
    const { eigenvalues, eigenfunctions } = onGrid[name].allComponents;
    return { eigenvalues: eigenvalues.map((value) => value * unit * unit), eigenfunctions };
  });
  requireComponents(components);
  // σ², and what the scores need.
  const leading = Object.values(
    eachLevel((name) => leadingPairs(onGrid[name].allComponents, kept[name])),
  );
  const byDiagonal = conventions.noise === "diagonal" && model.iterations === 0;
  const noiseVariance = byDiagonal ? diagonalNoise(grid, first, leading) : model.noiseVariance;
  const oriented = eachLevel((name) => ({
    values: pairs[name].values,
    coefficients: onGrid[name].splines.coefficients,
  }));

  const chosen = reportComponents(choices);
  return {
    parts: {
      method: "mfpca",
      ...means,
      weights,
      noiseVariance: noiseVariance * unit * unit,
      iterations: model.iterations,
      converged: model.converged,
      tuning: {
        ...means.tuning,
        totalLambda: lambdaInUnits(model.total.lambda, unit),
        withinLambda: lambdaInUnits(model.within.lambda, unit),
        ...chosen.tuning,
      },
      warnings: [
        ...fitWarnings(overview, first.gaps, model, options),
        ...means.warnings,
        ...chosen.warnings,
      ],
    },
    components,
    kept,
    scoresOf: (visits) =>
      splineScores({ smoother, visits }, oriented, kept, { noiseVariance, unit }),
  };
}
