// Step 5 for snippets: the θ that minimises Q = Σᵢ vᵢ Σ_{j≠l} (σⱼσₗρ_θ(tⱼ, tₗ) − rⱼrₗ)².
import { lagSums, type ScaledResiduals } from "../../../bindings/longitudinal.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, tabulate } from "../../data/arrays.js";
import { type Design, longestCurve } from "../../data/curves.js";
import { CovariaError } from "../../data/errors.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { buildMatrix } from "../../data/matrix.js";
import { differentiate, type Objective } from "../../numeric/minimize.js";
import { ParameterSpace, type ParameterValues } from "../../numeric/parameters.js";
import { type Family, requireIdentifiable } from "../correlation.js";
import type { Domain } from "./families.js";

/** Residuals and the curves' standard deviation at each observation, in units that make Q near 1. */
export interface Residuals extends Design {
  readonly residuals: Float64Array;
  readonly deviations: Float64Array;
}

export interface FittedCorrelation {
  readonly family: Family;
  readonly parameters: ParameterValues;
  readonly tuning: Tuning;
  readonly warnings: Warning[];
}

/** Q = const + Σ (Aρ(s, t)² − 2Bρ(s, t)). */
export interface PairSums {
  readonly s: Float64Array;
  readonly t: Float64Array;
  readonly a: Float64Array;
  readonly b: Float64Array;
}

const MOST_LISTED_PAIRS = 2e7;

export function fitCorrelation(
  family: Family,
  data: Residuals,
  domain: Domain,
  fixed?: ParameterValues,
): FittedCorrelation {
  const space = new ParameterSpace(family.parameters, fixed);
  requireIdentifiable(family, space.free.length, data, domain.span);
  const sums = family.stationary ? sumsByLag(data, domain) : sumsByPair(data);
  const minimum = space.search(gaussNewton(family, space, sums));
  const warnings = space.warnings("the correlation", minimum);
  return { family, parameters: space.values(minimum.x), tuning: {}, warnings };
}

export function gaussNewton(family: Family, space: ParameterSpace, sums: PairSums): Objective {
  const { s, t, a, b } = sums;
  const evaluate = (x: Float64Array): Float64Array => family.evaluate(s, t, space.values(x));
  // Derivatives are asked for where the value last was.
  let last: { x: Float64Array; rho: Float64Array } | undefined;
  const at = (x: Float64Array): Float64Array => {
    if (last?.x !== x) last = { x, rho: evaluate(x) };
    return last.rho;
  };
  return {
    value(x) {
      const rho = at(x);
      let loss = 0;
      for (let k = 0; k < rho.length; k++) loss += rho[k] * (a[k] * rho[k] - 2 * b[k]);
      return loss;
    },
    derivatives(x) {
      const rho = at(x);
      const excess = tabulate(rho.length, (k) => 2 * (a[k] * rho[k] - b[k]));
      const slopes = differentiate(evaluate, x, space);
      const weighted = slopes.map((slope) => tabulate(rho.length, (k) => 2 * a[k] * slope[k]));
      return {
        gradient: tabulate(x.length, (i) => dot(slopes[i], excess)),
        curvature: buildMatrix(x.length, x.length, (i, j) => dot(slopes[i], weighted[j])),
      };
    },
  };
}

/** With time mapped to [0, 1]. */
export function uploadResiduals(
  workspace: Workspace,
  data: Residuals,
  { origin, span }: Domain,
): ScaledResiduals {
  return {
    offsets: workspace.indicesFrom(data.offsets),
    t: workspace.vectorFrom(tabulate(data.t.length, (j) => (data.t[j] - origin) / span)),
    deviations: workspace.vectorFrom(data.deviations),
    residuals: workspace.vectorFrom(data.residuals),
    longest: longestCurve(data),
  };
}

function sumsByLag(data: Residuals, domain: Domain): PairSums {
  const [lags, a, b] = withWorkspace((scope) => lagSums(uploadResiduals(scope, data, domain)));
  return { s: new Float64Array(lags.length), t: lags.map((lag) => lag * domain.span), a, b };
}

function sumsByPair(data: Residuals): PairSums {
  const { deviations, residuals } = data;
  const weight = (j: number, l: number, m: number): number =>
    (2 * deviations[j] * deviations[l]) / (m * (m - 1));
  return {
    s: mapPairs(data, (_, l) => data.t[l]),
    t: mapPairs(data, (j) => data.t[j]),
    a: mapPairs(data, (j, l, m) => weight(j, l, m) * deviations[j] * deviations[l]),
    b: mapPairs(data, (j, l, m) => weight(j, l, m) * residuals[j] * residuals[l]),
  };
}

export function countUnorderedPairs({ offsets }: Design): number {
  let count = 0;
  for (let i = 1; i < offsets.length; i++)
    count += ((offsets[i] - offsets[i - 1]) * (offsets[i] - offsets[i - 1] - 1)) / 2;
  return count;
}

/** An entry for each pair l < j of a subject with m observations. */
export function mapPairs(
  design: Design,
  entry: (j: number, l: number, m: number) => number,
): Float64Array {
  const { offsets } = design;
  const count = countUnorderedPairs(design);
  if (count > MOST_LISTED_PAIRS) {
    const message = `These curves have ${count} pairs, too many to list. Thin the curves; a single built-in correlation needs no list.`;
    throw new CovariaError("TOO_LARGE", message);
  }
  const entries = new Float64Array(count);
  for (let i = 1, k = 0; i < offsets.length; i++) {
    for (let j = offsets[i - 1] + 1; j < offsets[i]; j++) {
      for (let l = offsets[i - 1]; l < j; l++)
        entries[k++] = entry(j, l, offsets[i] - offsets[i - 1]);
    }
  }
  return entries;
}
