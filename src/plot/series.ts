// Dependence in time: the spectrum, and forecasts.
import { dot, extent, linearGrid } from "../data/arrays.js";
import { diagonalOf } from "../data/matrix.js";
import type { SeriesFit } from "../dependent/series/series-fit.js";
import { panel } from "./chart.js";
import { curveSketches } from "./curves.js";
import { forecastCurves } from "./fitted-curves.js";
import { line, zeroLine } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, GREY, type Sketch } from "./svg.js";
import { thinned, thinningNote } from "./thin.js";

const FITTED_FREQUENCIES = 100;

export function seriesSketches(fit: SeriesFit, setting: Setting): Sketch[] {
  const data = setting.data === undefined ? undefined : fit.adjusted;
  // The plots of the curves know no season, so they get the observations without it.
  const usual = curveSketches(fit, { ...setting, data, series: "curve" }).map((sketch) =>
    fit.seasonal && ["mean", "fitted"].includes(sketch.name)
      ? { ...sketch, title: `${sketch.title}, less the season` }
      : sketch,
  );
  return [
    { name: "spectrum", title: "Spectrum", draw: () => spectrum(fit, setting) },
    { name: "forecast", title: "Forecast", draw: () => forecastCurves(fit, setting) },
    ...usual,
  ];
}

function spectrum(fit: SeriesFit, { size }: Setting): Drawing {
  const { frequencies, traces } = fit.periodicity;
  const coarse = linearGrid(0, Math.PI, FITTED_FREQUENCIES);
  const fitted = coarse.map((frequency) =>
    dot(diagonalOf(fit.spectralDensity(frequency).real), fit.weights),
  );
  const inCycles = (radians: Float64Array): Float64Array =>
    radians.map((frequency) => frequency / (2 * Math.PI));
  const key = [
    { text: "Periodicity chart", colour: GREY, thickness: 1 },
    { text: "Fitted", colour: COLOURS[0] },
  ];
  const chart = {
    x: { label: "Frequency (cycles for each curve)", domain: [0, 0.5] },
    y: {
      label: "Trace of the spectral density",
      domain: extent([0, ...extent(traces), ...extent(fitted)]),
    },
    marks: [
      zeroLine(),
      line(...thinned(inCycles(frequencies), traces), key[0]),
      line(inCycles(coarse), fitted, key[1]),
    ],
    key,
  };
  const caption = [
    "The variance at each frequency. A peak at f is a cycle of 1/f curves.",
    "The chart takes many more lags than the fit, so it is sharper and noisier.",
    thinningNote(traces.length),
  ];
  return { ...panel(chart, size), caption };
}
