// The arithmetic of `Moments`. A state is never changed: each update returns a new one.

import type { Block } from "../../bindings/block.js";
import { addScaled, copy, largestEntry, scale, sumDeviations } from "../../bindings/entries.js";
import { addProduct, addScatter, mirrorLower } from "../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import { invalidInput } from "../data/errors.js";
import { type Matrix, type NamedMatrix, rowOf, rowRange } from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import { outOfRange, unusableValues } from "./diagnostics.js";

export interface WeightTotals {
  readonly count: number;
  readonly weight: number;
  readonly squaredWeight: number;
}

/** The mean is origin + offset, where the origin is a row seen early: a large level costs no digits. */
export interface MomentState extends WeightTotals {
  readonly columnNames?: readonly string[];
  readonly origin: Float64Array;
  readonly offset: Float64Array;
  /** The covariance with divisor Σw. */
  readonly spread: Matrix;
}

/** The doubles copied in at a time: few enough to stay in cache from the mean to the product. */
const BATCH_VALUES = 2 ** 18;
const BATCH_ROW_MULTIPLE = 256;

export function weightTotals(rows: number, weights: Float64Array | undefined): WeightTotals {
  if (!weights) return { count: rows, weight: rows, squaredWeight: rows };
  return {
    count: weights.filter((weight) => weight > 0).length,
    weight: sum(weights),
    squaredWeight: sum(weights.map((weight) => weight * weight)),
  };
}

/**
 * The state after the rows of `matrix`, which pass through the workspace a batch at a time.
 * `remedy` is what to tell the user about a missing entry.
 */
export function accumulate(
  before: MomentState | undefined,
  matrix: NamedMatrix,
  weights: Float64Array | undefined,
  remedy: string,
): MomentState | undefined {
  const { rows, cols: p } = matrix;
  const added = weightTotals(rows, weights);
  const batchRows = BATCH_ROW_MULTIPLE * Math.ceil(BATCH_VALUES / BATCH_ROW_MULTIPLE / p);
  requireMemory(
    p * (p + Math.min(rows, batchRows)),
    `The covariance of ${p} variables`,
    "With fewer rows than columns, pass them all to `covariance` or a regularised estimator.",
  );
  const start = before ?? emptyState(matrix, Math.max(0, weights?.findIndex((w) => w > 0) ?? 0));
  const totals = addTotals(start, added);
  if (!Number.isFinite(totals.squaredWeight)) throw invalidInput("The weights are too large.");

  return withWorkspace((workspace) => {
    const running = new RunningSums(workspace, start, totals.weight);
    for (let first = 0; first < rows; first += batchRows) {
      const end = Math.min(first + batchRows, rows);
      const wasAdded = running.addRows(rowRange(matrix, first, end), weights?.subarray(first, end));
      if (!wasAdded) throw unusableValues(matrix, remedy);
    }
    return added.count > 0 ? { ...start, ...totals, ...running.finish() } : before;
  });
}

export function merged(ours: MomentState, theirs: MomentState): MomentState {
  const totals = addTotals(ours, theirs);
  return withWorkspace((workspace) => {
    const running = new RunningSums(workspace, ours, totals.weight);
    running.addState(theirs);
    const columnNames = ours.columnNames ?? theirs.columnNames;
    return { ...ours, columnNames, ...totals, ...running.finish() };
  });
}

export function readState(saved: Saved, columns?: number): MomentState {
  const p = saved
    .field("spread")
    .field("rows")
    .count(columns ?? 1, columns);
  return {
    count: saved.field("count").count(1),
    weight: saved.field("weight").number(Number.MIN_VALUE),
    squaredWeight: saved.field("squaredWeight").number(0),
    columnNames: saved.optional("columnNames")?.list((name) => name.text(), p),
    origin: saved.field("origin").vector(p),
    offset: saved.field("offset").vector(p),
    spread: saved.field("spread").matrix(p, p),
  };
}

function emptyState(matrix: NamedMatrix, originRow: number): MomentState {
  const { cols: p, columnNames } = matrix;
  const spread = { rows: 0, cols: 0, data: new Float64Array(0) };
  const origin = rowOf(matrix, originRow);
  return {
    ...weightTotals(0, undefined),
    columnNames,
    origin,
    offset: new Float64Array(p),
    spread,
  };
}

function addTotals(a: WeightTotals, b: WeightTotals): WeightTotals {
  return {
    count: a.count + b.count,
    weight: a.weight + b.weight,
    squaredWeight: a.squaredWeight + b.squaredWeight,
  };
}

/** A state in the workspace. Its spread is already divided by the weight that it will end with. */
class RunningSums {
  private readonly origin: Block;
  private readonly offset: Block;
  private readonly spread: Block;
  private weight: number;

  constructor(
    workspace: Workspace,
    private readonly start: MomentState,
    private readonly finalWeight: number,
  ) {
    const p = start.origin.length;
    this.origin = workspace.vectorFrom(start.origin);
    this.offset = workspace.vectorFrom(start.offset);
    this.weight = start.weight;
    this.spread =
      start.count > 0
        ? scale(workspace.matrixFrom(start.spread), start.weight / finalWeight)
        : workspace.zeros(p, p);
  }

  /** Returns false, having added nothing, if the rows have no finite mean. */
  addRows(matrix: Matrix, weights: Float64Array | undefined): boolean {
    return withWorkspace((scope) => {
      const rows = scope.matrixFrom(matrix);
      const weight = weights ? sum(weights) : matrix.rows;
      const each = weights && scope.vectorFrom(weights);
      const offset = sumDeviations(scope, rows, this.origin, 1 / (weight || 1), each);
      // One entry that is not finite spoils its column's sum, even at weight zero.
      if (Number.isNaN(largestEntry(offset))) return false;
      if (weight === 0) return true;
      const centre = addScaled(copy(scope, offset), this.origin);
      const roots = weights && scope.vectorFrom(weights.map((w) => Math.sqrt(w / weight)));
      addScatter(this.spread, rows, centre, (roots ? weight : 1) / this.finalWeight, roots);
      this.moveMean(offset, weight);
      return true;
    });
  }

  addState({ origin, offset, spread, weight }: MomentState): void {
    withWorkspace((scope) => {
      addScaled(this.spread, scope.matrixFrom(spread), weight / this.finalWeight);
      const fromOurOrigin = origin.map((value, j) => value - this.start.origin[j] + offset[j]);
      this.moveMean(scope.vectorFrom(fromOurOrigin), weight);
    });
  }

  finish(): Pick<MomentState, "offset" | "spread"> {
    if (Number.isNaN(largestEntry(mirrorLower(this.spread)))) throw outOfRange("large");
    return { offset: this.offset.toArray(), spread: this.spread.toMatrix() };
  }

  /** Joining groups of weights a and b, whose means differ by δ, adds δδᵀ·ab/(a + b) of scatter. */
  private moveMean(theirOffset: Block, theirWeight: number): void {
    const share = theirWeight / (this.weight + theirWeight);
    const gap = addScaled(theirOffset, this.offset, -1);
    if (this.weight > 0) {
      addProduct(this.spread, gap.T, gap, (this.weight / this.finalWeight) * share, "lower");
    }
    addScaled(this.offset, gap, share);
    this.weight += theirWeight;
  }
}
