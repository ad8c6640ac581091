// PACE on shards: a pass to survey the design, one for the mean, and one for the covariance.

import { extent, sum } from "../../data/arrays.js";
import {
  type Curves,
  type CurvesInput,
  countOddities,
  longestCurve,
  type Oddities,
  oddityWarnings,
  readCurves,
} from "../../data/curves.js";
import { insufficientData } from "../../data/errors.js";
import type { OptionTable, Rule } from "../../data/options.js";
import type { Frame } from "../../smoothing/local/observations.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { chooseComponents } from "../components.js";
import { followUpTime, requirePairCounts, timeWarnings } from "../design.js";
import { modelCriteria } from "../scores.js";
import { ShardedMoments } from "../shards/sharded-moments.js";
import type { Over } from "../shards/sums.js";
import { withoutSubjects } from "../shards/totals.js";
import { modelOfMoments } from "./model.js";
import { type PaceOptions, paceOptions } from "./options.js";
import { PaceFit, populationParts } from "./pace.js";
import { planPace } from "./plan.js";
import { byResiduals } from "./selection.js";
import { shardedMoments, spanning } from "./sharded-smoothers.js";

type Bandwidth = number | "gcv";

/** Those of `pace` that follow from sums over subjects. */
export interface PaceMomentsOptions
  extends Pick<PaceOptions, "grid" | "explained" | "maxComponents" | "scores" | "noiseVariance"> {
  /** Only under these are a few points an exact substitute for all the times. */
  kernel?: "gaussian" | "gaussian-variant";
  /** Each `"gcv"` takes more passes: one for the mean, and two for the covariance. */
  bandwidth?: Bandwidth | { mean?: Bandwidth; covariance?: Bandwidth };
  /** `"aic"` and `"bic"` take one more pass. */
  components?: number | "fve" | "aic" | "bic";
}

const choice = (...of: string[]): Rule => ({ type: "choice", of });
const bandwidths: readonly Rule[] = [{ type: "number", above: 0 }, choice("gcv")];

const paceMomentsOptions: OptionTable<PaceMomentsOptions> = {
  kernel: { ...paceOptions.kernel, accepts: [choice("gaussian", "gaussian-variant")] },
  bandwidth: {
    ...paceOptions.bandwidth,
    accepts: [...bandwidths, { type: "fields", of: { mean: bandwidths, covariance: bandwidths } }],
  },
  components: {
    ...paceOptions.components,
    accepts: [{ type: "number", integer: true, min: 1 }, choice("fve", "aic", "bic")],
  },
  grid: paceOptions.grid,
  explained: paceOptions.explained,
  maxComponents: paceOptions.maxComponents,
  scores: paceOptions.scores,
  noiseVariance: paceOptions.noiseVariance,
};

/** `pace` over shards of subjects, in three passes. See `ShardedMoments`. */
export class PaceMoments extends ShardedMoments<CurvesInput, Curves, PaceMomentsOptions, PaceFit> {
  constructor(options: PaceMomentsOptions = {}) {
    const read = (data: CurvesInput): { shard: Curves; curves: number } => {
      const shard = readCurves(data);
      return { shard, curves: shard.ids.length };
    };
    super({ name: "paceMoments", options: paceMomentsOptions, read, estimate }, options);
  }
}

function estimate(overAll: Over<Curves>, options: PaceMomentsOptions): PaceFit {
  // 0. The range, the scales and the counts.
  const survey = overAll(surveyCurves);
  const { subjects, observations, least, greatest, weights } = survey;
  requirePairCounts(subjects, observations, greatest.curve);
  if (weights.count === 0) throw insufficientData("Every weight is zero.");
  const { plan } = planPace(spanning(least.time, greatest.time), options);
  const frame: Frame = {
    origin: least.time,
    span: greatest.time - least.time,
    unit: unitOf(greatest.value),
    typicalWeight: Math.exp(weights.logs / weights.count),
  };
  // A shard without a value adds nothing more.
  const over: Over<Curves> = (sum) =>
    overAll((curves) => (curves.t.length > 0 ? sum(curves) : ({} as ReturnType<typeof sum>)));

  // 1–4. The mean, the covariance, the noise variance and the eigenpairs.
  const { times, ...moments } = shardedMoments(over, frame, observations, plan);
  const model = modelOfMoments(moments, plan);
  // 5. How many components to keep.
  const { components: rule, explained } = options;
  const { components, warnings } =
    rule === "aic" || rule === "bic"
      ? byResiduals(
          rule,
          over((curves) => modelCriteria(model, curves)),
          model,
          survey,
        )
      : chooseComponents(model.eigenvalues, { components: rule, explained });

  return new PaceFit({
    ...populationParts(model, plan),
    ...withoutSubjects({ subjects, curves: subjects, observations }, components.value),
    tuning: { ...model.tuning, components },
    warnings: [
      ...oddityWarnings(survey.oddities),
      ...timeWarnings(times, greatest.followUp),
      ...model.warnings,
      ...warnings,
    ],
  });
}

interface Survey {
  readonly same: { readonly "use of weights": number };
  readonly subjects: number;
  readonly observations: number;
  readonly oddities: Oddities;
  /** Of the positive weights. */
  readonly weights: { readonly logs: number; readonly count: number };
  readonly least: { readonly time: number };
  readonly greatest: Readonly<Record<"time" | "value" | "curve" | "followUp", number>>;
}

function surveyCurves(curves: Curves): Survey {
  const { ids, t, y, weights } = curves;
  const [[first, last], [lowest, highest]] = [extent(t), extent(y)];
  const logs = weights?.filter((weight) => weight > 0).map(Math.log);
  return {
    same: { "use of weights": Number(weights !== undefined) },
    subjects: ids.length,
    observations: t.length,
    oddities: countOddities(curves),
    weights: { logs: sum(logs ?? []), count: (logs ?? t).length },
    least: { time: first },
    greatest: {
      time: last,
      value: Math.max(-lowest, highest),
      curve: longestCurve(curves),
      followUp: followUpTime(curves),
    },
  };
}
