// The model within a period: the mean cycles, and the components of the subjects' cycles about them.
import type { Block } from "../../../bindings/block.js";
import {
  addToRows,
  centreColumns,
  columnDots,
  copy,
  copyInto,
  orientRows,
  selectColumns,
  selectRows,
  transposed,
} from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { addProduct, product } from "../../../bindings/products.js";
import { fromWavelets, type Wavelet } from "../../../bindings/signal.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { countLeading, median, prefixSums, range, sum, tabulate } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import {
  type ComponentChoice,
  type ComponentOptions,
  chooseComponents,
} from "../../functional/components.js";
import { axesOfRows } from "../../matrix/principal-axes.js";
import { chiSquareQuantile } from "../../numeric/distributions.js";
import type { MultiscaleOptions } from "./options.js";
import { denoise, robustDeviation, universalThreshold } from "./wavelets.js";

/** The share of the variance in excess of noise that the selected coefficients hold. */
const EXCESS_SHARE = 0.999;

export interface FastPlan {
  readonly options: MultiscaleOptions;
  readonly wavelet: Wavelet;
  /** From `noiseQuantiles`. */
  readonly quantiles: Float64Array;
  /** How many components to keep of each signal, and of their combination. */
  readonly signalCounts: readonly ComponentOptions[];
  readonly count: ComponentOptions;
}

export interface FastModel {
  /** The signals' mean cycles, end to end. */
  readonly mean: Float64Array;
  /** Every eigenvalue of the combined scores, kept or not. */
  readonly eigenvalues: Float64Array;
  /** (signals · period) × P, orthonormal. */
  readonly eigenfunctions: Matrix;
  readonly choice: ComponentChoice;
  readonly signals: readonly { readonly selected: number; readonly choice: ComponentChoice }[];
}

/** What each of the descending variances of pure noise would be, over their true value. */
export function noiseQuantiles(subjects: number, period: number): Float64Array {
  const degrees = subjects - 1;
  return tabulate(period, (r) => chiSquareQuantile(1 - (r + 1) / (period + 1), degrees) / degrees);
}

/** From each signal's wavelet coefficients, subjects × period, at the subjects listed. */
export function fitFast(
  coefficients: readonly Block[],
  subjects: readonly number[],
  plan: FastPlan,
): FastModel {
  const period = coefficients[0].cols;
  return withWorkspace((scope) => {
    const means = scope.matrix(coefficients.length, period);
    const signals = coefficients.map((all, d) => {
      const x = selectRows(scope, all, subjects);
      const raw = centreColumns(x);
      const mean = denoise(raw.slice(), plan.wavelet, plan.options);
      means.row(d).set(mean);
      addToRows(x, scope.vectorFrom(raw.map((value, g) => value - mean[g])));
      return sparseAxes(scope, x, plan, plan.signalCounts[d]);
    });
    // Happ and Greven (2018): the eigenvectors of the scores' covariance weigh the signals' axes.
    const starts = prefixSums(signals.map(({ axes }) => axes.rows));
    const columnsOf = (a: Block, d: number): Block => a.columnRange(starts[d], starts[d + 1]);
    const scores = scope.zeros(subjects.length, starts[signals.length]);
    signals.forEach(({ x, axes }, d) => {
      if (axes.rows > 0) addProduct(columnsOf(scores, d), x, axes.T);
    });
    const { values, vectors, choice } = keptAxes(scope, scores, plan.count);
    const functions = scope.zeros(vectors.rows, signals.length * period);
    signals.forEach(({ axes }, d) => {
      if (axes.rows === 0) return;
      const part = fromWavelets(product(scope, columnsOf(vectors, d), axes), plan.wavelet);
      copyInto(functions.columnRange(d * period, (d + 1) * period), part);
    });
    return {
      mean: fromWavelets(means, plan.wavelet).toArray(),
      eigenvalues: values,
      eigenfunctions: transposed(scope, orientRows(functions)).toMatrix(),
      choice,
      signals: signals.map(({ selected, choice }) => ({ selected, choice })),
    };
  });
}

/** The leading axes of XᵀX/(N − 1), of which there may be none. `"fve"` ignores those under `floor`. */
function keptAxes(
  workspace: Workspace,
  x: Block,
  count: ComponentOptions,
  floor = 0,
): { values: Float64Array; vectors: Block; choice: ComponentChoice } {
  const { values, vectors } =
    x.cols > 0
      ? axesOfRows(workspace, x, 1 / (x.rows - 1))
      : { values: new Float64Array(0), vectors: workspace.matrix(0, 0) };
  const isGiven = typeof count.components === "number";
  const choice = chooseComponents(
    isGiven ? values : values.filter((value) => value > floor),
    count,
  );
  return { values, vectors: vectors.rowRange(0, choice.components.value), choice };
}

/** Adaptive sparse PCA (Johnstone and Lu, 2009): PCA of the coefficients that vary most. */
function sparseAxes(
  workspace: Workspace,
  x: Block,
  plan: FastPlan,
  count: ComponentOptions,
): { x: Block; axes: Block; selected: number; choice: ComponentChoice } {
  const { explained, screening = plan.wavelet.depth > 1 ? "excess" : "all" } = plan.options;
  const variances = columnDots(x).map((squares) => squares / (x.rows - 1));
  const chosen = select(variances, screening, plan.quantiles);
  const isOpen = screening !== "all" && explained === undefined;
  const floor = isOpen ? noiseCeiling(x.rows, x.cols) * median(variances) : 0;
  const { vectors, choice } = keptAxes(
    workspace,
    selectColumns(workspace, x, chosen),
    count,
    floor,
  );
  const short = plan.options.sparse && vectors.rows ? thresholded(workspace, vectors) : vectors;
  const axes = workspace.zeros(short.rows, x.cols);
  const [from, to] = [copy(workspace, short).view(), axes.view()];
  for (let r = 0; r < short.rows; r++)
    for (let k = 0; k < chosen.length; k++) to[r * x.cols + chosen[k]] = from[r * short.cols + k];
  return { x, axes, selected: chosen.length, choice };
}

/**
 * The eigenvalue, over the noise's variance, below which a component adds more error than it
 * removes (Gavish and Donoho, 2014).
 */
function noiseCeiling(rows: number, cols: number): number {
  const b = Math.min(rows, cols) / Math.max(rows, cols);
  const square = 2 * (b + 1) + (8 * b) / (b + 1 + Math.sqrt(b * b + 14 * b + 1));
  return (square * Math.max(rows, cols)) / rows;
}

/** The coefficients to keep. */
function select(
  variances: Float64Array,
  screening: Required<MultiscaleOptions>["screening"],
  quantiles: Float64Array,
): number[] {
  const all = range(variances.length);
  if (screening === "all") return all;
  const noise = median(variances);
  if (screening !== "excess") return all.filter((g) => variances[g] >= noise * (1 + screening));
  const sorted = variances.toSorted().reverse();
  const excess = sorted.map((variance, r) => Math.max(0, variance - noise * quantiles[r]));
  const needed = EXCESS_SHARE * sum(excess);
  const count = countLeading(prefixSums(excess), (total) => total < needed);
  return count > 0 ? all.filter((g) => variances[g] >= sorted[count - 1]) : [];
}

/** Each vector without its small entries, unless none would be left; then orthonormal again. */
function thresholded(workspace: Workspace, vectors: Block): Block {
  for (let r = 0; r < vectors.rows; r++) {
    const vector = vectors.row(r).toArray();
    const cut = universalThreshold(robustDeviation(vector), vector.length);
    const large = vector.map((entry) => (Math.abs(entry) > cut ? entry : 0));
    if (large.some(Boolean)) vectors.row(r).set(large);
  }
  return factorLq(workspace, vectors).q;
}
