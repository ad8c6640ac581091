import { rowDots } from "../../../bindings/entries.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, linearGrid, range, sum, tabulate } from "../../data/arrays.js";
import { inSet } from "../../data/curve-set.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Tuning, type Warning } from "../../data/fit.js";
import { columnOf, type Matrix, rowOf } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { counted, formatPercent } from "../../data/text.js";
import { resolveGrid } from "../../functional/components.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { bootstrap, bootstrapBands } from "../../numeric/bootstrap.js";
import { type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { type Design, inDataUnits, type Scalings, standardDesign, takeDesign } from "./design.js";
import { everyColumn, type VaryingBands, VaryingCoefficientFit, type VaryingParts } from "./fit.js";
import { readObserved, type VaryingInput } from "./input.js";
import { estimateLocal } from "./local.js";
import { type VaryingCoefficientOptions, varyingCoefficientOptions } from "./options.js";
import { estimatePrincipal, type Penalties, type PenaltySearch } from "./search.js";

/** What either estimator gives. */
interface Estimate
  extends Pick<VaryingParts, "basis" | "splines" | "stages" | "iterations" | "converged"> {
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
  /** The splines of other data, at the same tuning values. */
  refit(design: Design): Matrix;
}

const DEFAULT_GRID = 101;
/** The local fit is computed at the ends of this many intervals, and is linear between them. */
const LOCAL_INTERVALS = 200;
const PRINCIPAL_ONLY = [
  "knots",
  "rankPenalty",
  "groupPenalty",
  "candidates",
  "adaptive",
  "ridge",
  "maxIterations",
  "tolerance",
] as const;

/**
 * Regression whose coefficients vary along an index such as time, y = xᵀβ(t) + noise (Gong, 2023).
 * A functional nuclear norm makes the curves β share a few shapes, and a group lasso sets those of
 * idle covariates to zero. BIC tunes both.
 *
 * @example
 * const fit = varyingCoefficient({ t, y, covariates });
 * fit.selected;
 * fit.predict({ t: newTimes, covariates: newRows }).values;
 */
export function varyingCoefficient(
  data: VaryingInput,
  options: VaryingCoefficientOptions = {},
): VaryingCoefficientFit {
  checkOptions("varyingCoefficient", varyingCoefficientOptions, options);
  const isLocal = options.estimator === "localLinear";
  const idle = (isLocal ? PRINCIPAL_ONLY : (["bandwidth"] as const)).find(
    (name) => options[name] !== undefined,
  );
  if (idle)
    throw invalidOption(
      `\`${idle}\` does not apply to the estimator ${options.estimator ?? "principal"}.`,
    );
  const { panel, warnings, ...origin } = readObserved(data, 2);
  if (panel.y.length === 0) throw insufficientData("Every value is missing.");
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(panel.t));
  const [first, last] = extent(grid);
  const standard = inSet(origin.response, () => standardDesign(panel, [first, last], options));
  const { design, scalings } = standard;
  requireRepresentable(scalings.response.scale ** 2);

  const { refit, ...estimate } = isLocal
    ? localEstimate(design, last - first, options)
    : principalEstimate(design, options);
  const error = meanSquaredResidual(design, estimate.basis, estimate.splines);
  const mean = sum(design.y) / design.y.length;
  const shares = grid.map((time) => (time - first) / (last - first));
  const resampled = options.bootstrap
    ? resample(design, { ...estimate, refit }, shares, scalings, options)
    : undefined;
  return new VaryingCoefficientFit({
    method: "varyingCoefficient",
    ...estimate,
    ...origin,
    observations: design.y.length,
    grid,
    scalings,
    meanSquaredError: error * scalings.response.scale ** 2,
    rSquared: 1 - (error * design.y.length) / sum(design.y.map((y) => (y - mean) ** 2)),
    bands: resampled?.bands,
    warnings: [
      ...warnings,
      ...standard.warnings,
      ...estimate.warnings,
      ...(resampled?.warnings ?? []),
    ],
  });
}

function principalEstimate(design: Design, options: VaryingCoefficientOptions): Estimate {
  const { knots = 7, adaptive = true, rankPenalty, groupPenalty } = options;
  const basis = splineBasis({ knots, clamped: true });
  // Given penalties belong to the last stage. One that is turned off is off in both.
  const convex = {
    rankPenalty: rankPenalty === 0 ? 0 : undefined,
    groupPenalty: groupPenalty === 0 ? 0 : undefined,
  };
  const plan = [...(adaptive ? [convex] : []), { rankPenalty, groupPenalty }];
  const { coefficients, ridge, stages, report } = estimatePrincipal(design, basis, plan, options);

  const chosen = stages.map(chosenPenalties);
  const settled: Penalties[] = chosen.map((each) => ({
    rankPenalty: each.rankPenalty.value,
    groupPenalty: each.groupPenalty.value,
  }));
  const message =
    `The chosen fit had not converged after ${counted(report.iterations, "iteration")}; ` +
    `${formatPercent(stages[stages.length - 1].convergedShare)} of its search did. Stopping early also regularises. ` +
    "For the exact minimiser, raise `maxIterations`.";
  return {
    basis,
    splines: coefficients,
    stages,
    iterations: report.iterations,
    converged: report.converged,
    tuning: { ridge, ...chosen[chosen.length - 1] },
    warnings: [
      ...(report.converged ? [] : [{ code: "NOT_CONVERGED", message }]),
      ...(report.rank > 0
        ? []
        : [{ code: "NOTHING_SELECTED", message: "Every coefficient curve was set to zero." }]),
    ],
    refit: (other) =>
      estimatePrincipal(other, basis, settled, { ...options, ridge: ridge.value }).coefficients,
  };
}

/** Each penalty's winner, with the line of the BIC surface through it. */
function chosenPenalties({
  rankPenalties,
  groupPenalties,
  bic,
  best: [row, column],
}: PenaltySearch): Record<keyof Penalties, Tuned> {
  const tuned = (candidates: Float64Array, index: number, scores: Float64Array): Tuned =>
    candidates.length === 1
      ? given(candidates[0])
      : { value: candidates[index], rule: "bic", search: { candidates, scores } };
  return {
    rankPenalty: tuned(rankPenalties, row, columnOf(bic, column)),
    groupPenalty: tuned(groupPenalties, column, rowOf(bic, row)),
  };
}

function localEstimate(design: Design, span: number, options: VaryingCoefficientOptions): Estimate {
  const points = linearGrid(0, 1, LOCAL_INTERVALS + 1);
  const { coefficients, bandwidth, warnings } = estimateLocal(
    design,
    points,
    options.bandwidth && options.bandwidth / span,
  );
  const { value, search } = bandwidth;
  const inTime = search && {
    search: { ...search, candidates: search.candidates.map((h) => h * span) },
  };
  return {
    basis: splineBasis({ knots: LOCAL_INTERVALS, degree: 1, clamped: true }),
    splines: coefficients,
    stages: [],
    iterations: 0,
    converged: true,
    tuning: { bandwidth: { ...bandwidth, value: options.bandwidth ?? value * span, ...inTime } },
    warnings,
    refit: (other) => estimateLocal(other, points, value).coefficients,
  };
}

function meanSquaredResidual({ t, x, y }: Design, basis: SplineBasis, splines: Matrix): number {
  const fitted = withWorkspace((scope) =>
    rowDots(scope.matrixFrom(x), scope.matrixFrom(basis.evaluate(splines, t))),
  );
  return sum(y.map((value, i) => (value - fitted[i]) ** 2)) / y.length;
}

/** Resamples subjects. `shares` are the grid's points on the design's scale. */
function resample(
  design: Design,
  { basis, splines, refit }: Estimate,
  shares: Float64Array,
  scalings: Scalings,
  options: VaryingCoefficientOptions,
): { bands: VaryingBands; warnings: Warning[] } {
  const { level = 0.95, seed, bootstrap: replicates = 0 } = options;
  const { results, warnings } = bootstrap(
    design.offsets.length - 1,
    ({ units }) => refit(takeDesign(design, units)),
    { replicates, seed },
  );
  const [estimate, ...curves] = [splines, ...results].map((each) =>
    inDataUnits(basis.evaluate(each, shares), scalings),
  );
  const whole = results.map((each) => everyColumn(each, scalings));
  const bands = {
    level,
    replicates: results.length,
    coefficients: range(estimate.cols).map((j) =>
      bootstrapBands(
        columnOf(estimate, j),
        curves.map((each) => columnOf(each, j)),
        level,
      ),
    ),
    selectionShares: tabulate(
      estimate.cols,
      (j) => whole.filter((each) => columnOf(each, j).some(Boolean)).length / whole.length,
    ),
  };
  return { bands, warnings };
}
