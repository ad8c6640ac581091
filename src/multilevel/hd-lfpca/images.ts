// Reads the images a few voxels at a time, as often as need be. No copy of the whole is made.
import type { Block } from "../../../bindings/block.js";
import { addToRows, centreColumns, largestEntry, scale } from "../../../bindings/entries.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { isRecord, range } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { type MatrixInput, notFinite, readMatrix } from "../../data/matrix.js";
import type { DenseNested } from "../../data/nested.js";
import {
  changedBetweenPasses,
  type Repeatable,
  readRepeatable,
} from "../../data/nested-batches.js";
import { reportProgress } from "../../data/progress.js";
import { counted } from "../../data/text.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { type VisitTable, type VisitVariables, visitName } from "../visit-table.js";

type Floats = Float32Array | Float64Array;

/** An image a row. Single precision is read as it is, without a wider copy. */
export type ImageMatrix =
  MatrixInput | { readonly rows: number; readonly cols: number; readonly data: Float32Array };

/** Images in memory as `y`, or cut into `slices`: each holds every image, for the next few voxels. */
export type ImageInput = Omit<DenseNested, "y"> &
  VisitVariables &
  ({ readonly y: ImageMatrix } | { readonly slices: Repeatable<ImageMatrix> });

/** Some voxels of every image, with the visits in their order. It is valid until the next. */
export interface Chunk {
  readonly values: Block;
  /** The position of its first voxel. */
  readonly start: number;
}

/** The depth of the product's packed panels, so that each chunk is packed once. */
const CHUNK_VOXELS = 256;
const CHUNK_VALUES = 2 ** 22;

export class Images {
  readonly count: number;
  /** Centred chunks are in multiples of this. It is 0 until a voxel is seen to vary. */
  unit = 0;
  /** The mean image, once a centred pass has ended. */
  mean: Float64Array | undefined;
  private readonly slices: () => Iterable<Floats[]>;
  private size: number | undefined;

  constructor(
    private readonly table: VisitTable,
    slices: unknown,
  ) {
    this.count = table.rows.length;
    if (table.y !== undefined && slices !== undefined)
      throw invalidInput("Give the images as y or as slices, and not as both.");
    if (slices === undefined) {
      const whole = this.inOrder(table.y, "y");
      this.slices = () => [whole];
      this.size = whole[0].length;
    } else {
      const pass = readRepeatable(slices, "slices");
      const inOrder = this.inOrder.bind(this);
      this.slices = function* () {
        let position = 0;
        for (const slice of pass()) yield inOrder(slice, `slice ${position++}`);
      };
    }
  }

  /** The number of voxels, unless slices have yet to be read. */
  get knownVoxels(): number | undefined {
    return this.size;
  }

  /** The number of voxels, by a pass over the slices if need be. */
  countVoxels(): number {
    this.size ??= Array.from(this.slices(), ([row]) => row.length).reduce((a, b) => a + b);
    return this.size;
  }

  /** One pass over (y − mean)/unit. The first also finds the mean, and refuses missing values. */
  forEachCentred(visit: (chunk: Chunk, scope: Workspace) => void): void {
    if (this.mean) this.forEachAbout(this.mean, this.unit || 1, visit, false);
    else this.firstPass(visit);
  }

  private firstPass(visit: (chunk: Chunk, scope: Workspace) => void): void {
    const means: Float64Array[] = [];
    this.forEach((chunk, scope, fault) => {
      const mean = centreColumns(chunk.values);
      if (!mean.every(Number.isFinite)) throw fault();
      means.push(mean);
      const largest = this.unit === 0 ? largestEntry(chunk.values) : 0;
      if (largest > 0) this.unit = unitOf(largest);
      scale(chunk.values, 1 / (this.unit || 1));
      visit(chunk, scope);
    });
    this.mean = new Float64Array(this.countVoxels());
    for (let k = 0, start = 0; k < means.length; start += means[k++].length)
      this.mean.set(means[k], start);
  }

  /** One pass over (y − mean)/unit, for a mean that is given. */
  forEachAbout(
    mean: Float64Array,
    unit: number,
    visit: (chunk: Chunk, scope: Workspace) => void,
    checks = true,
  ): void {
    const mismatch = (): Error =>
      invalidInput(`The images must have ${counted(mean.length, "voxel")}, as those of the fit.`);
    this.forEach((chunk, scope, fault) => {
      const { values, start } = chunk;
      if (start + values.cols > mean.length) throw mismatch();
      if (checks && Number.isNaN(largestEntry(values))) throw fault();
      addToRows(values, scope.vectorFrom(mean.subarray(start, start + values.cols)), -1);
      scale(values, 1 / unit);
      visit(chunk, scope);
    });
    if (this.size !== mean.length) throw mismatch();
  }

  private forEach(visit: (chunk: Chunk, scope: Workspace, fault: () => Error) => void): void {
    const most = Math.max(4, Math.min(CHUNK_VOXELS, Math.floor(CHUNK_VALUES / this.count)));
    let done = 0;
    for (const rows of this.slices()) {
      const { length } = rows[0];
      if (done + length > (this.size ?? Infinity)) throw changedBetweenPasses("slices");
      for (let from = 0; from < length; from += most) {
        reportProgress("voxels", done + from, this.size ?? done + length);
        const width = Math.min(most, length - from);
        const fault = (): Error => this.badValue(rows, done);
        withWorkspace((scope) => {
          const values = scope.matrix(this.count, width);
          const target = values.view();
          for (let v = 0; v < rows.length; v++)
            target.set(rows[v].subarray(from, from + width), v * width);
          visit({ values, start: done + from }, scope, fault);
        });
      }
      done += length;
    }
    if (done !== (this.size ?? done)) throw changedBetweenPasses("slices");
    this.size = done;
  }

  private inOrder(input: unknown, name: string): Floats[] {
    const rows = rowsOf(input, name);
    if (rows.length === this.count) return this.table.rows.map((row) => rows[row]);
    throw invalidInput(
      `${name} has ${counted(rows.length, "row")}, but needs one for each of the ${this.count} images.`,
    );
  }

  private badValue(rows: readonly Floats[], start: number): Error {
    for (const [v, row] of rows.entries()) {
      const column = row.findIndex((value) => !Number.isFinite(value));
      if (column < 0) continue;
      const place = `Voxel ${start + column} at ${visitName(this.table, v)}`;
      const remedy = "Leave that voxel out of every image, or fill it in. `mfpca` takes gaps.";
      return notFinite(row[column], place, remedy);
    }
    return invalidInput("The values are too large for their sums to be stored. Rescale them.");
  }
}

function isFloats(value: unknown): value is Floats {
  return value instanceof Float64Array || value instanceof Float32Array;
}

function rowsOf(input: unknown, name: string): Floats[] {
  const isRow = (row: unknown, _: number, [first]: unknown[]): boolean =>
    isFloats(row) && row.length > 0 && row.length === (first as Floats).length;
  if (Array.isArray(input) && input.length > 0 && input.every(isRow)) return input;
  const { rows, cols, data } = isSingle(input) ? input : readMatrix(input as MatrixInput, name);
  return range(rows).map((i) => data.subarray(i * cols, (i + 1) * cols));
}

function isSingle(input: unknown): input is { rows: number; cols: number; data: Float32Array } {
  if (!isRecord(input) || !(input.data instanceof Float32Array)) return false;
  const { rows, cols, data } = input as { rows: number; cols: number; data: Float32Array };
  return (
    [rows, cols].every((size) => Number.isInteger(size) && size > 0) && rows * cols === data.length
  );
}
