// A few subjects' fitted curves, with their bands and their observations.
import * as Plot from "@observablehq/plot";
import { descendingOrder, extent, isList, range } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import { invalidOption } from "../data/errors.js";
import { columnOf, rowOf, takeRows } from "../data/matrix.js";
import type { Id } from "../data/subjects.js";
import { show } from "../data/text.js";
import type { FpcaFit } from "../functional/fpca-fit.js";
import { curvesWithBands, type Prediction } from "../functional/prediction.js";
import { dots, line, multiples } from "./chart.js";
import { seriesOf } from "./observations.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY, label } from "./svg.js";
import { pick, spread } from "./thin.js";

const USUAL_SUBJECTS = 6;
const MOST_SUBJECTS = 48;
const POINTS = 200;
const BAND = "#c4dff0";

export function fittedCurves(fit: FpcaFit, curves: Curves | undefined, setting: Setting): Drawing {
  const { time, value, size, onAxis, subjects } = setting;
  const rows = subjects ? rowsOf(subjects, fit.ids) : typicalRows(fit);
  const points = spread(fit.grid.length, POINTS);
  const x = Array.from(onAxis(pick(fit.grid, points)));
  const mean = pick(fit.mean, points);
  const { curves: smooth, bands } = bandsOf(fit, rows, points);
  const observed = rows.map((row) => {
    const i = curves?.ids[row] === fit.ids[row] ? row : (curves?.ids.indexOf(fit.ids[row]) ?? -1);
    return curves && i >= 0 ? seriesOf(curves, i) : [new Float64Array(), new Float64Array()];
  });

  const drawn = [bands.lower.data, bands.upper.data, mean, ...observed.map(([, y]) => y)];
  const domain = extent(drawn.flatMap(extent).filter(Number.isFinite));
  const key = [
    { text: "Fitted", colour: COLOURS[0] },
    { text: "95% band", colour: BAND, thickness: 9 },
    { text: "Mean", colour: GREY, dash: "4 3", thickness: 1.25 },
  ];
  const charts = rows.map((row, k) => {
    const [t, y] = observed[k];
    const kept = spread(t.length, POINTS);
    const marks = [
      Plot.areaY(x, { x, y1: rowOf(bands.lower, k), y2: rowOf(bands.upper, k), fill: BAND }),
      line(x, mean, key[2]),
      dots(onAxis(pick(t, kept)), pick(y, kept), { r: t.length > 40 ? 1 : 1.9 }),
      line(x, rowOf(smooth, k), key[0]),
    ];
    return { x: time, y: { ...value, domain }, marks, heading: label(fit.ids[row], 18) };
  });
  const longest = Math.max(fit.grid.length, ...observed.map(([t]) => t.length));
  const caption = [
    `Fitted curves with pointwise 95% bands${curves ? ", and the observations" : ""}.`,
    rows.length < fit.ids.length &&
      !subjects &&
      `${rows.length} of the ${fit.ids.length} subjects are shown, from low to high first scores.`,
    longest > POINTS && `Each is thinned to ${POINTS} times.`,
  ];
  return { ...multiples(charts, size, key), caption };
}

/** The subjects at evenly spaced quantiles of the first score. */
function typicalRows({ scores }: FpcaFit): number[] {
  const order = descendingOrder(columnOf(scores, 0)).reverse();
  const count = Math.min(USUAL_SUBJECTS, order.length);
  return range(count).map((k) => order[Math.floor(((k + 0.5) * order.length) / count)]);
}

function rowsOf(subjects: readonly Id[], ids: readonly Id[]): number[] {
  if (!isList(subjects) || subjects.length === 0 || subjects.length > MOST_SUBJECTS) {
    throw invalidOption(`subjects must list from 1 to ${MOST_SUBJECTS} ids.`);
  }
  return Array.from(subjects, (id) => {
    const row = ids.findIndex((known) => String(known) === String(id));
    if (row >= 0) return row;
    throw invalidOption(`subjects holds ${show(id)}, which is not among the fit's ids.`);
  });
}

/** Predicting at one time gives every subject's score errors, without every subject's curve. */
function bandsOf(
  fit: FpcaFit,
  rows: number[],
  points: number[],
): Pick<Prediction, "curves" | "bands"> {
  const { scores, scoreCovariances } = fit.predict(undefined, { times: [fit.grid[0]] });
  const solved = { scores: takeRows(scores, rows), covariances: takeRows(scoreCovariances, rows) };
  return curvesWithBands(pick(fit.mean, points), takeRows(fit.eigenfunctions, points), solved, {});
}
