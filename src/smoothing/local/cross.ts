// Surfaces from many lists of pairs of different curves, as at each lag in space or in time. Every
// curve's kernel sums are taken once, so a list costs only its matrix products.
import type { Block } from "../../../bindings/block.js";
import { addScaled, clear, selectRows, transposed } from "../../../bindings/entries.js";
import { addProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import {
  type Axis,
  BATCH_ROWS,
  type CurvePairs,
  type KernelSums,
  readSums,
  tabulateSums,
} from "./pair-sums.js";
import { MOMENTS, PLANE_POWERS, twinMoment } from "./surface.js";

/** Which moments to form: those of the times alone, which a resample of the values shares, or the rest. */
export type MomentKind = keyof KernelSums;

export class CurveSums {
  /** A row for each curve. */
  readonly table: Block;
  private readonly size: number;

  constructor(
    workspace: Workspace,
    private readonly axis: Axis,
  ) {
    const curves = axis.observations.curves.starts.length;
    this.size = axis.grid.length;
    const job = `Smoothing across ${curves} curves on a grid of ${this.size}`;
    requireMemory(5 * (curves + 8 * this.size) * (this.size + 1), job, "Use a coarser grid.");
    this.table = tabulateSums(workspace, axis, PLANE_POWERS);
  }

  /** Moments of no pairs, laid out as by `surfaceMoments`. */
  noMoments(workspace: Workspace): Block {
    return clear(workspace.matrix(MOMENTS.length, this.size ** 2));
  }

  /** The parts of some rows of the table, or of sums of them. */
  read(rows: Block): KernelSums {
    return readSums(rows, this.axis, PLANE_POWERS);
  }

  /** Adds `weight` times the moments of matching rows. */
  addRows(moments: Block, kind: MomentKind, left: Block, right: Block, weight = 1): void {
    const [first, second] = [this.read(left)[kind], this.read(right)[kind]];
    for (const k of rowsOf(kind)) {
      const [, p, q] = MOMENTS[k];
      addProduct(this.square(moments, k), first(p).T, second(q), weight);
    }
  }

  addPairs(moments: Block, kind: MomentKind, pairs: Record<keyof CurvePairs, Int32Array>): void {
    for (let start = 0; start < pairs.left.length; start += BATCH_ROWS) {
      withWorkspace((scope) => {
        const [left, right] = [pairs.left, pairs.right].map((curves) =>
          selectRows(scope, this.table, curves.subarray(start, start + BATCH_ROWS)),
        );
        this.addRows(moments, kind, left, right);
      });
    }
  }

  /** Adds the moments of the same pairs the other way round, which makes the surface symmetric. */
  addReversed(moments: Block, kind: MomentKind): void {
    withWorkspace((scope) => {
      const reversed = rowsOf(kind).map((k) =>
        transposed(scope, this.square(moments, twinMoment(k))),
      );
      rowsOf(kind).forEach((k, i) => {
        addScaled(this.square(moments, k), reversed[i]);
      });
    });
  }

  private square(moments: Block, k: number): Block {
    return moments.row(k).reshape(this.size, this.size);
  }
}

function rowsOf(kind: MomentKind): number[] {
  return range(MOMENTS.length).filter((k) => MOMENTS[k][0] === kind);
}

/** The rows of a moment block that are of one kind, sharing storage. */
export function momentsOf(moments: Block, kind: MomentKind): Block {
  const rows = rowsOf(kind);
  return moments.rowRange(rows[0], rows[0] + rows.length);
}
