// From the visit model to the weight of each observation: the inverse of its intensity.
import { countLeading, extent, prefixSums, sum, tabulate } from "../../data/arrays.js";
import type { Tuned, Warning } from "../../data/fit.js";
import { formatNumber } from "../../data/text.js";
import { quantile } from "../../numeric/bootstrap.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import type { CoxDesign, CoxFit } from "./cox.js";
import type { History } from "./history.js";
import type { InformativeOptions } from "./options.js";

export type Intensity = (time: number) => number;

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
 * λ₀: Breslow's jumps under an Epanechnikov kernel, over the kernel's mass within the time at risk.
 * The kernel is a quadratic, so running sums of the jumps' first three moments give it exactly.
 */
export function smoothBaseline(
  { times, spells }: CoxDesign,
  jumps: Float64Array,
  bandwidth: number,
): Intensity {
  const [start, end] = [extent(spells.start)[0], extent(spells.stop)[1]];
  const width = bandwidth / (end - start);
  const shares = times.map((time) => (time - start) / (end - start));
  const [mass, first, second] = [0, 1, 2].map((power) =>
    prefixSums(jumps.map((jump, k) => jump * shares[k] ** power)),
  );
  const area = (d: number): number => d * (1 - (d / width) ** 2 / 3);
  return (time) => {
    const u = Math.min(Math.max((time - start) / (end - start), 0), 1);
    const low = countLeading(shares, (share) => share <= u - width);
    const high = countLeading(shares, (share) => share < u + width);
    const total = mass[high] - mass[low];
    const squares = second[high] - second[low] - 2 * u * (first[high] - first[low]) + u * u * total;
    const inside = area(Math.min(width, u)) + area(Math.min(width, 1 - u));
    return Math.max(total - squares / width / width, 0) / inside / (end - start);
  };
}

/**
 * 1/λᵢ(t), shared among the observations of one visit. A visit that starts a history has no
 * intensity, and stands for the mean time between visits.
 */
export function inverseIntensities(
  { start, stop, events, spellOf, repeats }: History,
  { logRisks }: CoxFit,
  baseline: Intensity,
): Float64Array {
  const meanGap = sum(tabulate(stop.length, (i) => stop[i] - start[i])) / sum(events);
  return tabulate(spellOf.length, (j) => {
    const spell = spellOf[j];
    return (spell < 0 ? meanGap : Math.exp(-logRisks[spell]) / baseline(stop[spell])) / repeats[j];
  });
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
  const unit = unitOf(largest);
  const shares = values.map((weight) => weight / unit);
  return {
    values,
    smallest,
    largest,
    effectiveSize: sum(shares) ** 2 / sum(shares.map((x) => x * x)),
  };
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
