// The steps that both methods share, from standardised units to a model and its means.
import { withWorkspace } from "../../../bindings/workspace.js";
import { descendingOrder, range, sum, tabulate } from "../../data/arrays.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import {
  type ComponentChoice,
  chooseComponents,
  countPositive,
  decomposeSurface,
  type Eigenpairs,
  leadingPairs,
} from "../../functional/components.js";
import {
  atLevel,
  chooseByThreshold,
  eachLevel,
  type LevelName,
  reportComponents,
} from "../../multilevel/components.js";
import type { Levels } from "../../multilevel/scores.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import type { Covariogram } from "../covariogram.js";
import { fitMeans, type GroupMeans, type MeanForm } from "./means.js";
import { type Model, type Setup, type Spatial, setUp, spatialCovariances } from "./model.js";
import { type UnitMoments, unitMoments } from "./moments.js";
import type { UnitOptions } from "./options.js";
import { chooseByLikelihood } from "./selection.js";
import { levelSurfaces } from "./surfaces.js";
import type { Units } from "./units.js";

const DEFAULT_EXPLAINED = 0.95;

export interface SpatialEstimate {
  readonly spatial: Spatial | undefined;
  readonly covariogram: Covariogram | undefined;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

export interface Estimate extends Omit<SpatialEstimate, "spatial"> {
  /** Its model has the components that were kept. */
  readonly setup: Setup;
  readonly allComponents: Levels<Eigenpairs>;
  readonly means: GroupMeans;
}

/** What stays the same when a fit is repeated on other values or fewer subjects. */
export interface Plan {
  readonly grid: Float64Array;
  readonly cutoff: number;
  readonly form: MeanForm;
  readonly options: UnitOptions & { readonly joint?: boolean };
  fitSpatial(moments: UnitMoments, units: Units): SpatialEstimate;
}

const NOT_SPATIAL: SpatialEstimate = {
  spatial: undefined,
  covariogram: undefined,
  tuning: {},
  warnings: [],
};

export function estimate(units: Units, plan: Plan): Estimate {
  const { grid, options } = plan;
  const moments = unitMoments(units, grid, plan.cutoff, options.unbiased ?? true);
  const { spatial, ...found } =
    options.spatial === false ? NOT_SPATIAL : plan.fitSpatial(moments, units);
  const atZero = spatialCovariances(
    { spatial, noiseVariances: new Float64Array(units.responses) },
    Float64Array.of(0),
  ).data;
  const { noiseVariances, warnings, ...surfaces } = levelSurfaces(
    moments,
    grid,
    atZero,
    units.responses > 1 || !moments.isComplete,
  );

  const decomposed = eachLevel((name) =>
    options.joint === false
      ? decomposeApart(surfaces[name], name, plan)
      : decompose(surfaces[name], grid),
  );
  const full = setUp({ grid, ...decomposed, noiseVariances, spatial }, units);
  const { components } = options;
  const choices =
    components === "lrt" || components === "aic"
      ? chooseByLikelihood(full, plan, components)
      : eachLevel((name) =>
          options.joint === false
            ? {
                components: { value: decomposed[name].eigenvalues.length, rule: "each response" },
                warnings: [],
              }
            : chooseDirectly(decomposed[name], name, options),
        );
  const kept = eachLevel((name) => leadingPairs(decomposed[name], choices[name].components.value));
  const report = reportComponents(choices);
  const setup = { ...full, model: { ...full.model, ...kept } };
  const { means, lambda } = fitMeans(setup, plan.form, options, true);
  return {
    setup,
    means,
    allComponents: decomposed,
    covariogram: found.covariogram,
    tuning: { ...found.tuning, ...report.tuning, ...(lambda && { lambda }) },
    warnings: [...found.warnings, ...warnings, ...report.warnings],
  };
}

/** For a covariance that is known. */
export function estimateGiven(units: Units, plan: Plan, model: Model): Estimate {
  const setup = setUp(model, units);
  const { means, lambda } = fitMeans(setup, plan.form, plan.options);
  const allComponents = eachLevel((name) => model[name]);
  return { ...NOT_SPATIAL, setup, means, allComponents, tuning: lambda ? { lambda } : {} };
}

/** Under ⟨f, g⟩ = Σₚ∫fₚgₚ. */
function decompose(surface: Matrix, grid: Float64Array): Eigenpairs {
  const weights = trapezoidWeights(grid);
  const stacked = tabulate(surface.rows, (k) => weights[k % grid.length]);
  // The values have unit variance, so a level far below that is rounding.
  const rank = (values: Float64Array): number =>
    values[0] > 1e-12 * sum(weights) ? countPositive(values) : 0;
  return withWorkspace((scope) => decomposeSurface(scope.matrixFrom(surface), stacked, rank));
}

function chooseDirectly(
  { eigenvalues }: Eigenpairs,
  name: LevelName,
  options: UnitOptions,
): ComponentChoice {
  const components = atLevel<number | string>(options.components, name);
  if (typeof components === "number") return chooseComponents(eigenvalues, { components });
  return chooseByThreshold(
    eigenvalues,
    atLevel(options.explained, name) ?? DEFAULT_EXPLAINED,
    options.negligible,
  );
}

/** The components that each response keeps alone, each zero in the other response. */
function decomposeApart(surface: Matrix, name: LevelName, { grid, options }: Plan): Eigenpairs {
  const size = grid.length;
  const found = range(2).flatMap((p) => {
    const own = decompose(
      buildMatrix(size, size, (s, t) => surface.data[(p * size + s) * surface.cols + p * size + t]),
      grid,
    );
    const { cols, data } = own.eigenfunctions;
    return range(chooseDirectly(own, name, options).components.value).map((k) => ({
      value: own.eigenvalues[k],
      at: (row: number): number =>
        Math.floor(row / size) === p ? data[(row % size) * cols + k] : 0,
    }));
  });
  const sorted = descendingOrder(found.map(({ value }) => value)).map((k) => found[k]);
  return {
    eigenvalues: Float64Array.from(sorted, ({ value }) => value),
    eigenfunctions: buildMatrix(2 * size, sorted.length, (row, k) => sorted[k].at(row)),
  };
}
