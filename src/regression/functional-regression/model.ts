// Steps 1 to 4: each side's components, and the second moments of their scores.
import { centreColumns, scaleRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, sum } from "../../data/arrays.js";
import { inSet } from "../../data/curve-set.js";
import { type Curves, takeSubjects } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix, takeRows } from "../../data/matrix.js";
import { type Eigenpairs, leadingPairs } from "../../functional/components.js";
import { scoreModelOf } from "../../functional/fpca-fit.js";
import type { PaceOptions } from "../../functional/pace/options.js";
import { type PaceParts, paceParts } from "../../functional/pace/pace.js";
import { interpolate } from "../../numeric/quadrature.js";
import {
  crossValidate,
  forEachSet,
  type Margin,
  smoothCross,
  type Widths,
} from "../cross-covariance/smooth.js";
import { mapPair, onBothSides, type Pair, type Variable } from "../pair.js";
import type { Side } from "../surface.js";
import type { FunctionalRegressionOptions } from "./options.js";

/** A side as its kept components. A scalar has one, which is the constant 1. */
export interface Expansion extends Side, Eigenpairs {
  readonly weights: Float64Array;
  readonly pace: PaceParts | undefined;
}

/** The same with its data: every subject's residuals from the mean, and scores. */
export interface Expanded extends Expansion, Margin {
  readonly scores: Matrix;
}

/** The moments of the predictor's scores ζ and the response's ξ. */
export interface ScoreMoments {
  readonly means: Pair<Float64Array>;
  /** M × M and K × K */
  readonly covariances: Pair<Matrix>;
  /** M × K */
  readonly cross: Matrix;
}

/** What `expand` and `scoreMoments` need. After one fit, the rules in it are replaced by their values. */
export interface Plan {
  readonly options: FunctionalRegressionOptions;
  readonly pace: Pair<PaceOptions>;
  readonly crossBandwidth: Widths | "cv" | undefined;
}

export interface Model {
  readonly sides: Pair<Expanded>;
  readonly moments: ScoreMoments;
  /** Absent when the scores are regressed on each other. */
  readonly covariance: Matrix | undefined;
  readonly bandwidths: readonly Tuned[];
  readonly warnings: readonly Warning[];
}

/** β divides by the predictor's eigenvalues, so its small components would mostly add noise. */
const PREDICTOR_EXPLAINED = 0.9;

export function planOf(options: FunctionalRegressionOptions): Plan {
  const { kernel, grid, explained, compat, folds, foldOrder, seed } = options;
  const { components, bandwidth } = options;
  const pace = mapPair(["predictor", "response"] as const, (role) => ({
    ...{ kernel, grid, compat, folds, foldOrder, seed },
    bandwidth: typeof bandwidth === "object" ? bandwidth[role] : bandwidth,
    components: typeof components === "object" ? components[role] : components,
    explained: explained ?? (role === "predictor" && !compat ? PREDICTOR_EXPLAINED : undefined),
  }));
  const crossBandwidth = typeof bandwidth === "object" ? bandwidth.cross : undefined;
  return { options, pace, crossBandwidth };
}

/** For refits on other subjects: the same grids, bandwidths and numbers of components. */
export function settled(plan: Plan, { sides, bandwidths }: Model): Plan {
  const pace = mapPair(sides, ({ pace, grid, eigenvalues }, j) => {
    const { meanBandwidth: mean, covarianceBandwidth: covariance } = pace?.tuning ?? {};
    const bandwidth = mean && { mean: mean.value, covariance: covariance.value };
    return {
      ...plan.pace[j],
      grid,
      bandwidth,
      smooth: Boolean(mean),
      components: eigenvalues.length,
    };
  });
  return { ...plan, pace, crossBandwidth: bandwidths.map(({ value }) => value) };
}

export function estimateModel(pair: Pair<Variable>, plan: Plan): Model {
  const sides = mapPair(pair, (variable, j) =>
    inSet(variable.name, () => expand(variable, plan.pace[j])),
  );
  const both = onBothSides(mapPair(pair, ({ curves }) => curves));
  if (both.length < 3) throw insufficientData("Fewer than 3 subjects are on both sides.");
  return relate(sides, [both, both], plan);
}

/** The model in which subject `subjects[0][k]` of the predictor goes with `subjects[1][k]` of the response. */
export function relate(
  sides: Pair<Expanded>,
  subjects: Pair<readonly number[]>,
  plan: Plan,
): Model {
  const { options } = plan;
  if ((options.estimator ?? (options.compat ? "scores" : "covariance")) === "scores") {
    const moments = sampleMoments(mapPair(sides, ({ scores }, j) => takeRows(scores, subjects[j])));
    return { sides, moments, covariance: undefined, bandwidths: [], warnings: [] };
  }
  const margins = mapPair(sides, ({ residuals, grid }, j) => ({
    grid,
    residuals: takeSubjects(residuals, subjects[j]),
  }));
  const bandwidths = chooseBandwidths(sides, margins, plan);
  const { covariance, warnings } = smoothCross(
    margins,
    bandwidths.map(({ value }) => value),
    options,
  );
  const moments = {
    means: mapPair(sides, ({ eigenvalues }) => new Float64Array(eigenvalues.length)),
    covariances: mapPair(sides, ({ eigenvalues: values }) =>
      buildMatrix(values.length, values.length, (k, l) => (k === l ? values[k] : 0)),
    ),
    cross: project(sides, covariance),
  };
  return { sides, moments, covariance, bandwidths, warnings };
}

export function expansionOf(name: string, pace: PaceParts): Expansion {
  const { grid, weights, mean, allComponents, scores } = pace;
  return { name, grid, weights, mean, ...leadingPairs(allComponents, scores.cols), pace };
}

export function scalarExpansion(name: string, mean: number, variance: number): Expansion {
  const one = Float64Array.of(1);
  const pairs = {
    eigenvalues: Float64Array.of(variance),
    eigenfunctions: { rows: 1, cols: 1, data: one },
  };
  return {
    name,
    grid: undefined,
    weights: one,
    mean: Float64Array.of(mean),
    ...pairs,
    pace: undefined,
  };
}

function expand({ name, curves, isScalar }: Variable, options: PaceOptions): Expanded {
  if (isScalar) return expandScalar(name, curves);
  // Missing values are reported as the inputs are read.
  const pace = paceParts({ ...curves, missing: 0 }, options);
  const { mean } = scoreModelOf(pace);
  const expected = interpolate(mean.t, mean.values, curves.t);
  const residuals = { ...curves, y: curves.y.map((y, j) => y - expected[j]) };
  return { ...expansionOf(name, pace), residuals, scores: pace.scores };
}

function expandScalar(name: string, curves: Curves): Expanded {
  const { offsets, y } = curves;
  const [low, high] = extent(y);
  if (!(low < high))
    throw insufficientData("The values do not vary, so there is nothing to predict.");
  const mean = sum(y) / y.length;
  const deviations = y.map((value) => value - mean);
  const variance = sum(deviations.map((d) => (d * d) / (y.length - 1)));
  const scores = buildMatrix(offsets.length - 1, 1, (i) =>
    offsets[i + 1] > offsets[i] ? deviations[offsets[i]] : 0,
  );
  return {
    ...scalarExpansion(name, mean, variance),
    residuals: { ...curves, y: deviations },
    scores,
  };
}

/** By default those of the covariances, whose shrinkage by smoothing then largely cancels in σ/ρ. */
function chooseBandwidths(
  sides: Pair<Expanded>,
  margins: Pair<Margin>,
  { crossBandwidth, options }: Plan,
): Tuned[] {
  const curves = sides.flatMap(({ pace }) => pace ?? []);
  if (crossBandwidth === "cv") return crossValidate(margins, options);
  if (crossBandwidth)
    return forEachSet("bandwidth.cross", crossBandwidth, curves.length).map(given);
  return curves.map(({ tuning, grid }) => ({
    value: tuning.covarianceBandwidth?.value ?? 0.1 * (grid[grid.length - 1] - grid[0]),
    rule: "default",
  }));
}

/** σₘₖ = ∬ψₘ(s)C(s, t)φₖ(t) */
export function project(
  sides: Pair<Pick<Expansion, "eigenfunctions" | "weights">>,
  covariance: Matrix,
): Matrix {
  return withWorkspace((scope) => {
    const [psi, phi] = sides.map(({ eigenfunctions, weights }) =>
      scaleRows(scope.matrixFrom(eigenfunctions), weights),
    );
    return product(scope, psi.T, product(scope, scope.matrixFrom(covariance), phi)).toMatrix();
  });
}

function sampleMoments(scores: Pair<Matrix>): ScoreMoments {
  const { rows, cols } = scores[0];
  if (rows <= cols + 1)
    throw insufficientData(
      `Regressing on ${cols} scores takes more than ${cols + 1} subjects. Give fewer \`components\`.`,
    );
  return withWorkspace((scope) => {
    const blocks = mapPair(scores, (matrix) => scope.matrixFrom(matrix));
    const means = mapPair(blocks, (block) => centreColumns(block));
    const moment = (j: number, k: number): Matrix =>
      product(scope, blocks[j].T, blocks[k], 1 / (rows - 1)).toMatrix();
    return { means, covariances: [moment(0, 0), moment(1, 1)], cross: moment(0, 1) };
  });
}
