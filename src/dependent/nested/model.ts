// The covariance of a subject's curves, and the one routine that solves with it.
import type { Block } from "../../../bindings/block.js";
import { copyInto, scale } from "../../../bindings/entries.js";
import { interpolateRows } from "../../../bindings/interpolate.js";
import { maternInPlace } from "../../../bindings/special.js";
import { mixtureInPlace } from "../../../bindings/unit-pairs.js";
import {
  type Conditioned,
  conditionSubjects,
  correlateUnits,
  observeEffects,
  type UnitSystem,
} from "../../../bindings/units.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { CovariaError } from "../../data/errors.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { subjectOfVisits } from "../../data/nested.js";
import { show } from "../../data/text.js";
import type { Eigenpairs } from "../../functional/components.js";
import type { Levels } from "../../multilevel/scores.js";
import type { Random } from "../../numeric/random.js";
import type { Units } from "./units.js";

/** A tapered mixture of the elementary correlations of the line or the plane. */
export interface SpectralMixture {
  readonly support: number;
  readonly dimensions: number;
  readonly weights: Float64Array;
}

/** Cov(Uᵖ, Uᵠ) = σ·2¹⁻ᵛ(aΔ)ᵛKᵥ(aΔ)/Γ(ν). Each list is for the responses (1, 1), (1, 2) and (2, 2). */
export interface BivariateMatern {
  /** σ */
  readonly variances: Float64Array;
  /** ν */
  readonly smoothness: Float64Array;
  /** a */
  readonly decay: Float64Array;
}

export type Spatial = SpectralMixture | BivariateMatern;

/** Eigenfunctions have the grid's rows for one response, and then for the other. */
export interface Model extends Levels<Eigenpairs> {
  readonly grid: Float64Array;
  readonly noiseVariances: Float64Array;
  readonly spatial: Spatial | undefined;
}

/** Cov(U) at these distances, with a row for each sum p + q of responses. */
export function spatialBlock(
  workspace: Workspace,
  spatial: Spatial,
  distances: Float64Array,
): Block {
  if ("weights" in spatial) {
    const { support, dimensions, weights } = spatial;
    return mixtureInPlace(
      workspace.vectorFrom(distances),
      support,
      dimensions,
      workspace.vectorFrom(weights),
    );
  }
  const out = workspace.zeros(spatial.variances.length, distances.length);
  spatial.variances.forEach((variance, s) => {
    if (variance !== 0)
      scale(
        maternInPlace(out.row(s).set(distances), spatial.smoothness[s], spatial.decay[s]),
        variance,
      );
  });
  return out;
}

export function spatialCovariances(
  { spatial, noiseVariances }: Pick<Model, "spatial" | "noiseVariances">,
  distances: Float64Array,
): Matrix {
  if (!spatial) return buildMatrix(2 * noiseVariances.length - 1, distances.length, () => 0);
  return withWorkspace((scope) => spatialBlock(scope, spatial, distances).toMatrix());
}

/** Some units under a model. The covariances of their pairs are costly, and so are kept. */
export interface Setup {
  readonly model: Model;
  readonly units: Units;
  readonly covariances: Matrix | undefined;
}

export function setUp(model: Model, units: Units): Setup {
  return { model, units, covariances: model.spatial && spatialCovariances(model, units.distances) };
}

function sizesOf({ within, noiseVariances, between }: Model): UnitSystem["sizes"] {
  return [within.eigenvalues.length, noiseVariances.length, between.eigenvalues.length];
}

/** (responses·times) × (ζ, U, ξ): what each effect adds to a curve, for scores of unit variance. */
export function loadingsAt(workspace: Workspace, model: Model, times: Float64Array): Block {
  const [own, responses, shared] = sizesOf(model);
  const [size, count] = [model.grid.length, own + responses + shared];
  const out = workspace.matrix(responses * times.length, count);
  for (const p of range(responses)) {
    const loading = ({ eigenvalues, eigenfunctions }: Eigenpairs, g: number, k: number): number =>
      Math.sqrt(eigenvalues[k]) * eigenfunctions.data[(p * size + g) * eigenvalues.length + k];
    const table = buildMatrix(size, count, (g, c) => {
      if (c < own) return loading(model.within, g, c);
      return c < own + responses
        ? Number(c - own === p)
        : loading(model.between, g, c - own - responses);
    });
    withWorkspace((scope) => {
      const values = interpolateRows(
        scope,
        scope.vectorFrom(model.grid),
        scope.matrixFrom(table),
        scope.vectorFrom(times),
      );
      copyInto(out.rowRange(p * times.length, (p + 1) * times.length), values);
    });
  }
  return out;
}

/** @param basis points × coefficients: the design of the mean. */
export function systemOf(
  workspace: Workspace,
  { model, units, covariances }: Setup,
  basis?: Matrix,
): UnitSystem {
  const loadings = loadingsAt(workspace, model, units.times);
  const table = workspace.matrix(loadings.rows, loadings.cols + (basis?.cols ?? 0) + 1);
  table.view().fill(1);
  copyInto(table.columnRange(0, loadings.cols), loadings);
  if (basis)
    copyInto(table.columnRange(loadings.cols, table.cols - 1), workspace.matrixFrom(basis));
  const size = units.times.length;
  model.noiseVariances.forEach((variance, p) => {
    scale(table.rowRange(p * size, (p + 1) * size), variance ** -0.5);
  });
  return {
    ...units,
    starts: units.visitOffsets,

    table,
    sizes: sizesOf(model),
    covariances: covariances && workspace.matrixFrom(covariances),
  };
}

/** GLS sums for the basis; or, without one, the effects given values that are residuals. */
export function condition(
  setup: Setup,
  wanted: "sums" | "effects" | "errors",
  basis?: Matrix,
): Conditioned {
  const result = withWorkspace((scope) => conditionSubjects(systemOf(scope, setup, basis), wanted));
  requireValid(setup.units, result.failed);
  return result;
}

function requireValid({ ids }: Units, failed: number): void {
  if (failed < 0) return;
  throw new CovariaError(
    "SINGULAR",
    `The spatial covariance is not valid at the units of subject ${show(ids[failed])}. Weaken the covariance between the responses.`,
  );
}

/** What the effects add to each observation and, given their errors, the variance of that. */
export function observe(
  { model, units }: Setup,
  effects: Matrix,
  errors?: Matrix,
): ReturnType<typeof observeEffects> {
  return withWorkspace((scope) =>
    observeEffects(units, loadingsAt(scope, model, units.times), effects, errors),
  );
}

/** The units with values drawn from the model, about a mean of zero. */
export function simulate(setup: Setup, random: Random): Units {
  const { model, units, covariances } = setup;
  const [own, responses, shared] = sizesOf(model);
  const [count, subjectOf] = [units.labels.length, subjectOfVisits(units)];
  const spatial = withWorkspace((scope) => {
    const normals = scope.matrix(count, responses).set(random.normals(count * responses));
    if (!covariances) return new Float64Array(normals.size);
    requireValid(units, correlateUnits(units.visitOffsets, scope.matrixFrom(covariances), normals));
    return normals.toArray();
  });
  const scores = random.normals(units.ids.length * shared);
  const effects = buildMatrix(count, own + responses + shared, (j, c) => {
    if (c < own) return random.normal();
    return c < own + responses
      ? spatial[j * responses + c - own]
      : scores[subjectOf[j] * shared + c - own - responses];
  });
  const y = observe(setup, effects).values;
  const [noise, deviations] = [random.normals(y.length), model.noiseVariances.map(Math.sqrt)];
  for (let k = 0; k < y.length; k++)
    y[k] += noise[k] * deviations[units.points[k] < units.times.length ? 0 : 1];
  return { ...units, y };
}
