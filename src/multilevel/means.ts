// The fixed part of the model: μ(t), and a shift η(t) for each visit label.
import { type Curves, takeSubjects } from "../data/curves.js";
import type { Tuning, Warning } from "../data/fit.js";
import { buildMatrix, type Matrix, rowRange } from "../data/matrix.js";
import type { NestedCurves } from "../data/nested.js";
import type { OptionTable } from "../data/options.js";
import type { Id } from "../data/subjects.js";
import { show } from "../data/text.js";
import { interpolate } from "../numeric/quadrature.js";

export interface Means {
  readonly grid: Float64Array;
  /** μ on the grid. */
  readonly mean: Float64Array;
  /** The labels that have a shift. None, in a one-way model. */
  readonly visitLabels: readonly Id[];
  /** visitLabels × grid: η. */
  readonly visitShifts: Matrix;
}

/** For each label, its row of `visitShifts`, or −1. */
export function shiftRows(
  { visitLabels }: Pick<Means, "visitLabels">,
  labels: readonly Id[],
): Int32Array {
  const rows = new Map(visitLabels.map((label, row) => [label, row]));
  const found = new Int32Array(labels.length);
  for (let v = 0; v < found.length; v++) found[v] = rows.get(labels[v]) ?? -1;
  return found;
}

/** μ + η on the grid for one row of `visitShifts`; for −1, μ alone. */
export function visitMean({ mean, visitShifts }: Means, row: number): Float64Array {
  return row < 0 ? mean : rowRange(visitShifts, row, row + 1).data.map((x, g) => x + mean[g]);
}

/** The positions at which each value occurs. */
export function positionsOf(values: Int32Array): Map<number, number[]> {
  const positions = new Map<number, number[]>();
  values.forEach((value, k) => {
    if (!positions.get(value)?.push(k)) positions.set(value, [k]);
  });
  return positions;
}

/** Each visit's curve less μ + η, which are linear between grid points. */
export function subtractMeans(means: Means, { curves, labels }: NestedCurves): Curves {
  const { offsets } = curves;
  const y = curves.y.slice();
  for (const [row, visits] of positionsOf(shiftRows(means, labels))) {
    const expected = interpolate(means.grid, visitMean(means, row), takeSubjects(curves, visits).t);
    let k = 0;
    for (const v of visits) for (let j = offsets[v]; j < offsets[v + 1]; j++) y[j] -= expected[k++];
  }
  return { ...curves, y };
}

export interface MeanOptions {
  /** Whether each visit label shifts the mean by a curve η of its own. Default true. */
  twoWay?: boolean;
}

export const meanOptions: OptionTable<MeanOptions> = {
  twoWay: {
    accepts: [{ type: "boolean" }],
    help: "give each visit label its own mean (default true)",
  },
};

export interface FittedMeans extends Means {
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** The shifts of the labels as the fields of `Means`. */
export function stackShifts(
  shifts: ReadonlyMap<Id, Float64Array>,
  points: number,
): Pick<Means, "visitLabels" | "visitShifts"> {
  const rows = [...shifts.values()];
  return {
    visitLabels: [...shifts.keys()],
    visitShifts: buildMatrix(rows.length, points, (j, g) => rows[j][g]),
  };
}

/** The name in `tuning` of the value that smooths a label's shift, such as `shiftLambda[2]`. */
export function shiftName(kind: string, label: Id): string {
  return `shift${kind}[${show(label)}]`;
}
