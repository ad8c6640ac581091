import { engine } from "./engine.js";

/** A dense matrix in row-major order: entry (i, j) is `data[i * cols + j]`. */
export interface Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float64Array;
}

/** A block read as its transpose. Products accept one, at no cost. */
export interface Transposed {
  readonly transposeOf: Block;
}

/**
 * A handle to a row-major matrix in the workspace, valid until its scope ends. A vector is a block
 * of one row. A handle holds an offset and not a view, so it survives growth of the memory.
 */
export class Block {
  constructor(
    /** For bindings/ only. */
    readonly address: number,
    readonly rows: number,
    readonly cols: number,
    /** The elements from one row to the next. */
    readonly stride: number = cols,
  ) {}

  get size(): number {
    return this.rows * this.cols;
  }

  get isContiguous(): boolean {
    return this.stride === this.cols || this.rows <= 1;
  }

  get T(): Transposed {
    return { transposeOf: this };
  }

  /** Rows `start` up to `end`, sharing storage. */
  rowRange(start: number, end: number): Block {
    assertShape(start >= 0 && start <= end && end <= this.rows, "rowRange");
    return new Block(this.address + 8 * start * this.stride, end - start, this.cols, this.stride);
  }

  /** Columns `start` up to `end`, sharing storage. */
  columnRange(start: number, end: number): Block {
    assertShape(start >= 0 && start <= end && end <= this.cols, "columnRange");
    return new Block(this.address + 8 * start, this.rows, end - start, this.stride);
  }

  row(i: number): Block {
    return this.rowRange(i, i + 1);
  }

  /** The diagonal as a column, sharing storage. */
  diagonal(): Block {
    return new Block(this.address, Math.min(this.rows, this.cols), 1, this.stride + 1);
  }

  /** The first rows × cols elements in another shape, sharing storage. */
  reshape(rows: number, cols: number): Block {
    assertShape(this.isContiguous && rows * cols <= this.size, "reshape");
    return new Block(this.address, rows, cols);
  }

  /** The live elements. Use the view at once: the next allocation may detach it. */
  view(): Float64Array {
    assertShape(this.isContiguous, "view");
    return new Float64Array(engine().heap.buffer, this.address, this.size);
  }

  /** Copies `values` in, row by row. */
  set(values: ArrayLike<number>): this {
    assertShape(values.length === this.size, "set");
    this.view().set(values);
    return this;
  }

  /** Copies the elements out, row by row. */
  toArray(): Float64Array {
    // On shared memory this copies at once, where `slice` goes entry by entry.
    if (this.isContiguous) return new Float64Array(this.view());
    const { rows, cols, stride } = this;
    const span = new Float64Array(engine().heap.buffer, this.address, (rows - 1) * stride + cols);
    const out = new Float64Array(this.size);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < cols; j++) out[i * cols + j] = span[i * stride + j];
    }
    return out;
  }

  toMatrix(): Matrix {
    return { rows: this.rows, cols: this.cols, data: this.toArray() };
  }
}

/** A handle to 32-bit integers in the workspace, on the same terms as a `Block`. */
export class Indices {
  constructor(
    /** For bindings/ only. */
    readonly address: number,
    readonly length: number,
  ) {}

  /** Entries `start` up to `end`, sharing storage. */
  range(start: number, end: number): Indices {
    assertShape(start >= 0 && start <= end && end <= this.length, "range");
    return new Indices(this.address + 4 * start, end - start);
  }

  /** The live elements. Use the view at once: the next allocation may detach it. */
  view(): Int32Array {
    return new Int32Array(engine().heap.buffer, this.address, this.length);
  }
}

/** Kernels trust their sizes, so a mismatch, which is a bug in Covaria, has to stop here. */
export function assertShape(holds: boolean, operation: string): void {
  if (!holds) throw new Error(`Covaria bug: the shapes passed to ${operation} do not fit.`);
}

/** The address of an optional argument. Kernels read zero as "not given". */
export function addressOf(handle: Block | Indices | undefined): number {
  return handle?.address ?? 0;
}
