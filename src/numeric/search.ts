// One-dimensional searches: the best of a list of tuning values, and the root of a monotone function.
import { extent, logGrid } from "../data/arrays.js";
import { insufficientData } from "../data/errors.js";
import type { SearchCurve, Tuned, Warning } from "../data/fit.js";
import { reportProgress } from "../data/progress.js";
import { formatNumber } from "../data/text.js";

export interface Searched extends Tuned {
  readonly search: SearchCurve;
}

export interface SearchSettings {
  /** The name of the criterion, as `tuning` reports it. */
  readonly rule: string;
  /** Rounds of a finer logarithmic grid between the winner's neighbours. Default 0. */
  readonly refinements?: number;
  /** Which candidate wins among those equal to rounding. Default `"smallest"`. */
  readonly ties?: "smallest" | "largest";
}

const POINTS_PER_REFINEMENT = 4;
const TIE_TOLERANCE = 1e-12;

/**
 * Minimises `score` over the candidates, calling it in their given order, so that it can start from
 * its previous answer. A score of NaN or Infinity rules a candidate out. Refinement uses grids and
 * not a continuous search, so that rounding in the scores cannot move the winner.
 */
export function searchGrid(
  candidates: ArrayLike<number>,
  score: (candidate: number) => number,
  settings: SearchSettings,
): Searched {
  const tried = new Map<number, number>();
  const most = candidates.length + 2 * (POINTS_PER_REFINEMENT + 1) * (settings.refinements ?? 0);
  const attempt = (candidate: number): void => {
    if (tried.has(candidate)) return;
    reportProgress("candidates", tried.size, most);
    const value = score(candidate);
    tried.set(candidate, Number.isNaN(value) ? Infinity : value);
  };
  Array.from(candidates).forEach(attempt);

  for (let round = 0; ; round++) {
    const sorted = Float64Array.from(tried.keys()).sort();
    const scores = sorted.map((candidate) => tried.get(candidate) as number);
    const best = lowest(scores, settings);
    if (round === (settings.refinements ?? 0)) {
      return { value: sorted[best], rule: settings.rule, search: { candidates: sorted, scores } };
    }
    for (const neighbour of [sorted[best - 1], sorted[best + 1]].filter((value) => value > 0)) {
      logGrid(sorted[best], neighbour, POINTS_PER_REFINEMENT + 2).forEach(attempt);
    }
  }
}

function lowest(scores: Float64Array, { rule, ties }: SearchSettings): number {
  const [least] = extent(scores);
  if (least === Infinity) {
    throw insufficientData(`No candidate could be scored by ${rule}. Give the value yourself.`);
  }
  const isTied = (score: number): boolean =>
    score === least || score <= least + TIE_TOLERANCE * Math.abs(least);
  return ties === "largest" ? scores.findLastIndex(isTied) : scores.findIndex(isTied);
}

/** A warning, or none, that the winner is the first or last of several candidates. */
export function boundaryWarnings(
  name: string,
  { value, search }: Tuned,
  ends: "both" | "smallest" | "largest" = "both",
): Warning[] {
  if (!search || search.candidates.length < 2) return [];
  const [smallest, largest] = extent(search.candidates);
  const end = value === smallest ? "smallest" : value === largest ? "largest" : undefined;
  if (!end || (ends !== "both" && ends !== end)) return [];
  const message =
    `The search for ${name} ended on its ${end} candidate, ${formatNumber(value)}. ` +
    "A better value may lie beyond it.";
  return [{ code: "SEARCH_AT_BOUNDARY", message }];
}

/** Where an increasing function crosses zero between `low` and `high`, to the last bit. */
export function bisect(increasing: (x: number) => number, low: number, high: number): number {
  // Each step halves the interval, and doubles span 2,098 powers of two.
  for (let step = 0; step < 2100; step++) {
    const middle = low + (high - low) / 2;
    if (middle === low || middle === high) break;
    const value = increasing(middle);
    if (value === 0) return middle;
    if (value < 0) low = middle;
    else high = middle;
  }
  return high;
}

/** The same choice, with its curve in other units. */
export function withScaledScores<Choice extends Tuned>(tuned: Choice, factor: number): Choice {
  if (!tuned.search) return tuned;
  // A score of zero stays zero, even if the factor has overflowed.
  const scores = tuned.search.scores.map((score) => score && score * factor);
  return { ...tuned, search: { ...tuned.search, scores } };
}
