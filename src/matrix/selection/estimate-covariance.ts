import { selectColumns } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { isList, range, sum } from "../../data/arrays.js";
import { CovariaError, insufficientData, invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type MatrixInput, type NamedMatrix, readMatrix, takeRows } from "../../data/matrix.js";
import { checkOptions, checkValue, type OptionTable } from "../../data/options.js";
import { reportProgress } from "../../data/progress.js";
import { complement, type FoldOptions, foldOptions } from "../../numeric/folds.js";
import { CovarianceFit } from "../covariance-fit.js";
import { columnWarnings } from "../diagnostics.js";
import { foldsOfRows, loadRows, type SampleOptions, sampleOptions } from "../sample.js";
import {
  type Candidate,
  type EstimatorName,
  listCandidates,
  type SharedOptions,
} from "./candidates.js";
import { type EstimatorScore, SelectedCovarianceFit } from "./fit.js";

export interface EstimateCovarianceOptions extends SampleOptions, FoldOptions {
  /** The estimators to compare, whatever they cost. Default: all whose cost is sensible. */
  estimators?: readonly EstimatorName[] | string;
}

export const estimateCovarianceOptions: OptionTable<EstimateCovarianceOptions> = {
  estimators: {
    accepts: [{ type: "text" }, { type: "custom", expected: "a list of names" }],
    help: "estimators to compare, with commas between (default: all that are affordable)",
  },
  ...foldOptions,
  ...sampleOptions,
};

/** The default for the comparison, and what an estimator that tunes itself uses within a fold. */
const FOLDS = 5;
/** Losses are in working units, where a smaller gap than this is rounding. */
const TIE = 1e-9;

/**
 * The complete rows in working units, dealt into folds. Constant columns are left out: they would
 * reward whichever estimate is nearest to singular.
 */
interface Trial {
  readonly rows: NamedMatrix;
  readonly folds: readonly number[][];
  /** What turns a loss in working units into one in the data's. */
  readonly offset: number;
  readonly warnings: readonly Warning[];
}

interface Outcome {
  readonly candidate: Candidate;
  readonly status: EstimatorScore["status"];
  /** The negative log-likelihood of each held-out row, less its constant. */
  readonly losses?: Float64Array;
  readonly reason?: string;
}

/**
 * Compares the covariance estimators by the Gaussian likelihood of held-out rows, and fits the best
 * to all the data. The cross-validation is nested: each estimator tunes itself on training rows
 * alone, so none gains from having more to tune.
 *
 * @param data n × p, one observation a row.
 * @example
 * const fit = estimateCovariance(rows);
 * fit.best.method; // such as "nonlinearShrinkage"
 * console.table(fit.comparison);
 */
export function estimateCovariance(
  data: MatrixInput,
  options: EstimateCovarianceOptions = {},
): SelectedCovarianceFit {
  checkOptions("estimateCovariance", estimateCovarianceOptions, options);
  const candidates = requestedCandidates(options);
  const matrix = readMatrix(data, "The matrix");
  // 1. Score every candidate on the same folds.
  const trial = prepareTrial(matrix, options);
  const outcomes = candidates.map((candidate) => score(candidate, trial, options));
  // 2. Refit the best to all the rows; or the next best, should that fail.
  for (let k = indexOfBest(outcomes); k >= 0; k = indexOfBest(outcomes)) {
    const { candidate } = outcomes[k];
    const best = attempt(() => refit(candidate, matrix, options));
    if (typeof best === "string") {
      outcomes[k] = { candidate, status: "failed", reason: best };
      continue;
    }
    outcomes[k] = { ...outcomes[k], status: "chosen" };
    const extra = trial.warnings.filter(({ code }) => best.warnings.every((w) => w.code !== code));
    const comparison = tabulateOutcomes(outcomes, outcomes[k], trial.offset);
    return new SelectedCovarianceFit(best, comparison, [...best.warnings, ...extra]);
  }
  const { candidate, reason } = outcomes.find(({ status }) => status === "failed") ?? outcomes[0];
  throw insufficientData(`No estimator suits these data. With ${candidate.estimator}: ${reason}`);
}

function requestedCandidates(options: EstimateCovarianceOptions): Candidate[] {
  const { estimators } = options;
  const all = listCandidates(options);
  if (estimators === undefined) return all;
  const names = typeof estimators === "string" ? estimators.split(/\s*,\s*/) : estimators;
  if (!isList(names) || names.length === 0) {
    throw invalidOption("estimators must list at least one name.");
  }
  const known = [...new Set(all.map(({ estimator }) => estimator))];
  for (const name of names) checkValue("Each of estimators", [{ type: "choice", of: known }], name);
  const wanted = all.filter(({ estimator }) => names.includes(estimator));
  return wanted.map((candidate) => ({ ...candidate, obstacle: undefined }));
}

function prepareTrial(matrix: NamedMatrix, options: EstimateCovarianceOptions): Trial {
  return withWorkspace((workspace) => {
    const { n, unit, variances, columnNames, source } = loadRows(workspace, matrix, options);
    if (n < 4) {
      throw insufficientData(`Comparing estimators needs 4 rows, and there are ${n}. Use oas.`);
    }
    const varying = range(variances.length).filter((j) => variances[j] > 0);
    if (varying.length === 0) throw insufficientData("Every column is constant.");
    const isWhole = varying.length === variances.length;
    const rows = isWhole ? source.rows : selectColumns(workspace, source.rows, varying);
    return {
      rows: { ...rows.toMatrix(), columnNames: varying.map((j) => columnNames?.[j] ?? `${j}`) },
      folds: foldsOfRows(rows, { ...options, folds: options.folds ?? Math.min(FOLDS, n) }),
      offset: rows.cols * (Math.log(2 * Math.PI) / 2 + Math.log(unit)),
      warnings: columnWarnings(variances, columnNames, options.standardize),
    };
  });
}

function score(candidate: Candidate, { rows, folds }: Trial, options: FoldOptions): Outcome {
  const obstacle = candidate.obstacle?.(rows.rows - folds[0].length, rows.cols);
  if (obstacle) return { candidate, status: "skipped", reason: obstacle };
  const losses = attempt(() => {
    const each = new Float64Array(rows.rows);
    for (const [done, fold] of folds.entries()) {
      reportProgress("folds", done, folds.length);
      const training = takeRows(rows, complement(rows.rows, fold));
      const fit = candidate.fit(training, { ...options, folds: Math.min(FOLDS, training.rows) });
      const distances = fit.mahalanobis(takeRows(rows, fold));
      for (const [k, row] of fold.entries()) each[row] = (distances[k] + fit.logDet) / 2;
    }
    if (!Number.isFinite(sum(each))) throw insufficientData("Its held-out loss is not finite.");
    return each;
  });
  if (typeof losses === "string") return { candidate, status: "failed", reason: losses };
  return { candidate, status: "scored", losses };
}

/** The result, or why there is none. */
function attempt<Result extends object>(work: () => Result): Result | string {
  try {
    return work();
  } catch (error) {
    if (error instanceof CovariaError && error.code === "CANCELLED") throw error;
    // A RangeError is the host refusing an array. Anything else is a bug, and is not hidden.
    if (error instanceof CovariaError || error instanceof RangeError) return error.message;
    throw error;
  }
}

/** The fit has to be invertible, unless `standardize` asked to keep a variance that is zero. */
function refit(candidate: Candidate, matrix: NamedMatrix, options: SharedOptions): CovarianceFit {
  const fit = candidate.fit(matrix, { ...options, folds: undefined });
  if (!(options.standardize && fit.variances.includes(0))) CovarianceFit.regularFormOf(fit);
  return fit;
}

function meanLoss({ losses }: Outcome): number {
  return losses ? sum(losses) / losses.length : Infinity;
}

/** The first of those with the lowest loss, or −1 if none has a loss. */
function indexOfBest(outcomes: readonly Outcome[]): number {
  const means = outcomes.map(meanLoss);
  const least = Math.min(...means);
  return means.findIndex((mean) => mean - least <= TIE * (1 + Math.abs(least)));
}

function tabulateOutcomes(outcomes: Outcome[], chosen: Outcome, offset: number): EstimatorScore[] {
  const others = outcomes.filter((outcome) => outcome !== chosen);
  others.sort((a, b) => meanLoss(a) - meanLoss(b) || 0);
  return [chosen, ...others].map((outcome) => {
    const { candidate, status, losses, reason } = outcome;
    const { estimator, variant } = candidate;
    if (!losses || !chosen.losses) return { estimator, variant, status, reason };
    const standardError = errorOfGap(losses, chosen.losses);
    return { estimator, variant, status, loss: meanLoss(outcome) + offset, standardError };
  });
}

/** The standard error of the mean of a − b. */
function errorOfGap(a: Float64Array, b: Float64Array): number {
  const gaps = a.map((value, i) => value - b[i]);
  const mean = sum(gaps) / gaps.length;
  return Math.sqrt(sum(gaps.map((gap) => (gap - mean) ** 2)) / (gaps.length - 1) / gaps.length);
}
