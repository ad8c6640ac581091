// What a user of `face` should be told about the data and the fit.
import { sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { counted, formatNumber, formatPercent, listed } from "../../data/text.js";
import { boundaryWarnings } from "../../numeric/search.js";
import { timeWarnings } from "../design.js";
import type { Imputed } from "./imputation.js";
import { whereSeen } from "./mean.js";

/** Curves with gaps that have fewer values than this, on average, are sparse. */
const FEW_VALUES = 10;

/** Those of several sets of curves join as `Sums` do. */
export interface GapCounts {
  readonly curves: number;
  /** The curves with no value, and those with one. */
  readonly empty: number;
  readonly single: number;
  /** The longest time from a curve's first value to its last. */
  readonly greatest: { readonly followUp: number };
}

/** For each grid point, how many curves have it. */
interface Coverage {
  readonly grid: Float64Array;
  readonly counts: Float64Array;
}

export function countGaps(grid: Float64Array, gaps: readonly Int32Array[]): GapCounts {
  const last = grid.length - 1;
  let [empty, single, followUp] = [0, 0, 0];
  for (const list of gaps) {
    if (list.length > last) empty++;
    if (list.length === last) single++;
    if (list.length >= last) continue;
    let [leading, trailing] = [0, 0];
    while (leading < list.length && list[leading] === leading) leading++;
    while (trailing < list.length && list[list.length - 1 - trailing] === last - trailing)
      trailing++;
    followUp = Math.max(followUp, grid[last - trailing] - grid[leading]);
  }
  return { curves: gaps.length, empty, single, greatest: { followUp } };
}

export function requireCurves({ grid, counts }: Coverage, gaps: GapCounts, varies: boolean): void {
  const curves = gaps.curves - gaps.empty;
  if (curves === 0) throw insufficientData("Every value is missing.");
  if (curves === 1)
    throw insufficientData("A covariance needs at least 2 subjects, and there is 1.");
  if (sum(counts) <= 2 * curves) {
    throw insufficientData(
      "The curves have two values or fewer on average: too few pairs to smooth each curve. " +
        "Use `sparseFace` or `pace`.",
    );
  }
  if (whereSeen(grid, counts).length < 3) {
    throw insufficientData("Curves need values at 3 distinct times or more.");
  }
  if (!varies) {
    throw insufficientData(
      "The curves agree at every time, so there is no variation to decompose.",
    );
  }
}

/** The times that no curve has, as text. */
export function unseenTimes(grid: Float64Array, counts: Float64Array): string[] {
  const times: string[] = [];
  for (let j = 0; j < grid.length; j++) if (counts[j] === 0) times.push(formatNumber(grid[j], 6));
  return times;
}

export function gapWarnings(
  { grid, counts }: Coverage,
  { curves, empty, single, greatest }: GapCounts,
): Warning[] {
  const used = sum(counts);
  const missing = curves * grid.length - used;
  const unseen = unseenTimes(grid, counts);
  const notes: [boolean, string, string][] = [
    [
      missing > 0,
      "MISSING_VALUES",
      `${counted(missing, "missing value")} predicted; ${used} used.`,
    ],
    [
      empty > 0,
      "EMPTY_SUBJECTS",
      `${counted(empty, "subject")} without a value, and so predicted by the mean.`,
    ],
    [single > 0, "SINGLE_OBSERVATIONS", `${counted(single, "subject")} with one observation.`],
    [
      unseen.length > 0,
      "EMPTY_TIMES",
      `No curve has a value at ${listed(unseen)}. The fit there is interpolated.`,
    ],
    [
      missing > used && used < FEW_VALUES * curves,
      "SPARSE_CURVES",
      `The curves fill only ${formatPercent(used / (used + missing))} of the grid, so their gaps are ` +
        "poorly predicted. `sparseFace` and `pace` are made for such designs.",
    ],
  ];
  const warnings = notes.filter(([holds]) => holds).map(([, code, message]) => ({ code, message }));
  return [...warnings, ...timeWarnings(whereSeen(grid, counts), greatest.followUp)];
}

export function repeatWarnings(shards: number): Warning[] {
  const message = `In ${counted(shards, "shard")}, some curve has a time twice. Those values were averaged.`;
  return shards > 0 ? [{ code: "REPEATED_TIMES", message }] : [];
}

export function modelWarnings({ lambda, converged, iterations }: Imputed): Warning[] {
  const message = `The gaps had not settled after ${counted(iterations, "iteration")}. Raise maxIterations.`;
  return [
    ...boundaryWarnings("lambda", lambda),
    ...(converged ? [] : [{ code: "NOT_CONVERGED", message }]),
  ];
}
