// The one bootstrap: resamples units (rows or subjects), and turns the replicates into bands.
import { dot, extent, range, sum, tabulate } from "../data/arrays.js";
import { CovariaError, insufficientData } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import type { OptionTable } from "../data/options.js";
import { reportProgress } from "../data/progress.js";
import type { Saved } from "../data/saved.js";
import { Random } from "./random.js";

export interface BootstrapOptions {
  /** The number of resamples of subjects behind `bands`. Default: none. */
  bootstrap?: number;
  /** The coverage of `bands`. Default 0.95. */
  level?: number;
}

export const bootstrapOptions: OptionTable<BootstrapOptions> = {
  bootstrap: {
    accepts: [{ type: "number", integer: true, min: 10, max: 1e5 }],
    help: "resamples of subjects for confidence bands",
  },
  level: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "coverage of those bands (default 0.95)",
  },
};

export interface Resample {
  /** The units drawn, ascending, each as often as it was drawn. */
  readonly units: readonly number[];
  /** How often each unit was drawn. */
  readonly counts: Float64Array;
}

export interface Limits {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface ConfidenceBands {
  readonly standardErrors: Float64Array;
  /** Covers each point at the level asked for. */
  readonly pointwise: Limits;
  /** Covers all points at once. */
  readonly simultaneous: Limits;
}

/**
 * The statistic on resamples with replacement. Each has a seed of its own, so more replicates extend
 * fewer. One whose data are too few or singular is left out with a warning, unless most are.
 */
export function bootstrap<Result>(
  units: number,
  statistic: (resample: Resample, random: Random) => Result,
  { replicates, seed }: { readonly replicates: number; readonly seed?: number },
): { results: Result[]; warnings: Warning[] } {
  const seeds = new Random(seed);
  const results: Result[] = [];
  let cause = "";
  for (let b = 0; b < replicates; b++) {
    reportProgress("resamples", b, replicates);
    try {
      const random = new Random(seeds.bits());
      results.push(statistic(drawResample(units, random), random));
    } catch (error) {
      if (!isDegenerate(error)) throw error;
      cause ||= error.message;
    }
  }
  if (results.length === replicates) return { results, warnings: [] };
  const message = `${replicates - results.length} of ${replicates} bootstrap resamples could not be fitted. The first: ${cause}`;
  if (2 * results.length <= replicates) throw insufficientData(message);
  return { results, warnings: [{ code: "RESAMPLES_FAILED", message }] };
}

function isDegenerate(error: unknown): error is CovariaError {
  return error instanceof CovariaError && ["INSUFFICIENT_DATA", "SINGULAR"].includes(error.code);
}

function drawResample(size: number, random: Random): Resample {
  const counts = new Float64Array(size);
  for (let i = 0; i < size; i++) counts[random.integer(size)]++;
  return { units: range(size).flatMap((i) => Array<number>(counts[i]).fill(i)), counts };
}

/**
 * Symmetric bands about an estimate. With dᵦ = |replicate − estimate|/standard error, the multiplier
 * is a quantile of d at each point, or of each replicate's largest d.
 */
export function bootstrapBands(
  estimate: Float64Array,
  replicates: readonly Float64Array[],
  level: number,
): ConfidenceBands {
  const count = replicates.length;
  const peaks = new Float64Array(count);
  const standardErrors = new Float64Array(estimate.length);
  const halfWidths = estimate.map((centre, g) => {
    const deviations = tabulate(count, (b) => replicates[b][g] - centre);
    const bias = sum(deviations) / count;
    const sizes = deviations.map(Math.abs);
    // In this unit the squares cannot overflow or underflow.
    const unit = extent(sizes)[1] || 1;
    const error =
      unit * Math.sqrt(sum(deviations.map((d) => ((d - bias) / unit) ** 2)) / (count - 1));
    for (let b = 0; b < count && error > 0; b++) peaks[b] = Math.max(peaks[b], sizes[b] / error);
    standardErrors[g] = error;
    return quantile(sizes, level);
  });
  const multiplier = quantile(peaks, level);
  const limits = (halfWidth: (g: number) => number): Limits => ({
    lower: estimate.map((centre, g) => centre - halfWidth(g)),
    upper: estimate.map((centre, g) => centre + halfWidth(g)),
  });
  return {
    standardErrors,
    pointwise: limits((g) => halfWidths[g]),
    simultaneous: limits((g) => Math.max(multiplier * standardErrors[g], halfWidths[g])),
  };
}

/**
 * A resample's eigenfunction with the sign of the estimate's. One that the resample lacks counts as
 * zero, which widens its band.
 */
export function alignedWith(
  estimate: Float64Array,
  drawn: Float64Array | undefined,
  weights?: Float64Array,
): Float64Array {
  if (!drawn) return new Float64Array(estimate.length);
  const overlap = dot(drawn, weights ? estimate.map((x, g) => x * weights[g]) : estimate);
  return overlap < 0 ? drawn.map((value) => -value) : drawn;
}

/** The least of the values that is not exceeded by the share `level` of them. */
export function quantile(values: Float64Array, level: number): number {
  return values.toSorted()[Math.max(Math.ceil(level * values.length - 1e-9), 1) - 1];
}

export function readConfidenceBands(saved: Saved, length: number): ConfidenceBands {
  const limits = (kind: string): Limits => ({
    lower: saved.field(kind).field("lower").vector(length),
    upper: saved.field(kind).field("upper").vector(length),
  });
  return {
    standardErrors: saved.field("standardErrors").vector(length, 0),
    pointwise: limits("pointwise"),
    simultaneous: limits("simultaneous"),
  };
}
