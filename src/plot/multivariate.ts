// The plots of periodic signals, and of continuous and binary curves.
import { range, tabulate } from "../data/arrays.js";
import { columnOf, type Matrix } from "../data/matrix.js";
import type { Id } from "../data/subjects.js";
import { formatPercent } from "../data/text.js";
import type { MixedResponseFit, ResponseSet } from "../multivariate/mixed-response/fit.js";
import type { MultiscaleFit } from "../multivariate/multiscale/fit.js";
import { bandedLine, formatLevel } from "./banded-line.js";
import { type Axis, panel } from "./chart.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { modesOfVariation, sketch } from "./curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import { forSet, ofSet } from "./joint.js";
import { line } from "./marks.js";
import type { Setting } from "./setting.js";
import { COLOURS, DASHES, type Drawing, label, type Sketch } from "./svg.js";
import { thinned } from "./thin.js";

const MOST_DRIFTS = 4;

export function multiscaleSketches(fit: MultiscaleFit, setting: Setting): Sketch[] {
  const { grid, eigenvalues, explained } = fit;
  const perSet = fit.sets.flatMap(({ name, mean, eigenfunctions, bands }, j) => {
    const own = forSet(name, setting);
    const verdict =
      bands &&
      `A constant ${bands.hasCycle ? "does not fit" : "fits"} inside its simultaneous ${formatLevel(bands.level)} band.`;
    const caption = ["The mean cycle.", verdict ?? false] as const;
    const cycle = sketch("mean", "Mean cycle", () =>
      bandedLine(grid, { values: mean, ...bands?.mean.simultaneous }, own, { caption }),
    );
    const modes = sketch("modes", "Modes of variation", () =>
      modesOfVariation({ grid, mean }, { eigenvalues, eigenfunctions, explained }, own),
    );
    const shapes = eigenfunctionSketch(grid, eigenfunctions, explained, setting);
    return ofSet(name, j, explained.length > 0 ? [cycle, shapes, modes] : [cycle]);
  });
  const periods = tabulate(fit.periods, (s) => s + 1);
  const axes = { x: { label: "Period" }, y: { label: "Slow eigenfunction" } };
  const drifts = fit.slow.slice(0, MOST_DRIFTS).flatMap((slow, p) => {
    const draw = (): Drawing =>
      componentLines(periods, slow.eigenfunctions, slow.explained, axes, setting.size);
    return slow.explained.length > 0 ? [sketch(`drift${p + 1}`, `Drift of PC${p + 1}`, draw)] : [];
  });
  const spectrum = sketch("periodogram", "Periodogram", () => periodogram(fit, setting));
  return [...perSet, ...scoreSketches(fit, setting), ...drifts, spectrum];
}

export function mixedResponseSketches(fit: MixedResponseFit, setting: Setting): Sketch[] {
  const { sets, explained } = fit;
  const perSet = sets.flatMap(({ name, binary, grid, mean, eigenfunctions }, j) => {
    const caption = [
      `The ${binary ? "probability" : "mean"} at average covariates, with pointwise ${formatLevel(fit.level)} intervals.`,
    ];
    return ofSet(name, j, [
      sketch("mean", "Mean", () =>
        bandedLine(grid, { ...mean, values: mean.estimate }, forSet(name, setting), { caption }),
      ),
      eigenfunctionSketch(grid, eigenfunctions, explained, setting),
    ]);
  });
  const surfaces = sets.flatMap((down, p) =>
    range(p + 1).map((q) => {
      const title = `Latent correlation: ${label(sets[q].name, 20)} and ${label(down.name, 20)}`;
      return sketch(`correlation${q + 1}-${p + 1}`, title, () =>
        correlation(fit, down, sets[q], setting),
      );
    }),
  );
  return [...perSet, ...surfaces, ...scoreSketches(fit, setting)];
}

function eigenfunctionSketch(
  grid: Float64Array,
  functions: Matrix,
  explained: Float64Array,
  { time, size, onAxis }: Setting,
): Sketch {
  const axes = { x: time, y: { label: "Eigenfunction" } };
  return sketch("eigenfunctions", "Eigenfunctions", () =>
    componentLines(onAxis(grid), functions, explained, axes, size),
  );
}

function scoreSketches(
  { scores, explained, ids }: { scores: Matrix; explained: Float64Array; ids: readonly Id[] },
  { size }: Setting,
): Sketch[] {
  if (explained.length === 0) return [];
  return [
    sketch("scree", "Variance explained", () => scree(explained, size)),
    sketch("scores", "Scores", () => scorePlot(scores, explained, ids, size)),
  ];
}

function periodogram({ sets, period, periodogram }: MultiscaleFit, { size }: Setting): Drawing {
  const x = periodogram.frequencies.subarray(1).map((frequency) => frequency * period);
  const key = sets.slice(0, COLOURS.length).map(({ name }, d) => ({
    text: label(name, 14),
    colour: COLOURS[d],
    dash: DASHES[d],
    thickness: 1,
  }));
  const decibels = (d: number): Float64Array =>
    columnOf(periodogram.power, d)
      .subarray(1)
      .map((power) => 10 * Math.log10(power));
  const marks = key.map((style, d) => line(...thinned(x, decibels(d)), style));
  const axes: Record<"x" | "y", Axis> = {
    x: { label: "Cycles per period", type: "log", domain: [x[0], x[x.length - 1]] },
    y: { label: "Power (dB)" },
  };
  const caption = ["Welch's periodogram. With the right period, the peaks lie at whole numbers."];
  return { ...panel({ ...axes, marks, key }, size), caption };
}

function correlation(
  fit: MixedResponseFit,
  down: ResponseSet,
  across: ResponseSet,
  { time, size, onAxis }: Setting,
): Drawing {
  const { estimate, positive } = fit.correlation(down.name, across.name);
  const tail = (1 - fit.level) / 2;
  const certain = positive.data.filter((share) => Math.min(share, 1 - share) <= tail).length;
  const [x, y] = [across, down].map(({ name }) => ({
    ...time,
    label: `${time.label}: ${label(name, 20)}`,
  }));
  const [edges, rowEdges] = [across, down].map(({ grid }) => edgesAround(onAxis(grid)));
  const map = { values: estimate, edges, rowEdges, x, y, quantity: "Correlation", limit: 1 };
  const caption = [
    "The posterior mean of the latent curves' correlation.",
    `Its ${formatLevel(fit.level)} interval excludes zero at ${formatPercent(certain / positive.data.length)} of the points.`,
  ];
  return { ...heatMap(map, size.width), caption };
}
