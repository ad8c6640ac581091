// The plots of fits to visits that have times and covariates.
import { linearGrid } from "../data/arrays.js";
import { CovariaError } from "../data/errors.js";
import { buildMatrix } from "../data/matrix.js";
import { kebabCase } from "../data/text.js";
import type { SemiparametricFit } from "../functional/semiparametric/fit.js";
import type { HdLfpcaFit } from "../multilevel/hd-lfpca/fit.js";
import type {
  CoefficientFunction,
  LongitudinalInferenceFit,
} from "../multilevel/longitudinal-inference/fit.js";
import { bandedLine } from "./banded-line.js";
import { componentLines, scorePlot, scree } from "./components.js";
import { correlationOf, meanSketch, SURFACE_POINTS, sketch } from "./curves.js";
import { edgesAround, heatMap } from "./heat-map.js";
import type { Setting } from "./setting.js";
import { type Drawing, label, type Sketch } from "./svg.js";

/** An image has no shape here, so it is drawn as a line along its voxels. */
export function imageSketches(fit: HdLfpcaFit, setting: Setting): Sketch[] {
  const { size, onAxis } = setting;
  const time = { label: setting.timeLabel ?? "Position" };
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
  return [meanSketch(fit, undefined, { ...setting, time }), ...levels];
}

const MOST_SURFACES = 4;

export function inferenceSketches(fit: LongitudinalInferenceFit, setting: Setting): Sketch[] {
  const { time, size, onAxis } = setting;
  const { eigenfunctions, explained } = fit;
  const effects = fit.coefficients.map((curve) => effect(fit, curve, setting));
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
  { grid, level }: { readonly grid: Float64Array; readonly level?: number },
  curve: Pick<CoefficientFunction, "name" | "values" | "lower" | "upper">,
  setting: Setting,
): Sketch {
  const isIntercept = curve.name === "intercept";
  const caption = [
    isIntercept
      ? "The mean curve where every covariate is 0."
      : `The change in the mean curve for one unit of ${label(curve.name, 40)}.`,
    "The band covers each time by itself.",
  ];
  return sketch(`effect-${slug(curve.name)}`, `Coefficient function: ${curve.name}`, () =>
    bandedLine(grid, curve, setting, { caption, level, hasZero: !isIntercept }),
  );
}

export function semiparametricSketches(fit: SemiparametricFit, setting: Setting): Sketch[] {
  const { grid, varying, variance, correlation } = fit;
  const caption = ["The variance of the errors. The band covers each time by itself."];
  const spreadOfErrors = sketch("variance", "Variance", () =>
    bandedLine(grid, variance, { ...setting, value: { label: "Variance" } }, { caption }),
  );
  const surface = sketch("correlation", "Correlation", () => {
    const times = linearGrid(grid[0], grid[grid.length - 1], SURFACE_POINTS);
    const [values, edges] = [correlationOf(fit.covarianceAt(times)), edgesAround(times)];
    const axes = { x: setting.time, y: setting.time, edges: setting.onAxis(edges) };
    const map = heatMap({ values, ...axes, quantity: "Correlation", limit: 1 }, setting.size.width);
    const family = label(correlation.family, 40);
    return { ...map, caption: [`The correlation of the errors at each two times (${family}).`] };
  });
  const effects = varying.map((curve) => effect(fit, curve, setting));
  return [...effects, spreadOfErrors, ...(hasCorrelation(fit) ? [surface] : [])];
}

/** A custom family is a function, which a saved model has lost. */
function hasCorrelation(fit: SemiparametricFit): boolean {
  try {
    return fit.covarianceAt([fit.grid[0]]).rows === 1;
  } catch (error) {
    if (error instanceof CovariaError) return false;
    throw error;
  }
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
