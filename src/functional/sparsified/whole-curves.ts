// For when the whole curves are at hand: their matrix, and the size of message that suits them.

import { median, range, tabulate } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { insufficientData, invalidInput, invalidOption } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import { interpolate } from "../../numeric/quadrature.js";
import { distinct } from "../../smoothing/spline/knots.js";
import { largestMagnitude } from "../../smoothing/units.js";
import { placeOnGrid } from "../face/source.js";
import type { EncodingOptions } from "./options.js";
import { fitSplines, knotRule, Sparsifier } from "./sparsifier.js";

/** subjects × the distinct times, with NaN for a missing value. */
export function onCommonGrid(curves: Curves): { grid: Float64Array; y: Matrix } {
  const { ids, offsets, t, y } = curves;
  if (curves.weights) throw invalidInput("sparsifiedCovariance takes no weights.");
  const first = distinct(t.subarray(0, offsets[1]));
  const isComplete =
    offsets.every((offset, i) => offset === i * first.length) && hasPeriod(t, first.length);
  const source = isComplete ? undefined : placeOnGrid(curves);
  const grid = (source?.t as Float64Array | undefined) ?? first;
  if (grid.length < 3) throw insufficientData("Curves need values at 3 distinct times or more.");
  if (!source) return { grid, y: { rows: ids.length, cols: grid.length, data: y } };
  const [rows] = source.batches;
  return { grid, y: rows.slice(0, ids.length) };
}

function hasPeriod(t: Float64Array, period: number): boolean {
  for (let k = period; k < t.length; k++) if (t[k] !== t[k - period]) return false;
  return true;
}

/** The rows that have a value, with gaps bridged by straight lines and the end values carried on. */
export function withoutGaps(grid: Float64Array, y: Matrix): Matrix {
  if (!y.data.includes(Number.NaN)) return y;
  const data = new Float64Array(y.data.length);
  let rows = 0;
  for (let i = 0; i < y.rows; i++) {
    const row = y.data.subarray(i * y.cols, (i + 1) * y.cols);
    const [t, values] = [grid.filter((_, j) => !Number.isNaN(row[j])), row.filter(Number.isFinite)];
    if (t.length === 0) continue;
    data.set(
      t.length > 1 ? interpolate(t, values, grid) : grid.map(() => values[0]),
      rows++ * y.cols,
    );
  }
  return { rows, cols: y.cols, data: data.subarray(0, rows * y.cols) };
}

const MOST_KNOTS_BY_AIC = 10;

/** The median over curves, rounded up, of the size that minimises log(RSS/d) + 2·size/d. */
export function sizeByAic(
  grid: Float64Array,
  y: Matrix,
  options: EncodingOptions,
  maxSize?: number,
): { size: number; isLargest: boolean } {
  const { degree, scheme } = new Sparsifier(grid, { ...options, size: "rule" });
  if (scheme === "mask") throw invalidOption('size "aic" applies only to scheme "spline".');
  const usual = degree + 1 + Math.min(MOST_KNOTS_BY_AIC, knotRule(grid.length));
  const most = Math.min(maxSize ?? usual, grid.length - 1);
  const sizes = range(most + 1).slice(degree + 2);
  if (sizes.length === 0)
    throw invalidOption(`size "aic" needs maxSize and the times to exceed ${degree + 1}.`);
  // Below this, an error is rounding, and the smaller size wins.
  const floor = (1e-13 * largestMagnitude(y.data)) ** 2;
  const errors = sizes.map(
    (size) => fitSplines(new Sparsifier(grid, { ...options, size }), y).errors,
  );
  const best = tabulate(y.rows, (i) => {
    const scores = sizes.map(
      (size, k) => Math.log(Math.max(errors[k][i], floor)) + (2 * size) / grid.length,
    );
    return sizes[scores.indexOf(Math.min(...scores))];
  });
  const size = Math.ceil(median(best));
  return { size, isLargest: size === most };
}
