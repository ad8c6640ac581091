// From the visit model to the weight of each observation: the inverse of its intensity.

import { lineMoments } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, sum } from "../../data/arrays.js";
import type { Tuned, Warning } from "../../data/fit.js";
import { formatNumber } from "../../data/text.js";
import { quantile } from "../../numeric/bootstrap.js";
import { smootherOf } from "../../smoothing/local/kernel.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { inUnits } from "../../smoothing/units.js";
import type { CoxDesign, CoxFit } from "./cox.js";
import type { History } from "./history.js";
import type { InformativeOptions } from "./options.js";

/** The smoother's half-width: by default τ·n^(−1/5)/2, and infinite for a constant baseline. */
export function baselineBandwidth(
  option: InformativeOptions["baseline"],
  span: number,
  subjects: number,
): Tuned {
  if (typeof option === "number") return { value: option, rule: "given" };
  if (option === "constant") return { value: Infinity, rule: "given" };
  return { value: (span * subjects ** -0.2) / 2, rule: "rate" };
}

/**
 * λ₀ at ascending times: Breslow's jumps under an Epanechnikov kernel, over the kernel's mass within
 * the time at risk.
 */
export function smoothBaseline(
  { times, spells }: CoxDesign,
  jumps: Float64Array,
  bandwidth: number,
  at: Float64Array,
): Float64Array {
  const [start, end] = [extent(spells.start)[0], extent(spells.stop)[1]];
  const [span, width] = [end - start, bandwidth / (end - start)];
  const shares = inUnits(at, span, start);
  for (let k = 0; k < at.length; k++) shares[k] = Math.min(Math.max(shares[k], 0), 1);
  const baseline = withWorkspace((scope) => {
    const [t, sizes] = [scope.vectorFrom(inUnits(times, span, start)), scope.vectorFrom(jumps)];
    const points = { t, weights: sizes, sums: sizes };
    const window = smootherOf("epanechnikov", width);
    return lineMoments(scope, points, window, scope.vectorFrom(shares)).columnRange(0, 1).toArray();
  });
  const area = (d: number): number => d * (1 - (d / width) ** 2 / 3);
  for (let k = 0; k < at.length; k++) {
    const inside = area(Math.min(width, shares[k])) + area(Math.min(width, 1 - shares[k]));
    baseline[k] = Math.max(baseline[k], 0) / inside / span;
  }
  return baseline;
}

/**
 * 1/λᵢ(t), shared among the observations of one visit. A visit that starts a history has no
 * intensity, and stands for the mean time between visits.
 */
export function inverseIntensities(
  { start, stop, events, spellOf, repeats }: History,
  design: CoxDesign,
  { logRisks, jumps }: CoxFit,
  bandwidth: number,
): Float64Array {
  const baseline = smoothBaseline(design, jumps, bandwidth, design.times);
  let atRisk = 0;
  for (let i = 0; i < stop.length; i++) atRisk += stop[i] - start[i];
  const meanGap = atRisk / sum(events);
  const weights = new Float64Array(spellOf.length);
  for (let j = 0; j < weights.length; j++) {
    const spell = spellOf[j];
    const gap = spell < 0 ? meanGap : Math.exp(-logRisks[spell]) / baseline[design.end[spell] - 1];
    weights[j] = gap / repeats[j];
  }
  return weights;
}

export function trimmed(weights: Float64Array, level = 1): Float64Array {
  if (level === 1) return weights;
  const cap = quantile(weights, level);
  return weights.map((weight) => Math.min(weight, cap));
}

/** The weights that the smoothers were given. */
export interface VisitWeights {
  /** By subject in the order of `ids`, and then by time. */
  readonly values: Float64Array;
  readonly smallest: number;
  readonly largest: number;
  /** (Σw)²/Σw²: the number of equally weighted observations that would be as precise. */
  readonly effectiveSize: number;
}

export function describeWeights(values: Float64Array): VisitWeights {
  const [smallest, largest] = extent(values);
  const shares = inUnits(values, unitOf(largest));
  return { values, smallest, largest, effectiveSize: sum(shares) ** 2 / dot(shares, shares) };
}

/** An effective size below this share of the observations is worth a warning. */
const LEAST_EFFECTIVE = 0.1;

export function weightWarnings({ values, effectiveSize }: VisitWeights): Warning[] {
  if (effectiveSize >= LEAST_EFFECTIVE * values.length) return [];
  const message =
    `A few weights dominate: the ${values.length} observations count as ${formatNumber(effectiveSize, 3)}. ` +
    "Consider `trim: 0.99`.";
  return [{ code: "UNEVEN_WEIGHTS", message }];
}
