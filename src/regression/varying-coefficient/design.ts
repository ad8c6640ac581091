// The regression on a common scale, and the way back to the data's units.
import { centreColumns, norm, normalize, transposed } from "../../../bindings/entries.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { extent, gather, prefixSums, range } from "../../data/arrays.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type Matrix, takeRows } from "../../data/matrix.js";
import { listed, show } from "../../data/text.js";
import type { Panel } from "../../functional/semiparametric/panel.js";
import type { VaryingCoefficientOptions } from "./options.js";

/** Subject i owns the rows from offsets[i] up to offsets[i + 1]. */
export interface Design {
  readonly offsets: Int32Array;
  /** The index, on [0, 1]. */
  readonly t: Float64Array;
  /** Of unit mean square. */
  readonly y: Float64Array;
  readonly x: Matrix;
}

/** A variable enters as (value − centre)/scale. */
export interface Scaling {
  readonly centre: number;
  readonly scale: number;
}

export interface Scalings {
  readonly intercept: boolean;
  readonly response: Scaling;
  /** The intercept first, if there is one. A scale of 0 marks a covariate that was left out. */
  readonly covariates: readonly (Scaling & { readonly name: string })[];
}

export function standardDesign(
  panel: Panel,
  [first, last]: readonly [number, number],
  { intercept = true, standardize = true }: VaryingCoefficientOptions,
): { design: Design; scalings: Scalings; warnings: Warning[] } {
  const n = panel.y.length;
  requireMemory(
    4 * n * (panel.covariates.length + 1),
    `A design of ${n} rows`,
    "Fit a share of the rows.",
  );
  const centres = intercept && standardize;
  const [low, high] = extent(panel.y);
  if (low === high)
    throw insufficientData("The values do not vary, so there is nothing to explain.");
  const response = scaled(panel.y, centres);
  const ones = { name: "intercept", centre: 0, scale: 1, values: new Float64Array(n).fill(1) };
  const columns = panel.covariates.map(({ name, values }) => {
    const [least, most] = extent(values);
    if (least === most && (intercept || most === 0)) return { name, centre: 0, scale: 0, values };
    return { name, ...(standardize ? scaled(values, centres) : { centre: 0, scale: 1, values }) };
  });
  const all = intercept ? [ones, ...columns] : columns;
  const twice = all.find(({ name }, j) => all.findIndex((other) => other.name === name) < j);
  if (twice)
    throw invalidInput(`Two covariates are called ${show(twice.name)}. Rename one of them.`);
  const used = all.filter(({ scale }) => scale > 0);
  if (used.length === 0)
    throw insufficientData("There is no covariate. Give some, or `intercept`.");

  const x = withWorkspace((scope) => {
    const rows = scope.matrix(used.length, n);
    for (const [j, { values }] of used.entries()) rows.row(j).set(values);
    return transposed(scope, rows).toMatrix();
  });
  const constant = all.filter(({ scale }) => scale === 0).map(({ name }) => show(name));
  const message = `Constant, and so given a coefficient of 0: ${listed(constant)}.`;
  return {
    design: {
      offsets: panel.offsets,
      t: panel.t.map((t) => (t - first) / (last - first)),
      y: response.values,
      x,
    },
    scalings: {
      intercept,
      response: { centre: response.centre, scale: response.scale },
      covariates: all.map(({ name, centre, scale }) => ({ name, centre, scale })),
    },
    warnings: constant.length > 0 ? [{ code: "CONSTANT_COLUMN", message }] : [],
  };
}

function scaled(values: Float64Array, centres: boolean): Scaling & { values: Float64Array } {
  return withWorkspace((scope) => {
    const column = scope.matrix(values.length, 1).set(values);
    const unit = normalize(column);
    const centre = centres ? centreColumns(column)[0] : 0;
    const size = norm(column) / Math.sqrt(values.length);
    return {
      centre: centre * unit,
      scale: size * unit,
      values: column.toArray().map((value) => value / size),
    };
  });
}

/** The rows of the listed subjects, in that order. */
export function rowsOfSubjects({ offsets }: Design, subjects: readonly number[]): number[] {
  return subjects.flatMap((i) => range(offsets[i + 1] - offsets[i]).map((j) => offsets[i] + j));
}

export function takeDesign(design: Design, subjects: readonly number[]): Design {
  const rows = rowsOfSubjects(design, subjects);
  const counts = subjects.map((i) => design.offsets[i + 1] - design.offsets[i]);
  const [t, y] = [design.t, design.y].map((column) => gather(column, rows));
  return { offsets: Int32Array.from(prefixSums(counts)), t, y, x: takeRows(design.x, rows) };
}

/** Whether every subject has the same times, and covariates that do not change with them. */
export function isBalanced({ offsets, t, x }: Design): boolean {
  const points = offsets[1];
  if (points < 2 || offsets.some((offset, i) => offset !== i * points)) return false;
  for (let row = 0; row < t.length; row++) {
    if (t[row] !== t[row % points]) return false;
    for (let k = row * x.cols; row % points > 0 && k < (row + 1) * x.cols; k++)
      if (x.data[k] !== x.data[k - x.cols]) return false;
  }
  return true;
}

/**
 * Curves of the design's coefficients, one a column, in the data's units and with a column for every
 * covariate. They may be values, or the coefficients of splines that sum to 1.
 */
export function inDataUnits(
  { rows, cols, data }: Matrix,
  { intercept, response, covariates }: Scalings,
): Matrix {
  const p = covariates.length;
  const out = new Float64Array(rows * p);
  for (let g = 0; g < rows; g++) {
    let [source, shift] = [g * cols, response.centre];
    covariates.forEach(({ centre, scale }, j) => {
      out[g * p + j] = scale > 0 ? data[source++] * (response.scale / scale) : 0;
      shift -= centre * out[g * p + j];
    });
    if (intercept) out[g * p] += shift;
  }
  return { rows, cols: p, data: out };
}
