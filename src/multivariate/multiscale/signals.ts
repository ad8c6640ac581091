// Puts every signal on one lattice of times, and hands its subjects over one at a time.
import type { Block } from "../../../bindings/block.js";
import { rescaleSignal } from "../../../bindings/signal.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { ascends, extent, linearGrid, median, sum, tabulate } from "../../data/arrays.js";
import type { CurveSet } from "../../data/curve-set.js";
import { type CurvesInput, isDenseInput } from "../../data/curves.js";
import { insufficientData, invalidInput } from "../../data/errors.js";
import type { JointInput } from "../../data/joint.js";
import { type Matrix, rowRange } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import type { Id } from "../../data/subjects.js";
import { formatNumber, show } from "../../data/text.js";
import { unitOf } from "../../smoothing/spline/pooled.js";

/** Sample j is at the time start + j·step. */
export interface Lattice {
  readonly start: number;
  readonly step: number;
}

export interface Signal {
  readonly name: string;
  /** subjects × samples, with NaN for a missing one. It may be the caller's own array. */
  readonly y: Matrix;
  /** Kernels see (y − origin)/unit, which is about 1 in size. */
  readonly origin: number;
  readonly unit: number;
  readonly isConstant: boolean;
  /** What kernels see, if `holdSignals` has put it in the workspace. */
  readonly held?: Block;
}

export interface Signals extends Lattice {
  readonly ids: readonly Id[];
  /** The samples of the longest signal. */
  readonly length: number;
  readonly signals: readonly Signal[];
}

/** A time may be this share of a step from its place. */
const JITTER = 0.25;
/** More than this many places for each value seen means that the times are not a signal's. */
const MOST_PLACES_PER_VALUE = 100;
const SURVEYED_VALUES = 4096;
const SURVEYED_GAPS = 1024;
/** Signals with more samples than this in all are copied in afresh on every pass, a subject at a time. */
const MOST_HELD = 2 ** 22;

/** Observations at times t: the columns of a matrix, or runs of `y` from one offset to the next. */
type Samples = { readonly t: Float64Array } & (
  | { readonly y: Matrix; readonly offsets?: undefined }
  | { readonly y: Float64Array; readonly offsets: Int32Array }
);

/** The sets have the same subjects. The lattice is the fit's, or else that of the first set. */
export function readSignals(
  input: JointInput,
  sets: readonly CurveSet[],
  known?: Lattice,
): Signals {
  const samples = sets.map((set) => samplesOf(set, input.curves[set.name]));
  const { start, step } = known ?? latticeOf(samples);
  const signals = sets.map((set, d) => {
    const y = onLattice(set, samples[d], { start, step });
    return { name: set.name, y, ...survey(y.data) };
  });
  const length = Math.max(...signals.map(({ y }) => y.cols));
  return { ids: sets[0].ids, start, step, length, signals };
}

/** Dense signals without times are sampled at 0, 1, 2, … */
function samplesOf(set: CurveSet, given: CurvesInput): Samples {
  if (!isDenseInput(given)) {
    if (!set.curves.weights) return set.curves;
    throw invalidInput(`${show(set.name)} has weights, which this model cannot use.`);
  }
  const { t, y } = set.input as { t: Float64Array; y: Matrix };
  return { t: given.t === undefined ? linearGrid(0, y.cols - 1, y.cols) : t, y };
}

function latticeOf(samples: readonly Samples[]): Lattice {
  const [start, end] = extent(samples.flatMap(({ t }) => extent(t)));
  const { t: all, offsets } = samples[0];
  const t = offsets || ascends(all) ? all : all.toSorted();
  const gaps: number[] = [];
  for (let j = 1; j < t.length && gaps.length < SURVEYED_GAPS; j++)
    if (t[j] > t[j - 1]) gaps.push(t[j] - t[j - 1]);
  if (gaps.length === 0) throw insufficientData("No subject has samples at two times.");
  // The mean of the single steps, and then the whole span, cancel any rounding of the times.
  const usual = median(Float64Array.from(gaps));
  const step = meanStep(t, usual) || usual;
  return { start, step: (end - start) / Math.round((end - start) / step) };
}

/** Over the gaps between successive times that are near the usual one. */
function meanStep(t: Float64Array, usual: number): number {
  let total = 0;
  let count = 0;
  for (let j = 1; j < t.length; j++) {
    const gap = t[j] - t[j - 1];
    if (Math.abs(gap - usual) >= usual / 2) continue;
    total += gap;
    count++;
  }
  return total / count;
}

/** Whether time j is that of sample j throughout. */
function fillsLattice(t: Float64Array, { start, step }: Lattice): boolean {
  for (let j = 0; j < t.length; j++)
    if (!(Math.abs(t[j] - start - j * step) < JITTER * step)) return false;
  return true;
}

function onLattice({ name, ids }: CurveSet, samples: Samples, { start, step }: Lattice): Matrix {
  if (!samples.offsets && fillsLattice(samples.t, { start, step })) return samples.y;
  const places = samples.t.map((time) => {
    const position = (time - start) / step;
    if (position > -JITTER && Math.abs(position - Math.round(position)) <= JITTER)
      return Math.round(position);
    throw invalidInput(
      `${show(name)} has a sample at time ${time}, which is not a whole number of steps of ` +
        `${formatNumber(step, 6)} after ${start}. Signals must be sampled regularly: resample them.`,
    );
  });
  const [rows, cols] = [ids.length, extent(places)[1] + 1];
  const values = samples.offsets ? samples.y : samples.y.data;
  if (rows * cols > MOST_PLACES_PER_VALUE * values.length) {
    throw invalidInput(
      `The ${values.length} samples of ${show(name)} are spread over ${cols} steps for each of ${rows} ` +
        "subjects. Count each subject's time from the start of its own first cycle.",
    );
  }
  const data = new Float64Array(rows * cols).fill(Number.NaN);
  for (let i = 0; i < rows; i++) {
    const [from, to] = [i, i + 1].map((k) => samples.offsets?.[k] ?? k * places.length);
    for (let k = from, j = samples.offsets ? from : 0; k < to; k++, j++) {
      if (!Number.isNaN(data[i * cols + places[j]])) {
        throw invalidInput(
          `Subject ${show(ids[i])} has two samples of ${show(name)} at time ${samples.t[j]}. Average them.`,
        );
      }
      data[i * cols + places[j]] = values[k];
    }
  }
  return { rows, cols, data };
}

function survey(values: Float64Array): Pick<Signal, "origin" | "unit" | "isConstant"> {
  const count = Math.min(values.length, SURVEYED_VALUES);
  const some = extent(tabulate(count, (k) => values[Math.floor((k * values.length) / count)]));
  const [least, most] = some[0] < some[1] ? some : extent(values);
  const origin = least / 2 + most / 2;
  return { origin, unit: unitOf(most - origin), isConstant: least === most };
}

/** The same signals, for several passes that only read them, until the workspace's scope ends. */
export function holdSignals(workspace: Workspace, data: Signals): Signals {
  if (sum(data.signals.map(({ y }) => y.data.length)) > MOST_HELD) return data;
  const signals = data.signals.map((signal) => ({
    ...signal,
    held: rescaleSignal(workspace.matrixFrom(signal.y), signal.origin, signal.unit),
  }));
  return { ...data, signals };
}

/** Visits each subject's samples in the signal's unit, padded with NaN to `length`. */
export function eachSubject(
  { y, origin, unit, held }: Signal,
  visit: (samples: Block, subject: number) => void,
  length = y.cols,
): void {
  withWorkspace((scope) => {
    const samples = scope.vector(length);
    for (let i = 0; i < y.rows; i++) {
      reportProgress("subjects", i, y.rows);
      if (held && length === y.cols) {
        visit(held.row(i), i);
        continue;
      }
      samples
        .view()
        .fill(Number.NaN, y.cols)
        .set(rowRange(y, i, i + 1).data);
      visit(rescaleSignal(samples, origin, unit), i);
    }
  });
}
