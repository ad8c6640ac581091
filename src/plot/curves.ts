// The plots of functional principal components.
import { extent, linearGrid, range, sum } from "../data/arrays.js";
import { type Curves, type CurvesInput, readCurves } from "../data/curves.js";
import type { Fit } from "../data/fit.js";
import { buildMatrix, columnOf, diagonalOf, type Matrix, rowOf } from "../data/matrix.js";
import { type NestedCurves, type NestedInput, readNested } from "../data/nested.js";
import type { Id } from "../data/subjects.js";
import type { FpcaFit } from "../functional/fpca-fit.js";
import { MultilevelFit } from "../multilevel/multilevel-fit.js";
import { multiply } from "../numeric/linear.js";
import { interpolateColumns } from "../numeric/quadrature.js";
import { multiples, panel } from "./chart.js";
import { componentLines, componentName, firstOf, scorePlot, scree } from "./components.js";
import { fittedCurves, fittedVisits } from "./fitted-curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import { line, zeroLine } from "./marks.js";
import { dataWithMean, designPlot } from "./observations.js";
import type { Setting } from "./setting.js";
import { COLOURS, DASHES, type Drawing, INK, label, type Sketch } from "./svg.js";
import { thinned, thinningNote } from "./thin.js";

export const SURFACE_POINTS = 81;
/** On a longer grid the whole covariance is not formed. */
const LONGEST_SURFACE = 1500;
const MOST_MODES = 4;

/** The components of an `FpcaFit`, or of one level of another fit. */
interface Components {
  readonly eigenvalues: Float64Array;
  readonly eigenfunctions: Matrix;
  readonly explained: Float64Array;
  readonly scores?: Matrix;
  readonly covariance?: Matrix;
}

/** What the components vary around. */
type Centre = Pick<FpcaFit, "grid" | "mean">;

export function curveSketches(fit: FpcaFit, setting: Setting): Sketch[] {
  const { data } = setting;
  const curves = data === undefined ? undefined : readCurves(data as CurvesInput);
  const fitted = sketch("fitted", "Fitted curves", () => fittedCurves(fit, curves, setting));
  const [shapes, modes, ...rest] = componentSketches(fit, fit, fit.ids, setting);
  return [
    meanSketch(fit, curves, setting),
    shapes,
    modes,
    ...(fit.ids.length > 0 ? [fitted] : []),
    ...rest,
    ...designSketches(curves, setting),
  ];
}

/** For any other fit with a mean on a grid: a set of plots for each field that has eigenfunctions. */
export function levelSketches(fit: Fit, setting: Setting): Sketch[] {
  const { grid, mean, ids } = fit as Partial<FpcaFit>;
  if (!(grid instanceof Float64Array && mean instanceof Float64Array)) return [];
  if (mean.length !== grid.length) return [];
  const { data } = setting;
  // Batches may be too many to hold, so their observations are not drawn.
  const hasVisits =
    fit instanceof MultilevelFit && data !== undefined && !("batches" in Object(data));
  const nested = hasVisits ? readNested(data as NestedInput) : undefined;
  const curves = nested?.curves;
  const levels = Object.entries(fit).flatMap(([level, value]) => {
    const components = componentsIn(value, grid.length);
    if (!components) return [];
    const rowIds = components.scores?.rows === ids?.length ? ids : undefined;
    return componentSketches({ grid, mean }, components, rowIds, setting).map(
      ({ name, title, draw }) => sketch(`${level}-${name}`, `${title}: ${level}`, draw),
    );
  });
  const perVisit = { ...setting, series: "visit" };
  return [
    meanSketch({ grid, mean }, curves, perVisit),
    ...(fit instanceof MultilevelFit ? visitSketches(fit, nested, setting) : []),
    ...levels,
    ...designSketches(curves, perVisit),
  ];
}

function visitSketches(
  fit: MultilevelFit,
  nested: NestedCurves | undefined,
  setting: Setting,
): Sketch[] {
  const fitted = sketch("fitted", "Fitted curves", () => fittedVisits(fit, nested, setting));
  const shifts = sketch("visit-shifts", "Visit shifts", () => visitShifts(fit, setting));
  return [...(fit.visitLabels.length > 0 ? [shifts] : []), ...(fit.ids.length > 0 ? [fitted] : [])];
}

function visitShifts(fit: MultilevelFit, { time, value, size, onAxis }: Setting): Drawing {
  const { grid, visitLabels } = fit;
  const key = visitLabels.slice(0, COLOURS.length).map((visit, k) => ({
    text: label(visit, 14),
    colour: COLOURS[k],
    dash: DASHES[k % DASHES.length],
  }));
  const lines = key.map((style, k) =>
    line(...thinned(onAxis(grid), rowOf(fit.visitShifts, k)), style),
  );
  const caption = [
    "How the mean under each visit label differs from the overall mean.",
    key.length < visitLabels.length &&
      `The first ${key.length} of ${visitLabels.length} labels are shown.`,
    thinningNote(grid.length),
  ];
  return { ...panel({ x: time, y: value, marks: [zeroLine(), ...lines], key }, size), caption };
}

function componentsIn(value: unknown, points: number): Components | undefined {
  const level = value as Partial<Components> | undefined;
  const { eigenvalues, eigenfunctions, explained } = level ?? {};
  if (!level || !eigenvalues?.length || eigenfunctions?.rows !== points) return undefined;
  if (explained) return level as Components;
  const total = sum(eigenvalues);
  return {
    eigenvalues,
    eigenfunctions,
    scores: level.scores,
    explained: eigenvalues.map((each) => each / total),
  };
}

function componentSketches(
  centre: Centre,
  level: Components,
  ids: readonly Id[] | undefined,
  setting: Setting,
): Sketch[] {
  const { time, size, onAxis } = setting;
  const { eigenfunctions, explained, scores } = level;
  const axes = { x: time, y: { label: "Eigenfunction" } };
  return [
    sketch("eigenfunctions", "Eigenfunctions", () =>
      componentLines(onAxis(centre.grid), eigenfunctions, explained, axes, size),
    ),
    sketch("modes", "Modes of variation", () => modesOfVariation(centre, level, setting)),
    sketch("scree", "Variance explained", () => scree(explained, size)),
    ...(scores?.rows
      ? [sketch("scores", "Scores", () => scorePlot(scores, explained, ids, size))]
      : []),
    sketch("covariance", "Covariance", () => surface(centre, level, "Covariance", setting)),
    sketch("correlation", "Correlation", () => surface(centre, level, "Correlation", setting)),
  ];
}

function designSketches(curves: Curves | undefined, setting: Setting): Sketch[] {
  return curves ? [sketch("design", "Design", () => designPlot(curves, setting))] : [];
}

export function meanSketch(centre: Centre, curves: Curves | undefined, setting: Setting): Sketch {
  if (curves) return sketch("mean", "Data and mean", () => dataWithMean(curves, centre, setting));
  const { time, value, size, onAxis } = setting;
  return sketch("mean", "Mean", () => {
    const marks = [line(...thinned(onAxis(centre.grid), centre.mean), { colour: COLOURS[1] })];
    const caption = ["The estimated mean.", thinningNote(centre.grid.length)];
    return { ...panel({ x: time, y: value, marks }, size), caption };
  });
}

export function sketch(name: string, title: string, draw: () => Drawing): Sketch {
  return { name, title, draw };
}

/** μ ± 2√λₖ·φₖ */
export function modesOfVariation(
  { grid, mean }: Centre,
  level: Components,
  { time, value, size, onAxis }: Setting,
): Drawing {
  const x = onAxis(grid);
  const key = [
    { text: "Mean", colour: INK, thickness: 1.25 },
    { text: "+2 SD", colour: COLOURS[1] },
    { text: "−2 SD", colour: COLOURS[0], dash: DASHES[1] },
  ];
  const series = range(Math.min(level.eigenvalues.length, MOST_MODES)).map((k) => {
    const [phi, deviation] = [columnOf(level.eigenfunctions, k), Math.sqrt(level.eigenvalues[k])];
    return [0, 2, -2].map((factor) => mean.map((mu, g) => mu + factor * deviation * phi[g]));
  });
  const domain = extent(series.flat().flatMap(extent));
  const charts = series.map((lines, k) => ({
    x: time,
    y: { ...value, domain },
    marks: lines.map((y, j) => line(...thinned(x, y), key[j])),
    heading: componentName(level.explained, k),
  }));
  const caption = [
    "The mean, moved by two standard deviations of each score along its eigenfunction.",
    firstOf(charts.length, level.eigenvalues.length),
    thinningNote(x.length),
  ];
  return { ...multiples(charts, size, key), caption };
}

function surface(
  { grid }: Centre,
  level: Components,
  quantity: "Covariance" | "Correlation",
  setting: Setting,
): Drawing {
  const times = linearGrid(grid[0], grid[grid.length - 1], SURFACE_POINTS);
  const whole = grid.length <= LONGEST_SURFACE ? level.covariance : undefined;
  const covariance = whole
    ? interpolateColumns(grid, transpose(interpolateColumns(grid, whole, times)), times)
    : keptCovariance(grid, level, times);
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
    !whole && "Only the components that were kept are included.",
  ];
  return { ...heatMap(map, setting.size.width), caption };
}

/** ΦΛΦᵀ at the times. */
function keptCovariance(grid: Float64Array, level: Components, times: Float64Array): Matrix {
  const phi = interpolateColumns(grid, level.eigenfunctions, times);
  const weighted = phi.data.map((value, i) => value * level.eigenvalues[i % phi.cols]);
  return multiply({ ...phi, data: weighted }, transpose(phi));
}

export function correlationOf(covariance: Matrix): Matrix {
  const { rows, data } = covariance;
  const roots = diagonalOf(covariance).map(Math.sqrt);
  return buildMatrix(rows, rows, (i, j) => data[i * rows + j] / roots[i] / roots[j]);
}

function transpose({ rows, cols, data }: Matrix): Matrix {
  return buildMatrix(cols, rows, (j, i) => data[i * cols + j]);
}
