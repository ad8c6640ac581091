// Dependence in space: the covariogram, and maps.
import * as Plot from "@observablehq/plot";
import { descendingOrder, extent, gather, range } from "../data/arrays.js";
import { columnOf, type NamedMatrix } from "../data/matrix.js";
import { formatNumber } from "../data/text.js";
import { type Covariogram, distancesOf } from "../dependent/covariogram.js";
import type { SpaceFit } from "../dependent/space/space-fit.js";
import { type Chart, multiples, panel } from "./chart.js";
import { componentName, firstOf } from "./components.js";
import { curveSketches } from "./curves.js";
import { dots, line, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY, INK, type Size, type Sketch } from "./svg.js";
import { spread } from "./thin.js";

const MOST_SERIES = 6;
const MOST_MAPS = 2;
const MOST_SITES = 4000;

export function spaceSketches(fit: SpaceFit, setting: Setting): Sketch[] {
  const { covariogram, coordinates, scores, explained } = fit;
  const maps = range(Math.min(MOST_MAPS, scores.cols)).map((k) => ({
    name: `map-${k + 1}`,
    title: `Map of scores: PC${k + 1}`,
    draw: () =>
      scoreMap(
        coordinates,
        columnOf(scores, k),
        `Score on ${componentName(explained, k)}`,
        setting.size,
      ),
  }));
  return [
    ...covariogramSketches(covariogram, setting.size),
    ...maps,
    ...curveSketches(fit, { ...setting, series: "site" }),
  ];
}

export function covariogramSketches(covariogram: Covariogram, size: Size): Sketch[] {
  if (covariogram.pairs.length === 0) return [];
  return [
    { name: "covariogram", title: "Covariogram", draw: () => drawCovariogram(covariogram, size) },
  ];
}

function drawCovariogram(covariogram: Covariogram, size: Size): Drawing {
  const { quantity, series, offsets, empirical, fitted } = covariogram;
  const distances = distancesOf(covariogram);
  const order = descendingOrder(distances).reverse();
  const x = gather(distances, order);
  const key = [
    { text: "Empirical", colour: INK, dash: "3 5", thickness: 3 },
    { text: "Fitted", colour: COLOURS[1] },
  ];
  const y = {
    label: quantity === "correlation" ? "Correlation" : "Covariance",
    domain: extent([0, ...extent(empirical.data), ...extent(fitted.data)]),
  };
  const charts = series.slice(0, MOST_SERIES).map((heading, k): Chart => {
    const [observed, modelled] = [empirical, fitted].map((values) =>
      gather(columnOf(values, k), order),
    );
    // In the plane one distance has several directions, and so several fitted values.
    const model =
      offsets.cols === 1
        ? [line(x, modelled, key[1])]
        : [
            Plot.ruleX(order, { x, y1: observed, y2: modelled, stroke: GREY, strokeWidth: 0.75 }),
            dots(x, modelled, { fill: "none", stroke: key[1].colour, r: 3 }),
          ];
    return {
      x: { label: "Distance", domain: [0, x[x.length - 1]] },
      y,
      heading,
      marks: [zeroLine(), ...model, dots(x, observed, { r: 2 })],
    };
  });
  const caption = [
    `The ${quantity} between sites at each separation, as estimated and as modelled.`,
    offsets.cols > 1 && "Values at one distance are in different directions.",
    firstOf(charts.length, series.length),
  ];
  return { ...multiples(charts, size, key), caption };
}

/** A value at each site: as colours in the plane, or against the position on a line. */
export function scoreMap(
  coordinates: NamedMatrix,
  values: Float64Array,
  quantity: string,
  size: Size,
): Drawing {
  const shown = spread(values.length, MOST_SITES);
  const [x, y] = [0, coordinates.cols - 1].map((axis) =>
    gather(columnOf(coordinates, axis), shown),
  );
  const [across = "x", up = "y"] = coordinates.columnNames ?? [];
  const note =
    shown.length < values.length &&
    `An even sample of ${shown.length} of the ${values.length} sites is drawn.`;
  if (coordinates.cols === 1) {
    const marks = [zeroLine(), dots(x, gather(values, shown), { fill: COLOURS[0] })];
    return {
      ...panel({ x: { label: across }, y: { label: quantity }, marks }, size),
      caption: [`${quantity} along the line of sites.`, note],
    };
  }
  const limit = Math.max(...extent(values).map(Math.abs)) || 1;
  const colours = Plot.scale({
    color: { type: "linear", scheme: "burd", domain: [-limit, limit] },
  });
  const key = [-limit, 0, limit].map((value) => ({
    text: formatNumber(value, 2),
    colour: colours.apply(value),
    thickness: 9,
  }));
  // Both axes span the same length, so that directions are true.
  const half = 0.54 * Math.max(...[x, y].map((axis) => extent(axis)[1] - extent(axis)[0])) || 1;
  const [horizontal, vertical] = [x, y].map((axis) =>
    [-half, half].map((end) => end + (extent(axis)[0] + extent(axis)[1]) / 2),
  );
  const r = Math.min(9, Math.max(2, (0.38 * size.width) / Math.sqrt(shown.length)));
  const marks = [
    dots(x, y, {
      fill: shown.map((i): string => colours.apply(values[i])),
      stroke: GREY,
      strokeWidth: 0.3,
      r,
    }),
  ];
  const chart = {
    x: { label: across, domain: horizontal },
    y: { label: up, domain: vertical },
    marks,
    key,
    square: true,
  };
  return {
    ...panel(chart, size),
    caption: [`${quantity} at each site: red above zero and blue below it.`, note],
  };
}
