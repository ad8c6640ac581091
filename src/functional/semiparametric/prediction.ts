// The mean at new visits, and what a subject's earlier errors add to it.
import { columnDots } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { invalidInput } from "../../data/errors.js";
import { counted, show } from "../../data/text.js";
import type { ParameterValues } from "../../numeric/parameters.js";
import { interpolate } from "../../numeric/quadrature.js";
import { singular } from "./likelihood.js";
import { type Model, whitenerOf } from "./models.js";
import type { Column, Panel } from "./panel.js";
import type { MeanModel } from "./parts.js";
import { columnsOf } from "./regressors.js";

/** varyingᵀα(t) + covariatesᵀβ at each visit. */
export function meanAt(
  { grid, intercept, coefficients, varying }: MeanModel,
  panel: Panel,
): Float64Array {
  const columns = columnsOf(panel, intercept);
  requireSame("covariates", columns.constant, coefficients.names, intercept === "constant");
  requireSame(
    "varying",
    columns.varying,
    varying.map(({ name }) => name),
    intercept === "varying",
  );
  const mean = new Float64Array(panel.t.length);
  columns.constant.forEach(({ values }, k) => {
    for (let j = 0; j < mean.length; j++) mean[j] += values[j] * coefficients.estimates[k];
  });
  columns.varying.forEach(({ values }, k) => {
    const slopes = interpolate(grid, varying[k].values, panel.t);
    for (let j = 0; j < mean.length; j++) mean[j] += values[j] * slopes[j];
  });
  return mean;
}

export function residualsOf(model: MeanModel, panel: Panel): Float64Array {
  const residuals = meanAt(model, panel);
  for (let j = 0; j < residuals.length; j++) residuals[j] = panel.y[j] - residuals[j];
  return residuals;
}

function requireSame(
  field: string,
  columns: Column[],
  names: readonly string[],
  hasIntercept: boolean,
): void {
  const differs = ({ name, named }: Column, k: number): boolean =>
    Boolean(named) && name !== names[k] && !names[k].startsWith(`${field}[`);
  if (columns.length === names.length && !columns.some(differs)) return;
  const wanted = names.slice(Number(hasIntercept));
  const list = wanted.length > 0 ? `, in this order: ${wanted.map(show).join(", ")}` : "";
  throw invalidInput(
    `As in the fit, ${field} must have ${counted(wanted.length, "column")}${list}.`,
  );
}

/** cᵀC⁻¹ζ and cᵀC⁻¹c at each target, given one subject's standardised errors ζ at `times`. */
export function condition(
  model: Model,
  parameters: ParameterValues,
  times: Float64Array,
  errors: Float64Array,
  targets: Float64Array,
): { shifts: Float64Array; explained: Float64Array } {
  const [m, count] = [times.length, targets.length];
  requireMemory(
    2 * m * (count + 1),
    `Predicting ${count} visits from ${m}`,
    "Predict fewer at a time.",
  );
  const columns = new Float64Array(m * (count + 1));
  for (let j = 0; j < m; j++) {
    columns.set(
      model.evaluate(new Float64Array(count).fill(times[j]), targets, parameters),
      j * (count + 1),
    );
    columns[j * (count + 1) + count] = errors[j];
  }
  return withWorkspace((scope) => {
    const whiten = whitenerOf(scope, model, { offsets: Int32Array.of(0, m), t: times });
    const { values, logDet } = whiten(scope, scope.matrix(m, count + 1).set(columns), parameters);
    if (Number.isNaN(logDet)) throw singular(model);
    const [c, zeta] = [values.columnRange(0, count), values.columnRange(count, count + 1)];
    return { shifts: product(scope, zeta.T, c).toArray(), explained: columnDots(c) };
  });
}
