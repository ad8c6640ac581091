// Recognises coordinates that are whole multiples of a step.
import { range } from "../data/arrays.js";
import { columnOf, type Matrix } from "../data/matrix.js";

export interface Ticks {
  readonly origin: number;
  /** Zero if every value is the same. */
  readonly step: number;
  readonly count: number;
  /** Each value's multiple of the step. */
  readonly indices: Int32Array;
}

/** A value may miss its tick by this share of a step, which allows for decimal rounding. */
const SLACK = 1e-7;
/** With more cells than this for each site, sites count as scattered. */
const CELLS_PER_SITE = 4;

/** The coarsest ticks that the values lie on, if there are at most `most` of them. */
function ticksOf(values: Float64Array, most: number): Ticks | undefined {
  const sorted = values.toSorted();
  const [origin, span] = [sorted[0], sorted[sorted.length - 1] - sorted[0]];
  if (span === 0) return { origin, step: 0, count: 1, indices: new Int32Array(values.length) };
  // Euclid's algorithm on the gaps, with remainders far below any usable step taken as zero.
  let common = span;
  for (let i = 1; i < sorted.length && common * most >= span; i++) {
    for (let gap = sorted[i] - sorted[i - 1]; gap > (1e-3 * span) / most; ) {
      [common, gap] = [gap, Math.abs(common - gap * Math.round(common / gap))];
    }
    common = span / Math.round(span / common);
  }
  const count = Math.round(span / common) + 1;
  if (!(count <= most)) return undefined;
  const indices = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const multiple = (values[i] - origin) / common;
    indices[i] = Math.round(multiple);
    if (Math.abs(multiple - indices[i]) > SLACK) return undefined;
  }
  return { origin, step: common, count, indices };
}

/** The ticks of each axis, if the points fill a fair share of a rectangular lattice. */
export function latticeOf(points: Matrix): Ticks[] | undefined {
  const most = CELLS_PER_SITE * points.rows;
  const [x, y] = range(2).map((axis) => ticksOf(columnOf(points, axis), most));
  return x && y && x.count * y.count <= most ? [x, y] : undefined;
}
