// The plots of a covariance matrix.
import * as Plot from "@observablehq/plot";
import { extent, range, sum, tabulate } from "../data/arrays.js";
import { invalidInput } from "../data/errors.js";
import {
  buildMatrix,
  type Matrix,
  type MatrixInput,
  readMatrix,
  takeRows,
} from "../data/matrix.js";
import { counted } from "../data/text.js";
import { CovarianceFit } from "../matrix/covariance-fit.js";
import { ScaledForm } from "../matrix/forms/scaled.js";
import type { GraphicalLassoFit } from "../matrix/graphical-lasso/graphical-lasso.js";
import type { SelectedCovarianceFit } from "../matrix/selection/fit.js";
import { multiply } from "../numeric/linear.js";
import { type Axis, panel } from "./chart.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { heatMap } from "./heat-map.js";
import { dots, line } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, INK, LETTER, label, type Sketch } from "./svg.js";
import { thinned, thinningNote } from "./thin.js";

const MOST_CELLS = 100;
/** Past this size, a plot that needs a p × p decomposition of its own is left out. */
const LARGEST_DECOMPOSED = 1000;

export function matrixSketches(fit: CovarianceFit, setting: Setting): Sketch[] {
  const { size, data } = setting;
  const isSmall = fit.p <= LARGEST_DECOMPOSED;
  const varies = fit.variances.some((variance) => variance > 0);
  const hasSpectrum = varies && (isSmall || !(CovarianceFit.formOf(fit) instanceof ScaledForm));
  const hasAxes = varies && isSmall && fit.p > 1;
  const sketches = [
    { name: "correlation", title: "Correlation", draw: () => entries(fit, "Correlation", setting) },
    { name: "covariance", title: "Covariance", draw: () => entries(fit, "Covariance", setting) },
    hasSpectrum && {
      name: "scree",
      title: "Variance explained",
      draw: () => scree(explainedBy(fit), size),
    },
    hasSpectrum && {
      name: "eigenvalues",
      title: "Eigenvalues",
      draw: () => spectrum(fit, setting),
    },
    hasAxes && { name: "eigenvectors", title: "Eigenvectors", draw: () => loadings(fit, setting) },
    hasAxes &&
      data !== undefined &&
      isTable(data) && { name: "scores", title: "Scores", draw: () => scores(fit, setting) },
  ];
  return sketches.filter((sketch) => sketch !== false);
}

export function graphSketches(fit: GraphicalLassoFit, setting: Setting): Sketch[] {
  const draw = (): Drawing => {
    const { p, partialCorrelation: partial } = fit;
    const [bins, binOf] = binsOf(p);
    const data = new Float64Array(bins * bins).fill(Number.NaN);
    for (const [i, j] of fit.edges) {
      const [value, a, b] = [partial.data[i * p + j], binOf(i), binOf(j)];
      if (Math.abs(data[a * bins + b]) >= Math.abs(value)) continue;
      data[a * bins + b] = data[b * bins + a] = value;
    }
    const map = { ...variableGrid(fit, setting), values: { rows: bins, cols: bins, data } };
    const caption = [
      `The correlation of each pair given all the other variables, for the graph's ${counted(fit.edges.length, "edge")}.`,
      bins < p &&
        `The ${p} variables are grouped in ${bins} bins, each showing its strongest edge.`,
    ];
    return { ...heatMap({ ...map, quantity: "Partial correlation" }, setting.size.width), caption };
  };
  return [{ name: "partial-correlation", title: "Partial correlation", draw }];
}

export function comparisonSketches(fit: SelectedCovarianceFit, { size }: Setting): Sketch[] {
  const scored = fit.comparison.filter(({ loss }) => Number.isFinite(loss));
  const draw = (): Drawing => {
    const names = scored.map(({ estimator, variant }) =>
      label(variant ? `${estimator} (${variant})` : estimator, Math.floor(size.width / 16)),
    );
    const y = range(scored.length);
    const x = scored.map(({ loss = 0 }) => loss - (scored[0].loss ?? 0));
    const [x1, x2] = [-1, 1].map((sign) =>
      x.map((gap, i) => gap + sign * (scored[i].standardError ?? 0)),
    );
    const chart = {
      x: { label: "Excess held-out loss", nice: true },
      y: { type: "point", domain: y, format: (i: number) => names[i] } as const,
      marks: [
        Plot.gridY(),
        Plot.ruleY(y, { y, x1, x2, stroke: INK }),
        dots(x, y, { fill: COLOURS[0], r: 3.5 }),
      ],
    };
    const caption = [
      "Each estimator's loss beyond that of the best, with one standard error either way.",
    ];
    return { ...panel(chart, { ...size, height: 70 + 20 * y.length }), caption };
  };
  return scored.length > 0 ? [{ name: "comparison", title: "Estimators compared", draw }] : [];
}

/** Block means BᵀΣB, which need no p × p matrix. For correlations, B also divides by the deviations. */
function entries(
  fit: CovarianceFit,
  quantity: "Covariance" | "Correlation",
  setting: Setting,
): Drawing {
  const { p } = fit;
  const isCorrelation = quantity === "Correlation";
  const [bins, binOf] = binsOf(p);
  let values: Matrix;
  if (bins === p) values = isCorrelation ? fit.correlation : fit.covariance;
  else {
    const sizes = new Float64Array(bins);
    for (let j = 0; j < p; j++) sizes[binOf(j)]++;
    const units = fit.variances.map((v) => (isCorrelation ? (v > 0 ? 1 / Math.sqrt(v) : 0) : 1));
    const weight = (j: number, bin: number): number =>
      binOf(j) === bin ? units[j] / sizes[bin] : 0;
    const transposed = buildMatrix(bins, p, (bin, j) => weight(j, bin));
    values = multiply(transposed, fit.multiply(buildMatrix(p, bins, weight)));
  }
  const limit = isCorrelation && bins === p ? 1 : undefined;
  const caption = [
    `The estimated ${quantity.toLowerCase()} of each pair of variables.`,
    bins < p &&
      `The ${p} variables are grouped in ${bins} bins, and each cell is the mean of its block.`,
  ];
  const map = { ...variableGrid(fit, setting), values, quantity, limit };
  return { ...heatMap(map, setting.size.width), caption };
}

function binsOf(p: number): [bins: number, binOf: (variable: number) => number] {
  const bins = Math.min(p, MOST_CELLS);
  return [bins, (variable) => Math.floor((variable * bins) / p)];
}

function variableGrid(
  fit: CovarianceFit,
  { size }: Setting,
): { edges: Float64Array; x: Axis; y: Axis } {
  const [bins] = binsOf(fit.p);
  const x = variableAxis(fit, (size.width - 180) / 15);
  const edges = tabulate(bins + 1, (bin) => Math.ceil((bin * fit.p) / bins) - 0.5);
  return { edges, x, y: { ...x, slanted: undefined, reverse: true } };
}

/** Variables by name, every one or every few as there is room; or else by their number from 0. */
function variableAxis({ p, columnNames }: CovarianceFit, room: number): Axis {
  const domain = [-0.5, p - 0.5];
  if (!columnNames) return { label: "Variable", domain, integers: true };
  const ticks = range(p).filter((j) => j % Math.ceil(p / room) === 0);
  const format = (j: number): string => label(columnNames[j], 14);
  const longest = Math.max(...ticks.map((j) => format(j).length));
  return { domain, ticks, format, slanted: 22 + Math.ceil(0.72 * LETTER * longest) };
}

function explainedBy({ eigenvalues }: CovarianceFit): Float64Array {
  const total = sum(eigenvalues);
  return eigenvalues.map((value) => value / total);
}

function spectrum({ eigenvalues, p }: CovarianceFit, { size }: Setting): Drawing {
  const positive = eigenvalues.filter((value) => value > p * Number.EPSILON * eigenvalues[0]);
  const [x, y] = thinned(
    tabulate(positive.length, (k) => k + 1),
    positive,
  );
  const [low, high] = extent(positive);
  const chart = {
    x: { label: "Component", domain: [0.5, positive.length + 0.5], integers: true },
    y: { label: "Eigenvalue", type: "log", domain: [low / 1.1, high * 1.1] } as const,
    marks: [
      line(x, y, { colour: COLOURS[0] }),
      x.length <= 60 ? dots(x, y, { fill: COLOURS[0], r: 3 }) : null,
    ],
  };
  const caption = [
    "The eigenvalues of the estimate, on a logarithmic scale.",
    positive.length < p && `The other ${p - positive.length} are zero to rounding.`,
    thinningNote(positive.length),
  ];
  return { ...panel(chart, size), caption };
}

function loadings(fit: CovarianceFit, { size }: Setting): Drawing {
  const axes = { x: variableAxis(fit, size.width / 22), y: { label: "Loading" } };
  return componentLines(
    tabulate(fit.p, (j) => j),
    fit.eigenvectors,
    explainedBy(fit),
    axes,
    size,
  );
}

/** Moments and summaries have no rows to score. */
function isTable(data: unknown): boolean {
  return Array.isArray(data) || ["rows", "numRows"].some((field) => field in (data as object));
}

function scores(fit: CovarianceFit, { data, description, size }: Setting): Drawing {
  const { p, mean, eigenvectors } = fit;
  const table = readMatrix(data as MatrixInput, "data");
  if (table.cols !== p) {
    throw invalidInput(`data has ${counted(table.cols, "column")}, but the fit has ${p}.`);
  }
  const complete = range(table.rows).filter((i) =>
    table.data.subarray(i * p, (i + 1) * p).every(Number.isFinite),
  );
  const rows = takeRows(table, complete);
  for (let k = 0; k < rows.data.length; k++) rows.data[k] -= mean[k % p];
  const leading = buildMatrix(p, 2, (j, k) => eigenvectors.data[j * p + k]);
  const projected = complete.length > 0 ? multiply(rows, leading) : buildMatrix(0, 2, () => 0);
  const ids = complete.map((i) => description?.rowLabels?.[i] ?? `row ${i}`);
  const drawing = scorePlot(projected, explainedBy(fit), ids, size);
  const left = table.rows - complete.length;
  const note = left > 0 && `Left out for missing values: ${counted(left, "row")}.`;
  return { ...drawing, caption: [...drawing.caption, note] };
}
