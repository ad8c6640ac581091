// Reads visits on one grid a few rows at a time, as often as need be.
import type { Block } from "../../../bindings/block.js";
import { copyInto, selectColumns } from "../../../bindings/entries.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { isRecord } from "../../data/arrays.js";
import { readRowIds } from "../../data/curves.js";
import { invalidInput } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import { type NestedCurves, numberVisits, readRowLabels } from "../../data/nested.js";
import { type BatchedNested, type NestedBatch, readRepeatable } from "../../data/nested-batches.js";
import type { Id } from "../../data/subjects.js";
import { counted } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import { placeOnGrid, type Rows, readBatch } from "../../functional/face/source.js";

export interface VisitRows extends Rows {
  readonly ids: readonly Id[];
  readonly labels: readonly Id[];
}

export interface VisitSource {
  readonly t?: TimesInput;
  /** One pass over the batches. */
  pass(): Iterable<VisitRows>;
  readonly warnings: readonly Warning[];
}

export function sourceOfBatches({ t, batches }: BatchedNested, isWhole = false): VisitSource {
  const readOnce = readRepeatable(batches, "batches");
  function* pass(): Generator<VisitRows> {
    const seen = new Map<Id, number>();
    let count = 0;
    for (const batch of readOnce()) {
      const name = isWhole ? "y" : `batch ${count++}`;
      if (!isRecord(batch) || batch.id === undefined || batch.y === undefined)
        throw invalidInput(
          `${isWhole ? "Nested curves" : `Batch ${count - 1}`} must be { id, visit, y }, with an id for each row.`,
        );
      const { id, visit, y } = batch as NestedBatch;
      const rows = readBatch({ y }, name);
      const ids = readRowIds(id, rows.rows);
      yield {
        ...rows,
        ids,
        labels: visit === undefined ? numberVisits(ids, seen) : readRowLabels(visit, rows.rows),
      };
    }
  }
  // A whole matrix cannot change between passes, so its ids are read once.
  const whole = isWhole && [...pass()];
  return { t, pass: whole ? () => whole : pass, warnings: [] };
}

export function sourceOfCurves({ curves, labels }: NestedCurves): VisitSource {
  const { t, batches, warnings } = placeOnGrid(curves);
  return {
    t,
    pass: () => Array.from(batches, (rows) => ({ ...rows, ids: curves.ids, labels })),
    warnings,
  };
}

/** The values of one chunk: few enough to stay in the cache. */
const CHUNK_VALUES = 2 ** 15;

/** A block that successive rows of the source pass through, with their columns in time order. */
export class RowBuffer {
  private readonly block: Block;

  constructor(
    workspace: Workspace,
    points: number,
    /** The input's columns in time order, unless they already are. */
    private readonly order?: readonly number[],
  ) {
    // The projection takes four curves at a time.
    this.block = workspace.matrix(4 * Math.ceil(CHUNK_VALUES / points / 4), points);
  }

  /** The batch in chunks, each valid until the next, with the position of its first row. */
  *chunks(batch: Rows, rowsBefore: number): Generator<[Block, number]> {
    const { block, order } = this;
    if (batch.cols !== block.cols) {
      throw invalidInput(
        `The batch from row ${rowsBefore} on has ${counted(batch.cols, "column")}, but the first had ${block.cols}.`,
      );
    }
    for (let start = 0; start < batch.rows; start += block.rows) {
      const { rows, data } = batch.slice(start, Math.min(start + block.rows, batch.rows));
      const y = block.rowRange(0, rows).set(data);
      if (order) withWorkspace((scope) => void copyInto(y, selectColumns(scope, y, order)));
      yield [y, start];
    }
  }
}
