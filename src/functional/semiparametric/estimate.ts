// The steps of Fan and Wu (2008), on the standardised regression.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  copy,
  copyInto,
  largestEntry,
  multiplyEntries,
  scaleColumns,
  selectColumns,
  transposed,
} from "../../../bindings/entries.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { tabulate } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Tuned } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import {
  clusteredCovariance,
  differenced,
  type Equations,
  lessFitted,
  solveEquations,
} from "./coefficients.js";
import {
  type Candidate,
  type candidateModels,
  type Maximum,
  type Standardized,
  selectModel,
} from "./likelihood.js";
import { crossValidate, fittedValues, type LocalProblem } from "./local.js";
import { whitenerOf } from "./models.js";
import type { SemiparametricOptions } from "./options.js";
import { visitLabel } from "./panel.js";
import { plugInBandwidth } from "./plug-in.js";
import type { Regressors } from "./regressors.js";

export interface Estimated {
  readonly estimates: Float64Array;
  readonly covariance: Matrix;
  /** Whether they come from differences between neighbours in time. */
  readonly byDifferences: boolean;
}

export interface Estimates {
  readonly initial: Estimated;
  readonly refitted: Estimated;
  /** Absent without varying coefficients. */
  readonly meanBandwidth?: Tuned;
  readonly varianceBandwidth: Tuned;
  readonly squares: LocalProblem;
  readonly standardized: Standardized;
  readonly correlation: Maximum;
  readonly candidates: Candidate[];
}

/** The Epanechnikov half-width that smooths as much as a Gaussian of unit deviation. */
const GAUSSIAN_TO_EPANECHNIKOV = 2.214;
/** Beside values near 1, a residual this small is rounding. */
const ROUNDING = 1e-12;

export function estimate(
  workspace: Workspace,
  data: Regressors,
  families: ReturnType<typeof candidateModels>,
  options: SemiparametricOptions,
): Estimates {
  const { panel, timeline, constant, varying, y } = data;
  const { bandwidth = {} } = options;
  const asked =
    typeof bandwidth === "object" ? bandwidth : { mean: bandwidth, variance: bandwidth };
  const [x, varies] = [constant.values, varying.names.length > 0];

  // 1. β from the differences that cancel the varying coefficients.
  const instruments = varies ? differenced(workspace, timeline, varying.values, x) : x;
  const first = x.rows > 0 ? solveEquations({ instruments, x, y }, constant.names) : undefined;
  // 2. The varying coefficients, by local constants.
  const partial = lessFitted(workspace, { x, y }, first?.estimates ?? new Float64Array(0));
  const meanBandwidth = varies
    ? chooseBandwidth(meanProblem(data, partial), asked.mean ?? "cv")
    : undefined;
  const detrend = (values: Block): Block =>
    meanBandwidth
      ? addScaled(
          copy(workspace, values),
          fittedValues(workspace, meanProblem(data, values), meanBandwidth.value),
          -1,
        )
      : values;
  const residuals = detrend(partial);
  if (!(largestEntry(residuals) > ROUNDING))
    throw insufficientData("The mean fits the values exactly, so there is no covariance.");
  // 3. The variance, from the squared residuals.
  const squares = varianceProblem(workspace, data, residuals);
  const varianceBandwidth = chooseBandwidth(squares, asked.variance ?? "plug-in");
  const variances = fittedValues(workspace, squares, varianceBandwidth.value);
  const precisions = inverseDeviations(data, variances);
  // 4. The correlation, by quasi-likelihood.
  const standardized = {
    ...panel,
    y: scaleColumns(copy(workspace, residuals), precisions).toArray(),
  };
  const { best: correlation, candidates } = selectModel(families, standardized, options.parameters);
  const found = {
    meanBandwidth,
    varianceBandwidth,
    squares,
    standardized,
    correlation,
    candidates,
  };
  if (!first) {
    const none = {
      estimates: new Float64Array(0),
      covariance: { rows: 0, cols: 0, data: new Float64Array(0) },
      byDifferences: false,
    };
    return { ...found, initial: none, refitted: none };
  }
  const covariance = clusteredCovariance(instruments, residuals, panel.offsets, first);
  const initial = { estimates: first.estimates, covariance, byDifferences: varies };
  if (options.refit === false) return { ...found, initial, refitted: initial };

  // 5. β again, weighted by the covariance.
  const byDifferences = options.refit === "differences" || (varies && options.refit !== "gls");
  const equations = byDifferences
    ? { instruments: differenced(workspace, timeline, varying.values, x, variances), x, y }
    : whitenedEquations(workspace, data, correlation, (values) =>
        scaleColumns(copy(workspace, detrend(values)), precisions),
      );
  const second = solveEquations(equations, constant.names);
  const left = lessFitted(workspace, equations, second.estimates);
  const errors = byDifferences ? detrend(left) : left;
  const refitted = {
    estimates: second.estimates,
    covariance: clusteredCovariance(equations.instruments, errors, panel.offsets, second),
    byDifferences: byDifferences && varies,
  };
  return { ...found, initial, refitted };
}

export function meanProblem({ timeline, varying }: Regressors, y: Block): LocalProblem {
  const subject = varying.names.length > 1 ? `mean (of ${varying.names.join(", ")})` : "mean";
  return { subject, timeline, x: varying.values, y };
}

function varianceProblem(
  workspace: Workspace,
  { timeline }: Regressors,
  residuals: Block,
): LocalProblem {
  const ones = workspace.vector(residuals.size);
  ones.view().fill(1);
  const y = multiplyEntries(copy(workspace, residuals), residuals);
  return { subject: "variance", timeline, x: ones, y };
}

/** The plug-in rule gives way to cross-validation where the times are too few for its quartics. */
function chooseBandwidth(problem: LocalProblem, asked: number | "cv" | "plug-in"): Tuned {
  if (typeof asked === "number") return given(asked);
  if (asked === "cv") return crossValidate(problem);
  const { sorted, order, span } = problem.timeline;
  const values = withWorkspace((scope) => selectColumns(scope, problem.y, order).toArray());
  const value = GAUSSIAN_TO_EPANECHNIKOV * plugInBandwidth(sorted.t.toArray(), values);
  return value > 0 ? { value: Math.min(value, span), rule: asked } : crossValidate(problem);
}

function inverseDeviations({ panel }: Regressors, variances: Block): Float64Array {
  const values = variances.toArray();
  const vanishing = values.findIndex((variance) => !(variance > ROUNDING ** 2));
  if (vanishing < 0) return tabulate(values.length, (j) => 1 / Math.sqrt(values[j]));
  throw insufficientData(
    `The residuals vanish around one visit (${visitLabel(panel, vanishing)}). Give a wider \`bandwidth\`.`,
  );
}

/** Generalised least squares, as ordinary least squares on whitened variables. */
function whitenedEquations(
  workspace: Workspace,
  { panel, constant: { values: x }, y }: Regressors,
  { model, parameters }: Maximum,
  standardize: (values: Block) => Block,
): Equations {
  const stacked = workspace.matrix(x.rows + 1, x.cols);
  for (let k = 0; k <= x.rows; k++)
    withWorkspace(() => void copyInto(stacked.row(k), standardize(k < x.rows ? x.row(k) : y)));
  const whiten = whitenerOf(workspace, model, panel);
  const white = transposed(
    workspace,
    whiten(workspace, transposed(workspace, stacked), parameters).values,
  );
  const covariates = white.rowRange(0, x.rows);
  return { instruments: covariates, x: covariates, y: white.row(x.rows) };
}
