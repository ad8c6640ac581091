// A few subjects' fitted curves, with their bands and their observations.
import { descendingOrder, extent, gather, isList, range } from "../data/arrays.js";
import type { Curves } from "../data/curves.js";
import { invalidOption } from "../data/errors.js";
import { columnOf, type Matrix, rowOf, takeRows } from "../data/matrix.js";
import type { NestedCurves } from "../data/nested.js";
import type { Id } from "../data/subjects.js";
import { counted, show } from "../data/text.js";
import type { SeriesFit } from "../dependent/series/series-fit.js";
import type { FpcaFit } from "../functional/fpca-fit.js";
import { curvesWithBands, type Prediction } from "../functional/prediction.js";
import type { MultilevelFit } from "../multilevel/multilevel-fit.js";
import { multiples } from "./chart.js";
import { BAND, band, dots, line } from "./marks.js";
import { seriesOf } from "./observations.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY, label } from "./svg.js";
import { spread } from "./thin.js";

export const USUAL_SUBJECTS = 6;
const USUAL_NESTED = 3;
const MOST_VISITS = 3;
const MOST_SUBJECTS = 48;
export const POINTS = 200;

/** One small multiple: a row of a prediction, with what it is set against. */
interface Panel {
  readonly heading: string;
  readonly reference: Float64Array;
  readonly observed: Float64Array[] | undefined;
}

export function fittedCurves(fit: FpcaFit, curves: Curves | undefined, setting: Setting): Drawing {
  const { subjects } = setting;
  const rows = subjects ? rowsOf(subjects, fit.ids) : typicalRows(fit.scores, USUAL_SUBJECTS);
  const points = spread(fit.grid.length, POINTS);
  const panels = rows.map((row) => {
    const i = curves?.ids[row] === fit.ids[row] ? row : (curves?.ids.indexOf(fit.ids[row]) ?? -1);
    const observed = curves && i >= 0 ? seriesOf(curves, i) : undefined;
    return { heading: label(fit.ids[row], 18), reference: gather(fit.mean, points), observed };
  });
  const sampled =
    rows.length < fit.ids.length &&
    !subjects &&
    `${rows.length} of the ${fit.ids.length} subjects are shown, from low to high first scores.`;
  return drawPanels(fit.grid, bandsOf(fit, rows, points), panels, ["Mean", sampled], setting);
}

/** The next curves of a series. */
export function forecastCurves(fit: SeriesFit, setting: Setting): Drawing {
  const points = spread(fit.grid.length, POINTS);
  const { ids, curves, bands } = fit.forecast(undefined, { times: gather(fit.grid, points) });
  const rows = range(Math.min(ids.length, USUAL_SUBJECTS));
  const panels = rows.map((row) => ({
    heading: label(ids[row], 18),
    reference: gather(fit.mean, points),
    observed: undefined,
  }));
  const note = `They are forecasts of the next ${counted(rows.length, "curve")} of the series.`;
  return drawPanels(fit.grid, { curves, bands }, panels, ["Mean", note], setting);
}

/** A few subjects' visits, each set against its subject's curve. */
export function fittedVisits(
  whole: MultilevelFit,
  nested: NestedCurves | undefined,
  setting: Setting,
): Drawing {
  const { subjects } = setting;
  const rows = subjects
    ? rowsOf(subjects, whole.ids)
    : typicalRows(whole.between.scores, USUAL_NESTED);
  const fit = whole.forSubjects(rows.map((row) => whole.ids[row]));
  const points = spread(fit.grid.length, POINTS);
  const { curves, bands, visits } = fit.predict(undefined, { times: gather(fit.grid, points) });
  const shown = rows.flatMap((row) =>
    range(visits.id.length)
      .filter((v) => visits.id[v] === whole.ids[row])
      .slice(0, MOST_VISITS),
  );
  const panels = shown.map((v) => {
    const [id, visit] = [visits.id[v], visits.visit[v]];
    const i =
      nested?.labels.findIndex((own, k) => own === visit && nested.curves.ids[k] === id) ?? -1;
    return {
      heading: `${label(id, 10)}, ${label(visit, 10)}`,
      reference: gather(rowOf(fit.fittedSubjects, fit.ids.indexOf(id)), points),
      observed: nested && i >= 0 ? seriesOf(nested.curves, i) : undefined,
    };
  });
  const [lower, upper] = [bands.lower, bands.upper].map((limits) => takeRows(limits, shown));
  const prediction = { curves: takeRows(curves, shown), bands: { ...bands, lower, upper } };
  const sampled = `Headings give the subject and the visit: ${shown.length} of the ${whole.visits.id.length} visits are shown.`;
  return drawPanels(fit.grid, prediction, panels, ["Subject", sampled], setting);
}

export function drawPanels(
  grid: Float64Array,
  { curves: smooth, bands }: Pick<Prediction, "curves" | "bands">,
  panels: readonly Panel[],
  [referenceName, note]: [string, string | false],
  { time, value, size, onAxis }: Setting,
): Drawing {
  const x = Array.from(onAxis(gather(grid, spread(grid.length, POINTS))));
  const observed = panels.map((each) => each.observed ?? [new Float64Array(), new Float64Array()]);
  const drawn = [
    bands.lower.data,
    bands.upper.data,
    ...panels.map((each) => each.reference),
    ...observed.map(([, y]) => y),
  ];
  const domain = extent(drawn.flatMap(extent).filter(Number.isFinite));
  const key = [
    { text: "Fitted", colour: COLOURS[0] },
    { text: "95% band", colour: BAND, thickness: 9 },
    { text: referenceName, colour: GREY, dash: "4 3", thickness: 1.25 },
  ];
  const charts = panels.map(({ heading, reference }, k) => {
    const [t, y] = observed[k];
    const kept = spread(t.length, POINTS);
    const marks = [
      band(x, { lower: rowOf(bands.lower, k), upper: rowOf(bands.upper, k) }),
      line(x, reference, key[2]),
      dots(onAxis(gather(t, kept)), gather(y, kept), { r: t.length > 40 ? 1 : 1.9 }),
      line(x, rowOf(smooth, k), key[0]),
    ];
    return { x: time, y: { ...value, domain }, marks, heading };
  });
  const longest = Math.max(grid.length, ...observed.map(([t]) => t.length));
  const hasData = panels.some((each) => each.observed);
  const caption = [
    `Fitted curves with pointwise 95% bands${hasData ? ", and the observations" : ""}.`,
    note,
    longest > POINTS && `Each is thinned to ${POINTS} times.`,
  ];
  return { ...multiples(charts, size, key), caption };
}

/** The subjects at evenly spaced quantiles of the first score. */
export function typicalRows(scores: Matrix, most: number): number[] {
  const order =
    scores.cols > 0 ? descendingOrder(columnOf(scores, 0)).reverse() : range(scores.rows);
  const count = Math.min(most, order.length);
  return range(count).map((k) => order[Math.floor(((k + 0.5) * order.length) / count)]);
}

export function rowsOf(subjects: readonly Id[], ids: readonly Id[]): number[] {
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
  return curvesWithBands(
    gather(fit.mean, points),
    takeRows(fit.eigenfunctions, points),
    solved,
    {},
    fit.componentErrors(gather(fit.grid, points)),
  );
}
