// The one pass over the data. Each curve leaves behind Bᵀy and the list of its gaps.
import type { Block } from "../../../bindings/block.js";
import { addToRows, clear, selectColumns } from "../../../bindings/entries.js";
import { projectCurves } from "../../../bindings/spline.js";
import { centreCurves, sumGaps } from "../../../bindings/spline-gaps.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { extent, range, sum } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { type Matrix, notFinite } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import { counted, show } from "../../data/text.js";
import { designAt, type SplineBasis } from "../../smoothing/spline/basis.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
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
  private readonly origin: Float64Array;
  private unseen: number[];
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
    this.unseen = range(grid.length);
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
    // The projection takes four curves at a time.
    const step = 4 * Math.ceil(CHUNK_VALUES / points / 4);
    withWorkspace((workspace) => {
      const design = designAt(workspace, this.basis, this.grid);
      const sums = workspace.vectorFrom(this.sums);
      for (let start = 0; start < batch.rows; start += step) {
        withWorkspace((scope) => {
          const y = this.centreChunk(
            scope,
            batch.slice(start, Math.min(start + step, batch.rows)),
            sums,
          );
          this.projections.push(projectCurves(scope, design, y).toArray());
        });
      }
      this.sums = sums.toArray();
    });
  }

  /** The mean at each grid point; NaN where no curve has a value. */
  columnMeans(): Float64Array {
    const { origin, unit } = this;
    return this.counts.map((count, j) => origin[j] + (unit * this.sums[j]) / count);
  }

  /** Whether the curves differ from their column means by more than rounding. */
  varies(): boolean {
    const between = sum(this.counts.map((count, j) => (count > 0 ? this.sums[j] ** 2 / count : 0)));
    return this.squares - between > 1e-13 * this.squares;
  }

  /** The sums as they would be had `mean` been subtracted from every curve. */
  centre(workspace: Workspace, mean: Float64Array): CompressedCurves {
    const { basis, grid, gaps, counts } = this;
    const { origin, unit } = this;
    const shift = mean.map((value, j) => (counts[j] > 0 ? (value - origin[j]) / unit : 0));
    const perCurve = basis.size * (gaps.some((list) => list.length > 0) ? basis.degree + 7 : 2);
    requireMemory(
      gaps.length * perCurve,
      `FACE on ${gaps.length} curves`,
      "Lower knots, or fit a share of the curves.",
    );

    const projections = workspace.matrix(gaps.length, basis.size);
    const target = projections.view();
    for (
      let k = 0, filled = 0;
      k < this.projections.length;
      filled += this.projections[k++].length
    ) {
      target.set(this.projections[k], filled);
    }
    // Bᵀ(y − shift) over the observed points: take away all of Bᵀshift, then give back the gaps' part.
    const design = designAt(workspace, basis, grid);
    const shifted = workspace.vectorFrom(shift);
    addToRows(projections, projectCurves(workspace, design, shifted), -1);
    const incomplete = gaps.flatMap((list, row) => {
      if (list.length === grid.length) clear(projections.row(row));
      if (list.length === 0 || list.length === grid.length) return [];
      return [{ row, gapGram: sumGaps(workspace, design, list, shifted, projections.row(row)) }];
    });
    return {
      projections,
      squares: shift.reduce(
        (total, d, j) => total + d * (counts[j] * d - 2 * this.sums[j]),
        this.squares,
      ),
      unit,
      observations: sum(counts),
      count: gaps.filter((list) => list.length < grid.length).length,
      incomplete,
    };
  }

  private centreChunk(workspace: Workspace, chunk: Matrix, sums: Block): Block {
    const given = workspace.matrixFrom(chunk);
    const y = this.order ? selectColumns(workspace, given, this.order) : given;
    this.settleReference(y.view());
    const [origin, unit] = [this.origin, this.unit || 1];
    const { squares, gaps } = centreCurves(y, workspace.vectorFrom(origin), 1 / unit, sums);
    if (!Number.isFinite(squares)) throw this.overflowIn(chunk);
    this.squares += squares;
    for (const list of gaps) {
      this.gaps.push(list);
      for (let k = 0; k < list.length; k++) this.counts[list[k]]--;
    }
    return y;
  }

  private settleReference(values: Float64Array): void {
    const { origin } = this;
    this.unseen = this.unseen.filter((j) => {
      for (let k = j; k < values.length && Number.isNaN(origin[j]); k += origin.length)
        origin[j] = values[k];
      return Number.isNaN(origin[j]);
    });
    for (let start = 0; start < values.length && this.unit === 0; start += origin.length) {
      const [least, most] = extent(values.subarray(start, start + origin.length));
      const largest = Math.max(-least, most);
      if (largest > 0) this.unit = unitOf(largest);
    }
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
