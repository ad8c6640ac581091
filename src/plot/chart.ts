// The house style: a panel with two axes, a key above it, and small multiples.
import * as Plot from "@observablehq/plot";
import type { Stroke } from "./marks.js";
import { escapeText, LETTER, place, render, type Size } from "./svg.js";
import { formatTick, logTicks, roundTicks } from "./ticks.js";

export interface Axis {
  readonly label?: string;
  /** A `"utc"` axis takes milliseconds since 1970. */
  readonly type?: "linear" | "log" | "utc" | "point";
  readonly domain?: readonly (number | string)[];
  readonly reverse?: boolean;
  readonly nice?: boolean;
  /** Whether only whole numbers get a tick. */
  readonly integers?: boolean;
  readonly ticks?: readonly number[];
  readonly format?: (value: number) => string;
  /** Slants long tick labels on a horizontal axis, which then have this much room. */
  readonly slanted?: number;
}

export interface KeyEntry extends Stroke {
  readonly text: string;
}

export interface Chart {
  readonly x: Axis;
  readonly y: Axis;
  readonly marks: readonly Plot.Markish[];
  readonly key?: readonly KeyEntry[];
  /** Stands above a small multiple. */
  readonly heading?: string;
  /** Makes the area between the axes a square, with no padding. */
  readonly square?: boolean;
}

export interface Panel extends Size {
  readonly markup: string;
}

export const MARGIN_TOP = 12;
const MARGIN_RIGHT = 18;
const ROW = 18;
const USUAL_TICK_LETTERS = 4;

/** Draws a chart, and draws it again if its tick labels need a wider margin, or one stands alone. */
export function panel(chart: Chart, size: Size): Panel & { readonly side: number } {
  const key = keyRows(chart.key ?? [], size.width);
  let letters = chart.y.type === "utc" ? 6 : USUAL_TICK_LETTERS - Number(!chart.y.label);
  const format = (value: number): string => {
    const text = (chart.y.format ?? formatTick)(value);
    letters = Math.max(letters, text.length);
    return text;
  };
  let labelsAcross = 0;
  const formatAcross = (value: number): string => {
    labelsAcross++;
    return (chart.x.format ?? formatTick)(value);
  };
  const draw = (leastTicks: number): Panel & { readonly side: number } => {
    const { x, y, heading, square } = chart;
    const marginLeft = Math.ceil(letters * LETTER) + (y.label ? 32 : 10);
    const marginTop = MARGIN_TOP + key.height + (heading ? ROW : 0);
    const marginBottom = (x.slanted ?? (x.type === "utc" ? 36 : 24)) + (x.label ? 18 : 0);
    const side = size.width - marginLeft - MARGIN_RIGHT;
    const height = square ? marginTop + side + marginBottom : size.height + key.height;
    const tall = height - marginTop - marginBottom;
    const markup = render({
      ...{ width: size.width, height, marginLeft, marginTop, marginBottom },
      marginRight: MARGIN_RIGHT,
      inset: square ? 0 : 6,
      x: scaleOf(x),
      y: scaleOf(y),
      marks: [
        ...chart.marks,
        ...frameOf(chart),
        Plot.axisX(ticksOf(x, side / 65, formatAcross, leastTicks)),
        Plot.axisY(ticksOf(y, tall / (square ? 65 : 45), format)),
      ],
    });
    const titles = [
      text(heading, marginLeft + side / 2, marginTop - 8, 'font-weight="bold"'),
      text(x.label, marginLeft + side / 2, height - 6),
      text(y.label, -(marginTop + tall / 2), 14, 'transform="rotate(-90)"'),
    ];
    return { markup: markup + titles.join("") + key.markup, width: size.width, height, side };
  };
  const before = letters;
  const first = draw(3);
  if (labelsAcross === 1) return draw(4);
  return letters > before ? draw(3) : first;
}

/** Charts in rows, with the axes named only along the left and the bottom. */
export function multiples(charts: readonly Chart[], size: Size, key: KeyEntry[] = []): Panel {
  const fitting = Math.max(1, Math.floor(size.width / 160));
  const columns = Math.min(charts.length === 4 ? 2 : 3, fitting, charts.length);
  const rows = Math.ceil(charts.length / columns);
  const above = keyRows(key, size.width);
  const [left, below] = [18, 18];
  const width = Math.floor((size.width - left) / columns);
  const height = Math.max(150, Math.min(Math.floor((size.height - below) / rows), width + 40));
  const panels = charts.map((chart, i) => {
    const [x, y] = [chart.x, chart.y].map((axis) => ({ ...axis, label: undefined }));
    const { markup } = panel({ ...chart, x, y }, { width, height });
    const top = above.height + Math.floor(i / columns) * height;
    return place(markup, left + (i % columns) * width, top);
  });
  const total = above.height + rows * height + below;
  const titles = [
    text(charts[0].x.label, (size.width + left) / 2, total - 6),
    text(charts[0].y.label, -total / 2, 14, 'transform="rotate(-90)"'),
  ];
  return { markup: above.markup + panels.join("") + titles.join(""), ...size, height: total };
}

function scaleOf({ type = "linear", domain, reverse, nice }: Axis): Plot.ScaleOptions {
  return { type, domain, reverse, nice, label: null };
}

function ticksOf(
  axis: Axis,
  count: number,
  format: (value: number) => string,
  least = 3,
): Plot.AxisXOptions & Plot.AxisYOptions {
  const { type, integers, slanted } = axis;
  const domain = axis.domain as number[];
  let ticks = axis.ticks ?? Math.max(least, count);
  if (integers) ticks = roundTicks(domain, 2 * count + 1, true);
  if (type === "log") ticks = logTicks(domain, count);
  if (type === "point") ticks = domain;
  // As a `tickFormat`, some of a logarithmic axis' labels would be left blank.
  return {
    ticks,
    tickSize: 4,
    tickRotate: slanted ? -45 : 0,
    ...(type !== "utc" && { text: format }),
  };
}

function frameOf({ square }: Chart): Plot.Markish[] {
  if (square) return [Plot.frame({ strokeWidth: 0.75 })];
  return [Plot.frame({ anchor: "left" }), Plot.frame({ anchor: "bottom" })];
}

function keyRows(entries: readonly KeyEntry[], width: number): { markup: string; height: number } {
  const start = Math.min(58, width / 10);
  let [x, y, markup] = [start, 12, ""];
  for (const { text: words, colour, dash = "none", thickness = 2 } of entries) {
    const length = 30 + Math.ceil(words.length * 6.2);
    if (x > start && x + length > width) [x, y] = [start, y + ROW];
    markup += `<path d="M${x},${y}h24" stroke="${colour}" stroke-width="${thickness}" stroke-dasharray="${dash}"/>`;
    markup += text(words, x + 29, y + 4, 'text-anchor="start"');
    x += length + 12;
  }
  return { markup, height: entries.length > 0 ? y + 4 : 0 };
}

function text(words: string | undefined, x: number, y: number, attributes = ""): string {
  return words ? `<text x="${x}" y="${y}" ${attributes}>${escapeText(words)}</text>` : "";
}
