// Step 2: how much each visit counts.
import { range, sum } from "../../data/arrays.js";
import { countVisits } from "../../data/nested.js";
import type { MfpcaOptions } from "./options.js";
import type { Survey, VisitCounts } from "./survey.js";

/** Each list has an entry for each visit, which is 0 for one without a value. */
export interface VisitWeights {
  /** The visits that have a value. Over all shards they are n. */
  readonly count: number;
  /** Jᵢ: how many of them the visit's subject has. */
  readonly siblings: Float64Array;
  /** n·wᵢ, on the visit's curve in the total covariance. */
  readonly total: Float64Array;
  /** n·vᵢ·Jᵢ, on its deviation from the subject's mean in the within-subject covariance. */
  readonly within: Float64Array;
}

/** The weights satisfy ΣJᵢwᵢ = 1 and ΣJᵢ(Jᵢ − 1)vᵢ = 1. */
export function weighVisits(
  { nesting, observations }: Survey,
  { visits: count, pairs, subjects, repeated }: VisitCounts,
  { weighting = "visit" }: MfpcaOptions,
): VisitWeights {
  const visits = countVisits(nesting, observations);
  const [siblings, total, within] = range(3).map(() => new Float64Array(observations.length));
  const isByVisit = weighting === "visit";
  for (let i = 0; i < visits.length; i++) {
    const j = visits[i];
    for (let v = nesting.visitOffsets[i]; v < nesting.visitOffsets[i + 1]; v++) {
      if (observations[v] === 0) continue;
      siblings[v] = j;
      total[v] = isByVisit ? 1 : count / (subjects * j);
      if (j > 1) within[v] = count * (isByVisit ? j / pairs : 1 / (repeated * (j - 1)));
    }
  }
  return { count: sum(visits), siblings, total, within };
}
