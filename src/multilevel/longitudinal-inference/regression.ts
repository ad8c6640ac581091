// The curves as residuals about a fit, in orthonormal splines that make the penalty diagonal.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  addToRows,
  innerProduct,
  largestEntry,
  norm,
  scale,
  selectColumns,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addProduct, product, symmetricProduct } from "../../../bindings/products.js";
import { evaluateSplines } from "../../../bindings/spline.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import {
  buildMatrix,
  type Matrix,
  type MatrixInput,
  notFinite,
  readMatrix,
  rowRange,
} from "../../data/matrix.js";
import { counted, show } from "../../data/text.js";
import { conventionsOf } from "../../functional/face/options.js";
import { gridSmoother } from "../../functional/face/sandwich.js";
import { readGrid } from "../../functional/face/source.js";
import { basisFor, designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import type { DomainOptions } from "../../smoothing/spline/knots.js";
import { type Term, termsOf, termValues } from "../terms.js";
import { type VisitTable, visitName } from "../visit-table.js";

/** Y = origin + unit·(XαAᵀ + R). A fit changes α and R in place. */
export interface Regression {
  readonly visitOffsets: Int32Array;
  readonly grid: Float64Array;
  readonly terms: readonly Term[];
  readonly basis: SplineBasis;
  /** A = B·transform. */
  readonly transform: Matrix;
  /** The penalty on each column of A. */
  readonly roughness: Float64Array;
  /** A: points × splines. */
  readonly splines: Block;
  /** X: visits × terms. */
  readonly x: Block;
  /** α: terms × splines. */
  readonly coefficients: Block;
  /** R: visits × points. */
  readonly residuals: Block;
  readonly origin: number;
  readonly unit: number;
}

const DEFAULT_SPLINES = 10;
const LEAST_POINTS = 5;
/** Below this share of a term's or the curves' size, what is left of them is rounding. */
const NEGLIGIBLE = 1e-6;
const EXACT_FIT = 1e-13;

/** Starts from unpenalised least squares, with residuals of mean square 1. */
export function startRegression(
  workspace: Workspace,
  table: VisitTable,
  options: DomainOptions,
): Regression {
  const { grid, y } = uploadCurves(workspace, table);
  const intervals = options.periodic ? DEFAULT_SPLINES : DEFAULT_SPLINES - 3;
  const basis = basisFor(extent(grid), options, intervalsOn(grid, intervals));
  const { transform, roughness } = gridSmoother(
    workspace,
    basis,
    { grid, weights: grid.map(() => 1) },
    {},
  );
  const splines = evaluateSplines(
    workspace,
    designAt(workspace, basis, grid),
    workspace.matrixFrom(transform),
  );
  const terms = termsOf(table.covariates);
  requireMemory(
    12 * (terms.length * splines.cols) ** 2,
    `A fit of ${counted(terms.length, "term")}`,
    "Lower knots.",
  );
  const x = workspace.matrixFrom(termValues(terms, table.covariates, y.rows));

  const [origin] = y.view();
  addToRows(y, workspace.vectorFrom(grid.map(() => origin)), -1);
  const size = norm(y);
  const moments = product(workspace, product(workspace, x.T, y), splines);
  const coefficients = solveCholesky(factorTerms(workspace, x, terms), moments);
  addProduct(y, x, product(workspace, coefficients, splines.T), -1);
  if (!(norm(y) > EXACT_FIT * size))
    throw insufficientData(
      "The curves do not vary about their mean, so there is no error to estimate.",
    );
  const unit = norm(y) / Math.sqrt(y.size);
  return {
    ...{ visitOffsets: table.visitOffsets, grid, terms, basis, transform, roughness, splines, x },
    coefficients: scale(coefficients, 1 / unit),
    residuals: scale(y, 1 / unit),
    origin,
    unit,
  };
}

/** At most `wanted`, and on a short grid few enough to leave room for the noise. */
export function intervalsOn(grid: Float64Array, wanted: number): number {
  return Math.min(wanted, conventionsOf({}).intervals(grid.length));
}

/** α += step, with the residuals to match. */
export function moveBy(
  { x, splines, coefficients, residuals }: Regression,
  step: Float64Array,
): void {
  withWorkspace((scope) => {
    const change = scope.matrix(coefficients.rows, coefficients.cols).set(step);
    addScaled(coefficients, change);
    addProduct(residuals, x, product(scope, change, splines.T), -1);
  });
}

/** The products of [X ⊗ A, vec R] with itself, given XᵀX, XᵀRA and ‖R‖². */
export function normalEquations(
  gram: Float64Array,
  moments: Float64Array,
  squares: number,
): Matrix {
  const [size, terms] = [moments.length, Math.sqrt(gram.length)];
  const splines = size / terms;
  return buildMatrix(size + 1, size + 1, (i, j) => {
    if (i === size || j === size) return i === j ? squares : moments[Math.min(i, j)];
    if (i % splines !== j % splines) return 0;
    return gram[Math.floor(i / splines) * terms + Math.floor(j / splines)];
  });
}

/** Those of the model in which all points are independent. */
export function naiveEquations({ x, splines, residuals }: Regression): Matrix {
  return withWorkspace((scope) =>
    normalEquations(
      symmetricProduct(scope, x.T, x).toArray(),
      product(scope, product(scope, x.T, residuals), splines).toArray(),
      innerProduct(residuals, residuals),
    ),
  );
}

/** The Cholesky factor of XᵀX. */
function factorTerms(workspace: Workspace, x: Block, terms: readonly Term[]): Block {
  if (x.rows <= x.cols)
    throw insufficientData(
      `${counted(x.cols, "term")} cannot be fitted to ${counted(x.rows, "curve")}. Add visits.`,
    );
  const factor = symmetricProduct(workspace, x.T, x);
  const dependent = factorGram(factor, x.rows);
  if (dependent < 0) return factor;
  throw insufficientData(
    `The covariate ${show(terms[dependent].name)} is a linear combination of those before it. Leave it out.`,
  );
}

/** Factors XᵀX for standardised terms. Returns the first that depends on earlier ones, or −1. */
export function factorGram(gram: Block, rows: number): number {
  const failed = factorCholesky(gram);
  const pivots = gram.diagonal().toArray();
  return pivots.findIndex((pivot, a) => a === failed || pivot < NEGLIGIBLE * Math.sqrt(rows));
}

/** The curves in the order of the visits, on an ascending grid. */
function uploadCurves(workspace: Workspace, table: VisitTable): { grid: Float64Array; y: Block } {
  const curves = readMatrix(table.y as MatrixInput, "y");
  if (curves.cols < LEAST_POINTS)
    throw insufficientData(
      `Curves need ${LEAST_POINTS} distinct times or more, and these have ${curves.cols}.`,
    );
  const { grid, order } = readGrid(table.t, curves.cols);
  requireMemory(
    (order ? 2 : 1) * curves.data.length,
    `A fit to ${counted(curves.rows, "curve")}`,
    "Thin the grid.",
  );
  const given = workspace.matrix(curves.rows, curves.cols);
  for (const [v, row] of table.rows.entries())
    given.row(v).set(rowRange(curves, row, row + 1).data);
  const y = order ? selectColumns(workspace, given, order) : given;
  if (!Number.isNaN(largestEntry(y))) return { grid, y };
  const bad = y.view().findIndex((value) => !Number.isFinite(value));
  const place = `The value at time ${grid[bad % y.cols]} in ${visitName(table, Math.floor(bad / y.cols))}`;
  throw notFinite(y.view()[bad], place, "Leave that visit out, or fill its gaps, as `mfpca` can.");
}
