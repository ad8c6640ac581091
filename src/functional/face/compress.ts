// The one pass over the data. Each curve leaves behind Bᵀy and the list of its gaps.

import type { Block } from "../../../bindings/block.js";
import { addToRows, clear, selectColumns } from "../../../bindings/entries.js";
import { projectCurves } from "../../../bindings/spline.js";
import { centreCurves, sumGaps } from "../../../bindings/spline-gaps.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { type Matrix, notFinite } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { largestMagnitude } from "../../smoothing/units.js";
import type { Rows } from "./source.js";

/** Curves less their mean, in multiples of `unit`, with 0 in their gaps. */
export interface CompressedCurves {
  /** curves × size: Bᵀy. */
  readonly projections: Block;
  /** Σy² over all curves. */
  readonly squares: number;
  readonly unit: number;
  /** The values that are not missing. */
  readonly observations: number;
  /** The curves that have a value. */
  readonly count: number;
  /** The curves that have both a value and a gap, with Σbbᵀ over the gaps as a cyclic band. */
  readonly incomplete: readonly { readonly row: number; readonly gapGram: Block }[];
}

/** The values of one chunk: few enough to stay in the cache between its two passes. */
const CHUNK_VALUES = 2 ** 15;

/** Takes in curves batch by batch. Its memory is O(size) a curve, and one integer a gap. */
export class Compressor {
  readonly ids: Id[] = [];
  /** For each curve, the grid points that it lacks. */
  readonly gaps: Int32Array[] = [];
  /** For each grid point, the curves that have it. */
  readonly counts: Float64Array;
  private readonly projections: Float64Array[] = [];
  /**
   * Sums are of (y − origin)/unit, so that no digit is spent on an offset. A column's origin is its
   * first value, and NaN until then; the unit is 0 until a value is not.
   */
  private origin: Float64Array;
  private hasOrigin = false;
  private sums: Float64Array;
  private squares = 0;

  constructor(
    readonly basis: SplineBasis,
    readonly grid: Float64Array,
    /** The input's columns in time order, unless they already are. */
    private readonly order?: readonly number[],
    /** Given when the sums have to be in the unit of other curves. */
    public unit = 0,
  ) {
    this.counts = new Float64Array(grid.length);
    this.sums = new Float64Array(grid.length);
    this.origin = new Float64Array(grid.length).fill(Number.NaN);
  }

  add(batch: Rows): void {
    const points = this.grid.length;
    if (batch.cols !== points) {
      const place = `The batch from curve ${this.ids.length} on`;
      throw invalidInput(
        `${place} has ${counted(batch.cols, "column")}, but the first had ${points}.`,
      );
    }
    for (let i = 0; i < batch.rows; i++) this.ids.push(batch.ids?.[i] ?? this.ids.length);
    for (let j = 0; j < points; j++) this.counts[j] += batch.rows;
    // The kernels take four curves at a time.
    const step = 4 * Math.ceil(CHUNK_VALUES / points / 4);
    const projections = new Float64Array(batch.rows * this.basis.size);
    withWorkspace((workspace) => {
      const design = designAt(workspace, this.basis, this.grid);
      const [origin, sums] = [workspace.vectorFrom(this.origin), workspace.vectorFrom(this.sums)];
      for (let start = 0; start < batch.rows; start += step) {
        withWorkspace((scope) => {
          const chunk = batch.slice(start, Math.min(start + step, batch.rows));
          const y = this.centreChunk(scope, chunk, origin, sums);
          projections.set(projectCurves(scope, design, y).view(), start * design.size);
        });
      }
      [this.origin, this.sums] = [origin.toArray(), sums.toArray()];
    });
    this.projections.push(projections);
  }

  /** The mean at each grid point; NaN where no curve has a value. */
  columnMeans(): Float64Array {
    const { origin, unit, sums, counts } = this;
    const means = new Float64Array(counts.length);
    for (let j = 0; j < means.length; j++) means[j] = origin[j] + (unit * sums[j]) / counts[j];
    return means;
  }

  /** Whether the curves differ from their column means by more than rounding. */
  varies(): boolean {
    const { sums, counts, squares } = this;
    let between = 0;
    for (let j = 0; j < sums.length; j++) if (counts[j] > 0) between += sums[j] ** 2 / counts[j];
    return squares - between > 1e-13 * squares;
  }

  /** The sums as they would be had `mean` been subtracted from every curve. */
  centre(workspace: Workspace, mean: Float64Array): CompressedCurves {
    const { basis, grid, gaps, counts, origin, unit, sums } = this;
    const shift = new Float64Array(grid.length);
    let { squares } = this;
    for (let j = 0; j < shift.length; j++) {
      if (counts[j] > 0) shift[j] = (mean[j] - origin[j]) / unit;
      squares += shift[j] * (counts[j] * shift[j] - 2 * sums[j]);
    }
    const perCurve = basis.size * (gaps.some((list) => list.length > 0) ? basis.degree + 7 : 2);
    requireMemory(
      gaps.length * perCurve,
      `FACE on ${gaps.length} curves`,
      "Lower knots, or fit a share of the curves.",
    );

    const projections = workspace.matrix(gaps.length, basis.size);
    let filled = 0;
    for (const batch of this.projections) {
      projections.view().set(batch, filled);
      filled += batch.length;
    }
    // Bᵀ(y − shift) over the observed points: take away all of Bᵀshift, then give back the gaps' part.
    const design = designAt(workspace, basis, grid);
    const shifted = workspace.vectorFrom(shift);
    addToRows(projections, projectCurves(workspace, design, shifted), -1);
    const incomplete: { row: number; gapGram: Block }[] = [];
    let count = gaps.length;
    for (let row = 0; row < gaps.length; row++) {
      if (gaps[row].length === 0) continue;
      const z = projections.row(row);
      if (gaps[row].length < grid.length) {
        incomplete.push({ row, gapGram: sumGaps(workspace, design, gaps[row], shifted, z) });
      } else {
        clear(z);
        count--;
      }
    }
    return { projections, squares, unit, observations: sum(counts), count, incomplete };
  }

  private centreChunk(workspace: Workspace, chunk: Matrix, origin: Block, sums: Block): Block {
    const given = workspace.matrixFrom(chunk);
    const y = this.order ? selectColumns(workspace, given, this.order) : given;
    this.hasOrigin ||= fillFromFirstValues(origin.view(), y.view());
    for (let i = 0; i < y.rows && this.unit === 0; i++) {
      const largest = largestMagnitude(y.row(i).view());
      if (largest > 0) this.unit = unitOf(largest);
    }
    const { squares, gaps } = centreCurves(y, origin, 1 / (this.unit || 1), sums);
    if (!Number.isFinite(squares)) throw this.overflowIn(chunk);
    this.squares += squares;
    for (const list of gaps) {
      this.gaps.push(list);
      for (let k = 0; k < list.length; k++) this.counts[list[k]]--;
    }
    return y;
  }

  private overflowIn({ cols, data }: Matrix): Error {
    const index = data.findIndex((value) => Math.abs(value) === Infinity);
    const row = this.gaps.length + Math.floor(Math.max(index, 0) / cols);
    if (index >= 0)
      return notFinite(
        data[index],
        `Row ${row} (subject ${show(this.ids[row])}), column ${index % cols} of y`,
      );
    return invalidInput(
      `The curves from row ${row} on dwarf the first ones, and their squares overflow.`,
    );
  }
}

/** Replaces each NaN in `origin` by its column's first value. Returns whether none is left. */
function fillFromFirstValues(origin: Float64Array, rows: Float64Array): boolean {
  for (let j = 0; j < origin.length; j++) {
    for (let k = j; k < rows.length && Number.isNaN(origin[j]); k += origin.length)
      origin[j] = rows[k];
  }
  return !origin.includes(Number.NaN);
}
