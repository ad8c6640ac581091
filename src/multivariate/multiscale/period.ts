// Finds the period, or checks the one given, by Welch's periodogram.
import { clear } from "../../../bindings/entries.js";
import { addFolded, periodogramAdder, tallyPhases } from "../../../bindings/signal.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, sum, tabulate } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given, type Tuned, type Warning } from "../../data/fit.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { formatNumber } from "../../data/text.js";
import { searchGrid } from "../../numeric/search.js";
import { eachSubject, type Signal, type Signals } from "./signals.js";

export interface Periodogram {
  /** In cycles per sample, from 0 to ½. */
  readonly frequencies: Float64Array;
  /** frequencies × signals, averaged over subjects. White noise has its variance throughout. */
  readonly power: Matrix;
}

/** The slow covariance's diagonal is rebuilt from its neighbours, which takes three periods. */
const FEWEST_PERIODS = 3;
/** A window spans at most this many periods, and about this many samples if none is given. */
const WINDOW_PERIODS = 32;
const LONGEST_WINDOW = 2 ** 15;
/** A peak is this many times the power two bins away, where Hann's main lobe ends. */
const PROMINENCE = 4;
/** The strongest line may be up to this harmonic of the cycle. */
const HIGHEST_HARMONIC = 4;
const CANDIDATES_PER_SIDE = 4;

export function choosePeriod(
  data: Signals,
  period: number | undefined,
): { period: Tuned; periodogram: Periodogram; warnings: Warning[] } {
  if (period && FEWEST_PERIODS * period > data.length) {
    throw invalidOption(
      `period is ${period}, which does not fit ${FEWEST_PERIODS} times into signals of ` +
        `${data.length} samples. It counts samples, and not units of time.`,
    );
  }
  const span = Math.min(data.length, period ? WINDOW_PERIODS * period : LONGEST_WINDOW);
  const size = 2 ** Math.floor(Math.log2(span));
  const spectra = data.signals.map((signal) => welch(signal, size));
  const bins = size / 2 + 1;
  const pooled = new Float64Array(bins);
  for (const spectrum of spectra) {
    const total = sum(spectrum) || 1;
    for (let k = 0; k < bins; k++) pooled[k] += spectrum[k] / total;
  }
  const peak = strongestPeak(pooled);
  const periodogram = {
    frequencies: tabulate(bins, (k) => k / size),
    power: buildMatrix(bins, spectra.length, (k, d) => spectra[d][k] * data.signals[d].unit ** 2),
  };
  if (period) return { period: given(period), periodogram, warnings: mismatch(period, peak, size) };
  if (!peak) {
    throw insufficientData(
      "The periodogram has no clear peak, so the period is unknown. Give period.",
    );
  }
  return { period: searchPeriod(data, peak, size), periodogram, warnings: [] };
}

/** In the signal's `unit`. */
function welch(signal: Signal, size: number): Float64Array {
  return withWorkspace((scope) => {
    const [add, power] = [periodogramAdder(scope, size), scope.zeros(1, size / 2 + 1)];
    let weight = 0;
    eachSubject(signal, (samples) => {
      weight += add(power, samples);
    });
    return power.toArray().map((value) => value / (weight || 1));
  });
}

/** Its position in bins, at the vertex of a parabola through the logarithms. */
function strongestPeak(power: Float64Array): number | undefined {
  const last = power.length - 1;
  const at = (k: number): number => power[Math.min(k, 2 * last - k)];
  let best = 0;
  for (let k = 3; k <= last; k++) {
    const standsOut = at(k) > PROMINENCE * Math.max(at(k - 2), at(k + 2));
    if (standsOut && at(k) >= Math.max(at(k - 1), at(k + 1), best && at(best))) best = k;
  }
  if (best === 0) return undefined;
  const [left, top, right] = [best - 1, best, best + 1].map((k) => Math.log(at(k)));
  return best + ((left - right) / (2 * (left - 2 * top + right)) || 0);
}

/** Warns if the peak lies over a quarter of a bin from every harmonic of the period. */
function mismatch(period: number, peak: number | undefined, size: number): Warning[] {
  const spacing = size / period;
  if (!peak || Math.abs(peak - spacing * Math.round(peak / spacing)) <= 0.25) return [];
  const message =
    `period is ${period}, but the strongest line of the periodogram repeats every ` +
    `${formatNumber(size / peak)} samples, which does not divide it. Folding blurs that cycle.`;
  return [{ code: "PERIOD_MISMATCH", message }];
}

/** Of the whole numbers near the peak's period and its multiples, the one that folds best. */
function searchPeriod(data: Signals, peak: number, size: number): Tuned {
  const candidates = range(HIGHEST_HARMONIC).flatMap((k) => {
    const centre = ((k + 1) * size) / peak;
    const reach = Math.min(Math.round(centre / peak / 8), CANDIDATES_PER_SIDE);
    return range(2 * reach + 1).map((j) => Math.round(centre) - reach + j);
  });
  const fitting = candidates.filter((n) => n >= 2 && FEWEST_PERIODS * n <= data.length);
  const errors = data.signals.map((signal) => foldingErrors(signal, fitting));
  const error = (n: number): number => sum(errors.map((each) => each[fitting.indexOf(n)]));
  return searchGrid(fitting, error, { rule: "gcv" });
}

/** For each period, the logarithm of the generalised cross-validation error of the average cycles. */
function foldingErrors(signal: Signal, periods: readonly number[]): number[] {
  return withWorkspace((scope) => {
    const tallies = periods.map((period) => ({
      sums: scope.vector(period),
      counts: scope.vector(period),
      phases: scope.zeros(1, 3),
      total: 0,
    }));
    eachSubject(signal, (values) => {
      for (const tally of tallies) {
        tally.total += addFolded(values, clear(tally.sums), clear(tally.counts));
        tallyPhases(tally.phases, tally.sums, tally.counts);
      }
    });
    return tallies.map(({ total, phases }) => {
      const [explained, samples, cells] = phases.view();
      // The floor keeps rounding from choosing among the multiples of an exact period.
      const residual = Math.max(total - explained, 1e-12 * total) || 1;
      return Math.log((residual * samples) / (samples - cells) ** 2);
    });
  });
}
