// The steps of FACE that need only sums over the curves, wherever those are.

import type { Workspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import type { Tuning } from "../../data/fit.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { basisFor, type SplineBasis } from "../../smoothing/spline/basis.js";
import { searchInUnits } from "../../smoothing/spline/pooled.js";
import { chooseComponents, leadingColumns } from "../components.js";
import type { Over } from "../shards/sums.js";
import { componentsOnGrid, quadratureFor } from "../spline-fit.js";
import { componentErrors } from "./component-errors.js";
import { modelWarnings } from "./diagnostics.js";
import type { FaceParts } from "./face-fit.js";
import { type Completion, fitThroughGaps } from "./imputation.js";
import { smoothMean } from "./mean.js";
import { conventionsOf, type FaceOptions } from "./options.js";
import { type FaceModel, type GridSmoother, gridSmoother } from "./sandwich.js";

/** For each grid point, the curves that have it and their mean. */
export interface ColumnMeans {
  readonly grid: Float64Array;
  readonly counts: Float64Array;
  readonly means: Float64Array;
}

export interface Setting extends Pick<FaceParts, "grid" | "weights" | "mean"> {
  readonly basis: SplineBasis;
  readonly smoother: GridSmoother;
  readonly tuning: Tuning;
}

export function faceBasis(grid: Float64Array, options: FaceOptions): SplineBasis {
  return basisFor(extent(grid), options, conventionsOf(options).intervals(grid.length));
}

/** The mean, and the coordinates in which the smoother S is diagonal. */
export function settle(
  workspace: Workspace,
  basis: SplineBasis,
  { grid, counts, means }: ColumnMeans,
  options: FaceOptions,
): Setting {
  const { unitWeights, weighsMeans } = conventionsOf(options);
  const weights = unitWeights ? new Float64Array(grid.length).fill(1) : quadratureFor(basis, grid);
  const smoothed =
    options.center === false
      ? undefined
      : smoothMean(basis, grid, means, weighsMeans ? counts : presence(counts));
  return {
    basis,
    grid,
    weights,
    mean: smoothed?.mean ?? new Float64Array(grid.length),
    smoother: gridSmoother(workspace, basis, { grid, weights }, options),
    tuning: smoothed ? { meanLambda: smoothed.lambda } : {},
  };
}

/** 1 where a count is positive, and otherwise 0. */
function presence(counts: Float64Array): Float64Array {
  const flags = new Float64Array(counts.length);
  for (let j = 0; j < counts.length; j++) flags[j] = Math.sign(counts[j]);
  return flags;
}

export interface Population {
  readonly parts: Omit<FaceParts, "ids" | "scores" | "design" | "gaps">;
  /** In the curves' unit, with the signs that the parts have. */
  readonly model: FaceModel;
}

/** λ by pooled GCV, the eigenpairs of SK̂S, σ², and how many components to keep. */
export function estimatePopulation(
  { basis, smoother, tuning, ...onGrid }: Setting,
  over: Over<Completion>,
  unit: number,
  options: FaceOptions,
): Population {
  const model = fitThroughGaps(smoother, over, options, conventionsOf(options));
  const values = model.values.map((value) => value * unit * unit);
  requireRepresentable(values[0]);
  const { components, warnings } = chooseComponents(values, options);
  const pairs = componentsOnGrid(basis, { values, coefficients: model.coefficients }, onGrid.grid);
  const kept = leadingColumns(pairs.splines.coefficients, components.value);
  return {
    parts: {
      method: "face",
      ...onGrid,
      ...pairs,
      componentErrors: componentErrors(smoother, model.sums, kept, model.lambda.value, unit),
      noiseVariance: model.noiseVariance * unit * unit,
      scoreSettings: { scoring: "conditional" },
      iterations: model.iterations,
      converged: model.converged,
      tuning: { ...tuning, lambda: searchInUnits(model.lambda, unit), components },
      warnings: [...modelWarnings(model), ...warnings],
    },
    model: { ...model, coefficients: pairs.splines.coefficients },
  };
}
