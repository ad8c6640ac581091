import { extent, isRecord, sum } from "../../data/arrays.js";
import { inSet, warningsInSet } from "../../data/curve-set.js";
import { takeSubjects } from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import { given, type Warning } from "../../data/fit.js";
import { type JointInput, matchWarnings, missingWarnings, readJoint } from "../../data/joint.js";
import { checkOptions, type OptionTable, type Rule } from "../../data/options.js";
import { resolveGrid } from "../../functional/components.js";
import { DEFAULT_GRID } from "../../functional/pace/conventions.js";
import {
  type BootstrapOptions,
  bootstrap,
  bootstrapBands,
  bootstrapOptions,
} from "../../numeric/bootstrap.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { type LocalOptions, smoothLocalLinear } from "../../smoothing/local/smoothers.js";
import {
  mapPair,
  onBothSides,
  type Pair,
  pairOf,
  takePair,
  UNMATCHED_FATE,
  type Variable,
} from "../pair.js";
import { CrossCovarianceFit } from "./fit.js";
import {
  type CrossSmoothing,
  crossSmoothingOptions,
  crossValidate,
  forEachSet,
  type Margin,
  smoothCross,
  type Widths,
} from "./smooth.js";

export interface CrossCovarianceOptions extends CrossSmoothing, BootstrapOptions {
  /**
   * In the units of time: for the means and the covariance, or for each. Default: 5% of each range
   * for the means, and `"cv"`, which holds out whole subjects, for the covariance.
   */
  bandwidth?: Widths | "cv" | { mean?: Widths; covariance?: Widths | "cv" };
  /** The number of evenly spaced times on each axis. Default 51. */
  grid?: number;
}

const widthRules: readonly Rule[] = [
  { type: "number", above: 0 },
  { type: "numbers", above: 0 },
];
export const crossBandwidthRules: readonly Rule[] = [...widthRules, { type: "choice", of: ["cv"] }];

export const crossCovarianceOptions: OptionTable<CrossCovarianceOptions> = {
  bandwidth: {
    accepts: [
      ...crossBandwidthRules,
      { type: "fields", of: { mean: widthRules, covariance: crossBandwidthRules } },
    ],
    help: "in the units of time (default: 5% of each range for the means, cv for the covariance)",
  },
  grid: {
    accepts: [{ type: "number", integer: true, min: 3, max: 2000 }],
    help: "times on each axis (default 51)",
  },
  ...crossSmoothingOptions,
  ...bootstrapOptions,
};

/**
 * The covariance C(s, t) of one set of curves at time s with another at time t, or with a scalar:
 * a local plane through the products of each subject's residuals (Yao, Müller and Wang, 2005).
 *
 * @example
 * const fit = crossCovariance({ curves: { albumin, prothrombin } });
 * fit.covariance; // albumin's grid × prothrombin's
 */
export function crossCovariance(
  data: JointInput,
  options: CrossCovarianceOptions = {},
): CrossCovarianceFit {
  checkOptions("crossCovariance", crossCovarianceOptions, options);
  const joint = readJoint(data);
  const pair = pairOf("crossCovariance", joint);
  const unmatched = matchWarnings(joint, 3, UNMATCHED_FATE);
  const { kernel, level = 0.95 } = options;
  const { mean: meanBandwidth, covariance: bandwidth = "cv" } = bySmoother(options);
  const sets = joint.sets.length;
  const grids = joint.sets.map(({ name, curves }) =>
    inSet(name, () => resolveGrid(options.grid ?? DEFAULT_GRID, ...extent(curves.t))),
  );
  const meanBandwidths = meanBandwidth
    ? forEachSet("bandwidth", meanBandwidth, sets).map(given)
    : grids.map((grid) => ({ value: 0.05 * (grid[grid.length - 1] - grid[0]), rule: "default" }));

  // 1. Each input less its mean.
  const centreAll = (variables: Pair<Variable>): Pair<Centred> => {
    const both = onBothSides(mapPair(variables, ({ curves }) => curves));
    if (both.length === 0) throw insufficientData("No subject is on both sides.");
    return mapPair(variables, (variable, j) =>
      inSet(variable.name, () =>
        centre(variable, both, { kernel, grid: grids[j], bandwidth: meanBandwidths[j]?.value }),
      ),
    );
  };
  const margins = centreAll(pair);
  // 2. The smoothed products.
  const bandwidths =
    bandwidth === "cv"
      ? crossValidate(margins, options)
      : forEachSet("bandwidth", bandwidth, sets).map(given);
  const widths = bandwidths.map(({ value }) => value);
  const { covariance, warnings } = smoothCross(margins, widths, options);

  const resampled = options.bootstrap
    ? bootstrap(
        joint.ids.length,
        ({ units }) =>
          smoothCross(centreAll(takePair(pair, units)), widths, options).covariance.data,
        { replicates: options.bootstrap, seed: options.seed },
      )
    : undefined;
  return new CrossCovarianceFit({
    method: "crossCovariance",
    sides: mapPair(margins, ({ grid, mean }, j) => ({ name: pair[j].name, grid, mean })),
    subjects: joint.complete.length,
    unmatched: joint.unmatched,
    covariance,
    bands: resampled && bootstrapBands(covariance.data, resampled.results, level),
    tuning: {
      ...Object.fromEntries(
        meanBandwidths.map((tuned, j) => [["meanBandwidth", "secondMeanBandwidth"][j], tuned]),
      ),
      ...Object.fromEntries(
        bandwidths.map((tuned, j) => [["bandwidth", "secondBandwidth"][j], tuned]),
      ),
    },
    warnings: [
      ...unmatched,
      ...missingWarnings(joint.sets),
      ...joint.sets.flatMap((set, j) =>
        warningsInSet(set.name, [
          ...margins[j].warnings,
          ...boundaryWarnings("the bandwidth", bandwidths[j], "smallest"),
        ]),
      ),
      ...warnings,
      ...(resampled?.warnings ?? []),
    ],
  });
}

function bySmoother({ bandwidth }: CrossCovarianceOptions): {
  mean?: Widths;
  covariance?: Widths | "cv";
} {
  if (bandwidth === "cv" || bandwidth === undefined) return {};
  if (isRecord(bandwidth)) return bandwidth;
  return { mean: bandwidth as Widths, covariance: bandwidth as Widths };
}

interface Centred extends Margin {
  readonly mean: Float64Array;
  readonly warnings: readonly Warning[];
}

/** The mean from every subject, and the residuals of the listed ones. */
function centre(
  { curves, isScalar }: Variable,
  subjects: readonly number[],
  smoothing: LocalOptions & { grid?: Float64Array },
): Centred {
  const [low, high] = extent(curves.y);
  if (low === high) throw insufficientData("The values do not vary, so the covariance is zero.");
  const { grid } = smoothing;
  const own = takeSubjects(curves, subjects);
  if (isScalar || !grid) {
    const mean = sum(curves.y) / curves.y.length;
    const residuals = { ...own, y: own.y.map((y) => y - mean) };
    return { grid: undefined, mean: Float64Array.of(mean), residuals, warnings: [] };
  }
  const times = new Float64Array(grid.length + own.t.length);
  times.set(grid);
  times.set(own.t, grid.length);
  const { values, warnings } = smoothLocalLinear(curves, { ...smoothing, grid: times });
  const residuals = { ...own, y: own.y.map((y, j) => y - values[grid.length + j]) };
  return { grid, mean: values.slice(0, grid.length), residuals, warnings };
}
