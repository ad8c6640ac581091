import { addToRows, copy, rowDots, selectColumns, transposed } from "../../bindings/entries.js";
import { mirrorLower, product } from "../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";
import { CovariaError, invalidOption } from "../data/errors.js";
import { Fit, type FitParts, readFitParts } from "../data/fit.js";
import {
  buildMatrix,
  isVector,
  type Matrix,
  type MatrixInput,
  type VectorInput,
} from "../data/matrix.js";
import { checkOptions, checkValue, type OptionTable } from "../data/options.js";
import type { Saved } from "../data/saved.js";
import { counted, formatNumber, listed } from "../data/text.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import { DenseForm } from "../matrix/forms/dense.js";
import { complement } from "../numeric/folds.js";
import type { Like } from "../numeric/linear.js";
import { requireCovarianceFit } from "./estimator.js";
import { readNewRows } from "./rows.js";

export interface ForecastOptions {
  /** The columns to predict. Default: all that are not observed. */
  targets?: ArrayLike<number>;
}

const forecastOptions: OptionTable<ForecastOptions> = {
  targets: { accepts: [{ type: "numbers", integer: true, min: 0 }], help: "columns to predict" },
};

/**
 * The best linear prediction of some variables from others: μ₂ + Σ₂₁Σ₁₁⁻¹(y₁ − μ₁). It needs only
 * the observed rows of Σ, which it gets from products.
 *
 * @param observed The columns that will be known, in the order in which `predict` gets them.
 * @example
 * conditionalForecast(nercome(days), [0, 1, 2]).predict(thisMorning);
 */
export function conditionalForecast(
  fit: CovarianceFit,
  observed: ArrayLike<number>,
  options: ForecastOptions = {},
): ForecastFit {
  checkOptions("conditionalForecast", forecastOptions, options);
  requireCovarianceFit("conditionalForecast", fit);
  const { p } = fit;
  const known = readColumns("observed", observed, p);
  if (known.length === p)
    throw invalidOption("observed lists every column, so none is left to predict.");
  const targets = readColumns("targets", options.targets ?? complement(p, known), p);
  requireMemory(
    4 * known.length * p,
    `Conditioning on ${known.length} of ${p} variables`,
    "Observe fewer.",
  );

  return withWorkspace((workspace) => {
    const rows = workspace.matrixFrom(
      buildMatrix(known.length, p, (i, j) => Number(known[i] === j)),
    );
    CovarianceFit.formOf(fit).multiplyRows(rows);
    const inner = new DenseForm(mirrorLower(selectColumns(workspace, rows, known)).toMatrix());
    if (inner.isSingular()) {
      const message =
        "The observed variables' covariance is singular. Use a regularised estimator, such as nercome.";
      throw new CovariaError("SINGULAR", message);
    }
    const cross = transposed(workspace, selectColumns(workspace, rows, targets));
    const coefficients = copy(workspace, cross);
    inner.solveRows(coefficients);
    const explained = rowDots(cross, coefficients);
    const meansOf = (columns: number[]): Float64Array =>
      Float64Array.from(columns, (j) => fit.mean[j]);
    return new ForecastFit({
      method: "conditionalForecast",
      tuning: fit.tuning,
      warnings: fit.warnings,
      observed: known,
      targets,
      observedMean: meansOf(known),
      targetMean: meansOf(targets),
      coefficients: coefficients.toMatrix(),
      standardErrors: tabulate(targets.length, (k) =>
        Math.sqrt(Math.max(0, fit.variances[targets[k]] - explained[k])),
      ),
    });
  });
}

function readColumns(name: string, columns: ArrayLike<number>, p: number): number[] {
  checkValue(name, [{ type: "numbers", integer: true, min: 0, below: p }], columns);
  const list = Array.from(columns);
  if (new Set(list).size < list.length) throw invalidOption(`${name} lists a column twice.`);
  return list;
}

interface ForecastParts
  extends FitParts,
    Pick<ForecastFit, "observed" | "targets" | "coefficients" | "standardErrors"> {
  readonly observedMean: Float64Array;
  readonly targetMean: Float64Array;
}

export class ForecastFit extends Fit {
  readonly observed: readonly number[];
  readonly targets: readonly number[];
  /** Σ₂₁Σ₁₁⁻¹, targets × observed. */
  readonly coefficients: Matrix;
  /** Each target's standard deviation given the observed variables, taking Σ as known. */
  readonly standardErrors: Float64Array;
  readonly #observedMean: Float64Array;
  readonly #targetMean: Float64Array;

  constructor(parts: ForecastParts) {
    super(parts);
    this.observed = parts.observed;
    this.targets = parts.targets;
    this.coefficients = parts.coefficients;
    this.standardErrors = parts.standardErrors;
    this.#observedMean = parts.observedMean;
    this.#targetMean = parts.targetMean;
  }

  /** The targets, for one row of the observed variables or for each row of a matrix. */
  predict<Input extends VectorInput | MatrixInput>(input: Input): Like<Input> {
    const matrix = readNewRows(input, this.observed.length);
    return withWorkspace((scope) => {
      const rows = addToRows(scope.matrixFrom(matrix), scope.vectorFrom(this.#observedMean), -1);
      const forecasts = product(scope, rows, scope.matrixFrom(this.coefficients).T);
      addToRows(forecasts, scope.vectorFrom(this.#targetMean));
      return (isVector(input) ? forecasts.toArray() : forecasts.toMatrix()) as Like<Input>;
    });
  }

  static revive(saved: Saved): ForecastFit {
    const [observed, targets] = ["observed", "targets"].map((name) =>
      saved.field(name).list((column) => column.count()),
    );
    return new ForecastFit({
      ...readFitParts(saved),
      observed,
      targets,
      observedMean: saved.field("observedMean").vector(observed.length),
      targetMean: saved.field("targetMean").vector(targets.length),
      coefficients: saved.field("coefficients").matrix(targets.length, observed.length),
      standardErrors: saved.field("standardErrors").vector(targets.length, 0),
    });
  }

  protected state(): object {
    const { observed, targets, coefficients, standardErrors } = this;
    return {
      observed,
      targets,
      observedMean: this.#observedMean,
      targetMean: this.#targetMean,
      coefficients,
      standardErrors,
    };
  }

  protected describe(): string[] {
    const errors = Array.from(this.standardErrors, (value) => formatNumber(value));
    return [
      `${counted(this.targets.length, "variable")} from ${this.observed.length}`,
      `standard errors: ${listed(errors, 8)}`,
    ];
  }
}
