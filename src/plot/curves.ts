// The plots of functional principal components.
import { extent, isRecord, linearGrid, range, sum } from "../data/arrays.js";
import { type Curves, type CurvesInput, readCurves } from "../data/curves.js";
import type { Fit } from "../data/fit.js";
import { buildMatrix, columnOf, diagonalOf, type Matrix } from "../data/matrix.js";
import type { FpcaFit } from "../functional/fpca-fit.js";
import { multiply } from "../numeric/linear.js";
import { interpolateColumns } from "../numeric/quadrature.js";
import { line, multiples, panel } from "./chart.js";
import { componentLines, componentName, firstOf, scorePlot, scree } from "./components.js";
import { fittedCurves } from "./fitted-curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import { dataWithMean, designPlot } from "./observations.js";
import type { Setting } from "./setting.js";
import { COLOURS, DASHES, type Drawing, INK, type Sketch } from "./svg.js";
import { thinned, thinningNote } from "./thin.js";

const SURFACE_POINTS = 101;
/** On a longer grid the whole covariance is not formed. */
const LONGEST_SURFACE = 1500;
const MOST_MODES = 4;

export function curveSketches(fit: FpcaFit, setting: Setting): Sketch[] {
  const { size, data } = setting;
  const curves = data === undefined ? undefined : readCurves(data as CurvesInput);
  return [
    ...meanSketches(fit, curves, setting),
    {
      name: "eigenfunctions",
      title: "Eigenfunctions",
      draw: () => eigenfunctions(fit.grid, fit, setting),
    },
    { name: "modes", title: "Modes of variation", draw: () => modes(fit, setting) },
    { name: "fitted", title: "Fitted curves", draw: () => fittedCurves(fit, curves, setting) },
    { name: "scree", title: "Variance explained", draw: () => scree(fit.explained, size) },
    {
      name: "scores",
      title: "Scores",
      draw: () => scorePlot(fit.scores, fit.explained, fit.ids, size),
    },
    { name: "covariance", title: "Covariance", draw: () => surface(fit, "Covariance", setting) },
    { name: "correlation", title: "Correlation", draw: () => surface(fit, "Correlation", setting) },
    ...(curves
      ? [{ name: "design", title: "Design", draw: () => designPlot(curves, setting) }]
      : []),
  ];
}

interface Level {
  readonly eigenvalues: Float64Array;
  readonly eigenfunctions: Matrix;
  readonly scores?: Matrix;
}

/** For any other fit with a `grid`: its mean, and each of its fields that holds eigenfunctions. */
export function levelSketches(fit: Fit, setting: Setting): Sketch[] {
  const { grid, mean } = fit as { grid?: unknown; mean?: unknown };
  if (!(grid instanceof Float64Array)) return [];
  const isLevel = (entry: [string, unknown]): entry is [string, Level] => {
    const level = entry[1];
    if (!isRecord(level) || !(level.eigenvalues instanceof Float64Array)) return false;
    const functions = level.eigenfunctions;
    return isRecord(functions) && functions.rows === grid.length && functions.cols !== 0;
  };
  const levels = Object.entries(fit)
    .filter(isLevel)
    .flatMap(([name, level]): Sketch[] => {
      const total = sum(level.eigenvalues);
      const explained = level.eigenvalues.map((value) => value / total);
      const { scores, eigenfunctions: functions } = level;
      const sketch = (kind: string, title: string, draw: () => Drawing): Sketch => ({
        name: `${name}-${kind}`,
        title: `${title}: ${name}`,
        draw,
      });
      return [
        sketch("eigenfunctions", "Eigenfunctions", () =>
          eigenfunctions(grid, { eigenfunctions: functions, explained }, setting),
        ),
        sketch("scree", "Variance explained", () => scree(explained, setting.size)),
        ...(scores
          ? [
              sketch("scores", "Scores", () =>
                scorePlot(scores, explained, undefined, setting.size),
              ),
            ]
          : []),
      ];
    });
  const hasMean = mean instanceof Float64Array && mean.length === grid.length;
  return [...(hasMean ? meanSketches({ grid, mean }, undefined, setting) : []), ...levels];
}

function meanSketches(
  fit: Pick<FpcaFit, "grid" | "mean">,
  curves: Curves | undefined,
  setting: Setting,
): Sketch[] {
  if (curves)
    return [
      { name: "mean", title: "Data and mean", draw: () => dataWithMean(curves, fit, setting) },
    ];
  const { time, value, size, onAxis } = setting;
  const draw = (): Drawing => {
    const marks = [line(...thinned(onAxis(fit.grid), fit.mean), { colour: COLOURS[1] })];
    const caption = ["The estimated mean.", thinningNote(fit.grid.length)];
    return { ...panel({ x: time, y: value, marks }, size), caption };
  };
  return [{ name: "mean", title: "Mean", draw }];
}

function eigenfunctions(
  grid: Float64Array,
  { eigenfunctions, explained }: Pick<FpcaFit, "eigenfunctions" | "explained">,
  { time, size, onAxis }: Setting,
): Drawing {
  const axes = { x: time, y: { label: "Eigenfunction" } };
  return componentLines(onAxis(grid), eigenfunctions, explained, axes, size);
}

/** μ ± 2√λₖ·φₖ */
function modes(fit: FpcaFit, { time, value, size, onAxis }: Setting): Drawing {
  const x = onAxis(fit.grid);
  const key = [
    { text: "Mean", colour: INK, thickness: 1.25 },
    { text: "+2 SD", colour: COLOURS[1] },
    { text: "−2 SD", colour: COLOURS[0], dash: DASHES[1] },
  ];
  const series = range(Math.min(fit.eigenvalues.length, MOST_MODES)).map((k) => {
    const [phi, deviation] = [columnOf(fit.eigenfunctions, k), Math.sqrt(fit.eigenvalues[k])];
    return [0, 2, -2].map((factor) => fit.mean.map((mu, g) => mu + factor * deviation * phi[g]));
  });
  const domain = extent(series.flat().flatMap(extent));
  const charts = series.map((lines, k) => ({
    x: time,
    y: { ...value, domain },
    marks: lines.map((y, j) => line(...thinned(x, y), key[j])),
    heading: componentName(fit.explained, k),
  }));
  const caption = [
    "The mean, moved by two standard deviations of each score along its eigenfunction.",
    firstOf(charts.length, fit.eigenvalues.length),
    thinningNote(x.length),
  ];
  return { ...multiples(charts, size, key), caption };
}

function surface(fit: FpcaFit, quantity: "Covariance" | "Correlation", setting: Setting): Drawing {
  const { grid } = fit;
  const times = linearGrid(grid[0], grid[grid.length - 1], SURFACE_POINTS);
  const isWhole = grid.length <= LONGEST_SURFACE;
  const covariance = isWhole
    ? interpolateColumns(grid, transpose(interpolateColumns(grid, fit.covariance, times)), times)
    : keptCovariance(fit, times);
  const isCorrelation = quantity === "Correlation";
  const map = {
    values: isCorrelation ? correlationOf(covariance) : covariance,
    edges: setting.onAxis(edgesAround(times)),
    ...{ x: setting.time, y: setting.time, quantity, limit: isCorrelation ? 1 : undefined },
  };
  const caption = [
    `The ${quantity.toLowerCase()} of the smooth curves at each two times, without the noise.`,
    grid.length > SURFACE_POINTS &&
      `Drawn at ${SURFACE_POINTS} of the grid's ${grid.length} times.`,
    !isWhole && "Only the components that were kept are included.",
  ];
  return { ...heatMap(map, setting.size.width), caption };
}

/** ΦΛΦᵀ at the times. */
function keptCovariance(fit: FpcaFit, times: Float64Array): Matrix {
  const phi = interpolateColumns(fit.grid, fit.eigenfunctions, times);
  const weighted = phi.data.map((value, i) => value * fit.eigenvalues[i % phi.cols]);
  return multiply({ ...phi, data: weighted }, transpose(phi));
}

function correlationOf(covariance: Matrix): Matrix {
  const { rows, data } = covariance;
  const roots = diagonalOf(covariance).map(Math.sqrt);
  return buildMatrix(rows, rows, (i, j) => data[i * rows + j] / roots[i] / roots[j]);
}

function transpose({ rows, cols, data }: Matrix): Matrix {
  return buildMatrix(cols, rows, (j, i) => data[i * cols + j]);
}
