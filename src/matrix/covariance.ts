import {
  centreColumns,
  columnDots,
  scale,
  scaleColumns,
  scaleRows,
} from "../../bindings/entries.js";
import { symmetricProduct } from "../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import { extent } from "../data/arrays.js";
import { insufficientData, invalidOption } from "../data/errors.js";
import { type MatrixInput, type NamedMatrix, readMatrix, readWeights } from "../data/matrix.js";
import { checkOptions, type OptionTable, pickOptions } from "../data/options.js";
import { CovarianceFit, type CovarianceParts } from "./covariance-fit.js";
import { columnWarnings, requireRepresentable } from "./diagnostics.js";
import { DenseForm } from "./forms/dense.js";
import { LowRankForm } from "./forms/low-rank.js";
import {
  estimatePairwise,
  handleMissing,
  MISSING_REMEDY,
  type MissingOptions,
  missingOptions,
  screenRows,
} from "./missing.js";
import { accumulate, weightTotals } from "./moment-state.js";
import {
  type DivisorOptions,
  divisor,
  divisorOptions,
  Moments,
  momentsToParts,
  type WeightOptions,
  weightOptions,
} from "./moments.js";
import { type CenterOptions, centerOptions } from "./sample.js";

export interface CovarianceOptions
  extends DivisorOptions,
    WeightOptions,
    CenterOptions,
    MissingOptions {}

export const covarianceOptions: OptionTable<CovarianceOptions> = {
  ...divisorOptions,
  ...weightOptions,
  ...centerOptions,
  ...missingOptions,
};

type Estimate = Pick<CovarianceParts, "n" | "mean" | "form" | "warnings">;

/**
 * The sample covariance of an n × p matrix whose rows are observations:
 * Σᵢ wᵢ(xᵢ − x̄)(xᵢ − x̄)ᵀ / (Σw − ddof). It is singular when n ≤ p.
 *
 * @example
 * covariance([[1, 2], [3, 5], [4, 9]]).correlation;
 */
export function covariance(
  data: MatrixInput | Moments,
  options: CovarianceOptions = {},
): CovarianceFit {
  checkOptions("covariance", covarianceOptions, options);
  if (data instanceof Moments) {
    if (options.weights || options.center === false)
      throw invalidOption("weights and center: false need the rows, and not their moments.");
    return data.fit(pickOptions(divisorOptions, options));
  }
  const input = readMatrix(data, "The matrix");
  // Accumulating finds a missing entry by itself, which saves a pass over the data.
  const screen = input.rows < input.cols ? screenRows : handleMissing;
  const { matrix, kept, hasGaps, warnings } = screen(input, options);
  const all = options.weights && readWeights(options.weights, input.rows);
  const weights = all && kept ? Float64Array.from(kept, (i) => all[i]) : all;
  if (hasGaps && weights) throw invalidOption('weights cannot be used with missing: "pairwise".');

  let estimate: Estimate;
  if (hasGaps) estimate = fromPairs(matrix, options);
  else if (matrix.rows < matrix.cols) estimate = fromFewRows(matrix, weights, options);
  else estimate = fromManyRows(matrix, weights, options);
  return new CovarianceFit({
    ...estimate,
    method: "covariance",
    tuning: {},
    warnings: [...warnings, ...estimate.warnings],
    columnNames: matrix.columnNames,
  });
}

function fromManyRows(
  matrix: NamedMatrix,
  weights: Float64Array | undefined,
  options: CovarianceOptions,
): Estimate {
  return momentsToParts(
    accumulate(undefined, matrix, weights, MISSING_REMEDY),
    options,
    options.center,
  );
}

/** With n < p the scaled rows are the smaller description, and the p × p matrix can wait. */
function fromFewRows(
  matrix: NamedMatrix,
  weights: Float64Array | undefined,
  options: CovarianceOptions,
): Estimate {
  const totals = weightTotals(matrix.rows, weights);
  if (totals.count === 0) throw insufficientData("There are no rows of positive weight.");
  const factor = 1 / Math.sqrt(divisor(totals, options));
  const job = `The covariance of ${matrix.rows} × ${matrix.cols} values`;
  requireMemory(matrix.data.length, job, "Use fewer rows or columns.");
  return withWorkspace((workspace) => {
    const rows = workspace.matrixFrom(matrix);
    const each = weights && workspace.vectorFrom(weights);
    const mean =
      options.center === false ? new Float64Array(matrix.cols) : centreColumns(rows, each);
    if (weights) scaleRows(rows, weights.map(Math.sqrt));
    const variances = columnDots(scale(rows, factor));
    const [, largest] = extent(variances);
    if (largest !== 0) requireRepresentable(largest);
    const warnings = columnWarnings(variances, matrix.columnNames);
    return { n: totals.count, mean, form: new LowRankForm(rows.toMatrix(), 0), warnings };
  });
}

function fromPairs(matrix: NamedMatrix, { center = true, ddof = 1 }: CovarianceOptions): Estimate {
  return withWorkspace((workspace) => {
    const estimate = estimatePairwise(workspace, matrix, { center, ddof, maxRank: matrix.cols });
    const [, largest] = extent(estimate.deviations);
    if (largest !== 0) requireRepresentable(largest ** 2);
    const factors = scaleColumns(estimate.factors, estimate.deviations);
    const form = new DenseForm(symmetricProduct(workspace, factors.T, factors).toMatrix());
    const warnings = [estimate.warning, ...columnWarnings(form.variances(), matrix.columnNames)];
    return { n: matrix.rows, mean: estimate.mean, form, warnings };
  });
}
