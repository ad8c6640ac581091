// Whether a design suits FACE, and what a user should be told about it.
import { sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { requireRepeatedVisits } from "../../data/nested.js";
import { counted, formatNumber } from "../../data/text.js";
import { type GapCounts, gapWarnings } from "../../functional/face/diagnostics.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { restatedForVisits } from "../diagnostics.js";
import { type Means, visitMean } from "../means.js";
import type { Imputed } from "./imputation.js";
import type { MfpcaOptions } from "./options.js";
import { MOST_LABELS, type Overview } from "./survey.js";

/** FACE smooths each visit by itself, so it wants a fair share of a grid that is not too short. */
const FEWEST_TIMES = 8;
const LEAST_FILLED = 0.25;
/** Visits with fewer values than this are sparse unless they have most of the grid. */
const FEW_VALUES = 10;

/** Why visits that have `each` of the times, on average, are too sparse for FACE, if they are. */
export function obstacleToFace(times: number, each: number): string | undefined {
  if (times < FEWEST_TIMES) return `the curves have only ${counted(times, "distinct time")}`;
  if (each >= (each < FEW_VALUES ? 0.75 : LEAST_FILLED) * times) return undefined;
  return `a visit has on average ${formatNumber(each, 2)} of the ${times} distinct times`;
}

export function requireVisits({ counts, overall }: Overview): void {
  requireRepeatedVisits(counts.subjects, counts.repeated);
  if (overall.counts.filter(Boolean).length < 3 || counts.observations <= 2 * counts.visits) {
    throw insufficientData(
      "The visits have two values or fewer on average: too few to smooth each one. Use `sparseMfpca`.",
    );
  }
}

/** Refuses residuals that are no more than the smooth means' misfit to the column means. */
export function requireVariation(overview: Overview, means: Means, squares: number): void {
  const { origin, unit, byLabel, overall } = overview;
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
  if (squares - sum(misfits) > Math.max(1e-10 * squares, 1e-26 * overview.counts.observations))
    return;
  throw insufficientData("The curves agree at every time, so there is no variation to decompose.");
}

export function fitWarnings(
  { grid, overall, byLabel }: Overview,
  gaps: GapCounts,
  model: Imputed,
  { twoWay = true }: MfpcaOptions,
): Warning[] {
  const ofCurves = gapWarnings({ grid, counts: overall.counts }, gaps).map(({ code, message }) => ({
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
    ...restatedForVisits(ofCurves, gaps),
    ...boundaryWarnings("totalLambda", model.total.lambda),
    ...boundaryWarnings("withinLambda", model.within.lambda),
    ...notes.filter(([holds]) => holds).map(([, code, message]) => ({ code, message })),
  ];
}
