// Principal components that are splines, and so have values between the points of their grid.

import { scaleColumns } from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { columnSigns, evaluateSplines } from "../../bindings/spline.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import type { Matrix } from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import type { TimesInput } from "../data/times.js";
import { requireRepresentable } from "../matrix/diagnostics.js";
import { trapezoidWeights } from "../numeric/quadrature.js";
import { checkedDesign, designAt, gramBand, SplineBasis } from "../smoothing/spline/basis.js";
import { type SplineEigensystem, surfaceEigen } from "../smoothing/spline/surface.js";
import { type Eigenpairs, leadingColumns, positiveRank } from "./components.js";
import { FpcaFit, type FpcaParts } from "./fpca-fit.js";
import { readFpcaParts } from "./read-fit.js";

export interface SplineComponents {
  readonly basis: SplineBasis;
  /** size × components: those of every eigenfunction with a positive eigenvalue. */
  readonly coefficients: Matrix;
}

export interface SplineFpcaParts extends FpcaParts {
  readonly splines: SplineComponents;
}

/** The trapezoid rule; on a circle, the two ends also share the stretch that joins them. */
export function quadratureFor({ domain, periodic }: SplineBasis, grid: Float64Array): Float64Array {
  const weights = trapezoidWeights(grid);
  if (!periodic) return weights;
  const last = grid.length - 1;
  const closing = Math.max(domain[1] - domain[0] - (grid[last] - grid[0]), 0);
  weights[0] += closing / 2;
  weights[last] += closing / 2;
  return weights;
}

/** ∫BBᵀ by the fit's own quadrature, under which the eigenfunctions are then orthonormal. */
export function gramOnGrid(basis: SplineBasis, grid: Float64Array, weights: Float64Array): Matrix {
  return withWorkspace((scope) =>
    gramBand(basis, designAt(scope, basis, grid), scope.vectorFrom(weights)),
  );
}

/** The eigenpairs with a positive eigenvalue. */
export function positivePairs(
  { values, coefficients }: SplineEigensystem,
  rankOf = positiveRank,
): SplineEigensystem {
  const rank = rankOf(values);
  return { values: values.slice(0, rank), coefficients: leadingColumns(coefficients, rank) };
}

/** Positive eigenpairs on a grid, and their coefficients, both under the sign rule. */
export function componentsOnGrid(
  basis: SplineBasis,
  { values, coefficients }: SplineEigensystem,
  grid: Float64Array,
): { allComponents: Eigenpairs; splines: SplineComponents } {
  return withWorkspace((workspace) => {
    const columns = workspace.matrixFrom(coefficients);
    const functions = evaluateSplines(workspace, designAt(workspace, basis, grid), columns);
    const flips = columnSigns(functions);
    return {
      allComponents: {
        eigenvalues: values,
        eigenfunctions: scaleColumns(functions, flips).toMatrix(),
      },
      splines: { basis, coefficients: scaleColumns(columns, flips).toMatrix() },
    };
  });
}

/** The components of the surface Θ that was fitted to residuals in multiples of `unit`. */
export function componentsOfSurface(
  basis: SplineBasis,
  theta: Matrix,
  grid: Float64Array,
  unit: number,
): { allComponents: Eigenpairs; splines: SplineComponents } {
  const gram = gramOnGrid(basis, grid, quadratureFor(basis, grid));
  const pairs = positivePairs(surfaceEigen(theta, gram));
  const values = pairs.values.map((value) => value * unit * unit);
  requireRepresentable(values[0]);
  return componentsOnGrid(basis, { ...pairs, values }, grid);
}

/** An `FpcaFit` whose eigenfunctions are splines. */
export class SplineFpcaFit extends FpcaFit {
  readonly splines: SplineComponents;

  constructor(parts: SplineFpcaParts) {
    super(parts);
    this.splines = parts.splines;
  }

  /** The covariance at each s and each t of the domain, on the grid or off it. */
  covarianceAt(s: TimesInput, t: TimesInput = s): Matrix {
    const { basis, coefficients } = this.splines;
    const roots = this.parts.allComponents.eigenvalues.map(Math.sqrt);
    return withWorkspace((scope) => {
      const loadings = scaleColumns(scope.matrixFrom(coefficients), roots);
      const [left, right] = [s, t].map((times) =>
        evaluateSplines(scope, checkedDesign(scope, basis, times, 0), loadings),
      );
      const job = `A ${left.rows} × ${right.rows} covariance`;
      requireMemory(left.rows * right.rows, job, "Ask for one block at a time.");
      return product(scope, left, right.T).toMatrix();
    });
  }

  static revive(saved: Saved): SplineFpcaFit {
    return new SplineFpcaFit(readSplineParts(saved));
  }

  protected override state(): object {
    const { basis, coefficients } = this.splines;
    const { knots, degree, periodic } = basis;
    return { ...super.state(), splines: { knots, degree, periodic, coefficients } };
  }
}

/** From the fields knots, degree and periodic. */
export function readBasis(splines: Saved): SplineBasis {
  const knots = splines.field("knots").vector();
  const degree = splines.field("degree").count(0, 20);
  const basis = new SplineBasis(knots, degree, splines.field("periodic").boolean());
  const [start, end] = basis.domain;
  const ascends = knots.every((knot, i) => i === 0 || knot >= knots[i - 1]);
  const hasEnds = knots[degree + 1] > start && knots[knots.length - degree - 2] < end;
  if (!ascends || !hasEnds || basis.size <= degree) splines.field("knots").fail("a knot sequence");
  return basis;
}

export function readSplineParts(saved: Saved): SplineFpcaParts {
  const parts = readFpcaParts(saved);
  const splines = saved.field("splines");
  const basis = readBasis(splines);
  const rank = parts.allComponents.eigenvalues.length;
  return {
    ...parts,
    splines: { basis, coefficients: splines.field("coefficients").matrix(basis.size, rank) },
  };
}
