import { dot, range } from "../../data/arrays.js";
import { warningsInSet } from "../../data/curve-set.js";
import { invalidOption } from "../../data/errors.js";
import type { Tuning, Warning } from "../../data/fit.js";
import { type JointInput, matchWarnings, missingWarnings, readJoint } from "../../data/joint.js";
import { checkOptions } from "../../data/options.js";
import type { Id } from "../../data/subjects.js";
import { counted, formatNumber, listed, show } from "../../data/text.js";
import { complement } from "../../numeric/folds.js";
import { mapPair, type Pair, pairOf, takePair, UNMATCHED_FATE, type Variable } from "../pair.js";
import { rSquaredOf } from "./equation.js";
import { FunctionalRegressionFit } from "./fit.js";
import { estimateModel, type Model, planOf, settled } from "./model.js";
import { type FunctionalRegressionOptions, functionalRegressionOptions } from "./options.js";
import { leaveOneOut, permutationTest, regressionBands } from "./resampling.js";

/**
 * Linear regression of one sparse, noisy curve on another, or of a scalar on a curve (Yao, Müller
 * and Wang, 2005). Each side gets its principal components by `pace`; the smoothed cross-covariance,
 * projected on them, gives the regression of one side's scores on the other's.
 *
 * @example
 * const fit = functionalRegression({ curves: { albumin, prothrombin } });
 * fit.rSquared;
 * fit.predict({ curves: { albumin: newReadings } }).bands;
 */
export function functionalRegression(
  data: JointInput,
  options: FunctionalRegressionOptions = {},
): FunctionalRegressionFit {
  checkOptions("functionalRegression", functionalRegressionOptions, options);
  const joint = readJoint(data);
  const all = withRoles(pairOf("functionalRegression", joint), options.response);
  const unmatched = matchWarnings(joint, 3, UNMATCHED_FATE);
  const plan = planOf(options);

  const first = estimateModel(all, plan);
  const dropped = options.outliers ? findOutliers(first, options.outliers) : [];
  const pair = dropped.length > 0 ? takePair(all, complement(joint.ids.length, dropped)) : all;
  const model = pair === all ? first : estimateModel(pair, plan);

  const fixed = settled(plan, model);
  const { bootstrap, permutations, leaveOneOut: left } = options;
  const resampled = bootstrap ? regressionBands(pair, model, fixed, bootstrap) : undefined;
  const outliers = dropped.map((i) => joint.ids[i]);
  return new FunctionalRegressionFit({
    method: "functionalRegression",
    sides: mapPair(model.sides, ({ residuals: _, scores: __, ...expansion }) => expansion),
    moments: model.moments,
    crossCovariance: model.covariance,
    unmatched: joint.unmatched,
    outliers,
    bands: resampled?.bands,
    pValue: permutations && permutationTest(model, fixed, permutations),
    leftOut: left ? leaveOneOut(pair, fixed, left, model.sides[1].mean.length) : undefined,
    tuning: tuningOf(model),
    warnings: [
      ...unmatched,
      ...missingWarnings(joint.sets),
      ...outlierWarnings(outliers),
      ...modelWarnings(model),
      ...(resampled?.warnings ?? []),
    ],
  });
}

function withRoles([first, second]: Pair<Variable>, response = second.name): Pair<Variable> {
  if (response === second.name) return [first, second];
  if (response === first.name && !second.isScalar) return [second, first];
  throw invalidOption(
    response === first.name
      ? "The predictor must be a set of curves. For curves on scalars, use varyingCoefficient."
      : `response is ${show(response)}, but the inputs are ${show(first.name)} and ${show(second.name)}.`,
  );
}

/** The subjects with a residual on either side beyond `limit` times that side's root mean square. */
function findOutliers({ sides }: Model, limit: number): number[] {
  const bounds = sides.map(({ residuals: { y } }) => limit * Math.sqrt(dot(y, y) / y.length));
  return range(sides[0].residuals.ids.length).filter((i) =>
    sides.some(({ residuals: { offsets, y } }, j) =>
      y.subarray(offsets[i], offsets[i + 1]).some((r) => Math.abs(r) > bounds[j]),
    ),
  );
}

function tuningOf({ sides, bandwidths }: Model): Tuning {
  const entries = ["predictor", "response"].flatMap((role, j) =>
    Object.entries({
      ...sides[j].pace?.tuning,
      ...(bandwidths[j] && { crossBandwidth: bandwidths[j] }),
    }).map(([name, tuned]) => [role + name[0].toUpperCase() + name.slice(1), tuned]),
  );
  return Object.fromEntries(entries);
}

function outlierWarnings(ids: readonly Id[]): Warning[] {
  const message = `Dropped ${counted(ids.length, "subject")} with an outlying value: ${listed(ids.map(show))}.`;
  return ids.length > 0 ? [{ code: "OUTLIERS_DROPPED", message }] : [];
}

function modelWarnings({ sides, moments, warnings }: Model): Warning[] {
  // Subjects that one side lacks are reported as unmatched.
  const own = sides.flatMap(({ name, pace }) =>
    warningsInSet(name, pace?.warnings ?? []).filter(({ code }) => code !== "EMPTY_SUBJECTS"),
  );
  const share = rSquaredOf(moments);
  const message =
    `R² is estimated as ${formatNumber(share, 3)}, and reported as 1: surfaces that are smoothed apart need not agree. ` +
    "Far above 1, the predictor has too many `components`.";
  return [...own, ...warnings, ...(share > 1 ? [{ code: "R_SQUARED_ABOVE_ONE", message }] : [])];
}
