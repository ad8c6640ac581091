// Shrinkage towards a target that keeps the variances, and has one correlation ρ for every pair:
// zero for the diagonal target. With D the deviations, Σ̂ = D·[(1 − s)·R + s·(1 − ρ)·I + s·ρ·11ᵀ]·D.
import type { Block } from "../../../bindings/block.js";
import {
  addToDiagonal,
  copyInto,
  innerProduct,
  norm,
  scale,
  scaleColumns,
} from "../../../bindings/entries.js";
import { addProduct, mirrorLower, product, symmetricProduct } from "../../../bindings/products.js";
import { pairSums } from "../../../bindings/shrink.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, sum } from "../../data/arrays.js";
import { formOfCore, mappedForm } from "../eigenvalue-map.js";
import { DenseForm } from "../forms/dense.js";
import type { CovarianceForm } from "../forms/form.js";
import { ScaledForm } from "../forms/scaled.js";
import { reciprocals, toCorrelation } from "../missing.js";
import type { PrincipalAxes } from "../principal-axes.js";
import { rowsOf, type Sample, sampleAxes, sampleCovariance } from "../sample.js";
import { clippedRatio, isWide } from "./identity.js";

/** The mean correlation between the columns that vary. */
export function meanCorrelation({ n, variances, source }: Sample): number {
  const count = sum(variances.map(Math.sign));
  if (count < 2) return 0;
  const inverse = reciprocals(variances.map(Math.sqrt));
  const total = withWorkspace((scope) => {
    if ("rows" in source) return sum(pairSums(source.rows, [inverse, 1], [inverse, 1])) / n;
    const weights = scope.vectorFrom(inverse);
    return innerProduct(product(scope, weights, source.covariance), weights) - count;
  });
  return Math.min(1, total / (count * (count - 1)));
}

/**
 * The intensity of Ledoit and Wolf (2004), with sums over i ≠ j, since the diagonal is not shrunk:
 *   s = Σ [var(sᵢⱼ) − ρ·(σⱼ/σᵢ)·cov(sᵢᵢ, sᵢⱼ)] / Σ (sᵢⱼ − ρσᵢσⱼ)².
 * Each term but Σ sᵢⱼ² is a mean over the rows of a sum over pairs, and costs O(np).
 */
export function correlationIntensity(sample: Sample, rho: number): number {
  const { n, variances } = sample;
  const rows = rowsOf(sample, "Choosing the shrinkage");
  const ones = variances.map(() => 1);
  const squares = offDiagonalSquares(rows, variances);
  let error = sum(pairSums(rows, [ones, 2], [ones, 2])) / n - squares;
  let distance = squares;
  if (rho !== 0) {
    const sigma = variances.map(Math.sqrt);
    const overlap = sum(pairSums(rows, [sigma, 1], [sigma, 1])) / n;
    error -= rho * (sum(pairSums(rows, [reciprocals(sigma), 3], [sigma, 1])) / n - overlap);
    const [targetSquares] = withWorkspace((scope) =>
      pairSums(scope.vectorFrom(variances), [ones, 1], [ones, 1]),
    );
    distance += rho * (rho * targetSquares - 2 * overlap);
  }
  return distance > 1e-12 * squares ? clippedRatio(error / n, distance) : 0;
}

/**
 * Σᵢ≠ⱼ sᵢⱼ², as ‖S‖² less the diagonal's share, from the smaller Gram matrix. The column of largest
 * variance is taken separately, or its square could swamp all that is wanted.
 */
function offDiagonalSquares(rows: Block, variances: Float64Array): number {
  const { rows: n, cols: p } = rows;
  const largest = variances.indexOf(extent(variances)[1]);
  return withWorkspace((scope) => {
    const place = rows.columnRange(largest, largest + 1);
    const column = copyInto(scope.matrix(n, 1), place);
    scale(place, 0);
    const [left, right] = n < p ? [rows, rows.T] : [rows.T, rows];
    const amongOthers = norm(symmetricProduct(scope, left, right, 1 / n)) ** 2;
    const withLargest = norm(product(scope, rows.T, column, 1 / n)) ** 2;
    copyInto(place, column);
    const diagonal = sum(variances.map((variance, j) => (j === largest ? 0 : variance ** 2)));
    return 2 * withLargest + Math.max(0, amongOthers - diagonal);
  });
}

/** The estimate at intensity s. A wide sample's rows are standardised in place. */
export function shrinkCorrelations(
  workspace: Workspace,
  sample: Sample,
  rho: number,
  s: number,
): CovarianceForm {
  const deviations = sample.variances.map(Math.sqrt);
  const ones = workspace.vectorFrom(deviations.map(Math.sign));
  const floor = s * (1 - rho);
  if (!isWide(sample)) {
    const matrix = scale(toCorrelation(sampleCovariance(workspace, sample), deviations), 1 - s);
    addProduct(addToDiagonal(matrix, floor), ones.T, ones, s * rho);
    return new ScaledForm(new DenseForm(mirrorLower(matrix).toMatrix()), deviations);
  }
  scaleColumns(rowsOf(sample, "The Gram route"), reciprocals(deviations));
  const axes = sampleAxes(workspace, sample);
  const kept = { ...axes, values: axes.values.map((l) => (1 - s) * l) };
  const inner =
    s * rho === 0
      ? mappedForm(kept, { values: kept.values.map((l) => l + floor), floor })
      : withRankOne(workspace, kept, ones, s * rho, floor);
  return new ScaledForm(inner, deviations);
}

/** Vᵀ·diag(values)·V + weight·uuᵀ + floor·I, diagonalised in the span of V and u. u is destroyed. */
function withRankOne(
  workspace: Workspace,
  { values, vectors }: PrincipalAxes,
  u: Block,
  weight: number,
  floor: number,
): CovarianceForm {
  const rank = values.length;
  const length = norm(u);
  const along = product(workspace, u, vectors.T);
  addProduct(u, along, vectors, -1);
  // Gram–Schmidt twice is enough, unless u lies in the span to rounding.
  addProduct(u, product(workspace, u, vectors.T), vectors, -1);
  const rest = norm(u);
  const size = rank + +(rest > 1e-12 * length);

  const basis = workspace.matrix(size, vectors.cols);
  copyInto(basis.rowRange(0, rank), vectors);
  if (size > rank) copyInto(basis.row(rank), scale(u, 1 / rest));
  const coordinates = workspace.vectorFrom([...along.toArray(), rest].slice(0, size));
  const core = symmetricProduct(workspace, coordinates.T, coordinates, weight);
  return formOfCore(addToDiagonal(core, [...values, 0].slice(0, size)), basis, floor);
}
