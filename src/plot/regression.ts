// The plots of cross-covariances and of regressions on curves.
import { gather, linearGrid } from "../data/arrays.js";
import { type JointInput, readJoint } from "../data/joint.js";
import { type Matrix, takeRows } from "../data/matrix.js";
import type { ConfidenceBands } from "../numeric/bootstrap.js";
import type { CrossCovarianceFit } from "../regression/cross-covariance/fit.js";
import type { FunctionalRegressionFit } from "../regression/functional-regression/fit.js";
import { type Side, surfaceAt } from "../regression/surface.js";
import { type Axis, panel } from "./chart.js";
import { sketch } from "./curves.js";
import { drawPanels, POINTS, rowsOf, typicalRows, USUAL_SUBJECTS } from "./fitted-curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import { forSet, ofSet, setMeanSketch } from "./joint.js";
import { band, line, zeroLine } from "./marks.js";
import { seriesOf } from "./observations.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, label, type Sketch } from "./svg.js";
import { spread } from "./thin.js";

const SURFACE_POINTS = 61;

export function crossCovarianceSketches(
  { sides, covariance, bands }: CrossCovarianceFit,
  setting: Setting,
): Sketch[] {
  const caption = `The covariance of ${sides.map(({ name }) => label(name, 32)).join(" with ")}.`;
  return [
    sketch("covariance", "Cross-covariance", () => ({
      ...overBothTimes(sides, covariance, bands, "Covariance", setting),
      caption: [caption],
    })),
    ...meanSketches(sides, setting),
  ];
}

export function functionalRegressionSketches(
  fit: FunctionalRegressionFit,
  setting: Setting,
): Sketch[] {
  const { predictor, response, association } = fit;
  const sides = [predictor, response];
  const slope = sketch("slope", "Regression function", () => ({
    ...overBothTimes(sides, fit.slope, fit.bands?.slope, "β", setting),
    caption: [
      `The weight of ${label(predictor.name, 32)} at each time in the prediction of ${label(response.name, 32)}.`,
    ],
  }));
  const { grid } = response;
  if (!grid) return [slope, ...meanSketches(sides, setting)];
  const shares = sketch("r-squared", "Pointwise R²", () => {
    const marks = [
      line(
        setting.onAxis(grid),
        association.pointwise.map((share) => Math.min(share, 1)),
        { colour: COLOURS[0] },
      ),
    ];
    const caption = [
      "The share of the response's variance that the predictor explains at each time, clipped at 1.",
    ];
    return {
      ...panel({ x: setting.time, y: { label: "R²", domain: [0, 1] }, marks }, setting.size),
      caption,
    };
  });
  const fitted = sketch("fitted", "Predicted responses", () =>
    predictedCurves(fit, grid, forSet(response.name, setting)),
  );
  return [slope, shares, fitted, ...meanSketches(sides, setting)];
}

function meanSketches(sides: readonly Side[], setting: Setting): Sketch[] {
  return sides.flatMap(({ name, grid, mean }, j) =>
    grid ? ofSet(name, j, [setMeanSketch({ name, grid, mean }, setting)]) : [],
  );
}

/** A heat map; or against a scalar, a line with its pointwise band. */
function overBothTimes(
  sides: readonly Side[],
  values: Matrix,
  bands: ConfidenceBands | undefined,
  quantity: string,
  { time, size, onAxis }: Setting,
): Omit<Drawing, "caption"> {
  const axisOf = ({ name }: Side): Axis => ({
    ...time,
    label: `${time.label} of ${label(name, 24)}`,
  });
  const [s, t] = sides.map(
    ({ grid }) => grid && linearGrid(grid[0], grid[grid.length - 1], SURFACE_POINTS),
  );
  if (s && t) {
    const [rowEdges, edges] = [s, t].map((times) => onAxis(edgesAround(times)));
    const map = { values: surfaceAt(sides, values, s, t), edges, rowEdges, quantity };
    return heatMap({ ...map, x: axisOf(sides[1]), y: axisOf(sides[0]) }, size.width);
  }
  const x = Array.from(onAxis(sides[0].grid as Float64Array));
  const marks = [
    band(x, bands?.pointwise),
    zeroLine(),
    line(x, values.data, { colour: COLOURS[0] }),
  ];
  return panel({ x: axisOf(sides[0]), y: { label: quantity }, marks }, size);
}

function predictedCurves(
  fit: FunctionalRegressionFit,
  grid: Float64Array,
  setting: Setting,
): Drawing {
  const { ids, response } = fit;
  const points = spread(grid.length, POINTS);
  const { scores, curves, bands } = fit.predict(undefined, { times: gather(grid, points) });
  const rows = setting.subjects
    ? rowsOf(setting.subjects, ids)
    : typicalRows(scores, USUAL_SUBJECTS);
  const sets = setting.data === undefined ? [] : readJoint(setting.data as JointInput).sets;
  const observed = sets.find(({ name }) => name === response.name)?.curves;
  const panels = rows.map((row) => ({
    heading: label(ids[row], 18),
    reference: gather(response.mean, points),
    observed: observed?.ids.includes(ids[row])
      ? seriesOf(observed, observed.ids.indexOf(ids[row]))
      : undefined,
  }));
  const [lower, upper] = [bands.lower, bands.upper].map((limits) => takeRows(limits, rows));
  const note =
    "They come from the predictor alone. The bands are for the mean response, so observations often fall outside.";
  return drawPanels(
    grid,
    { curves: takeRows(curves, rows), bands: { ...bands, lower, upper } },
    panels,
    ["Mean", note],
    setting,
  );
}
