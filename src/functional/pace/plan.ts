// Settles every option, from the user's choices, the conventions and the data.
import { extent } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { invalidOption } from "../../data/errors.js";
import type { KernelName } from "../../smoothing/local/kernel.js";
import { resolveGrid } from "../components.js";
import { requirePairs } from "../design.js";
import type { Scoring } from "../scores.js";
import { binCurves } from "./binning.js";
import { type Conventions, standardConventions } from "./conventions.js";
import { fdapaceConventions } from "./fdapace.js";
import type { BandwidthRule, PaceOptions } from "./options.js";

export interface Plan {
  readonly options: PaceOptions;
  readonly conventions: Conventions;
  readonly grid: Float64Array;
  readonly kernel: KernelName;
  /** Undefined stands for the default share of the range. */
  readonly bandwidths: Readonly<Record<"mean" | "covariance", number | BandwidthRule | undefined>>;
  readonly smooth: boolean;
  readonly maxComponents: number;
  readonly scoring: Scoring;
}

/** The plan, and the curves that it applies to: binned, if it says so. */
export function planPace(given: Curves, options: PaceOptions): { curves: Curves; plan: Plan } {
  requirePairs(given);
  const conventions = (options.compat ? fdapaceConventions : standardConventions)(given, options);
  const { defaults } = conventions;
  const {
    bins = defaults.bins,
    bandwidth,
    smooth = defaults.smooth,
    scores = defaults.scores,
  } = options;
  if ((bins as unknown) === true) throw invalidOption("bins must be a number of bins, or false.");
  if (!smooth && bandwidth !== undefined) {
    throw invalidOption(
      "bandwidth has no effect, as these curves are not smoothed. Pass smooth: true.",
    );
  }
  const curves = bins ? binCurves(given, bins) : given;
  const each =
    typeof bandwidth === "object" ? bandwidth : { mean: bandwidth, covariance: bandwidth };
  const plan = {
    options,
    conventions,
    grid: resolveGrid(options.grid ?? defaults.grid, ...extent(curves.t)),
    kernel: options.kernel ?? defaults.kernel,
    bandwidths: { mean: each.mean, covariance: each.covariance },
    smooth,
    maxComponents: options.maxComponents ?? defaults.maxComponents,
    scoring: scores === "integration" ? conventions.integration : scores,
  };
  return { curves, plan };
}
