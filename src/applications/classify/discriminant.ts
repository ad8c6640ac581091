// Linear and quadratic discriminant analysis on regularised covariances (Chi and Lange, 2014).
import { centreColumns, scale, scaleColumns, selectColumns } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, isList, prefixSums, sum } from "../../data/arrays.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import {
  type Matrix,
  type MatrixInput,
  type NamedMatrix,
  readFiniteVector,
  readMatrix,
  rowRange,
  takeRows,
  type VectorInput,
} from "../../data/matrix.js";
import { checkOptions, type OptionTable } from "../../data/options.js";
import { groupById, type Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { cernn } from "../../matrix/cernn/cernn.js";
import { CovarianceFit } from "../../matrix/covariance-fit.js";
import { columnWarnings } from "../../matrix/diagnostics.js";
import { trueForm } from "../../matrix/losses.js";
import { reciprocals } from "../../matrix/missing.js";
import { normalCdf } from "../../numeric/distributions.js";
import {
  type Estimator,
  estimatorOption,
  requireCovarianceFit,
  runEstimator,
  sphericalFit,
  warningsFrom,
  within,
} from "../estimator.js";
import { readRows, scalingOf } from "../rows.js";
import {
  ClassifierFit,
  type ClassifierParts,
  standardizeOption,
  varyingColumns,
} from "./classifier.js";

export interface DiscriminantOptions {
  /** It gets rows from which the class means are gone. Default: `cernn`, with five folds. */
  estimator?: Estimator;
  /** A weight for each class, in sorted order. Default: the classes' shares of the rows. */
  priors?: ArrayLike<number>;
  /** Divide each column by its deviation within classes before shrinking. Default true. */
  standardize?: boolean;
}

const discriminantOptions: OptionTable<DiscriminantOptions> = {
  estimator: estimatorOption,
  priors: { accepts: [{ type: "numbers", above: 0 }], help: "a weight for each class" },
  standardize: standardizeOption,
};

interface Classes
  extends Pick<ClassifierParts<Id>, "classes" | "priors" | "means" | "scales" | "warnings"> {
  /** The rows less their class means, divided by `scales`, class after class. */
  readonly residuals: NamedMatrix;
  readonly sizes: readonly number[];
}

const fiveFoldCernn: Estimator = (rows) => cernn(rows, { folds: Math.min(5, rows.rows) });

/**
 * Classifies by xᵀΣ⁻¹μₖ − ½μₖᵀΣ⁻¹μₖ + log πₖ, with one regularised covariance for all classes. The
 * estimator gets residuals whose covariance with divisor n is the pooled one, with divisor n − K.
 *
 * @example
 * lda(rows, species, { estimator: ledoitWolf }).predict(newRows);
 */
export function lda(
  data: MatrixInput,
  labels: ArrayLike<Id>,
  options: DiscriminantOptions = {},
): ClassifierFit {
  checkOptions("lda", discriminantOptions, options);
  const { residuals, sizes, ...classes } = readClasses(data, labels, options);
  const factor = Math.sqrt(residuals.rows / (residuals.rows - sizes.length));
  const pooled = {
    ...residuals,
    ...withWorkspace((scope) => scale(scope.matrixFrom(residuals), factor).toMatrix()),
  };
  const fit = invertibleFit(pooled, options);
  return new ClassifierFit({
    ...classes,
    method: "lda",
    tuning: fit.tuning,
    warnings: [...classes.warnings, ...fit.warnings],
    covariances: [fit],
  });
}

/**
 * Classifies by −½log det Σₖ − ½(x − μₖ)ᵀΣₖ⁻¹(x − μₖ) + log πₖ, with a covariance regularised and
 * tuned within each class.
 *
 * @example
 * qda(rows, species).probabilities(newRows);
 */
export function qda(
  data: MatrixInput,
  labels: ArrayLike<Id>,
  options: DiscriminantOptions = {},
): ClassifierFit {
  checkOptions("qda", discriminantOptions, options);
  const { residuals, sizes, ...classes } = readClasses(data, labels, options);
  const { rows: n, cols: p, data: all } = residuals;
  const pooledVariance = dot(all, all) / ((n - sizes.length) * p);
  const starts = prefixSums(sizes);
  const warnings = [...classes.warnings];
  const covariances = sizes.map((size, k) => {
    const place = `Class ${show(classes.classes[k])}`;
    const rows = { ...residuals, ...rowRange(residuals, starts[k], starts[k + 1]) };
    const isEstimable = size >= 3 && rows.data.some(Boolean);
    const fit = isEstimable
      ? within(place, () => invertibleFit(rows, options))
      : sphericalFit(p, size, pooledVariance);
    warnings.push(...warningsFrom(place, isEstimable ? fit.warnings : [SMALL_CLASS]));
    return fit;
  });
  return new ClassifierFit({ ...classes, method: "qda", tuning: {}, warnings, covariances });
}

const SMALL_CLASS: Warning = {
  code: "SMALL_CLASS",
  message:
    "It has under three rows or no variation, so it gets the mean pooled variance in every direction.",
};

function invertibleFit(
  rows: Matrix,
  { estimator = fiveFoldCernn }: DiscriminantOptions,
): CovarianceFit {
  const fit = runEstimator(rows.cols, estimator, rows);
  CovarianceFit.regularFormOf(fit);
  return fit;
}

function readClasses(
  data: MatrixInput,
  labels: ArrayLike<Id>,
  options: DiscriminantOptions,
): Classes {
  const x = readRows(data, "the data");
  const n = x.rows;
  if (!isList(labels) || labels.length !== n) {
    throw invalidInput(`labels must be a list with one entry for each of the ${n} rows.`);
  }
  const { ids: classes, groupOf } = groupById(labels, "labels");
  if (classes.length < 2) throw insufficientData("The labels name one class, and two are needed.");
  const members = classes.map((): number[] => []);
  for (let i = 0; i < n; i++) members[groupOf[i]].push(i);
  const sizes = members.map((rows) => rows.length);

  return withWorkspace((scope) => {
    const rows = scope.matrixFrom(takeRows(x, members.flat()));
    const starts = prefixSums(sizes);
    const means = readMatrix(
      sizes.map((_, k) => centreColumns(rows.rowRange(starts[k], starts[k + 1]))),
      "The means",
    );
    const pooled = scalingOf(rows.toMatrix()).scales;
    if (!pooled.some(Boolean)) throw insufficientData("The rows do not vary within any class.");
    // A column that varies only between classes separates them, and must not be ignored.
    const overall = scalingOf(x).scales;
    const scales =
      options.standardize === false
        ? overall.map(Math.sign)
        : pooled.map((deviation, j) => deviation || overall[j]);
    const kept = varyingColumns(scales);
    const residuals = {
      ...selectColumns(scope, scaleColumns(rows, reciprocals(scales)), kept).toMatrix(),
      columnNames: kept.map((j) => x.columnNames?.[j] ?? String(j)),
    };
    return {
      classes,
      sizes,
      means,
      scales,
      residuals,
      warnings: columnWarnings(overall, x.columnNames, true),
      priors: priorsOf(options.priors ?? sizes, classes),
    };
  });
}

function priorsOf(weights: ArrayLike<number>, classes: readonly Id[]): Float64Array {
  if (weights.length !== classes.length) {
    throw invalidOption(
      `priors has ${weights.length} values, but there are ${classes.length} classes.`,
    );
  }
  const total = sum(weights);
  return Float64Array.from(weights, (weight) => weight / total);
}

/**
 * The error rate of two-class LDA with this estimate, equal priors and known means that differ by
 * δ (Deng and Tsui, 2013): Φ(−wᵀδ/(2√(wᵀΣw))), where w = Σ̂⁻¹δ and Σ is the true covariance.
 */
export function ldaErrorRate(
  fit: CovarianceFit,
  truth: CovarianceFit | MatrixInput,
  difference: VectorInput,
): number {
  requireCovarianceFit("ldaErrorRate", fit);
  const delta = readFiniteVector(difference, "difference", fit.p);
  const sigma = trueForm(truth, fit.p);
  if (!delta.some(Boolean)) return 0.5;
  const w = fit.solve(delta);
  const variance = withWorkspace((scope) => {
    const row = scope.vectorFrom(w);
    sigma.multiplyRows(row);
    return dot(w, row.view());
  });
  if (variance < 0) throw invalidInput("The true covariance is not positive semidefinite.");
  return normalCdf(-dot(w, delta) / (2 * Math.sqrt(variance)));
}
