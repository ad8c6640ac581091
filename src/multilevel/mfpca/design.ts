// Whether a design suits FACE, and what a user should be told about it.
import { sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { countVisits, requireTwoLevels } from "../../data/nested.js";
import { counted, formatNumber } from "../../data/text.js";
import { gapWarnings } from "../../functional/face/diagnostics.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { visitWarnings } from "../diagnostics.js";
import { type Means, visitMean } from "../means.js";
import type { CompressedVisits } from "./compress.js";
import type { Imputed } from "./imputation.js";
import type { MfpcaOptions } from "./options.js";
import { MOST_LABELS, type Survey } from "./survey.js";

/** FACE smooths each visit by itself, so it wants a fair share of a grid that is not too short. */
const FEWEST_TIMES = 8;
const LEAST_FILLED = 0.25;
/** Visits with fewer values than this are sparse unless they have most of the grid. */
const FEW_VALUES = 10;

/** Why these visits are too sparse for FACE, if they are. */
export function obstacleToFace(times: number, observations: Float64Array): string | undefined {
  if (times < FEWEST_TIMES) return `the curves have only ${counted(times, "distinct time")}`;
  const each = sum(observations) / sum(observations.map(Math.sign));
  if (each >= (each < FEW_VALUES ? 0.75 : LEAST_FILLED) * times) return undefined;
  return `a visit has on average ${formatNumber(each, 2)} of the ${times} distinct times`;
}

export function requireVisits({ nesting, observations, overall }: Survey): void {
  requireTwoLevels(countVisits(nesting, (v) => observations[v] > 0));
  if (
    overall.counts.filter(Boolean).length < 3 ||
    sum(observations) <= 2 * sum(observations.map(Math.sign))
  ) {
    throw insufficientData(
      "The visits have two values or fewer on average: too few to smooth each one. Use `sparseMfpca`.",
    );
  }
}

/** Refuses residuals that are no more than the smooth means' misfit to the column means. */
export function requireVariation(survey: Survey, means: Means, visits: CompressedVisits): void {
  const { origin, unit, byLabel, overall } = survey;
  const rowOf = new Map(means.visitLabels.map((label, row) => [label, row]));
  const groups = rowOf.size > 0 ? [...byLabel] : [[Number.NaN, overall] as const];
  const misfits = groups.map(([label, { sums, counts }]) => {
    const mean = visitMean(means, rowOf.get(label) ?? -1);
    return sum(
      counts.map(
        (count, g) => count && count * ((sums[g] / count - (mean[g] - origin)) / unit) ** 2,
      ),
    );
  });
  const squares = sum(visits.squares);
  if (squares - sum(misfits) > Math.max(1e-10 * squares, 1e-26 * sum(survey.observations))) return;
  throw insufficientData("The curves agree at every time, so there is no variation to decompose.");
}

export function fitWarnings(
  survey: Survey,
  { gaps }: CompressedVisits,
  model: Imputed,
  { twoWay = true }: MfpcaOptions,
): Warning[] {
  const { grid, overall, observations, byLabel } = survey;
  const ofCurves = gapWarnings({ grid, gaps, counts: overall.counts }).map(({ code, message }) => ({
    code,
    message: message.replace("`sparseFace` and `pace` are", "`sparseMfpca` is"),
  }));
  const notes: [boolean, string, string][] = [
    [
      twoWay && byLabel.size === 0,
      "RARE_VISITS",
      `There are over ${MOST_LABELS} visit labels, so none has a mean of its own.`,
    ],
    [
      !model.converged,
      "NOT_CONVERGED",
      `The gaps had not settled after ${counted(model.iterations, "iteration")}. Raise maxIterations.`,
    ],
  ];
  return [
    ...visitWarnings(ofCurves, observations),
    ...boundaryWarnings("totalLambda", model.total.lambda),
    ...boundaryWarnings("withinLambda", model.within.lambda),
    ...notes.filter(([holds]) => holds).map(([, code, message]) => ({ code, message })),
  ];
}
