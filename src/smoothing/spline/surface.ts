// Symmetric tensor-product surfaces C(s, t) = B(s)ᵀΘB(t). Their free coefficients are the lower
// triangle of Θ, row by row.
import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import { transposed } from "../../../bindings/entries.js";
import { factorCholesky, solveLowerTransposed } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { bandForms, expandBand, type PairGroups, pairSums } from "../../../bindings/spline.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { CovariaError, invalidOption } from "../../data/errors.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { denseToBand, forEachPlace } from "./bands.js";
import { designAt, type SplineBasis } from "./basis.js";
import {
  curvePenalty,
  hasEqualKnots,
  type Observations,
  type PenaltyOptions,
  unitGram,
} from "./curve.js";
import type { NormalEquations, Penalty } from "./equations.js";

export interface GroupedObservations extends Observations {
  /** Group i owns the observations from offsets[i] up to offsets[i + 1]. */
  readonly offsets: Int32Array;
}

/** Where Θ's entry (a, b) lies among the free coefficients. */
export function foldedIndex(a: number, b: number): number {
  return a >= b ? ((a * (a + 1)) >> 1) + b : ((b * (b + 1)) >> 1) + a;
}

/** The vector whose product with the free coefficients is Σ AₐᵦΘₐᵦ. */
export function foldEntries({ rows, data }: Matrix): Float64Array {
  const folded = new Float64Array((rows * (rows + 1)) / 2);
  for (let k = 0; k < data.length; k++)
    folded[foldedIndex(Math.floor(k / rows), k % rows)] += data[k];
  return folded;
}

export function unfoldSymmetric(size: number, coefficients: Float64Array): Matrix {
  return buildMatrix(size, size, (a, b) => coefficients[foldedIndex(a, b)]);
}

/**
 * The normal equations for the products yⱼyₗ of two observations in one group, with weight wⱼwₗ and
 * each pair counted once. The cost is linear in the observations.
 *
 * @param apart The offsets of smaller groups, such as visits within subjects, whose own pairs are
 * left out. By default only the product of an observation with itself is.
 */
export function surfaceEquations(
  basis: SplineBasis,
  data: GroupedObservations,
  apart?: Int32Array,
): NormalEquations {
  return pairEquations(basis, data, [
    { offsets: data.offsets, factor: 0.5 },
    { offsets: apart, factor: -0.5 },
  ]);
}

/** The normal equations for any signed sum of the ordered pairs within groups. */
export function pairEquations(
  basis: SplineBasis,
  data: Observations,
  groupings: readonly PairGroups[],
  knownGram?: Matrix,
): NormalEquations {
  const { size, degree } = basis;
  const gram = knownGram ?? emptyBand(size);
  return withWorkspace((workspace) => {
    const y = workspace.vectorFrom(data.y);
    const weights = data.weights && workspace.vectorFrom(data.weights);
    const sums = pairSums(workspace, designAt(workspace, basis, data.t), { y, weights }, groupings);
    if (!knownGram)
      addKronecker(gram, bandEntries(size, degree + 1, basis.periodic), sums.bandProducts);
    const moments = foldEntries(sums.moments.toMatrix());
    return { gram, moments, squares: sums.squares, count: sums.count };
  });
}

/**
 * `"difference"` is ‖DΘ‖², the same in either direction. `"derivative"` is the thin-plate energy
 * ∬(C_ss² + 2C_st² + C_tt²), or its like of another order, with the domain taken as [0, 1].
 */
export function surfacePenalty(basis: SplineBasis, options: PenaltyOptions = {}): Penalty {
  const { size, periodic } = basis;
  const { penalty = hasEqualKnots(basis) ? "difference" : "derivative" } = options;
  const margin = curvePenalty(basis, { ...options, penalty });
  const band = emptyBand(size);
  if (penalty === "difference") {
    addProductPenalty(
      band,
      margin.band,
      buildMatrix(size, 1, () => 1),
      1,
    );
    return { band, nullity: (margin.nullity * (margin.nullity + 1)) / 2 };
  }
  const order = options.penaltyOrder ?? Math.min(2, basis.degree);
  if (margin.nullity > order) throw invalidOption("These knots repeat too often for a surface.");
  for (let k = 0, binomial = 1; k <= order; binomial *= (order - k) / (k + 1), k++) {
    addProductPenalty(band, unitGram(basis, k), unitGram(basis, order - k), binomial);
  }
  // The symmetric polynomials of degree below the order.
  return { band, nullity: periodic ? 1 : Math.floor((order + 1) ** 2 / 4) };
}

function emptyBand(size: number): Matrix {
  const free = (size * (size + 1)) / 2;
  requireMemory(8 * free * free, `A surface on ${size} splines an axis`, "Lower knots.");
  return { rows: free, cols: free, data: new Float64Array(free * free) };
}

/** The entries of a symmetric matrix in both triangles, and where its cyclic band keeps each. */
type BandEntries = readonly {
  readonly row: number;
  readonly column: number;
  readonly place: number;
}[];

function bandEntries(size: number, width: number, periodic: boolean): BandEntries {
  const entries: BandEntries[number][] = [];
  forEachPlace(size, width, (place, row, column) => {
    if (column > row && !periodic) return;
    entries.push({ row, column, place });
    if (row !== column) entries.push({ row: column, column: row, place });
  });
  return entries;
}

/** Adds the form Σ AₐᵤBᵦᵥΘₐᵦΘᵤᵥ, given the product of each place of A's band with each of B's. */
function addKronecker(
  target: Matrix,
  entries: BandEntries,
  products: Block,
  others = entries,
): void {
  const [values, { cols, data }] = [products.view(), target];
  const width = products.cols;
  for (const { row: a, column: u, place } of entries) {
    for (let k = 0; k < others.length; k++) {
      const other = others[k];
      const i = foldedIndex(a, other.row);
      const j = foldedIndex(u, other.column);
      if (j <= i) data[(i + 1) * (cols - 1) + j] += values[place * width + other.place];
    }
  }
}

/** Adds factor·(A⊗B) for two bands. */
function addProductPenalty(target: Matrix, a: Matrix, b: Matrix, factor: number): void {
  withWorkspace((scope) => {
    const products = product(scope, scope.vectorFrom(a.data).T, scope.vectorFrom(b.data), factor);
    addKronecker(
      target,
      bandEntries(a.rows, a.cols, false),
      products,
      bandEntries(b.rows, b.cols, false),
    );
  });
}

/** C(t, t) for each t in the domain. */
export function diagonalValues(basis: SplineBasis, theta: Matrix, t: Float64Array): Float64Array {
  return withWorkspace((scope) =>
    bandForms(designAt(scope, basis, t), scope.matrixFrom(denseToBand(theta))),
  );
}

export interface SplineEigensystem {
  /** Every eigenvalue, descending. Those of an estimate may be negative. */
  readonly values: Float64Array;
  /** The coefficients of one eigenfunction in each column. Signs are arbitrary. */
  readonly coefficients: Matrix;
}

/**
 * The eigenpairs of the integral operator of a surface. With G = ∫BBᵀ = LLᵀ and LᵀΘL = UΛUᵀ, the
 * eigenfunctions B(t)ᵀL⁻ᵀU are orthonormal. `gram` is G as a band: exact, or by a quadrature.
 */
export function surfaceEigen(theta: Matrix, gram: Matrix): SplineEigensystem {
  return withWorkspace((scope) => {
    const factor = expandBand(scope, gram);
    if (factorCholesky(factor) >= 0) {
      throw new CovariaError("SINGULAR", "The grid is too coarse for the splines. Lower knots.");
    }
    const operator = symmetricProduct(
      scope,
      factor.T,
      product(scope, scope.matrixFrom(theta), factor),
    );
    const { values, vectors } = symmetricEigen(scope, operator);
    return {
      values,
      coefficients: solveLowerTransposed(factor, transposed(scope, vectors)).toMatrix(),
    };
  });
}
