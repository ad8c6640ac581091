// Pictures of raw curves: their values, and their times.
import { countLeading, extent, linearGrid, range } from "../data/arrays.js";
import { type Curves, longestCurve } from "../data/curves.js";
import type { Matrix } from "../data/matrix.js";
import { counted } from "../data/text.js";
import { panel } from "./chart.js";
import { heatMap } from "./heat-map.js";
import { dots, faintLines, line } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY } from "./svg.js";
import { spread, thinned, thinningNote } from "./thin.js";

const POINT_BUDGET = 5000;
const CURVE_POINTS = 200;
const MOST_CURVES = 100;
const DESIGN_BINS = 60;
const DESIGN_SUBJECTS = 5000;

/** The times and the values of one subject. */
export function seriesOf({ offsets, t, y }: Curves, i: number): [Float64Array, Float64Array] {
  return [t.subarray(offsets[i], offsets[i + 1]), y.subarray(offsets[i], offsets[i + 1])];
}

export function dataWithMean(
  curves: Curves,
  { grid, mean }: { readonly grid: Float64Array; readonly mean: Float64Array },
  { time, value, size, onAxis, series: noun }: Setting,
): Drawing {
  const [count, longest] = [curves.ids.length, longestCurve(curves)];
  const affordable = Math.floor(POINT_BUDGET / Math.min(longest, CURVE_POINTS));
  const series = spread(count, Math.min(MOST_CURVES, affordable)).map((i) => {
    const [t, y] = thinned(...seriesOf(curves, i), CURVE_POINTS);
    return [Array.from(onAxis(t)), Array.from(y)];
  });
  const [x, y] = [0, 1].map((side) => series.flatMap((each) => each[side]));
  const [raw, smooth] = [
    { text: "Observed", colour: GREY, thickness: 1 },
    { text: "Mean", colour: COLOURS[1], thickness: 3 },
  ];
  const hasFewPoints = x.length <= 10 * series.length;
  const marks = [
    faintLines(series),
    hasFewPoints ? dots(x, y, { fill: GREY, r: 1.6 }) : null,
    line(...thinned(onAxis(grid), mean), smooth),
  ];
  const caption = [
    `Each ${noun}'s observations, and the estimated mean.`,
    series.length < count &&
      `An even sample of ${series.length} of the ${count} ${noun}s is drawn.`,
    thinningNote(longest, CURVE_POINTS),
  ];
  return { ...panel({ x: time, y: value, marks, key: [raw, smooth] }, size), caption };
}

/** Where the covariance has data: the pairs of times that some subject has both of. */
export function designPlot(curves: Curves, { time, size, onAxis, series: noun }: Setting): Drawing {
  const subjects = spread(curves.ids.length, DESIGN_SUBJECTS);
  const times = fewDistinct(curves.t);
  const edges = times ? edgesOfTimes(times) : linearGrid(...extent(curves.t), DESIGN_BINS + 1);
  const counts = pairCounts(curves, subjects, edges);
  const values = { ...counts, data: counts.data.map((count) => count || Number.NaN) };
  const map = { values, edges: onAxis(edges), x: time, y: time, quantity: "Pairs", isCount: true };
  const caption = [
    `The pairs of observations of one ${noun} at each two times.`,
    "Where it is white there are none, and the covariance comes from the model alone.",
    !times && `Times are grouped in ${DESIGN_BINS} bins.`,
    subjects.length < curves.ids.length &&
      `Counted over an even sample of ${counted(subjects.length, noun)}.`,
  ];
  return { ...heatMap(map, size.width), caption };
}

/** The distinct times, ascending, unless there are too many for a cell each. */
function fewDistinct(t: Float64Array): Float64Array | undefined {
  const seen = new Set<number>();
  for (let j = 0; j < t.length; j++) if (seen.add(t[j]).size > 2 * DESIGN_BINS) return undefined;
  return Float64Array.from(seen).sort();
}

/** Midway between the times, and as far again beyond the first and the last. */
function edgesOfTimes(times: Float64Array): Float64Array {
  const last = times.length - 1;
  if (last === 0) return Float64Array.of(times[0] - 0.5, times[0] + 0.5);
  const padded = [2 * times[0] - times[1], ...times, 2 * times[last] - times[last - 1]];
  return Float64Array.from(range(last + 2), (j) => (padded[j] + padded[j + 1]) / 2);
}

/** Σᵢ (cᵢcᵢᵀ − diag cᵢ), where cᵢ counts subject i's observations in each bin. */
export function pairCounts(
  curves: Curves,
  subjects: readonly number[],
  edges: Float64Array,
): Matrix {
  const bins = edges.length - 1;
  const data = new Float64Array(bins * bins);
  const inner = edges.subarray(1, bins);
  for (const i of subjects) {
    const [t] = seriesOf(curves, i);
    const [filled, counts]: number[][] = [[], []];
    for (let start = 0; start < t.length; ) {
      const bin = countLeading(inner, (edge) => edge <= t[start]);
      const end = countLeading(t, (time) => time < (inner[bin] ?? Infinity));
      filled.push(bin);
      counts.push(end - start);
      start = end;
    }
    for (let a = 0; a < filled.length; a++) {
      for (let b = 0; b < filled.length; b++) {
        data[filled[a] * bins + filled[b]] += counts[a] * (counts[b] - Number(a === b));
      }
    }
  }
  return { rows: bins, cols: bins, data };
}
