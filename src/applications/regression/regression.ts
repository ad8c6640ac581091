// Covariance-regularised regression (Witten and Tibshirani, 2009; Chi and Lange, 2014): shrink the
// predictors' covariance with λ₁, then penalise the coefficients with λ₂.
import type { Block } from "../../../bindings/block.js";
import { addToRows, rowDots, scaleRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, isRecord } from "../../data/arrays.js";
import { CovariaError, insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import {
  type Matrix,
  type MatrixInput,
  readFiniteVector,
  type VectorInput,
} from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { columnWarnings } from "../../matrix/diagnostics.js";
import { reciprocals } from "../../matrix/missing.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { notConverged } from "../estimator.js";
import { readNewRows, readRows, type Scaling, scalingOf, standardized } from "../rows.js";
import {
  bestPair,
  candidatesOption,
  descending,
  foldsOf,
  type Paired,
  penaltyOption,
  type Shrinkage,
  type ShrinkageOptions,
  searchWarnings,
  shrinkageOf,
  shrinkageOptions,
  splitAt,
} from "../shrinkage.js";
import { LinearModelFit } from "./fit.js";
import { lassoSolver, ridgeSolver, type Solver } from "./solvers.js";

export interface CovarianceRegressionOptions extends ShrinkageOptions, FoldOptions {
  /** λ₁, which shrinks the covariance. Zero is none. Default: the best candidate. */
  lambda?: number;
  /** λ₂, which penalises the standardised coefficients. Default: the best candidate. */
  coefficientLambda?: number;
  /** The values to try. Default: logarithmic grids. */
  candidates?: { lambda?: ArrayLike<number>; coefficientLambda?: ArrayLike<number> };
  /** Rows on which to tune, in place of five folds. */
  validation?: { readonly x: MatrixInput; readonly y: VectorInput };
  /** Scale the coefficients by the regression of y on Xb, as the Scout does. Default false. */
  calibrate?: boolean;
}

const regressionOptions: OptionTable<CovarianceRegressionOptions> = {
  lambda: penaltyOption,
  coefficientLambda: penaltyOption,
  candidates: candidatesOption("lambda", "coefficientLambda"),
  validation: {
    accepts: [{ type: "custom", expected: "{ x, y }" }],
    help: "rows on which to tune",
  },
  calibrate: { accepts: [{ type: "boolean" }], help: "scale by the regression of y on Xb" },
  ...shrinkageOptions,
  ...foldOptions,
};

/** The lasso's, in standard deviations of y. */
const TOLERANCE = { search: 1e-4, final: 1e-10 };

/**
 * Ridge regression on a regularised covariance: b = (Σ̂ + λ₂I)⁻¹Xᵀy/n, for standardised X and y.
 *
 * @example
 * covarianceRidge(spectra, octane).predict(newSpectra);
 */
export function covarianceRidge(
  x: MatrixInput,
  y: VectorInput,
  options: CovarianceRegressionOptions = {},
): LinearModelFit {
  return regress(ridgeSolver, x, y, options);
}

/**
 * The lasso on a regularised covariance: b minimises bᵀΣ̂b − 2bᵀXᵀy/n + λ₂‖b‖₁, for standardised X
 * and y. Like the elastic net, it keeps correlated predictors together.
 *
 * @example
 * covarianceLasso(genes, response).coefficients;
 */
export function covarianceLasso(
  x: MatrixInput,
  y: VectorInput,
  options: CovarianceRegressionOptions = {},
): LinearModelFit {
  return regress(lassoSolver, x, y, options);
}

interface Model {
  readonly solver: Solver;
  readonly shrinkage: Shrinkage;
  readonly calibrate: boolean;
}

/** A training set, standardised. */
interface Problem {
  readonly x: Block;
  /** 1 × p: Xᵀy/n. */
  readonly s: Block;
  readonly ofX: Scaling;
  readonly ofY: Scaling;
}

function regress(
  solver: Solver,
  predictors: MatrixInput,
  response: VectorInput,
  options: CovarianceRegressionOptions,
): LinearModelFit {
  checkOptions(solver.method, regressionOptions, options);
  const x = readRows(predictors, "x");
  const data = paired(x, response, "y");
  const { candidates } = options;
  const shrinkage = shrinkageOf(x.rows, "lambda", options.lambda ?? candidates?.lambda, options);
  const model = { solver, shrinkage, calibrate: options.calibrate ?? false };

  return withWorkspace((workspace) => {
    // 1. Standardise.
    const problem = problemOf(workspace, data);
    const { ofX, ofY } = problem;
    if (ofY.scales[0] === 0 || !ofX.scales.some(Boolean)) {
      throw insufficientData(
        `${ofY.scales[0] === 0 ? "y" : "Every column of x"} is constant, so there is nothing to fit.`,
      );
    }
    // 2. (λ₁, λ₂), by held-out squared error.
    const penalties = descending(
      options.coefficientLambda ??
        candidates?.coefficientLambda ??
        solver.penalties(problem.s.toArray()),
    );
    const [lambda, coefficientLambda] = tune(model, data, penalties, options);
    // 3. Shrink and solve.
    const shrunk = shrinkage.along(problem.x)(lambda.value);
    const b = workspace.vector(x.cols);
    const converged = solver.solve(
      shrunk.form,
      problem.s,
      Float64Array.of(coefficientLambda.value),
      TOLERANCE.final,
      b,
    );
    if (b.view().some(Number.isNaN)) {
      throw new CovariaError(
        "SINGULAR",
        "The predictors are collinear. Use a positive lambda or coefficientLambda.",
      );
    }
    if (model.calibrate) calibrate(problem, b);
    // 4. Undo the scaling.
    const inverse = reciprocals(ofX.scales);
    const coefficients = b.toArray().map((value, j) => value * ofY.scales[0] * inverse[j]);
    const tuning: Record<string, Tuned> = options.estimator
      ? { coefficientLambda }
      : { lambda, coefficientLambda };
    const warnings: Warning[] = [
      ...(shrunk.warnings.length > 0
        ? shrunk.warnings
        : columnWarnings(ofX.scales, x.columnNames, true)),
      ...searchWarnings(tuning),
      ...(converged ? [] : [notConverged("The lasso", "Raise lambda or coefficientLambda.")]),
    ];
    const intercept = ofY.mean[0] - dot(coefficients, ofX.mean);
    return new LinearModelFit({ method: solver.method, tuning, warnings, coefficients, intercept });
  });
}

function paired(x: Matrix, y: VectorInput, name: string): Paired {
  return { x, y: { rows: x.rows, cols: 1, data: readFiniteVector(y, name, x.rows) } };
}

function problemOf(workspace: Workspace, data: Paired): Problem {
  const [ofX, ofY] = [scalingOf(data.x), scalingOf(data.y)];
  const x = standardized(workspace, data.x, ofX);
  return {
    x,
    s: product(workspace, standardized(workspace, data.y, ofY).T, x, 1 / x.rows),
    ofX,
    ofY,
  };
}

/** Multiplies each row b by yᵀXb/‖Xb‖². */
function calibrate({ x, s }: Problem, path: Block): void {
  withWorkspace((scope) => {
    const squares = rowDots(product(scope, path, x.T));
    const overlaps = product(scope, path, s.T).toArray();
    scaleRows(
      path,
      squares.map((square, k) => (square > 0 ? (x.rows * overlaps[k]) / square : 1)),
    );
  });
}

function tune(
  model: Model,
  data: Paired,
  penalties: Float64Array,
  options: CovarianceRegressionOptions,
): [Tuned, Tuned] {
  const { lambdas } = model.shrinkage;
  if (lambdas.length * penalties.length === 1) return [given(lambdas[0]), given(penalties[0])];
  const { validation } = options;
  if (validation) {
    if (!isRecord(validation as unknown)) throw invalidOption("validation must be { x, y }.");
    const heldOut = paired(
      readNewRows(validation.x, data.x.cols, "validation.x"),
      validation.y,
      "validation.y",
    );
    const errors = squaredErrors(model, penalties, data, heldOut);
    return bestPair(
      lambdas,
      penalties,
      errors.map((error) => error / heldOut.x.rows),
      "validation",
    );
  }
  const errors = foldsOf(data.x, options)
    .map((fold) => squaredErrors(model, penalties, ...splitAt(data, fold)))
    .reduce((total, next) => total.map((error, k) => error + next[k]));
  return bestPair(
    lambdas,
    penalties,
    errors.map((error) => error / data.x.rows),
    "cv",
  );
}

/** The held-out sum of squares in y's units, with a row for each λ₁ and a column for each λ₂. */
function squaredErrors(
  model: Model,
  penalties: Float64Array,
  training: Paired,
  heldOut: Paired,
): Float64Array {
  const { lambdas } = model.shrinkage;
  const errors = new Float64Array(lambdas.length * penalties.length);
  withWorkspace((workspace) => {
    const problem = problemOf(workspace, training);
    const { mean, scales } = problem.ofY;
    const x = standardized(workspace, heldOut.x, problem.ofX);
    const y = workspace.vectorFrom(heldOut.y.data.map((value) => value - mean[0]));
    const shrink = model.shrinkage.along(problem.x);
    const path = workspace.matrix(penalties.length, x.cols);
    lambdas.forEach((lambda, k) => {
      reportProgress("candidates", k, lambdas.length);
      model.solver.solve(shrink(lambda).form, problem.s, penalties, TOLERANCE.search, path);
      if (model.calibrate) calibrate(problem, path);
      const squares = withWorkspace((scope) =>
        rowDots(addToRows(product(scope, path, x.T, scales[0]), y, -1)),
      );
      errors.set(squares, k * penalties.length);
    });
  });
  return errors;
}
