// Step 1: μ and η, smoothed from the column means as if all curves were independent.
import type { Tuned } from "../../data/fit.js";
import { groupById, type Id } from "../../data/subjects.js";
import { smoothMean } from "../../functional/face/mean.js";
import type { SplineBasis } from "../../smoothing/spline/basis.js";
import { rareLabelWarnings } from "../diagnostics.js";
import { type FittedMeans, shiftName, stackShifts } from "../means.js";
import type { NestedConventions } from "./options.js";
import type { Columns, Overview } from "./survey.js";
import { thinPlateSmoother } from "./thin-plate.js";

/** A shift needs values at this many times. */
const FEWEST_TIMES = 3;

export function smoothMeans(
  survey: Overview,
  basis: SplineBasis,
  conventions: NestedConventions,
): FittedMeans {
  const { grid, origin } = survey;
  const isAdaptive = conventions.means === "adaptive";
  const smooth = isAdaptive
    ? (means: Float64Array, counts: Float64Array) => smoothMean(basis, grid, means, counts)
    : thinPlateSmoother(grid);
  const meansOf = ({ sums, counts }: Columns): Float64Array =>
    sums.map((sum, g) => sum / counts[g]);
  const overall = smooth(meansOf(survey.overall), survey.overall.counts);

  const [shifts, rare] = [new Map<Id, Float64Array>(), [] as Id[]];
  const tuning: Record<string, Tuned> = { meanLambda: overall.lambda };
  for (const label of groupById([...survey.byLabel.keys()], "visit").ids) {
    const columns = survey.byLabel.get(label) as Columns;
    const isAlone = columns.curves === 1;
    const isShort = columns.counts.filter(Boolean).length < FEWEST_TIMES;
    if (isAlone || isShort) rare.push(label);
    if (isShort || (isAlone && isAdaptive)) continue;
    // A label's difference from μ is smoother than its mean. refund smooths the mean.
    const baseline = (g: number): number => (isAdaptive ? overall.mean[g] : 0);
    const fit = smooth(
      meansOf(columns).map((mean, g) => mean - baseline(g)),
      columns.counts,
    );
    shifts.set(
      label,
      fit.mean.map((value, g) => value + (baseline(g) - overall.mean[g])),
    );
    tuning[shiftName("Lambda", label)] = { value: fit.lambda.value, rule: fit.lambda.rule };
  }
  const mean = overall.mean.map((value) => origin + value);
  return {
    grid,
    mean,
    ...stackShifts(shifts, grid.length),
    tuning,
    warnings: rareLabelWarnings(rare, !isAdaptive),
  };
}
