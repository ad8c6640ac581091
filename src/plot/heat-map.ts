// A matrix as colours. Cells of one shade share a path, which keeps the file small.
import * as Plot from "@observablehq/plot";
import { extent, linearGrid, range } from "../data/arrays.js";
import type { Matrix } from "../data/matrix.js";
import { type Axis, MARGIN_TOP, type Panel, panel } from "./chart.js";
import { LETTER, literal, place, render } from "./svg.js";
import { formatTick, roundTicks } from "./ticks.js";

export interface HeatMap {
  /** A NaN is left blank. */
  readonly values: Matrix;
  /** The cells' boundaries: on both axes, unless the rows have their own. */
  readonly edges: Float64Array;
  readonly rowEdges?: Float64Array;
  readonly x: Axis;
  readonly y: Axis;
  /** What the colours measure. */
  readonly quantity: string;
  /** Counts start from zero. Other values are red above zero and blue below it. */
  readonly isCount?: boolean;
  /** The size of the darkest colour. Default: the largest in the matrix. */
  readonly limit?: number;
}

/** Odd, so that zero has a shade of its own. */
const SHADES = 63;
const BAR_WIDTH = 12;

export function heatMap(map: HeatMap, width: number): Panel {
  const { values, edges, rowEdges = edges, isCount } = map;
  const [least, most] = extent(values.data);
  const limit = map.limit ?? (Math.max(-least, most, 0) || 1);
  const low = isCount ? 0 : -limit;
  const shadeOf = (value: number): number =>
    Math.min(SHADES - 1, Math.max(0, Math.floor((SHADES * (value - low)) / (limit - low))));
  const scheme = isCount ? "ylgnbu" : "burd";
  const colours = Plot.scale({ color: { type: "linear", scheme, domain: [-0.5, SHADES - 0.5] } });
  const palette = range(SHADES).map((shade): string =>
    colours.apply(isCount ? 8 + 0.87 * shade : shade),
  );

  const ticks = roundTicks([low, limit], 7, isCount);
  const barRoom = 44 + Math.ceil(LETTER * Math.max(...ticks.map((t) => formatTick(t).length)));
  const cells = literal((_index, { x, y }) => {
    const across = Array.from(edges, (edge) => x?.(edge));
    const down = Array.from(rowEdges, (edge) => y?.(edge));
    return painted(palette, outlines(values, shadeOf, across, down));
  });
  const [x, y] = [
    { ...map.x, domain: extent(edges) },
    { ...map.y, domain: extent(rowEdges) },
  ];
  const chart = { x, y, marks: [cells], square: true };
  const main = panel(chart, { width: width - barRoom, height: 0 });

  const steps = linearGrid(low, limit, SHADES + 1);
  const bar = render({
    ...{ width: barRoom, height: main.side + 2 * MARGIN_TOP, margin: MARGIN_TOP, marginLeft: 0 },
    marginRight: barRoom - BAR_WIDTH,
    y: { axis: "right", domain: [low, limit], ticks, tickFormat: formatTick, tickSize: 4 },
    marks: [
      literal((_index, { y }) => {
        const shades = { rows: SHADES, cols: 1, data: Float64Array.from(range(SHADES)) };
        const down = Array.from(steps, (step) => y?.(step));
        return painted(palette, outlines(shades, Number, [0, BAR_WIDTH], down));
      }),
      Plot.frame({ strokeWidth: 0.75 }),
      Plot.text([map.quantity], {
        frameAnchor: "right",
        dx: barRoom - 26,
        rotate: -90,
        textAnchor: "middle",
      }),
    ],
  });
  return { markup: main.markup + place(bar, main.width, 0), width, height: main.height };
}

/** The boundaries of cells around ascending centres. The outer cells end at their centres. */
export function edgesAround(centres: Float64Array): Float64Array {
  const last = centres.length - 1;
  return Float64Array.from(range(last + 2), (j) =>
    j === 0 ? centres[0] : j > last ? centres[last] : (centres[j - 1] + centres[j]) / 2,
  );
}

function painted(palette: readonly string[], paths: readonly string[]): string {
  const shapes = paths.map((path, shade) => path && `<path fill="${palette[shade]}" d="${path}"/>`);
  return `<g shape-rendering="crispEdges">${shapes.join("")}</g>`;
}

/** For each shade, a rectangle around each run of its cells along a row. */
function outlines(
  { rows, cols, data }: Matrix,
  shadeOf: (value: number) => number,
  across: number[],
  down: number[],
): string[] {
  const [x, y] = [across, down].map((pixels) => pixels.map((pixel) => pixel.toFixed(1)));
  const paths = new Array<string>(SHADES).fill("");
  for (let i = 0; i < rows; i++) {
    for (let start = 0, end = 1; start < cols; start = end++) {
      const shade = shadeOf(data[i * cols + start]);
      while (end < cols && shadeOf(data[i * cols + end]) === shade) end++;
      if (shade >= 0) paths[shade] += `M${x[start]} ${y[i]}H${x[end]}V${y[i + 1]}H${x[start]}z`;
    }
  }
  return paths;
}
