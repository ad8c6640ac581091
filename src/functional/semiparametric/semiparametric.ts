import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { designWarnings } from "../../data/curves.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { counted } from "../../data/text.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { resolveGrid } from "../components.js";
import { coverageWarnings, requirePairs } from "../design.js";
import { resampledErrors, type Uncertainty } from "./bootstrap.js";
import { lessFitted } from "./coefficients.js";
import { type Estimates, estimate, meanProblem } from "./estimate.js";
import { SemiparametricFit } from "./fit.js";
import { candidateModels, sandwichErrors, testNugget } from "./likelihood.js";
import { curvesOnGrid } from "./local.js";
import { type SemiparametricOptions, semiparametricOptions } from "./options.js";
import { type LongitudinalInput, type Panel, readPanel, thinVisits } from "./panel.js";
import type { Coefficients, Curve } from "./parts.js";
import { residualsOf } from "./prediction.js";
import { interceptOf, type Regressors, uploadRegressors } from "./regressors.js";

const DEFAULT_GRID = 201;

/**
 * Longitudinal regression y = varyingᵀα(t) + covariatesᵀβ + ε, whose errors have a smooth variance
 * and a parametric correlation (Fan and Wu, 2008). β comes from differences, so that α may be rough.
 * The built-in correlations take time linear in the observations.
 *
 * @example
 * const fit = semiparametricCovariance({ id, t, y, covariates }, { correlation: "arma" });
 * fit.coefficients.estimates;
 * fit.predict({ id: [7], t: [12], covariates: [[1, 0]] }).values;
 */
export function semiparametricCovariance(
  data: LongitudinalInput,
  options: SemiparametricOptions = {},
): SemiparametricFit {
  checkOptions("semiparametricCovariance", semiparametricOptions, options);
  const given = readPanel(data);
  const panel = thinVisits(given, options.minimumGap);
  requirePairs(panel);
  const grid = resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(given.t));
  const span = grid[grid.length - 1] - grid[0];
  const intercept = interceptOf(panel, options);
  const families = candidateModels(options, span);

  return withWorkspace((workspace) => {
    // 1–5. The coefficients, the variance and the correlation.
    const regressors = uploadRegressors(workspace, panel, intercept, grid);
    const found = estimate(workspace, regressors, families, options);
    const { meanBandwidth, varianceBandwidth, correlation, candidates } = found;
    const { model, space, minimum, parameters } = correlation;
    // 6. The curves, with their pointwise errors.
    const varying = varyingCurves(workspace, regressors, found, grid);
    const variance = varianceCurve(regressors, found, grid);
    // 7. The errors of β and θ, and the test of AR(1).
    const { initial, refitted, errors, warnings } = options.bootstrap
      ? resampledErrors(regressors, found, grid, options.bootstrap, options)
      : sandwiches(found);

    const coefficients = inUnits(regressors, found.refitted.estimates, refitted);
    const mean = { grid, intercept, coefficients, varying: varying.curves };
    return new SemiparametricFit({
      ...mean,
      method: "semiparametricCovariance",
      initialCoefficients: inUnits(regressors, found.initial.estimates, initial),
      variance: variance.curve,
      correlation: { family: model.name, parameters, standardErrors: errors },
      structure: model.structure,
      model,
      candidates,
      nuggetTest: testNugget(correlation, errors, found.standardized, span),
      level: options.level ?? 0.95,
      minimumGap: options.minimumGap,
      ids: panel.ids,
      design: { offsets: panel.offsets, t: panel.t },
      residuals: residualsOf(mean, panel),
      tuning: { ...(meanBandwidth && { meanBandwidth }), varianceBandwidth },
      warnings: [
        ...inputWarnings(given, panel),
        ...(meanBandwidth ? boundaryWarnings("the mean's bandwidth", meanBandwidth) : []),
        ...boundaryWarnings("the variance's bandwidth", varianceBandwidth),
        ...varying.warnings,
        ...variance.warnings,
        ...space.warnings("the correlation", minimum),
        ...warnings,
      ],
    });
  });
}

function sandwiches({ initial, refitted, correlation, standardized }: Estimates): Uncertainty {
  const errors = sandwichErrors(correlation, standardized);
  const message =
    "The data do not identify the correlation's parameters, so their standard errors are " +
    "infinite. Choose a simpler `correlation`.";
  const warnings = Object.values(errors).includes(Infinity)
    ? [{ code: "UNIDENTIFIED", message }]
    : [];
  return { initial: initial.covariance, refitted: refitted.covariance, errors, warnings };
}

function inUnits(
  data: Regressors,
  estimates: Float64Array,
  { rows, data: entries }: Matrix,
): Coefficients {
  const { names, units } = data.constant;
  const level = data.intercept === "constant" ? data.level : 0;
  return {
    names,
    estimates: estimates.map((value, k) => value * units[k] + (k === 0 ? level : 0)),
    standardErrors: estimates.map((_, k) => Math.sqrt(entries[k * (rows + 1)]) * units[k]),
    covariance: buildMatrix(rows, rows, (a, b) => entries[a * rows + b] * units[a] * units[b]),
  };
}

function varyingCurves(
  workspace: Workspace,
  data: Regressors,
  { meanBandwidth, refitted }: Estimates,
  grid: Float64Array,
): { curves: Curve[]; warnings: Warning[] } {
  if (!meanBandwidth) return { curves: [], warnings: [] };
  const partial = lessFitted(workspace, { x: data.constant.values, y: data.y }, refitted.estimates);
  const { values, standardErrors, warnings } = curvesOnGrid(
    meanProblem(data, partial),
    meanBandwidth.value,
    grid,
  );
  const { names, units } = data.varying;
  const level = data.intercept === "varying" ? data.level : 0;
  const curves = names.map((name, k) => ({
    name,
    values: values[k].map((value) => value * units[k] + (k === 0 ? level : 0)),
    standardErrors: standardErrors[k].map((error) => error * units[k]),
  }));
  return { curves, warnings };
}

function varianceCurve(
  { unit }: Regressors,
  { squares, varianceBandwidth }: Estimates,
  grid: Float64Array,
): { curve: Curve; warnings: Warning[] } {
  const local = curvesOnGrid(squares, varianceBandwidth.value, grid);
  // Between visits a window may hold only residuals that are zero.
  const least = Number.EPSILON * extent(local.values[0])[1];
  const values = local.values[0].map((value) => Math.max(value, least) * unit * unit);
  const standardErrors = local.standardErrors[0].map((error) => error * unit * unit);
  return { curve: { name: "variance", values, standardErrors }, warnings: local.warnings };
}

function inputWarnings(given: Panel, panel: Panel): Warning[] {
  const gaps = coverageWarnings(panel).filter(({ code }) => code === "TIME_GAP");
  const dropped = given.t.length - panel.t.length;
  const message = `${counted(dropped, "visit")} within \`minimumGap\` of the previous one left out.`;
  return [
    ...designWarnings(panel),
    ...gaps,
    ...(dropped ? [{ code: "VISITS_DROPPED", message }] : []),
  ];
}
