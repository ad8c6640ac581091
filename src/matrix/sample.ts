// What every regularised estimator does first and last: bring the data into the workspace, centred
// and scaled to a size of about 1, and put the estimate back on the data's scale.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import { addToRows, copy, normalize, scale, scaleColumns } from "../../bindings/entries.js";
import { prepareRows } from "../../bindings/moments.js";
import { addScatter, mirrorLower } from "../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { extent, isRecord, range } from "../data/arrays.js";
import { insufficientData, invalidInput, invalidOption } from "../data/errors.js";
import type { Tuning, Warning } from "../data/fit.js";
import {
  type MatrixInput,
  type NamedMatrix,
  readFiniteVector,
  readMatrix,
  type VectorInput,
} from "../data/matrix.js";
import type { OptionTable } from "../data/options.js";
import { formatNumber, show } from "../data/text.js";
import { type FoldOptions, makeFolds } from "../numeric/folds.js";
import { uploadSymmetric } from "../numeric/symmetric.js";
import type { CovarianceParts } from "./covariance-fit.js";
import { columnWarnings, outOfRange, requireRepresentable, unusableValues } from "./diagnostics.js";
import type { CovarianceForm } from "./forms/form.js";
import { ScaledForm } from "./forms/scaled.js";
import {
  completedRows,
  estimatePairwise,
  handleMissing,
  MISSING_REMEDY,
  type MissingOptions,
  missingOptions,
  reciprocals,
  toCorrelation,
} from "./missing.js";
import { Moments } from "./moments.js";
import { axesOfMatrix, axesOfRows, type PrincipalAxes } from "./principal-axes.js";

/** A sample covariance, taken as it is, with the number of rows behind it. */
export interface CovarianceSummary {
  readonly covariance: MatrixInput;
  readonly n: number;
  readonly mean?: VectorInput;
}

/** Rows of observations; or their moments, which have to be kept by fold for cross-validation. */
export type SampleInput = MatrixInput | Moments | CovarianceSummary;

export interface CenterOptions {
  /** Subtract the column means. Pass false when they are known to be zero. Default true. */
  center?: boolean;
}

export interface SampleOptions extends CenterOptions, MissingOptions {
  /** Regularise the correlations and keep the sample variances. Default false. */
  standardize?: boolean;
}

export const centerOptions: OptionTable<CenterOptions> = {
  center: { accepts: [{ type: "boolean" }], help: "subtract the column means (default true)" },
};

export const sampleOptions: OptionTable<SampleOptions> = {
  ...centerOptions,
  standardize: {
    accepts: [{ type: "boolean" }],
    help: "regularise the correlations and keep the variances",
  },
  ...missingOptions,
};

/** The data in working units, where `unit` stands for 1. Shared steps leave its blocks unchanged. */
export interface Sample {
  readonly n: number;
  readonly p: number;
  readonly isCentred: boolean;
  /** A power of two; 1 when standardised. Variances in working units are the data's over unit². */
  readonly unit: number;
  /** The diagonal of S. */
  readonly variances: Float64Array;
  readonly columnNames: readonly string[] | undefined;
  /** The centred rows, n × p; or S itself, p × p, when only moments were given. */
  readonly source: { readonly rows: Block } | { readonly covariance: Block };
  /** The accumulator that S came from, if one did. */
  readonly moments: Moments | undefined;
  /** What takes each centred column to working units. */
  readonly scales: Float64Array;
  /** Puts other rows of the same variables, such as a validation set, in working units. */
  transform(rows: Block): Block;
}

/** What an estimator returns: a form in working units, with any details of its own. */
export interface Estimate {
  readonly form: CovarianceForm;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** Runs an estimator on prepared data, and returns the parts of its fit in the data's units. */
export function estimateFromSample<Result extends Estimate>(
  method: string,
  data: SampleInput,
  options: SampleOptions,
  estimator: (sample: Sample, workspace: Workspace) => Result,
): Omit<Result, "form"> & CovarianceParts {
  return withWorkspace((workspace) => {
    const summary = summaryOf(data);
    const loaded = summary
      ? loadSummary(workspace, summary, options)
      : loadRows(workspace, readMatrix(data as MatrixInput, "The matrix"), options);
    // An accumulator's covariance is a sum of squares, which spares a decomposition.
    if (!(data instanceof Moments)) requireSemidefinite(loaded);
    const { n, mean, unit, variances, columnNames, source } = loaded;
    const [, largest] = extent(variances);
    if (largest === 0)
      throw insufficientData("Every column is constant, so the covariance is zero.");
    requireRepresentable(largest * unit * unit);

    const deviations = options.standardize ? variances.map(Math.sqrt) : undefined;
    if (deviations) {
      if ("rows" in source) scaleColumns(source.rows, reciprocals(deviations));
      else toCorrelation(source.covariance, deviations);
    }
    const result = estimator(
      {
        n,
        p: mean.length,
        isCentred: options.center ?? true,
        unit: deviations ? 1 : unit,
        variances: deviations ? variances.map(Math.sign) : variances,
        columnNames,
        source,
        moments: data instanceof Moments ? data : undefined,
        scales: deviations
          ? reciprocals(deviations).map((factor) => factor / unit)
          : new Float64Array(mean.length).fill(1 / unit),
        transform: (rows) => toWorkingUnits(rows, mean, unit, deviations),
      },
      workspace,
    );
    const form = deviations ? withDeviations(result.form, deviations) : result.form;
    const warnings = [
      ...loaded.warnings,
      ...columnWarnings(variances, columnNames, options.standardize),
      ...result.warnings,
    ];
    const parts = { method, n, mean, columnNames, form: form.times(unit * unit), warnings };
    // A spread here would take a seventh of the time of a small fit.
    return Object.assign(result, parts);
  });
}

/** The rows, or an error saying that `purpose` needs them. */
export function rowsOf({ source }: Sample, purpose: string): Block {
  if ("rows" in source) return source.rows;
  throw invalidInput(`${purpose} needs the rows themselves, and only their moments were given.`);
}

/** A new copy of S = XᵀX/n. */
export function sampleCovariance(workspace: Workspace, { n, p, source }: Sample): Block {
  const remedy =
    "The estimators that only change eigenvalues, such as condreg, need no such matrix.";
  requireMemory(p * p, `A ${p} × ${p} covariance`, remedy);
  if ("covariance" in source) return copy(workspace, source.covariance);
  // A scatter packs the rows once, where a product would pack them twice.
  const s = workspace.zeros(p, p);
  addScatter(s, source.rows, workspace.zeros(1, p), 1 / n);
  return mirrorLower(s);
}

export function sampleAxes(workspace: Workspace, { n, p, source }: Sample): PrincipalAxes {
  const rank = "rows" in source ? Math.min(n, p) : p;
  const job = `Decomposing ${n} × ${p} values`;
  requireMemory(rank * (p + 4 * rank), job, "Use fewer rows or columns.");
  if ("rows" in source) return axesOfRows(workspace, source.rows, 1 / n);
  return axesOfMatrix(workspace, copy(workspace, source.covariance));
}

/** Folds of the rows. Shuffled ones are the same whatever order the rows came in. */
export function foldsOfRows(rows: Block, options: FoldOptions): number[][] {
  return makeFolds(rows.rows, options, () => lexicographicOrder(rows));
}

/** The rows sorted by their first column, with ties broken by the next. */
export function lexicographicOrder(rows: Block): number[] {
  const { cols } = rows;
  const data = rows.view();
  return range(rows.rows).sort((a, b) => {
    let j = 0;
    while (j < cols - 1 && data[a * cols + j] === data[b * cols + j]) j++;
    return data[a * cols + j] - data[b * cols + j];
  });
}

interface Loaded extends Pick<Sample, "n" | "unit" | "variances" | "columnNames" | "source"> {
  readonly mean: Float64Array;
  readonly warnings: readonly Warning[];
}

/** The complete, centred rows, divided by their unit. */
export function loadRows(
  workspace: Workspace,
  input: NamedMatrix,
  options: SampleOptions,
): Loaded & { readonly source: { readonly rows: Block } } {
  const { center = true } = options;
  const { matrix, hasGaps, warnings } = handleMissing(input, options);
  const { rows: n, cols: p, columnNames } = matrix;
  if (center && n < 2)
    throw insufficientData("A covariance needs at least 2 rows, and there is 1.");
  requireMemory(
    n * p,
    `Holding ${n} × ${p} values`,
    "Stream the rows into `Moments`, and pass that.",
  );

  const pairwise = hasGaps
    ? estimatePairwise(workspace, matrix, { center, ddof: 0, maxRank: n - +center })
    : undefined;
  const rows = pairwise ? completedRows(workspace, pairwise) : workspace.matrixFrom(matrix);
  const prepared = prepareRows(rows, center && !pairwise);
  if (!prepared) throw pairwise ? outOfRange("large") : unusableValues(matrix, MISSING_REMEDY);
  const { mean, unit, squares } = prepared;
  for (let j = 0; j < p; j++) squares[j] /= n;
  return {
    n,
    mean: pairwise?.mean ?? mean,
    unit,
    variances: squares,
    columnNames,
    source: { rows },
    warnings: pairwise ? [...warnings, pairwise.warning] : warnings,
  };
}

function summaryOf(data: SampleInput): CovarianceSummary | undefined {
  if (!(data instanceof Moments)) {
    return isRecord(data) && "covariance" in data ? (data as CovarianceSummary) : undefined;
  }
  const { covariance, columnNames, n, mean } = data.fit({ ddof: 0 });
  return { covariance: { ...covariance, columnNames }, n, mean };
}

function loadSummary(
  workspace: Workspace,
  summary: CovarianceSummary,
  options: SampleOptions,
): Loaded {
  const { n } = summary;
  if (!Number.isInteger(n) || n < 1) {
    throw invalidInput(`n must be the number of rows behind the covariance, but it is ${show(n)}.`);
  }
  const matrix = readMatrix(summary.covariance, "The covariance");
  const p = matrix.cols;
  const mean = readFiniteVector(summary.mean ?? new Float64Array(p), "mean", p).slice();
  if (options.center === false && mean.some((value) => value !== 0)) {
    throw invalidOption("center: false cannot be used with moments taken about their mean.");
  }
  const covariance = uploadSymmetric(workspace, matrix, "The covariance");
  const square = normalize(covariance);
  const unit = 2 ** Math.floor(Math.log2(square) / 2);
  scale(covariance, square / unit / unit);

  // Rounding can leave a constant column's variance just below zero.
  const variances = covariance
    .diagonal()
    .toArray()
    .map((variance) => Math.max(variance, 0));
  const { columnNames } = matrix;
  return { n, mean, unit, variances, columnNames, source: { covariance }, warnings: [] };
}

function requireSemidefinite({ source, unit }: Loaded): void {
  if ("rows" in source) return;
  const { values } = withWorkspace((scope) =>
    symmetricEigen(scope, copy(scope, source.covariance), 0),
  );
  const least = values[values.length - 1];
  if (least >= -1e-10 * Math.abs(values[0])) return;
  const lowest = formatNumber(least * unit * unit);
  throw invalidInput(`The covariance is not positive semidefinite: it has eigenvalue ${lowest}.`);
}

function toWorkingUnits(
  rows: Block,
  mean: Float64Array,
  unit: number,
  deviations: Float64Array | undefined,
): Block {
  withWorkspace((scope) => scale(addToRows(rows, scope.vectorFrom(mean), -1), 1 / unit));
  return deviations ? scaleColumns(rows, reciprocals(deviations)) : rows;
}

/** The estimate's correlations with the sample's variances, whatever happened to its diagonal. */
function withDeviations(form: CovarianceForm, deviations: Float64Array): ScaledForm {
  const own = reciprocals(form.variances().map(Math.sqrt));
  const scales = deviations.map((deviation, j) => deviation * own[j]);
  if (!(form instanceof ScaledForm)) return new ScaledForm(form, scales);
  return new ScaledForm(
    form.inner,
    scales.map((factor, j) => factor * form.scales[j]),
  );
}
