// Pictures of principal components, whether of curves, of one level of curves, or of a matrix.
import * as Plot from "@observablehq/plot";
import { descendingOrder, extent, gather, prefixSums, range, tabulate } from "../data/arrays.js";
import { columnOf, type Matrix } from "../data/matrix.js";
import type { Id } from "../data/subjects.js";
import { formatPercent } from "../data/text.js";
import { type Axis, type KeyEntry, panel } from "./chart.js";
import { dots, line, zeroLine } from "./marks.js";
import { COLOURS, DASHES, type Drawing, GREY, INK, LETTER, label, type Size } from "./svg.js";
import { spread, thinned, thinningNote } from "./thin.js";

const MOST_BARS = 20;
const MOST_LINES = 4;
const MOST_DOTS = 2000;
const MOST_NAMED = 5;

export function componentName(explained: Float64Array, k: number): string {
  return `PC${k + 1} (${formatPercent(explained[k])})`;
}

export function scree(explained: Float64Array, size: Size): Drawing {
  const shares = Array.from(explained.subarray(0, MOST_BARS), (share) => 100 * share);
  const numbers = shares.map((_, k) => k + 1);
  const running = prefixSums(shares).subarray(1);
  const [each, total]: KeyEntry[] = [
    { text: "Each component", colour: COLOURS[0], thickness: 9 },
    { text: "Cumulative", colour: INK, thickness: 1.5 },
  ];
  const bars = { x1: numbers.map((k) => k - 0.35), x2: numbers.map((k) => k + 0.35), y: shares };
  const chart = {
    x: { label: "Component", domain: [0.5, shares.length + 0.5], integers: true },
    y: {
      label: "Variance explained (%)",
      domain: [0, Math.min(100, 10 * Math.ceil(running[running.length - 1] / 9))],
    },
    marks: [
      Plot.gridY({ ticks: 5 }),
      Plot.rectY(shares, { ...bars, fill: each.colour }),
      line(numbers, running, total),
      dots(numbers, running, { r: 3 }),
    ],
    key: [each, total],
  };
  const caption = [
    "The share of the variance that each component explains, and their running total.",
    firstOf(shares.length, explained.length),
  ];
  return { ...panel(chart, size), caption };
}

/** The leading columns of `functions`, as lines against `positions`. */
export function componentLines(
  positions: Float64Array,
  functions: Matrix,
  explained: Float64Array,
  axes: { readonly x: Axis; readonly y: Axis },
  size: Size,
): Drawing {
  const key = range(Math.min(functions.cols, MOST_LINES)).map((k) => ({
    text: componentName(explained, k),
    colour: COLOURS[k],
    dash: DASHES[k],
  }));
  const lines = key.map((style, k) => line(...thinned(positions, columnOf(functions, k)), style));
  const caption = [
    "The principal directions of variation, with the share of the variance along each.",
    firstOf(key.length, functions.cols),
    thinningNote(positions.length),
  ];
  return { ...panel({ ...axes, marks: [zeroLine(), ...lines.reverse()], key }, size), caption };
}

/** The first two scores of each row, or a histogram if there is only one. */
export function scorePlot(
  scores: Matrix,
  explained: Float64Array,
  ids: readonly Id[] | undefined,
  size: Size,
): Drawing {
  const x = columnOf(scores, 0);
  const axisOf = (k: number): Axis => ({
    label: `Score on ${componentName(explained, k)}`,
    nice: true,
  });
  if (scores.cols === 1) {
    const bars = Plot.rectY(x, {
      ...Plot.binX({ y: "count" }, { thresholds: 24 }),
      fill: COLOURS[0],
    });
    const chart = { x: axisOf(0), y: { label: "Count" }, marks: [bars] };
    return { ...panel(chart, size), caption: ["The scores on the only component."] };
  }
  const y = columnOf(scores, 1);
  const [spanX, spanY] = [x, y].map(spanOf);
  const outermost = descendingOrder(
    tabulate(x.length, (i) => Math.hypot(x[i] / spanX, y[i] / spanY)),
  );
  const shown =
    x.length <= MOST_DOTS
      ? range(x.length)
      : [...new Set([...outermost.slice(0, 100), ...spread(x.length, MOST_DOTS - 100)])];
  const isCrowded = shown.length > 300;
  const style = { fill: COLOURS[0], r: isCrowded ? 2.2 : 3, fillOpacity: isCrowded ? 0.45 : 0.75 };
  const marks = [
    zeroLine(),
    Plot.ruleX([0], { stroke: GREY, strokeWidth: 0.75 }),
    dots(gather(x, shown), gather(y, shown), style),
    ...(ids ? nameMarks(x, y, outermost.slice(0, MOST_NAMED), ids, size) : []),
  ];
  const caption = [
    `The scores on the first two components${ids ? ", with the outermost named" : ""}.`,
    shown.length < x.length &&
      `Thinned to ${shown.length} of ${x.length} points: the 100 outermost, and an even sample.`,
  ];
  return { ...panel({ x: axisOf(0), y: axisOf(1), marks }, size), caption };
}

/** Names beside points, on the side of the centre, leaving out any that would cover another. */
function nameMarks(
  x: Float64Array,
  y: Float64Array,
  rows: readonly number[],
  ids: readonly Id[],
  { width, height }: Size,
): Plot.Markish[] {
  const [perX, perY] = [(0.7 * width) / spanOf(x), (0.7 * height) / spanOf(y)];
  const named: number[] = [];
  for (const i of rows) {
    const reach = 12 + LETTER * label(ids[i], 16).length;
    const covers = (j: number): boolean =>
      Math.abs(x[i] - x[j]) * perX < reach && Math.abs(y[i] - y[j]) * perY < 12;
    if (!named.some(covers)) named.push(i);
  }
  return named.map((i) => {
    const side =
      x[i] > 0
        ? ({ dx: -6, textAnchor: "end" } as const)
        : ({ dx: 6, textAnchor: "start" } as const);
    return Plot.text([label(ids[i], 16)], { x: [x[i]], y: [y[i]], fontSize: 10, ...side });
  });
}

function spanOf(values: Float64Array): number {
  const [low, high] = extent(values);
  return high - low || 1;
}

export function firstOf(shown: number, all: number): string | false {
  return shown < all && `The first ${shown} of ${all} components are shown.`;
}
