// What a user should be told about the visits.
import type { Warning } from "../data/fit.js";
import type { Id } from "../data/subjects.js";
import { counted, listed, show } from "../data/text.js";

/** Warnings about single-level curves, with those that count curves restated for visits. */
export function visitWarnings(
  ofCurves: readonly Warning[],
  observations: ArrayLike<number>,
): Warning[] {
  const having = (count: number): number => {
    let visits = 0;
    for (let v = 0; v < observations.length; v++) if (observations[v] === count) visits++;
    return visits;
  };
  return restatedForVisits(ofCurves, { empty: having(0), single: having(1) });
}

/** The same from the numbers of visits with no value, and with one. */
export function restatedForVisits(
  ofCurves: readonly Warning[],
  { empty, single }: { readonly empty: number; readonly single: number },
): Warning[] {
  const notes: [number, string, string][] = [
    [empty, "EMPTY_VISITS", "without a value, and so predicted from the subject's other visits"],
    [single, "SINGLE_OBSERVATIONS", "with one observation"],
  ];
  return [
    ...ofCurves.filter(({ code }) => code !== "EMPTY_SUBJECTS" && code !== "SINGLE_OBSERVATIONS"),
    ...notes
      .filter(([count]) => count > 0)
      .map(([count, code, rest]) => ({ code, message: `${counted(count, "visit")} ${rest}.` })),
  ];
}

/** For labels whose shift η would rest on one curve, or on too few times. */
export function rareLabelWarnings(labels: readonly Id[], haveShifts: boolean): Warning[] {
  if (labels.length === 0) return [];
  const outcome = haveShifts ? "Its mean absorbs that curve." : "The overall mean serves there.";
  const message =
    `Too few curves share the visit label ${listed(labels.map(show))} to give it a mean of its own. ` +
    `${outcome} If labels only tell visits apart, set twoWay to false.`;
  return [{ code: "RARE_VISITS", message }];
}
