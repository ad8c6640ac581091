// The node's side: from a curve to its message.
import { addScaled, rowDots, transposed } from "../../../bindings/entries.js";
import {
  factorBandedCholesky,
  solveBandedLower,
  solveBandedLowerTransposed,
} from "../../../bindings/factor.js";
import { evaluateSplines, projectCurves } from "../../../bindings/spline.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent, isList, isRecord, range } from "../../data/arrays.js";
import { readRowIds } from "../../data/curves.js";
import { invalidInput, invalidOption } from "../../data/errors.js";
import {
  type Matrix,
  type MatrixInput,
  readFiniteVector,
  readMatrix,
  rowOf,
  uploadFinite,
} from "../../data/matrix.js";
import { checkOptions } from "../../data/options.js";
import { type Id, readId } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { readTimes, type TimesInput } from "../../data/times.js";
import { interpolate } from "../../numeric/quadrature.js";
import { DEFAULT_SEED, Random } from "../../numeric/random.js";
import { designAt, gramBand, type SplineBasis, splineBasis } from "../../smoothing/spline/basis.js";
import { distinct } from "../../smoothing/spline/knots.js";
import { type EncodingOptions, encodingOptions } from "./options.js";

/** Plain JSON. */
export interface SparsifiedMessage {
  readonly id: Id;
  /** The entries kept, or the spline's coefficients. */
  readonly values: readonly number[];
  /** Under a mask: the entries' positions on the grid, ascending. */
  readonly indices?: readonly number[];
  /** For a spline: the mean square of what it leaves of the curve. */
  readonly error?: number;
}

/** J = ⌈d^(5/8)·ln ln d⌉: the entries to keep, or the interior knots. */
export function knotRule(points: number): number {
  return Math.max(Math.ceil(points ** 0.625 * Math.log(Math.log(points))), 1);
}

/**
 * The encoding of curves on one grid. The nodes and the centre each make one, with the same options.
 *
 * @example
 * const messages = new Sparsifier(t, { scheme: "mask", size: 40 }).encode([curve], ["node 7"]);
 */
export class Sparsifier {
  readonly grid: Float64Array;
  readonly scheme: "spline" | "mask";
  readonly size: number;
  readonly degree: number;
  readonly seed: number;

  constructor(t: TimesInput, options: EncodingOptions = {}) {
    checkOptions("Sparsifier", encodingOptions, options);
    this.grid = readFiniteVector(readTimes(t, "t"), "t").slice();
    const points = this.grid.length;
    if (points < 3 || distinct(this.grid).length < points)
      throw invalidInput("t must hold at least 3 strictly ascending times.");
    const { scheme = "spline", size = "rule", degree = Math.min(3, points - 1) } = options;
    if (size === "aic") throw invalidOption('size "aic" needs the whole curves. Give a number.');
    const least = scheme === "spline" ? degree + 1 : 0;
    this.size = size === "rule" ? Math.min(knotRule(points) + least, points) : size;
    if (this.size < least || this.size > points || (least > 0 && !Number.isInteger(this.size))) {
      const kind = least > 0 ? `a whole number from degree + 1 = ${least}` : "above 0 and up";
      throw invalidOption(`size is ${this.size}, but must be ${kind} to the ${points} times.`);
    }
    [this.scheme, this.degree, this.seed] = [scheme, degree, options.seed ?? DEFAULT_SEED];
  }

  /** One message for each row of complete curves. Nodes need distinct ids, or they share a mask. */
  encode(curves: MatrixInput, ids: ArrayLike<Id>): SparsifiedMessage[] {
    const y = readMatrix(curves, "curves");
    if (y.cols !== this.grid.length)
      throw invalidInput(`The curves have ${y.cols} values each, but t has ${this.grid.length}.`);
    const names = readRowIds(ids ?? [], y.rows);
    withWorkspace((scope) => void uploadFinite(scope, y, "curves"));
    if (this.scheme === "mask") return names.map((id, i) => maskCurve(this, rowOf(y, i), id));
    const { coefficients, errors } = fitSplines(this, y);
    return names.map((id, i) => ({ id, values: [...rowOf(coefficients, i)], error: errors[i] }));
  }
}

/** Keeps each entry that exists with probability size/d, skipping to the next by a geometric draw. */
export function maskCurve(
  { size, seed }: Sparsifier,
  curve: Float64Array,
  id: Id,
): SparsifiedMessage {
  let hash = new Random(seed).bits();
  for (const letter of String(id)) hash = Math.imul(hash ^ letter.charCodeAt(0), 0x01000193);
  const random = new Random(hash);
  const logMiss = Math.log1p(-size / curve.length);
  const skip = (): number => Math.floor(Math.log(random.uniform()) / logMiss);
  const indices: number[] = [];
  for (let j = skip(); j < curve.length; j += 1 + skip())
    if (!Number.isNaN(curve[j])) indices.push(j);
  return { id, indices, values: indices.map((j) => curve[j]) };
}

/** Knots at equal shares of the grid's points, which on an even grid are evenly spaced. */
export function basisOf({ grid, size, degree }: Sparsifier): SplineBasis {
  const intervals = size - degree;
  const places = Float64Array.from(
    range(intervals - 1),
    (k) => ((k + 1) * (grid.length - 1)) / intervals,
  );
  const knots =
    intervals > 1 ? interpolate(Float64Array.from(range(grid.length)), grid, places) : 1;
  return splineBasis({ domain: extent(grid), knots, degree, clamped: true });
}

/** Each row's least-squares coefficients (BᵀB)⁻¹Bᵀy, and the mean square of its residuals. */
export function fitSplines(
  sparsifier: Sparsifier,
  y: Matrix,
): { coefficients: Matrix; errors: Float64Array } {
  const basis = basisOf(sparsifier);
  return withWorkspace((scope) => {
    const design = designAt(scope, basis, sparsifier.grid);
    const factor = scope.matrixFrom(gramBand(basis, design));
    if (factorBandedCholesky(factor) >= 0)
      throw invalidOption(`The times do not determine ${basis.size} splines. Lower size.`);
    const curves = scope.matrixFrom(y);
    const columns = transposed(scope, projectCurves(scope, design, curves));
    solveBandedLowerTransposed(factor, solveBandedLower(factor, columns));
    addScaled(curves, transposed(scope, evaluateSplines(scope, design, columns)), -1);
    const errors = rowDots(curves).map((squares) => squares / y.cols);
    return { coefficients: transposed(scope, columns).toMatrix(), errors };
  });
}

/** Checked messages, end to end: message i owns the values from offsets[i] up to offsets[i + 1]. */
export interface Received {
  readonly ids: readonly Id[];
  readonly offsets: Int32Array;
  readonly values: Float64Array;
  /** Empty for splines. */
  readonly columns: Int32Array;
  /** The sum of the splines' errors. */
  readonly error: number;
}

export function receive(
  { scheme, size, grid }: Sparsifier,
  messages: readonly SparsifiedMessage[],
): Received {
  if (!Array.isArray(messages))
    throw invalidInput(`messages must be an array, not ${show(messages)}.`);
  const offsets = new Int32Array(messages.length + 1);
  const isPlace = (j: number, k: number, all: readonly number[]): boolean =>
    Number.isInteger(j) && j < grid.length && j > (k > 0 ? all[k - 1] : -1);
  const fits = ({ values, indices, error = 0 }: SparsifiedMessage): boolean =>
    isList(values) &&
    values.every(Number.isFinite) &&
    (scheme === "mask"
      ? isList(indices) && indices.length === values.length && indices.every(isPlace)
      : !indices && values.length === size && Number.isFinite(error) && error >= 0);
  const ids = messages.map((message: SparsifiedMessage, i) => {
    if (!isRecord(message as unknown) || !fits(message)) {
      const expected =
        scheme === "mask"
          ? `finite values at ascending indices below ${grid.length}`
          : `${size} finite values`;
      throw invalidInput(`Message ${i} must hold ${expected}. Was it encoded with other options?`);
    }
    offsets[i + 1] = offsets[i] + message.values.length;
    return readId(message.id, i, "the messages' ids");
  });
  const values = new Float64Array(offsets[ids.length]);
  const columns = new Int32Array(scheme === "mask" ? values.length : 0);
  let error = 0;
  messages.forEach((message: SparsifiedMessage, i) => {
    values.set(message.values, offsets[i]);
    if (message.indices) columns.set(message.indices, offsets[i]);
    else error += message.error ?? 0;
  });
  return { ids, offsets, values, columns, error };
}
