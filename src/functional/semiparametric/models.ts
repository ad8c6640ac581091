// Correlation models for a subject's errors, and the whitening that each implies.
import type { Block } from "../../../bindings/block.js";
import { copy } from "../../../bindings/entries.js";
import { factorCholesky, solveLower } from "../../../bindings/factor.js";
import {
  type Exponentials,
  type Whitened,
  whitenByFilter,
} from "../../../bindings/longitudinal.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { isList, range, sum, tabulate } from "../../data/arrays.js";
import type { Design } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import { show } from "../../data/text.js";
import { type ParameterValues, simplexOf } from "../../numeric/parameters.js";
import { covarianceFrom, customFamily, type Family, mixtureOf, POSITIVE } from "../correlation.js";

/** A sum of `order` exponentials, perhaps with white noise and a constant. */
export interface Structure {
  readonly order: number;
  readonly nugget: boolean;
  readonly randomIntercept: boolean;
}

export interface Model extends Family {
  /** Both are absent for a custom family. */
  readonly structure?: Structure;
  exponentials?(values: ParameterValues): Exponentials;
}

export function customModel(input: unknown): Model {
  return mixtureOf(Array.from(isList(input) ? input : [input], customFamily));
}

export function exponentialModel(structure: Structure, span: number): Model {
  const { order, nugget, randomIntercept } = structure;
  const suffixes = order === 1 ? [""] : range(order).map((k) => String(k + 1));
  const ranges = suffixes.map((suffix, k) => ({
    name: `range${suffix}`,
    lower: span / 1e5,
    upper: 100 * span,
    starts: [0.15, 0.002, 0.02, 1].map((share) => share * span * 3 ** (k - (order - 1) / 2)),
    domain: POSITIVE,
  }));
  const shares = [...suffixes.map((s) => `share${s}`), ...(randomIntercept ? ["intercept"] : [])];
  const weights = nugget ? ["nugget", ...shares] : shares;
  const exponentials = (values: ParameterValues): Exponentials => ({
    weights: shares.map((name) => values[name] ?? 1),
    rates: shares.map((_, k) => (k < order ? 1 / values[ranges[k].name] : 0)),
    nugget: values.nugget ?? 0,
  });
  const name = order > 1 ? "mixture" : nugget ? "arma" : "ar1";
  return {
    name: randomIntercept ? `${name} + intercept` : name,
    parameters: [...ranges, ...(weights.length > 1 ? simplexOf(weights) : [])],
    stationary: true,
    structure,
    exponentials,
    evaluate(s, t, values) {
      const { weights, rates } = exponentials(values);
      const total = new Float64Array(s.length);
      for (let k = 0; k < rates.length; k++) {
        for (let j = 0; j < s.length; j++)
          total[j] += weights[k] * Math.exp(-rates[k] * Math.abs(s[j] - t[j]));
      }
      return total;
    },
  };
}

/** As users see them: a mixture by ascending range if `sort`, and a lone range also as `rho`. */
export function reported(
  { structure }: Model,
  values: ParameterValues,
  sort: boolean,
): ParameterValues {
  if (structure?.order === 1) return { ...values, rho: Math.exp(-1 / values.range) };
  if (!structure || !sort) return values;
  const sorted = { ...values };
  const members = range(structure.order).map((k) => k + 1);
  members.sort((a, b) => values[`range${a}`] - values[`range${b}`]);
  for (const [k, member] of members.entries()) {
    for (const name of ["range", "share"]) sorted[`${name}${k + 1}`] = values[`${name}${member}`];
  }
  return sorted;
}

/** The user's values, with `rho`, the decay over one unit of time, turned into a range. */
export function withoutRho({ structure }: Model, values: ParameterValues = {}): ParameterValues {
  const { rho, ...rest } = values;
  if (rho === undefined || structure?.order !== 1) return values;
  if (!(rho > 0 && rho < 1))
    throw invalidOption(`parameters.rho must lie in (0, 1), but it is ${show(rho)}.`);
  return { ...rest, range: -1 / Math.log(rho) };
}

export type Whiten = (workspace: Workspace, z: Block, values: ParameterValues) => Whitened;

/** Whitens the columns of z, a row for each visit of the design, while `workspace` is open. */
export function whitenerOf(workspace: Workspace, model: Model, design: Design): Whiten {
  const { exponentials } = model;
  if (!exponentials) return (scope, z, values) => whitenDensely(scope, model, design, z, values);
  const times = {
    offsets: workspace.indicesFrom(design.offsets),
    t: workspace.vectorFrom(design.t),
  };
  return (scope, z, values) => whitenByFilter(scope, times, z, exponentials(values));
}

/** By Cholesky factors, which neighbours with the same schedule share. */
function whitenDensely(
  workspace: Workspace,
  family: Family,
  { offsets, t }: Design,
  z: Block,
  parameters: ParameterValues,
): Whitened {
  const [values, variances] = [copy(workspace, z), workspace.vector(z.rows)];
  const timesOf = (i: number): Float64Array => t.subarray(offsets[i], offsets[i + 1]);
  let logDet = 0;
  for (let i = 0; i + 1 < offsets.length && !Number.isNaN(logDet); ) {
    const times = timesOf(i);
    const m = times.length;
    const shares = (own: Float64Array): boolean =>
      own.length === m && own.every((time, j) => time === times[j]);
    withWorkspace((scope) => {
      const matrix = covarianceFrom(
        family,
        parameters,
        times,
        tabulate(m, () => 1),
      );
      const factor = scope.matrix(m, m).set(matrix);
      const isSingular = m > 0 && factorCholesky(factor) >= 0;
      const pivots = tabulate(m, (j) => factor.view()[j * (m + 1)] ** 2);
      const own = isSingular ? Number.NaN : sum(pivots.map(Math.log));
      for (; i + 1 < offsets.length && shares(timesOf(i)); i++) {
        if (m > 0) solveLower(factor, values.rowRange(offsets[i], offsets[i + 1]));
        variances.view().set(pivots, offsets[i]);
        logDet += own;
      }
    });
  }
  return { values, variances, logDet };
}
