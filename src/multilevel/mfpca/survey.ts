// The first pass over the data: who was seen when, and the column means of each visit label.

import type { Block } from "../../../bindings/block.js";
import { addObserved, type ColumnSums } from "../../../bindings/multilevel.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { gather, sum } from "../../data/arrays.js";
import { invalidInput } from "../../data/errors.js";
import { notFinite } from "../../data/matrix.js";
import { countVisits, type Nesting, nestRows } from "../../data/nested.js";
import type { Id } from "../../data/subjects.js";
import { show } from "../../data/text.js";
import { readGrid } from "../../functional/face/source.js";
import { unitOf } from "../../smoothing/spline/pooled.js";
import { RowBuffer, type VisitRows, type VisitSource } from "./source.js";

/** For each grid point, how many curves have it, and the sum of their values less the origin. */
export interface Columns {
  readonly sums: Float64Array;
  readonly counts: Float64Array;
  /** The curves that have any value. */
  readonly curves: number;
}

/** Of the subjects and visits that have a value. Counts of several sets of subjects add. */
export interface VisitCounts {
  readonly subjects: number;
  /** The subjects with two visits or more. */
  readonly repeated: number;
  readonly visits: number;
  /** ΣJᵢ(Jᵢ − 1) */
  readonly pairs: number;
  /** The visits with a gap. */
  readonly incomplete: number;
  readonly observations: number;
}

/** What the survey says of all the visits together. */
export interface Overview {
  readonly grid: Float64Array;
  readonly counts: VisitCounts;
  /** The first value. Sums count from it, so that no digit is spent on an offset. */
  readonly origin: number;
  /** A power of two near the values' spread. */
  readonly unit: number;
  readonly overall: Columns;
  /** Empty for a one-way model, and when there are too many labels. */
  readonly byLabel: ReadonlyMap<Id, Columns>;
}

export interface Survey extends Overview {
  readonly order?: readonly number[];
  readonly nesting: Nesting;
  /** For each row of the input, the position of its visit. */
  readonly visitOf: Int32Array;
  /** For each visit, how many values it has. */
  readonly observations: Float64Array;
}

/** More labels than this are names of single visits, such as dates, and have no means. */
export const MOST_LABELS = 1000;

export function surveyVisits(source: VisitSource, twoWay: boolean): Survey {
  return withWorkspace((workspace) => {
    let surveyor: Surveyor | undefined;
    for (const batch of source.pass()) {
      surveyor ??= new Surveyor(workspace, readGrid(source.t, batch.cols), twoWay);
      surveyor.add(batch);
    }
    // A pass without a batch has thrown.
    return (surveyor as Surveyor).finish();
  });
}

function countDesign(nesting: Nesting, observations: Float64Array, points: number): VisitCounts {
  const visits = countVisits(nesting, (v) => observations[v] > 0);
  return {
    subjects: visits.filter((count) => count > 0).length,
    repeated: visits.filter((count) => count > 1).length,
    visits: sum(visits),
    pairs: sum(visits.map((count) => count * (count - 1))),
    incomplete: observations.filter((count) => count > 0 && count < points).length,
    observations: sum(observations),
  };
}

class Surveyor {
  private readonly ids: Id[] = [];
  private readonly labels: Id[] = [];
  private readonly missing: number[] = [];
  /** Under `undefined` go the rows whose label gets no mean. */
  private readonly groups = new Map<Id | undefined, ColumnSums>();
  private readonly buffer: RowBuffer;
  private readonly largest: Block;
  private origin = Number.NaN;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: Pick<Survey, "grid" | "order">,
    private readonly twoWay: boolean,
  ) {
    this.buffer = new RowBuffer(workspace, layout.grid.length, layout.order);
    this.largest = workspace.zeros(1, 1);
  }

  add(batch: VisitRows): void {
    for (const [y, start] of this.buffer.chunks(batch, this.ids.length)) {
      if (Number.isNaN(this.origin)) this.origin = y.view().find(Number.isFinite) ?? Number.NaN;
      for (let k = 0; k < y.rows; k++) {
        const label = batch.labels[start + k];
        this.ids.push(batch.ids[start + k]);
        this.labels.push(label);
        this.missing.push(
          addObserved(this.groupOf(label), y.row(k), this.origin || 0, this.largest),
        );
      }
      if (this.largest.view()[0] === Infinity) throw this.infinityIn(y);
    }
  }

  finish(): Survey {
    const { rows, ...nesting } = nestRows(this.ids, this.labels, this.ids.length);
    const points = this.layout.grid.length;
    const observations = gather(this.missing, rows).map((missing) => points - missing);
    const totals = countDesign(nesting, observations, points);
    const curves = new Map<Id | undefined, number>();
    nesting.labels.forEach((label, v) => {
      curves.set(label, (curves.get(label) ?? 0) + Math.sign(observations[v]));
    });
    const overall = {
      sums: new Float64Array(points),
      counts: new Float64Array(points),
      curves: totals.visits,
    };
    const byLabel = new Map<Id, Columns>();
    for (const [label, group] of this.groups) {
      const [sums, counts] = [group.sums.toArray(), group.counts.toArray()];
      for (let g = 0; g < points; g++) {
        overall.sums[g] += sums[g];
        overall.counts[g] += counts[g];
      }
      if (!this.groups.has(undefined))
        byLabel.set(label as Id, { sums, counts, curves: curves.get(label) ?? 0 });
    }
    const visitOf = new Int32Array(rows.length);
    for (let v = 0; v < rows.length; v++) visitOf[rows[v]] = v;
    const scale = { origin: this.origin, unit: unitOf(this.largest.view()[0]) };
    return {
      ...this.layout,
      ...scale,
      nesting,
      visitOf,
      observations,
      overall,
      byLabel,
      counts: totals,
    };
  }

  private groupOf(label: Id): ColumnSums {
    const { groups, workspace } = this;
    const hasOwn = this.twoWay && (groups.has(label) || groups.size < MOST_LABELS);
    const key = hasOwn ? label : undefined;
    const zeros = (): Block => workspace.zeros(1, this.layout.grid.length);
    if (!groups.has(key)) groups.set(key, { sums: zeros(), counts: zeros() });
    return groups.get(key) as ColumnSums;
  }

  private infinityIn(y: Block): Error {
    const values = y.view();
    const index = values.findIndex((value) => Math.abs(value) === Infinity);
    if (index < 0)
      return invalidInput(
        "The values are too large for their differences to be stored. Rescale them.",
      );
    const row = this.ids.length - y.rows + Math.floor(index / y.cols);
    const column = this.layout.order?.[index % y.cols] ?? index % y.cols;
    return notFinite(
      values[index],
      `Row ${row} (subject ${show(this.ids[row])}), column ${column} of y`,
    );
  }
}
