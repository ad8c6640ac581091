// The two passes over the samples: each subject's average cycle, and its scores period by period.
import { clear, scale } from "../../../bindings/entries.js";
import { addProduct } from "../../../bindings/products.js";
import { addFolded, rescaleSignal, subtractCycle } from "../../../bindings/signal.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { warningsInSet } from "../../data/curve-set.js";
import { insufficientData } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { buildMatrix, columnOf, type Matrix, rowRange } from "../../data/matrix.js";
import { counted, show } from "../../data/text.js";
import { eachSubject, type Signal, type Signals } from "./signals.js";

/** A period in which a signal lacks more than this share of its samples is a gap. */
const MOST_MISSING = 0.2;

/**
 * subjects × period: the mean over the periods. A phase that a subject never shows takes its value
 * from `fallback`, or else from the other subjects.
 */
export function averageCycles(
  signal: Signal,
  period: number,
  fallback?: Float64Array,
): { cycles: Matrix; warnings: Warning[] } {
  const rows = signal.y.rows;
  const cycles = { rows, cols: period, data: new Float64Array(rows * period) };
  let used = 0;
  withWorkspace((scope) => {
    const [sums, counts] = [scope.vector(period), scope.vector(period)];
    eachSubject(signal, (samples, i) => {
      addFolded(samples, clear(sums), clear(counts));
      const [s, c] = [sums.view(), counts.view()];
      for (let l = 0; l < period; l++)
        cycles.data[i * period + l] = signal.origin + (signal.unit * s[l]) / c[l];
      used += sum(c);
    });
  });
  const lacking = signal.y.data.length - used;
  const note = `${counted(lacking, "missing sample")} left out; ${used} used.`;
  const warnings = lacking > 0 ? [{ code: "MISSING_VALUES", message: note }] : [];
  if (!cycles.data.includes(Number.NaN))
    return { cycles, warnings: warningsInSet(signal.name, warnings) };
  const typical = fallback ?? range(period).map((l) => meanOfKnown(signal, cycles, l));
  const message =
    `${counted(cycles.data.filter(Number.isNaN).length, "point")} of the subjects' cycles ` +
    `had no sample in any period, and took the mean's value.`;
  const data = cycles.data.map((z, k) => (Number.isNaN(z) ? typical[k % period] : z));
  warnings.push({ code: "UNSEEN_PHASES", message });
  return { cycles: { ...cycles, data }, warnings: warningsInSet(signal.name, warnings) };
}

function meanOfKnown({ name }: Signal, cycles: Matrix, phase: number): number {
  const known = columnOf(cycles, phase).filter((value) => !Number.isNaN(value));
  if (known.length > 0) return sum(known) / known.length;
  throw insufficientData(
    `No subject has a value of ${show(name)} at sample ${phase} of the period. Check period and t.`,
  );
}

/** One signal's share of the scores. */
export interface Projection {
  /** subjects × period: the fitted cycles. */
  readonly cycles: Matrix;
  /** period × P: the eigenfunctions, times the signal's weight in the inner product. */
  readonly directions: Matrix;
}

/** For each component, subjects × periods: U(s) = ⟨Y(·, s) − F, φ⟩, with NaN for a gap. */
export function periodScores(data: Signals, projections: readonly Projection[]): Matrix[] {
  const { rows: period, cols: count } = projections[0].directions;
  const [subjects, periods] = [data.ids.length, Math.ceil(data.length / period)];
  const isGap = new Uint8Array(subjects * periods);
  requireMemory(subjects * periods * count, "Scoring every period", "Keep fewer components.");
  const scores = withWorkspace((scope) => {
    const totals = scope.zeros(subjects * count, periods);
    const [cycle, missing] = [scope.vector(period), scope.vector(periods)];
    data.signals.forEach((signal, d) => {
      const directions = scale(scope.matrixFrom(projections[d].directions), signal.unit);
      const visit: Parameters<typeof eachSubject>[1] = (samples, i) => {
        cycle.set(rowRange(projections[d].cycles, i, i + 1).data);
        rescaleSignal(cycle, signal.origin, signal.unit);
        const residuals = subtractCycle(samples.reshape(periods, period), cycle, clear(missing));
        addProduct(totals.rowRange(i * count, (i + 1) * count), directions.T, residuals.T);
        const lacking = missing.view();
        for (let s = 0; s < periods; s++)
          if (lacking[s] > MOST_MISSING * period) isGap[i * periods + s] = 1;
      };
      eachSubject(signal, visit, periods * period);
    });
    return totals.toArray();
  });
  let seen = periods;
  while (seen > 1 && range(subjects).every((i) => isGap[i * periods + seen - 1])) seen--;
  return range(count).map((p) =>
    buildMatrix(subjects, seen, (i, s) =>
      isGap[i * periods + s] ? Number.NaN : scores[(i * count + p) * periods + s],
    ),
  );
}
