// How far an estimate Σ̂ is from a known Σ, for simulations. These form p × p matrices.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import { addScaled, addToDiagonal, norm, rowDots } from "../../bindings/entries.js";
import { product } from "../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import { CovariaError, invalidInput } from "../data/errors.js";
import { type Matrix, type MatrixInput, readMatrix } from "../data/matrix.js";
import { checkOptions, checkValue } from "../data/options.js";
import { uploadSymmetric } from "../numeric/symmetric.js";
import { CovarianceFit } from "./covariance-fit.js";
import { mappedForm } from "./eigenvalue-map.js";
import { DenseForm } from "./forms/dense.js";
import type { CovarianceForm } from "./forms/form.js";
import { type CenterOptions, centerOptions, estimateFromSample, sampleAxes } from "./sample.js";

/**
 * - `"entropy"`: tr(Σ⁻¹Σ̂) − log det(Σ⁻¹Σ̂) − p, which is Stein's loss.
 * - `"inverseStein"`: the same with Σ and Σ̂ exchanged; also called the predictive or KL loss.
 * - `"quadratic"`: ‖Σ̂Σ⁻¹ − I‖², in the Frobenius norm.
 * - `"frobenius"`, `"squaredFrobenius"` and `"spectral"`: norms of Σ̂ − Σ.
 * - `"conditionNumber"` and `"largestEigenvalue"`: the absolute error in that number.
 */
export type Loss =
  | "entropy"
  | "inverseStein"
  | "quadratic"
  | "frobenius"
  | "squaredFrobenius"
  | "spectral"
  | "conditionNumber"
  | "largestEigenvalue";

type LossFunction = (estimate: CovarianceForm, truth: CovarianceForm, scope: Workspace) => number;

const LOSSES: Readonly<Record<Loss, LossFunction>> = {
  entropy: (estimate, truth, scope) => steinLoss(estimate, regular(truth), scope),
  inverseStein: (estimate, truth, scope) => steinLoss(regular(truth), estimate, scope),
  quadratic: (estimate, truth, scope) => norm(relativeError(estimate, regular(truth), scope)) ** 2,
  frobenius: (estimate, truth, scope) => norm(difference(estimate, truth, scope)),
  squaredFrobenius: (estimate, truth, scope) => norm(difference(estimate, truth, scope)) ** 2,
  spectral: (estimate, truth, scope) => {
    const { values } = symmetricEigen(scope, difference(estimate, truth, scope), 0);
    return Math.max(values[0], -values[truth.p - 1]);
  },
  conditionNumber: (estimate, truth) => Math.abs(condition(estimate) - condition(regular(truth))),
  largestEigenvalue: (estimate, truth) =>
    Math.abs(estimate.eigenvalues()[0] - truth.eigenvalues()[0]),
};

/**
 * The loss of an estimate against the true covariance, each a fit or a symmetric matrix. A singular
 * estimate has infinite entropy, inverse Stein and condition-number losses.
 *
 * @example
 * covarianceLoss(condreg(rows), truth, "entropy");
 */
export function covarianceLoss(
  estimate: CovarianceFit | MatrixInput,
  truth: CovarianceFit | MatrixInput,
  loss: Loss,
): number {
  checkValue("loss", [{ type: "choice", of: Object.keys(LOSSES) }], loss);
  const ours = toForm(estimate, "The estimate");
  const theirs = trueForm(truth, ours.p);
  return withWorkspace((workspace) => LOSSES[loss](ours, theirs, workspace));
}

/**
 * The best estimate that keeps the sample eigenvectors qᵢ, under the Frobenius and inverse Stein
 * losses: Σᵢ (qᵢᵀΣqᵢ)·qᵢqᵢᵀ. A null space, whose basis is arbitrary, gets the mean over its bases.
 */
export function idealCovariance(
  data: MatrixInput,
  truth: CovarianceFit | MatrixInput,
  options: CenterOptions = {},
): Matrix {
  checkOptions("idealCovariance", centerOptions, options);
  return estimateFromSample("idealCovariance", data, options, (sample, workspace) => {
    const sigma = trueForm(truth, sample.p);
    const axes = sampleAxes(workspace, sample);
    const images = product(workspace, axes.vectors, workspace.matrixFrom(sigma.dense()));
    const values = rowDots(images, axes.vectors);
    const floor = Math.max(0, sum(sigma.variances()) - sum(values)) / (sample.p - values.length);
    const form = mappedForm(axes, { values, floor }).times(sample.unit ** -2);
    return { form, tuning: {}, warnings: [] };
  }).form.dense();
}

/** 1 − L(ideal)/L(estimate), as in Lam (2016): 0 for an estimate as good as the ideal one. */
export function efficiencyLoss(
  estimate: CovarianceFit | MatrixInput,
  ideal: CovarianceFit | MatrixInput,
  truth: CovarianceFit | MatrixInput,
  loss: Loss = "squaredFrobenius",
): number {
  const [actual, least] = [estimate, ideal].map((each) => covarianceLoss(each, truth, loss));
  return actual === least ? 0 : 1 - least / actual;
}

function toForm(input: CovarianceFit | MatrixInput, name: string): CovarianceForm {
  if (input instanceof CovarianceFit) return CovarianceFit.formOf(input);
  const matrix = readMatrix(input, name);
  return withWorkspace((scope) => new DenseForm(uploadSymmetric(scope, matrix, name).toMatrix()));
}

export function trueForm(truth: CovarianceFit | MatrixInput, p: number): CovarianceForm {
  const form = toForm(truth, "The true covariance");
  if (form.p === p) return form;
  throw invalidInput(`The true covariance is ${form.p} × ${form.p}, but needs to be ${p} × ${p}.`);
}

function regular(truth: CovarianceForm): CovarianceForm {
  if (!truth.isSingular()) return truth;
  const message = 'This loss needs a positive definite true covariance. "frobenius" does not.';
  throw new CovariaError("SINGULAR", message);
}

function difference(a: CovarianceForm, b: CovarianceForm, workspace: Workspace): Block {
  return addScaled(workspace.matrixFrom(a.dense()), workspace.matrixFrom(b.dense()), -1);
}

/** AB⁻¹ − I */
function relativeError(a: CovarianceForm, b: CovarianceForm, workspace: Workspace): Block {
  const rows = workspace.matrixFrom(a.dense());
  b.solveRows(rows);
  return addToDiagonal(rows, -1);
}

/** tr(AB⁻¹ − I) − log det(AB⁻¹) */
function steinLoss(a: CovarianceForm, b: CovarianceForm, workspace: Workspace): number {
  if (a.isSingular() || b.isSingular()) return Infinity;
  const trace = sum(relativeError(a, b, workspace).diagonal().toArray());
  return Math.max(0, trace - (a.logDet() - b.logDet()));
}

function condition(form: CovarianceForm): number {
  if (form.isSingular()) return Infinity;
  const values = form.eigenvalues();
  return values[0] / values[form.p - 1];
}
