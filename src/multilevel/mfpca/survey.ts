// The first pass over the data: who was seen when, and the column means of each visit label.

import type { Block } from "../../../bindings/block.js";
import { surveyCurves } from "../../../bindings/multilevel.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { dot, sum } from "../../data/arrays.js";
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
  const visits = countVisits(nesting, observations);
  let [subjects, repeated, incomplete] = [0, 0, 0];
  for (let i = 0; i < visits.length; i++) {
    if (visits[i] > 0) subjects++;
    if (visits[i] > 1) repeated++;
  }
  for (let v = 0; v < observations.length; v++)
    if (observations[v] > 0 && observations[v] < points) incomplete++;
  return {
    subjects,
    repeated,
    visits: sum(visits),
    pairs: dot(visits, visits) - sum(visits),
    incomplete,
    observations: sum(observations),
  };
}

/** The rows of one label. */
interface Group {
  /** 2 × points: the sums, and then the counts. */
  readonly totals: Block;
  curves: number;
}

class Surveyor {
  private readonly ids: (readonly Id[])[] = [];
  private readonly labels: (readonly Id[])[] = [];
  /** For each chunk's rows, how many values they lack. */
  private readonly missing: Int32Array[] = [];
  private count = 0;
  /** Under `undefined` go the rows whose label gets no mean. */
  private readonly groups = new Map<Id | undefined, Group>();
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
    for (const [y, start] of this.buffer.chunks(batch, this.count)) {
      if (Number.isNaN(this.origin)) this.origin = y.view().find(Number.isFinite) ?? Number.NaN;
      const targetOf = (k: number): Block => {
        const group = this.groupOf(batch.labels[start + k]);
        group.curves++;
        return group.totals;
      };
      const missing = surveyCurves(y, this.origin || 0, targetOf, this.largest);
      if (this.largest.view()[0] === Infinity) throw this.infinityIn(y, batch.ids.slice(start));
      for (let k = 0; k < y.rows; k++)
        if (missing[k] === y.cols) this.groupOf(batch.labels[start + k]).curves--;
      this.missing.push(missing);
      this.count += y.rows;
    }
    this.ids.push(batch.ids);
    this.labels.push(batch.labels);
  }

  finish(): Survey {
    const [ids, labels] = [this.ids, this.labels].map((parts) =>
      parts.length > 1 ? parts.flat() : parts[0],
    );
    const { rows, ...nesting } = nestRows(ids, labels, this.count);
    const points = this.layout.grid.length;
    const [visitOf, observations] = [new Int32Array(this.count), new Float64Array(this.count)];
    for (let v = 0; v < rows.length; v++) visitOf[rows[v]] = v;
    let row = 0;
    for (const missing of this.missing)
      for (let k = 0; k < missing.length; k++) observations[visitOf[row++]] = points - missing[k];
    const totals = countDesign(nesting, observations, points);
    const overall = {
      sums: new Float64Array(points),
      counts: new Float64Array(points),
      curves: totals.visits,
    };
    const byLabel = new Map<Id, Columns>();
    for (const [label, group] of this.groups) {
      const [sums, counts] = [group.totals.row(0).toArray(), group.totals.row(1).toArray()];
      for (let g = 0; g < points; g++) {
        overall.sums[g] += sums[g];
        overall.counts[g] += counts[g];
      }
      if (!this.groups.has(undefined))
        byLabel.set(label as Id, { sums, counts, curves: group.curves });
    }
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

  private groupOf(label: Id): Group {
    const { groups, workspace } = this;
    const key = this.twoWay && (groups.size < MOST_LABELS || groups.has(label)) ? label : undefined;
    const known = groups.get(key);
    if (known) return known;
    const group = { totals: workspace.zeros(2, this.layout.grid.length), curves: 0 };
    groups.set(key, group);
    return group;
  }

  private infinityIn(y: Block, ids: readonly Id[]): Error {
    const values = y.view();
    const index = values.findIndex((value) => Math.abs(value) === Infinity);
    if (index < 0)
      return invalidInput(
        "The values are too large for their differences to be stored. Rescale them.",
      );
    const k = Math.floor(index / y.cols);
    const column = this.layout.order?.[index % y.cols] ?? index % y.cols;
    return notFinite(
      values[index],
      `Row ${this.count + k} (subject ${show(ids[k])}), column ${column} of y`,
    );
  }
}
