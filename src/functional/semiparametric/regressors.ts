// The regression in the workspace: every variable near unit size, and y about its mean.
import type { Block } from "../../../bindings/block.js";
import { centreColumns, largestEntry, normalize } from "../../../bindings/entries.js";
import { requireMemory, type Workspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { requireRepresentable } from "../../matrix/diagnostics.js";
import { type Timeline, timelineOf } from "./local.js";
import type { SemiparametricOptions } from "./options.js";
import type { Column, Panel } from "./panel.js";

/** Where the intercept is, as the first of its kind. */
export type Intercept = "varying" | "constant" | "none";

export interface Variables {
  readonly names: string[];
  /** variables × observations */
  readonly values: Block;
  /** What turns each coefficient into the data's units. */
  readonly units: number[];
}

export interface Regressors {
  readonly panel: Panel;
  readonly timeline: Timeline;
  readonly intercept: Intercept;
  readonly constant: Variables;
  readonly varying: Variables;
  /** (y − level)/unit */
  readonly y: Block;
  readonly level: number;
  readonly unit: number;
}

export function interceptOf(panel: Panel, options: SemiparametricOptions): Intercept {
  const { mean = "varying", intercept = mean !== "zero" } = options;
  if (mean === "zero" && (intercept || panel.covariates.length + panel.varying.length > 0))
    throw invalidOption('mean "zero" takes residuals, so it has no covariates and no intercept.');
  if (mean === "parametric" && panel.varying.length > 0)
    throw invalidOption(
      'mean "parametric" has no varying coefficients. Pass those as `covariates`.',
    );
  return !intercept ? "none" : mean === "varying" ? "varying" : "constant";
}

/** The covariates of each kind, with the intercept's column of ones. */
export function columnsOf(
  panel: Panel,
  intercept: Intercept,
): Record<"constant" | "varying", Column[]> {
  const ones = { name: "intercept", values: new Float64Array(panel.t.length).fill(1) };
  return {
    constant: [...(intercept === "constant" ? [ones] : []), ...panel.covariates],
    varying: [...(intercept === "varying" ? [ones] : []), ...panel.varying],
  };
}

export function uploadRegressors(
  workspace: Workspace,
  panel: Panel,
  intercept: Intercept,
  grid: Float64Array,
): Regressors {
  const count = panel.y.length;
  const columns = columnsOf(panel, intercept);
  const [p, d] = [columns.constant.length, columns.varying.length];
  if (count <= p + d)
    throw insufficientData(`${count} observations cannot determine ${p + d} coefficients.`);
  requireMemory(
    count * (30 + 12 * p + 3 * d * (d + 3)),
    `A regression on ${count} observations`,
    "Fit a random share of the subjects, or let fewer coefficients vary.",
  );
  const y = workspace.vectorFrom(panel.y);
  const size = normalize(y);
  const level = intercept === "none" ? 0 : size * centreColumns(y.reshape(count, 1))[0];
  if (largestEntry(y) === 0)
    throw insufficientData("The values do not vary, so there is no covariance.");
  const unit = size * normalize(y);
  requireRepresentable(unit * unit);

  const upload = (list: Column[]): Variables => {
    const values = workspace.matrix(list.length, count);
    const units = range(list.length).map(
      (k) => unit / normalize(values.row(k).set(list[k].values)),
    );
    return { names: list.map(({ name }) => name), values, units };
  };
  const timeline = timelineOf(workspace, panel, grid);
  const [constant, varying] = [upload(columns.constant), upload(columns.varying)];
  return { panel, timeline, intercept, constant, varying, y, level, unit };
}
