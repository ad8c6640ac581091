// The estimate as its eigenfunctions, which are combinations of the kernel and so need no grid.

import { orientRows, scaleColumns, selectColumns, transposed } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { unpackSymmetric } from "../../../bindings/rkhs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { linearGrid, range } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { gaussLegendre } from "../../numeric/gauss-legendre.js";
import { multiply } from "../../numeric/linear.js";
import { interpolateColumns } from "../../numeric/quadrature.js";
import { denseToBand } from "../../smoothing/spline/bands.js";
import { surfaceEigen } from "../../smoothing/spline/surface.js";
import { largestMagnitude } from "../../smoothing/units.js";
import { decomposeFactor, type Eigenpairs, positiveRank } from "../components.js";
import type { Features } from "./features.js";
import {
  KERNEL_NAMES,
  kernelFunction,
  kernelMatrix,
  type ReproducingKernel,
  type RkhsKernelName,
} from "./kernels.js";

/** C(s, t) = Σ values[k]·φₖ(s)φₖ(t) on [0, 1], with orthonormal φ = coefficientsᵀ·K(centres, ·). */
export interface Expansion {
  /** With `"table"`, the coefficients are φ at the centres, between which it is linear. */
  readonly kernel: RkhsKernelName | ReproducingKernel | "table";
  readonly centres: Float64Array;
  readonly coefficients: Matrix;
  /** Descending, and none is zero. */
  readonly values: Float64Array;
}

/** Eigenvalues below this share of the largest are what rounding leaves of a zero. */
const NEGLIGIBLE = 1e-10;
const TABLE_POINTS = 1025;

/** times × rank, for times in [0, 1]. */
export function functionsAt(
  { kernel, centres, coefficients }: Omit<Expansion, "values">,
  times: Float64Array,
): Matrix {
  if (kernel === "table") return interpolateColumns(centres, coefficients, times);
  return multiply(kernelMatrix(kernelFunction(kernel), times, centres), coefficients);
}

/** The eigenpairs of a(s)ᵀΘa(t). Five nodes between centres give ∫aaᵀ exactly for a named kernel. */
export function expand(
  kernel: RkhsKernelName | ReproducingKernel,
  { centres, coefficients }: Features,
  theta: Float64Array,
): Expansion {
  const { nodes, weights } = gaussLegendre(5, Float64Array.of(0, ...centres, 1).sort());
  return withWorkspace((scope) => {
    const features = scope.matrixFrom(functionsAt({ kernel, centres, coefficients }, nodes));
    const weighted = scaleColumns(transposed(scope, features), weights.map(Math.sqrt));
    const pairs = surfaceEigen(
      unpackSymmetric(scope, scope.vectorFrom(theta)).toMatrix(),
      denseToBand(symmetricProduct(scope, weighted, weighted.T).toMatrix()),
    );
    const floor = NEGLIGIBLE * largestMagnitude(pairs.values);
    const kept = range(pairs.values.length).filter((k) => Math.abs(pairs.values[k]) > floor);
    const mixing = selectColumns(scope, scope.matrixFrom(pairs.coefficients), kept);
    const signs = scope.vector(kept.length);
    orientRows(product(scope, mixing.T, features.T), signs);
    scaleColumns(mixing, signs.toArray());
    return {
      kernel,
      centres,
      coefficients: product(scope, scope.matrixFrom(coefficients), mixing).toMatrix(),
      values: Float64Array.from(kept, (k) => pairs.values[k]),
    };
  });
}

/** The positive part, under the quadrature of a grid. */
export function eigenpairsOnGrid(
  expansion: Expansion,
  grid: Float64Array,
  weights: Float64Array,
): Eigenpairs {
  const roots = expansion.values.slice(0, positiveRank(expansion.values)).map(Math.sqrt);
  return withWorkspace((scope) => {
    const functions = scope.matrixFrom(functionsAt(expansion, grid)).columnRange(0, roots.length);
    const loadings = scaleColumns(functions, roots);
    return decomposeFactor(loadings, weights);
  });
}

/** A function cannot be saved, so a fine table of the eigenfunctions stands in for a user's kernel. */
export function savableExpansion(expansion: Expansion): Expansion {
  if (typeof expansion.kernel === "string") return expansion;
  const centres = linearGrid(0, 1, TABLE_POINTS);
  return { ...expansion, kernel: "table", centres, coefficients: functionsAt(expansion, centres) };
}

export function readExpansion(saved: Saved): Expansion {
  const kernel = saved.field("kernel").choice([...KERNEL_NAMES, "table"] as const);
  const centres =
    kernel === "table" ? saved.field("centres").grid() : saved.field("centres").vector();
  const values = saved.field("values").vector();
  const coefficients = saved.field("coefficients").matrix(centres.length, values.length);
  return { kernel, centres, coefficients, values };
}
