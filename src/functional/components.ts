// From a covariance surface to principal components, and how many of them to keep.

import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import { copy, orientRows, scaleColumns, scaleRows, transposed } from "../../bindings/entries.js";
import { product, symmetricProduct } from "../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import { countLeading, extent, linearGrid, prefixSums, range } from "../data/arrays.js";
import { insufficientData, invalidOption } from "../data/errors.js";
import { given, type Tuned, type Warning } from "../data/fit.js";
import { type Matrix, readVector } from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import { counted, formatNumber, formatPercent, formatTable } from "../data/text.js";
import { rankTolerance } from "../matrix/principal-axes.js";
import { leadingEigen } from "../numeric/eigh.js";

/** Every component that an estimate has, and not only those that a fit reports. */
export interface Eigenpairs {
  /** Positive and descending. */
  readonly eigenvalues: Float64Array;
  /** grid × components, each of unit L² norm. */
  readonly eigenfunctions: Matrix;
}

export interface ComponentOptions {
  /** How many components to keep. Default `"fve"`: the fewest that explain `explained`. */
  components?: number | "fve";
  /** The share of the variance that `"fve"` has to reach. Default 0.99. */
  explained?: number;
}

export const componentOptions: OptionTable<ComponentOptions> = {
  components: {
    accepts: [
      { type: "number", integer: true, min: 1 },
      { type: "choice", of: ["fve"] },
    ],
    help: "components to keep (default: by the fraction of variance explained)",
  },
  explained: {
    accepts: [{ type: "number", above: 0, max: 1 }],
    help: "share of the variance to explain (default 0.99)",
  },
};

export interface ScoreOptions {
  /** Conditional expectations (the default), or integrals, which need densely observed curves. */
  scores?: "conditional" | "integration";
}

export const scoreOptions: OptionTable<ScoreOptions> = {
  scores: {
    accepts: [{ type: "choice", of: ["conditional", "integration"] }],
    help: "how to compute the scores",
  },
};

export interface GridOptions {
  /** Where to estimate: a number of evenly spaced points, or ascending times that cover the data. */
  grid?: number | ArrayLike<number>;
}

export const gridOptions: OptionTable<GridOptions> = {
  grid: {
    accepts: [{ type: "number", integer: true, min: 3, max: 2000 }, { type: "numbers" }],
    help: "grid points, or their number",
  },
};

export const DEFAULT_EXPLAINED = 0.99;

/** The grid that the option asks for, over the observed range [first, last]. */
export function resolveGrid(
  grid: number | ArrayLike<number>,
  first: number,
  last: number,
): Float64Array {
  if (!(last > first))
    throw insufficientData(`Every observation is at time ${first}, so there is no curve.`);
  const points =
    typeof grid === "number" ? linearGrid(first, last, grid) : readVector(grid, "grid").slice();
  if (points.length < 3 || points.some((point, i) => i > 0 && point <= points[i - 1])) {
    throw invalidOption("grid must hold at least 3 strictly ascending times.");
  }
  const [low, high] = extent(points);
  const slack = 1e-9 * (last - first);
  if (low > first + slack || high < last - slack) {
    throw invalidOption(
      `grid runs from ${low} to ${high}, but the data run from ${first} to ${last}.`,
    );
  }
  return points;
}

/**
 * The eigenpairs of the operator f ↦ ∫C(·, t)f(t)dt under quadrature weights W: those of W^½CW^½,
 * with φ = W^−½ × eigenvector. Eigenvalues that are not positive are dropped.
 */
export function decomposeSurface(
  surface: Block,
  weights: Float64Array,
  rankOf = positiveRank,
): Eigenpairs {
  return withWorkspace((scope) => {
    // A smaller weight adds nothing to an integral, and dividing by it would magnify rounding.
    const least = Number.EPSILON * extent(weights)[1];
    const roots = weights.map((weight) => Math.sqrt(Math.max(weight, least)));
    const weighted = scaleColumns(scaleRows(copy(scope, surface), roots), roots);
    const { values, vectors } = leadingEigen(scope, weighted, weights.length);
    const rank = rankOf(values);
    const functions = scaleColumns(
      vectors.rowRange(0, rank),
      roots.map((root) => 1 / root),
    );
    return {
      eigenvalues: values.slice(0, rank),
      eigenfunctions: transposed(scope, orientRows(functions)).toMatrix(),
    };
  });
}

/** Going through FᵀWF loses the eigenfunctions whose eigenvalues are below this share of the first. */
const SMALLEST_RESOLVED = 1e-12;

/** The same for C = FFᵀ with few columns in F: if FᵀWFe = λe, then φ = Fe/√λ. */
export function decomposeFactor(loadings: Block, weights: Float64Array): Eigenpairs {
  return withWorkspace((scope) => {
    const weighted = scaleColumns(transposed(scope, loadings), weights.map(Math.sqrt));
    const { values, vectors } = symmetricEigen(
      scope,
      symmetricProduct(scope, weighted, weighted.T),
    );
    const rank = countLeading(values, (value) => value > SMALLEST_RESOLVED * values[0]);
    const eigenvalues = values.slice(0, rank);
    const rows = scaleRows(
      product(scope, vectors.rowRange(0, rank), loadings.T),
      eigenvalues.map((value) => 1 / Math.sqrt(value)),
    );
    return { eigenvalues, eigenfunctions: transposed(scope, orientRows(rows)).toMatrix() };
  });
}

/** How many of a covariance's descending eigenvalues are positive beyond rounding. */
export function countPositive(values: Float64Array): number {
  const tolerance = rankTolerance(Math.max(values[0], -values[values.length - 1]), values.length);
  return countLeading(values, (value) => value > tolerance);
}

/** As `countPositive`, but at least one. */
export function positiveRank(values: Float64Array): number {
  const rank = countPositive(values);
  if (rank === 0) {
    throw insufficientData(
      "The estimated covariance has no positive eigenvalue: the curves show no variation beyond noise.",
    );
  }
  return rank;
}

/** The first `count` components, or all if there are fewer. */
export function leadingPairs(
  { eigenvalues, eigenfunctions }: Eigenpairs,
  count: number,
): Eigenpairs {
  return {
    eigenvalues: eigenvalues.slice(0, count),
    eigenfunctions: leadingColumns(eigenfunctions, count),
  };
}

export function leadingColumns({ rows, cols, data }: Matrix, count: number): Matrix {
  const kept = Math.min(count, cols);
  const leading = new Float64Array(rows * kept);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < kept; k++) leading[i * kept + k] = data[i * cols + k];
  }
  return { rows, cols: kept, data: leading };
}

/** Σ λφφᵀ on the grid. */
export function covarianceOf({ eigenvalues, eigenfunctions }: Eigenpairs): Matrix {
  const size = eigenfunctions.rows;
  const remedy = "Build the part that you need from `eigenvalues` and `eigenfunctions`.";
  return withWorkspace((scope) => {
    requireMemory(size * (size + eigenvalues.length), `A ${size} × ${size} covariance`, remedy);
    const loadings = scaleColumns(scope.matrixFrom(eigenfunctions), eigenvalues.map(Math.sqrt));
    return symmetricProduct(scope, loadings, loadings.T).toMatrix();
  });
}

const SUMMARY_ROWS = 12;

/** The leading components, as the lines of a summary. */
export function componentTable(eigenvalues: Float64Array, explained: Float64Array): string[] {
  const cumulative = prefixSums(explained);
  const rows = range(Math.min(eigenvalues.length, SUMMARY_ROWS)).map((k) => [
    String(k + 1),
    formatNumber(eigenvalues[k]),
    formatPercent(explained[k]),
    formatPercent(cumulative[k + 1]),
  ]);
  return formatTable([["component", "eigenvalue", "explained", "cumulative"], ...rows]);
}

export interface ComponentChoice {
  readonly components: Tuned;
  readonly warnings: Warning[];
}

/** The number of components: as given, or the fewest that explain the share asked for. */
export function chooseComponents(
  eigenvalues: Float64Array,
  options: ComponentOptions,
): ComponentChoice {
  const { components = "fve", explained = DEFAULT_EXPLAINED } = options;
  const available = eigenvalues.length;
  if (components === "fve") {
    const totals = prefixSums(eigenvalues);
    // As a share, since `explained` times a tiny total could round to zero.
    const value = countLeading(totals, (total) => total / totals[available] < explained);
    return { components: { value, rule: "fve" }, warnings: [] };
  }
  if (components <= available) return { components: given(components), warnings: [] };
  const message =
    `Asked for ${components} components, but the estimated covariance has only ` +
    `${counted(available, "positive eigenvalue")} to offer. Returned ${available}.`;
  return { components: given(available), warnings: [{ code: "FEWER_COMPONENTS", message }] };
}
