import type { Block } from "../../../bindings/block.js";
import { copy, copyInto, identity, norm, transposed } from "../../../bindings/entries.js";
import { factorLq, solveLower, solveLowerTransposed } from "../../../bindings/factor.js";
import { addProduct, symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { CovariaError, insufficientData, invalidInput } from "../../data/errors.js";
import {
  diagonalOf,
  type Matrix,
  type MatrixInput,
  readMatrix,
  uploadFinite,
} from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import type { Saved } from "../../data/saved.js";
import { formatNumber, listed } from "../../data/text.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import { ledoitWolf } from "../../matrix/linear-shrinkage/ledoit-wolf.js";
import {
  type Estimator,
  estimatorOption,
  type ReviveCovariance,
  runEstimator,
} from "../estimator.js";
import { readRows } from "../rows.js";
import { LinearModelFit, type LinearModelParts, readLinearModelParts } from "./fit.js";

export interface GlsOptions {
  /** It gets the n × p least-squares residuals. Default `ledoitWolf`. */
  estimator?: Estimator;
}

const glsOptions: OptionTable<GlsOptions> = { estimator: estimatorOption };

/** A covariate is collinear when less than this share of it lies outside the earlier ones' span. */
const COLLINEAR = 1e-10;

/**
 * Feasible generalised least squares for yᵢ = Xᵢβ + εᵢ, where the p errors of an observation are
 * correlated (Lam, 2016): β̂ = (ΣXᵢᵀΣ̂⁻¹Xᵢ)⁻¹·ΣXᵢᵀΣ̂⁻¹yᵢ, with Σ̂ from least-squares residuals.
 *
 * @param designs n matrices, each p × k. For an intercept, give them a column of ones.
 * @param responses n × p.
 * @example
 * const { coefficients, standardErrors } = feasibleGls(designs, responses, { estimator: nercome });
 */
export function feasibleGls(
  designs: readonly MatrixInput[],
  responses: MatrixInput,
  options: GlsOptions = {},
): GlsFit {
  checkOptions("feasibleGls", glsOptions, options);
  const y = readRows(responses, "the responses");
  const { rows: n, cols: p } = y;
  return withWorkspace((workspace) => {
    const stacked = stack(workspace, designs, y);
    const k = stacked.rows - 1;
    // 1. Ordinary least squares, and the covariance of its residuals.
    const start = workspace.vectorFrom(leastSquares(stacked).coefficients);
    const residuals = copy(workspace, stacked.row(k));
    addProduct(residuals, start, stacked.rowRange(0, k), -1);
    const errors = runEstimator(p, options.estimator ?? ledoitWolf, {
      ...y,
      data: residuals.toArray(),
    });
    // 2. Least squares again, with every observation whitened.
    CovarianceFit.regularFormOf(errors).whitenRows(stacked.reshape((k + 1) * n, p));
    const { tuning, warnings } = errors;
    return new GlsFit({
      ...leastSquares(stacked),
      method: "feasibleGls",
      tuning,
      warnings,
      intercept: 0,
      errors,
    });
  });
}

/** (k + 1) × np: a row for each covariate, and the responses last. */
function stack(workspace: Workspace, designs: readonly MatrixInput[], y: Matrix): Block {
  const { rows: n, cols: p } = y;
  if (!Array.isArray(designs) || designs.length !== n) {
    throw invalidInput(`designs must hold one matrix for each of the ${n} rows of the responses.`);
  }
  const k = readMatrix(designs[0], "designs[0]").cols;
  if (n * p <= k) throw insufficientData(`${n * p} responses are too few for ${k} coefficients.`);
  requireMemory(4 * (k + 1) * n * p, `A regression on ${n} × ${p} × ${k} values`, "Use fewer.");
  const stacked = workspace.matrix(k + 1, n * p);
  designs.forEach((input, i) => {
    const design = readMatrix(input, `designs[${i}]`);
    if (design.rows !== p || design.cols !== k) {
      throw invalidInput(
        `designs[${i}] is ${design.rows} × ${design.cols}, but must be ${p} × ${k}.`,
      );
    }
    const target = stacked.rowRange(0, k).columnRange(i * p, (i + 1) * p);
    withWorkspace((scope) =>
      copyInto(target, transposed(scope, uploadFinite(scope, design, `designs[${i}]`))),
    );
  });
  stacked.row(k).set(y.data);
  return stacked;
}

/** With [Xᵀ; yᵀ] = [L 0; lᵀ ·]·Q, the solution is β = L⁻ᵀl, and (XᵀX)⁻¹ = L⁻ᵀL⁻¹. */
function leastSquares(stacked: Block): {
  coefficients: Float64Array;
  coefficientCovariance: Matrix;
} {
  const k = stacked.rows - 1;
  return withWorkspace((scope) => {
    const { l } = factorLq(scope, copy(scope, stacked));
    const factor = l.rowRange(0, k).columnRange(0, k);
    const collinear = factor
      .diagonal()
      .toArray()
      .findIndex((pivot, j) => pivot <= COLLINEAR * norm(stacked.row(j)));
    if (collinear >= 0) {
      throw new CovariaError(
        "SINGULAR",
        `Column ${collinear} of the designs is zero, or a combination of those before it. Leave it out.`,
      );
    }
    const inverse = solveLower(factor, identity(scope, k));
    return {
      coefficients: solveLowerTransposed(
        factor,
        transposed(scope, l.row(k).columnRange(0, k)),
      ).toArray(),
      coefficientCovariance: symmetricProduct(scope, inverse.T, inverse).toMatrix(),
    };
  });
}

/** `predict` takes one observation's p × k design, and gives its p expected responses. */
export class GlsFit extends LinearModelFit {
  /** (ΣXᵢᵀΣ̂⁻¹Xᵢ)⁻¹, k × k. It takes Σ̂ as known. */
  readonly coefficientCovariance: Matrix;
  /** The estimate Σ̂ of the errors' covariance. */
  readonly errors: CovarianceFit;

  constructor(parts: LinearModelParts & Pick<GlsFit, "coefficientCovariance" | "errors">) {
    super(parts);
    this.coefficientCovariance = parts.coefficientCovariance;
    this.errors = parts.errors;
  }

  get standardErrors(): Float64Array {
    return diagonalOf(this.coefficientCovariance).map(Math.sqrt);
  }

  static revive(saved: Saved, reviveCovariance: ReviveCovariance): GlsFit {
    const parts = readLinearModelParts(saved);
    const k = parts.coefficients.length;
    return new GlsFit({
      ...parts,
      coefficientCovariance: saved.field("coefficientCovariance").matrix(k, k),
      errors: reviveCovariance(saved.field("errors"), saved.field("errors").field("p").count(1)),
    });
  }

  protected override state(): object {
    return {
      ...super.state(),
      coefficientCovariance: this.coefficientCovariance,
      errors: this.errors.toJSON(),
    };
  }

  protected override describe(): string[] {
    const errors = Array.from(this.standardErrors, (value) => formatNumber(value, 2));
    return [...super.describe(), `standard errors: ${listed(errors, 8)}`];
  }
}
