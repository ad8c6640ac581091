// The mean and the eigenpairs of the covariance, from masked entries or from spline coefficients.

import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addScaled,
  addToDiagonal,
  copy,
  innerProduct,
  multiplyEntries,
  normalize,
  orientRows,
  scale,
  scaleColumns,
  scaleRows,
  transposed,
} from "../../../bindings/entries.js";
import { addProduct } from "../../../bindings/products.js";
import { evaluateSplines } from "../../../bindings/spline.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, sum } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Matrix, readFiniteVector } from "../../data/matrix.js";
import { listed } from "../../data/text.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import type { Moments } from "../../matrix/moments.js";
import { lanczos, type SymmetricOperator } from "../../numeric/lanczos.js";
import { trapezoidWeights } from "../../numeric/quadrature.js";
import { designAt } from "../../smoothing/spline/basis.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { largestMagnitude } from "../../smoothing/units.js";
import { decomposeFactor, decomposeSurface, type Eigenpairs, positiveRank } from "../components.js";
import { unseenTimes } from "../face/diagnostics.js";
import type { MaskedCurves } from "./mask-sums.js";
import type { EstimationOptions } from "./options.js";
import { spatialGain } from "./scaling.js";
import { basisOf, type Sparsifier } from "./sparsifier.js";

export interface Estimate {
  readonly n: number;
  readonly mean: Float64Array;
  /** Every positive component, or on a long masked grid the leading ones. */
  readonly allComponents: Eigenpairs;
  /** ∫Ĝ(t, t) */
  readonly totalVariance: number;
  /** The variance at a time that the encoding lost. */
  readonly lost: number;
  readonly rawCovariance?: Matrix;
  readonly warnings: readonly Warning[];
}

export const DEFAULT_EXPLAINED = 0.95;
/** On longer grids, messages are decomposed by Lanczos and no d × d matrix is formed. */
const LONGEST_DENSE = 400;
const MOST_BY_SHARE = 32;

function requireNodes(n: number): void {
  if (n < 2) throw insufficientData(`A covariance needs at least 2 subjects, and there are ${n}.`);
}

function requireVariation(deviation: number, mean: Float64Array): void {
  if (deviation <= 1e-13 * largestMagnitude(mean))
    throw insufficientData(
      "The curves agree at every time, so there is no variation to decompose.",
    );
  requireRepresentable(deviation * deviation);
}

/** Ĝ = BSBᵀ for the coefficients' covariance S; `"spatial"` rescales each time by its count. */
export function splineEstimate(
  sparsifier: Sparsifier,
  moments: Moments,
  error: number,
  options: EstimationOptions,
): Estimate {
  const { grid, size } = sparsifier;
  const { n } = moments;
  requireNodes(n);
  if (options.mean) throw invalidOption('mean applies only to scheme "mask".');
  const { mean, covariance } = moments.fit({ ddof: 0 });
  requireVariation(Math.sqrt(extent(covariance.data)[1]), mean);
  const gains = splineGains(n, grid.length, options);
  return withWorkspace((scope) => {
    const design = designAt(scope, basisOf(sparsifier), grid);
    const onGrid = (columns: Block): Block =>
      scaleRows(evaluateSplines(scope, design, columns), gains);
    const spread = scope.matrixFrom(covariance);
    const unit = normalize(spread);
    const { values, vectors } = symmetricEigen(scope, spread);
    const roots = values.slice(0, positiveRank(values)).map((value) => Math.sqrt(value * unit));
    const factor = transposed(scope, scaleRows(vectors.rowRange(0, roots.length), roots));
    const allComponents = decomposeFactor(onGrid(factor), trapezoidWeights(grid));
    return {
      n,
      mean: onGrid(scope.matrix(size, 1).set(mean)).toArray(),
      allComponents,
      totalVariance: sum(allComponents.eigenvalues),
      lost: (error / n) * (grid.length / Math.max(grid.length - size, 1)),
      warnings: [],
    };
  });
}

function splineGains(n: number, points: number, options: EstimationOptions): Float64Array {
  if (!options.counts) return new Float64Array(points).fill(1);
  const counts = readFiniteVector(options.counts, "counts", points);
  const p = sum(counts) / n / points;
  if (options.estimator !== "spatial" || p === 0 || extent(counts)[1] > n)
    throw invalidOption(
      `counts needs estimator "spatial", and values up to the ${n} nodes, not all zero.`,
    );
  const gain = spatialGain(n, p, options);
  return counts.map((count) => p * gain(count));
}

/**
 * Every estimator under a mask of probability p is Ĝ = diag(g)(Z/n − hhᵀ − c·diag(Z)/n)diag(g), for
 * the scatter Z about some centre, gains g, a mean h and a correction c.
 */
export function maskEstimate(
  grid: Float64Array,
  curves: MaskedCurves,
  p: number,
  options: EstimationOptions,
): Estimate {
  const { n, counts, means } = curves;
  const { estimator = "corrected" } = options;
  const isCentred = estimator === "corrected";
  requireNodes(n);
  if (options.counts || (options.mean && !isCentred))
    throw invalidOption(
      'Under a mask, counts does not apply, and mean only to estimator "corrected".',
    );
  const known = options.mean && readFiniteVector(options.mean, "mean", grid.length).slice();
  const centre = isCentred ? (known ?? means) : grid.map(() => 0);
  const h = means.map((mean, j) => (isCentred ? 0 : (mean * counts[j]) / n));
  const gains = counts.map(estimator === "spatial" ? spatialGain(n, p, options) : () => 1 / p);
  const correction = (1 - p) * (isCentred ? 1 : estimator === "unbiased" ? (n - 1) / n : 0);
  const weights = trapezoidWeights(grid);
  return withWorkspace((scope) => {
    const scatter = curves.scatter(scope, centre);
    const ridge = scatter.diagonal.map((squares) => (-correction * squares) / n);
    const variances = gains.map((g, j) => g * g * (scatter.diagonal[j] / n - h[j] ** 2 + ridge[j]));
    requireVariation(Math.sqrt(Math.max(extent(variances)[1], 0)), means);
    const totalVariance = dot(variances, weights);
    const mean = isCentred ? centre : h.map((value, j) => gains[j] * value);
    const base = { n, mean, totalVariance, lost: 0, warnings: unseenWarnings(grid, counts) };
    const [level, diagonal] = [scope.vectorFrom(h), scope.vectorFrom(ridge)];
    const { addTo } = scatter;
    if (!addTo || grid.length <= LONGEST_DENSE) {
      const surface = addToDiagonal(scale(scatter.dense(), 1 / n), ridge);
      addProduct(surface, level.T, level, -1);
      scaleColumns(scaleRows(surface, gains), gains);
      return {
        ...base,
        rawCovariance: surface.toMatrix(),
        allComponents: decomposeSurface(surface, weights),
      };
    }
    const unit = unitOf(totalVariance);
    const sides = scope.vectorFrom(gains.map((g, j) => g * Math.sqrt(weights[j] / unit)));
    const apply = (y: Block, x: Block): void =>
      withWorkspace((inner) => {
        const [v, image] = [multiplyEntries(copy(inner, x), sides), inner.zeros(1, x.size)];
        addTo(image, v);
        addScaled(scale(image, 1 / n), level, -innerProduct(level, v));
        addScaled(y, multiplyEntries(addScaled(image, multiplyEntries(v, diagonal)), sides));
      });
    const pairs = leadingComponents(
      { size: grid.length, addTo: apply },
      weights,
      totalVariance / unit,
      options,
    );
    return {
      ...base,
      allComponents: { ...pairs, eigenvalues: pairs.eigenvalues.map((value) => value * unit) },
    };
  });
}

/** The components asked for, or twice as many each time until they explain the share asked for. */
function leadingComponents(
  operator: SymmetricOperator,
  weights: Float64Array,
  total: number,
  options: EstimationOptions,
): Eigenpairs {
  const { components, explained = DEFAULT_EXPLAINED } = options;
  const isGiven = typeof components === "number";
  for (let count = isGiven ? Math.min(components, operator.size) : 4; ; count *= 2) {
    const pairs = withWorkspace((scope) => {
      const found = lanczos(scope, operator, count, Math.min(operator.size, 600 + 4 * count));
      if (!found)
        throw insufficientData(
          `The first ${count} components cannot be told from noise. Lower components.`,
        );
      const rank = positiveRank(found.values);
      const rows = scaleColumns(
        found.vectors.rowRange(0, rank),
        weights.map((w) => w ** -0.5),
      );
      return {
        eigenvalues: found.values.slice(0, rank),
        eigenfunctions: transposed(scope, orientRows(rows)).toMatrix(),
      };
    });
    if (isGiven || count >= MOST_BY_SHARE || sum(pairs.eigenvalues) >= explained * total)
      return pairs;
  }
}

function unseenWarnings(grid: Float64Array, counts: Float64Array): Warning[] {
  const unseen = unseenTimes(grid, counts);
  if (unseen.length === 0) return [];
  const message = `No node kept a value at ${listed(unseen)}, so the estimates there are 0. Raise size.`;
  return [{ code: "EMPTY_TIMES", message }];
}
