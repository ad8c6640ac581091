// What a chart draws: lines, dots and bands.
import * as Plot from "@observablehq/plot";
import { GREY, INK, literal, pixel } from "./svg.js";

export const BAND = "#c4dff0";

export interface Stroke {
  readonly colour: string;
  readonly dash?: string;
  /** Default 2. */
  readonly thickness?: number;
}

export interface DotStyle {
  /** One colour, or one for each dot. */
  readonly fill?: string | readonly string[];
  readonly fillOpacity?: number;
  readonly stroke?: string;
  readonly strokeWidth?: number;
  readonly r?: number;
}

/** A line through the points, which breaks where a value is not finite. */
export function line(
  x: ArrayLike<number>,
  y: ArrayLike<number>,
  { colour, dash, thickness = 2 }: Stroke,
): Plot.Markish {
  const style = { stroke: colour, strokeWidth: thickness, strokeDasharray: dash };
  return Plot.line(Array.from(x), { x: Array.from(x), y: Array.from(y), ...style });
}

/** Many faint lines, each given by its finite x and y. */
export function faintLines(series: readonly (readonly ArrayLike<number>[])[]): Plot.Markish {
  const [x, y] = [0, 1].map((side) => series.flatMap((each) => Array.from(each[side])));
  const render = literal((_index, _scales, { x: across = [], y: down = [] }) => {
    let i = 0;
    const paths = series.map(([{ length }]) => {
      const points = Array.from({ length }, () => `${pixel(across[i])},${pixel(down[i++])}`);
      return length > 1 ? `<path d="M${points.join("L")}"/>` : "";
    });
    return `<g fill="none" stroke="${GREY}" stroke-width="0.7" stroke-opacity="0.45">${paths.join("")}</g>`;
  });
  return Plot.dot(x, { x, y, render });
}

export function dots(
  x: ArrayLike<number>,
  y: ArrayLike<number>,
  { fill = INK, fillOpacity = 1, stroke = "none", strokeWidth = 1.5, r = 2.5 }: DotStyle = {},
): Plot.Markish {
  const isUniform = typeof fill === "string";
  const render = literal((index, _scales, { x: across = [], y: down = [] }) => {
    const circles = Array.from(
      index,
      (i) =>
        `<circle cx="${pixel(across[i])}" cy="${pixel(down[i])}" r="${r}"${isUniform ? "" : ` fill="${fill[i]}"`}/>`,
    );
    const paint = `fill="${isUniform ? fill : "none"}" fill-opacity="${fillOpacity}"`;
    return `<g ${paint} stroke="${stroke}" stroke-width="${strokeWidth}">${circles.join("")}</g>`;
  });
  return Plot.dot(Array.from(x), { x: Array.from(x), y: Array.from(y), render });
}

/** The area between two limits, if there are any. */
export function band(
  x: ArrayLike<number>,
  limits: Readonly<Record<"lower" | "upper", ArrayLike<number>>> | undefined,
  fill = BAND,
): Plot.Markish {
  if (!limits) return null;
  const [at, y1, y2] = [x, limits.lower, limits.upper].map((values) => Array.from(values));
  return Plot.areaY(at, { x: at, y1, y2, fill });
}

export function zeroLine(): Plot.Markish {
  return Plot.ruleY([0], { stroke: GREY, strokeWidth: 0.75 });
}
