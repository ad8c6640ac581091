// Which of the sorted near pairs stand for each lag.
import type { PairStatistics } from "../../../bindings/unit-pairs.js";
import { countLeading, range } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { counted, formatNumber } from "../../data/text.js";
import type { Covariogram } from "../covariogram.js";
import { TIE } from "./moments.js";

/** The first of some sorted pairs, and the end of them. */
export type Window = readonly [number, number];

export const FEWEST_PAIRS = 30;

export function requireNearPairs(
  { distances }: PairStatistics,
  needed: number,
  cutoff: number,
): void {
  if (distances.length >= needed) return;
  throw insufficientData(
    `The covariogram needs ${needed} pairs of units closer than ${formatNumber(cutoff)}, and has ${counted(distances.length, "pair")}. Raise cutoff, or set spatial to false.`,
  );
}

/** The pairs within `reach` of a lag, ties included. */
export function windowAround(distances: Float64Array, lag: number, reach: number): Window {
  const slack = reach + TIE * (lag + reach);
  return [
    countLeading(distances, (d) => d < lag - slack),
    countLeading(distances, (d) => d <= lag + slack),
  ];
}

/** How far from a lag its `count` nearest pairs reach. */
export function reachOf(distances: Float64Array, lag: number, count: number): number {
  let [low, high] = [0, distances.length - count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lag - distances[middle] > distances[middle + count] - lag) low = middle + 1;
    else high = middle;
  }
  return Math.max(lag - distances[low], distances[low + count - 1] - lag);
}

/** The bin that holds a lag, of bins with about `count` pairs each, ties included. */
export function binAround(distances: Float64Array, lag: number, count: number): Window {
  const bins = Math.floor(distances.length / count);
  const edge = (bin: number): number => Math.round((bin * distances.length) / bins);
  const bin = countLeading(range(bins - 1), (b) => distances[edge(b + 1)] <= lag);
  const [first, last] = [distances[edge(bin)], distances[edge(bin + 1) - 1]];
  return windowAround(distances, (first + last) / 2, (last - first) / 2);
}

/** Both matrices have a row for each series. */
export function covariogramOf(
  series: string[],
  lags: Float64Array,
  windows: readonly Window[],
  empirical: Matrix,
  fitted: Matrix,
): Covariogram {
  const byLag = ({ cols, data }: Matrix): Matrix =>
    buildMatrix(cols, series.length, (l, s) => data[s * cols + l]);
  return {
    quantity: "covariance",
    series,
    offsets: { rows: lags.length, cols: 1, data: lags },
    pairs: Float64Array.from(windows, ([first, end]) => end - first),
    empirical: byLag(empirical),
    fitted: byLag(fitted),
  };
}
