// The plots of fits to visits that have times and covariates.
import * as Plot from "@observablehq/plot";
import { buildMatrix } from "../data/matrix.js";
import { formatPercent, kebabCase } from "../data/text.js";
import type { HdLfpcaFit } from "../multilevel/hd-lfpca/fit.js";
import type {
  CoefficientFunction,
  LongitudinalInferenceFit,
} from "../multilevel/longitudinal-inference/fit.js";
import { line, panel, zeroLine } from "./chart.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { meanSketch, sketch } from "./curves.js";
import { BAND } from "./fitted-curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import type { Setting } from "./setting.js";
import { COLOURS, type Drawing, label, type Sketch } from "./svg.js";
import { pick, spread } from "./thin.js";

/** An image has no shape here, so it is drawn as a line along its voxels. */
export function imageSketches(fit: HdLfpcaFit, setting: Setting): Sketch[] {
  const { time, size, onAxis } = setting;
  const axes = { x: time, y: { label: "Eigenimage" } };
  const parts = { between: fit.terms, within: [{ ...fit.within, name: "visit" }] };
  const levels = (["between", "within"] as const).flatMap((level) => {
    const { explained, scores } = fit[level];
    if (explained.length === 0) return [];
    const ids = level === "between" ? fit.ids : undefined;
    return [
      ...parts[level].map(({ name, eigenfunctions }) =>
        sketch(`${level}-${slug(name)}`, `Eigenimages: ${name}`, () =>
          componentLines(onAxis(fit.grid), eigenfunctions, explained, axes, size),
        ),
      ),
      sketch(`${level}-scree`, `Variance explained: ${level}`, () => scree(explained, size)),
      sketch(`${level}-scores`, `Scores: ${level}`, () => scorePlot(scores, explained, ids, size)),
    ];
  });
  return [meanSketch(fit, undefined, setting), ...levels];
}

const MOST_SURFACES = 4;
const BAND_POINTS = 400;

export function inferenceSketches(fit: LongitudinalInferenceFit, setting: Setting): Sketch[] {
  const { time, size, onAxis } = setting;
  const { eigenfunctions, explained } = fit;
  const effects = fit.coefficients.map((curve) =>
    sketch(`effect-${slug(curve.name)}`, `Coefficient function: ${curve.name}`, () =>
      effect(fit, curve, setting),
    ),
  );
  if (explained.length === 0) return effects;
  const axes = { x: time, y: { label: "Eigenfunction" } };
  const surfaces = fit.variances
    .slice(0, MOST_SURFACES)
    .flatMap(({ subjectFunctions }, k) =>
      subjectFunctions.data.length > 0
        ? [
            sketch(`visit-correlation-${k + 1}`, `Correlation between visits: PC${k + 1}`, () =>
              visitCorrelation(fit, k, setting),
            ),
          ]
        : [],
    );
  return [
    ...effects,
    sketch("eigenfunctions", "Eigenfunctions", () =>
      componentLines(onAxis(fit.grid), eigenfunctions, explained, axes, size),
    ),
    sketch("scree", "Variance explained", () => scree(explained, size)),
    ...surfaces,
  ];
}

function effect(
  { grid, level, coefficients }: LongitudinalInferenceFit,
  curve: CoefficientFunction,
  { time, value, size, onAxis }: Setting,
): Drawing {
  const shown = spread(grid.length, BAND_POINTS);
  const [x, y, y1, y2] = [onAxis(grid), curve.values, curve.lower, curve.upper].map((values) =>
    Array.from(pick(values, shown)),
  );
  const key = [
    { text: "Estimate", colour: COLOURS[0] },
    { text: `${formatPercent(level)} band`, colour: BAND, thickness: 9 },
  ];
  const isIntercept = curve === coefficients[0];
  const marks = [
    Plot.areaY(x, { x, y1, y2, fill: BAND }),
    ...(isIntercept ? [] : [zeroLine()]),
    line(x, y, key[0]),
  ];
  const caption = [
    isIntercept
      ? "The mean curve where every covariate is 0."
      : `The change in the mean curve for one unit of ${label(curve.name, 40)}.`,
    "The band covers each time by itself.",
  ];
  return { ...panel({ x: time, y: value, marks, key }, size), caption };
}

function visitCorrelation(
  { variances, visitGrid }: LongitudinalInferenceFit,
  k: number,
  { size }: Setting,
): Drawing {
  const {
    visitVariance,
    subjectVariances,
    subjectFunctions: { rows, cols, data },
  } = variances[k];
  const shared = (s: number, t: number): number =>
    subjectVariances.reduce(
      (total, variance, l) => total + variance * data[s * cols + l] * data[t * cols + l],
      0,
    );
  const deviations = visitGrid.map((_, s) => Math.sqrt(shared(s, s) + visitVariance) || 1);
  const values = buildMatrix(rows, rows, (s, t) => shared(s, t) / deviations[s] / deviations[t]);
  const axis = { label: "Visit time" };
  const map = {
    values,
    edges: edgesAround(visitGrid),
    x: axis,
    y: axis,
    quantity: "Correlation",
    limit: 1,
  };
  const caption = [
    "The correlation of this component's scores at two different visits of one subject.",
  ];
  return { ...heatMap(map, size.width), caption };
}

/** A user's name for a variable, as part of a file name. */
function slug(name: string): string {
  return kebabCase(name)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "");
}
