// The plots of a varying-coefficient regression.
import { descendingOrder, dot, linearGrid, range } from "../data/arrays.js";
import { columnOf, rowOf, takeRows } from "../data/matrix.js";
import { formatNumber } from "../data/text.js";
import type { VaryingCoefficientFit } from "../regression/varying-coefficient/fit.js";
import { multiples, panel } from "./chart.js";
import { sketch } from "./curves.js";
import { heatMap } from "./heat-map.js";
import { band, line, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, DASHES, type Drawing, label, type Sketch } from "./svg.js";
import { thinned } from "./thin.js";

const MOST_CURVES = 12;
const MOST_FUNCTIONS = 6;
const MOST_LOADINGS = 30;

export function varyingSketches(fit: VaryingCoefficientFit, setting: Setting): Sketch[] {
  const curves = sketch("coefficients", "Coefficient curves", () =>
    coefficientCurves(fit, setting),
  );
  if (fit.rank === 0) return [curves];
  return [
    curves,
    sketch("principal-functions", "Principal functions", () => principalLines(fit, setting)),
    sketch("loadings", "Loadings", () => loadingMap(fit, setting)),
  ];
}

/** The selected covariates, or else all, by the size of their standardised curves. */
function strongest({ names, selected, principal }: VaryingCoefficientFit, most: number): number[] {
  const sizes = names.map((_, j) => {
    const parts = rowOf(principal.loadings, j).map(
      (loading, k) => loading * principal.singularValues[k],
    );
    return dot(parts, parts);
  });
  return descendingOrder(sizes).slice(0, Math.min(most, selected.length || most));
}

function coefficientCurves(fit: VaryingCoefficientFit, { time, size, onAxis }: Setting): Drawing {
  const x = onAxis(fit.grid);
  const charts = strongest(fit, MOST_CURVES).map((j) => {
    const marks = [
      band(x, fit.bands?.coefficients[j].pointwise),
      zeroLine(),
      line(...thinned(x, columnOf(fit.coefficients, j)), { colour: COLOURS[0] }),
    ];
    return { x: time, y: { label: "Coefficient" }, marks, heading: label(fit.names[j], 18) };
  });
  const caption = [
    `Each covariate's effect along the index${fit.bands ? ", with pointwise bootstrap bands" : ""}.`,
    charts.length < fit.selected.length &&
      `The strongest ${charts.length} of the ${fit.selected.length} selected are shown.`,
  ];
  return { ...multiples(charts, size), caption };
}

function principalLines(
  { grid, principal, rank }: VaryingCoefficientFit,
  { time, size, onAxis }: Setting,
): Drawing {
  const key = range(Math.min(rank, MOST_FUNCTIONS)).map((k) => ({
    text: `${k + 1} (${formatNumber(principal.singularValues[k], 3)})`,
    colour: COLOURS[k],
    dash: DASHES[k],
  }));
  const lines = key.map((style, k) =>
    line(...thinned(onAxis(grid), columnOf(principal.functions, k)), style),
  );
  const caption = [
    "The shapes that the coefficient curves share, each of unit norm, with their singular values.",
    key.length < rank && `The first ${key.length} of ${rank} are shown.`,
  ];
  return {
    ...panel({ x: time, y: { label: "Function" }, marks: [zeroLine(), ...lines], key }, size),
    caption,
  };
}

function loadingMap(fit: VaryingCoefficientFit, { size }: Setting): Drawing {
  const rows = strongest(fit, MOST_LOADINGS);
  const [edges, rowEdges] = [fit.rank, rows.length].map((count) =>
    linearGrid(0.5, count + 0.5, count + 1),
  );
  const map = {
    values: takeRows(fit.principal.loadings, rows),
    edges,
    rowEdges,
    x: { label: "Principal function", integers: true },
    y: {
      reverse: true,
      ticks: rows.map((_, k) => k + 1),
      format: (k: number) => label(fit.names[rows[k - 1]], 14),
    },
    quantity: "Loading",
  };
  const caption = [
    `The weight of each principal function in the curves of the ${rows.length} strongest covariates.`,
  ];
  return { ...heatMap(map, size.width), caption };
}
