// The plots of spatially correlated units within subjects.
import { range } from "../data/arrays.js";
import { columnOf, rowOf, rowRange, takeRows } from "../data/matrix.js";
import type { SpatialUnitsFit } from "../dependent/nested/fit.js";
import { RESPONSES } from "../dependent/nested/units.js";
import { formatLevel } from "./banded-line.js";
import { panel } from "./chart.js";
import { componentLines, firstOf, scree } from "./components.js";
import { sketch } from "./curves.js";
import { line } from "./marks.js";
import type { Setting } from "./setting.js";
import { covariogramSketches, scoreMap } from "./spatial.js";
import { COLOURS, DASHES, type Drawing, label, type Sketch } from "./svg.js";

export function unitSketches(fit: SpatialUnitsFit<unknown>, setting: Setting): Sketch[] {
  const { grid, ids, visits, covariogram, coordinates, spatialEffects } = fit;
  const { size, time, onAxis } = setting;
  const responses = range(spatialEffects.cols).map((p) => ({
    p,
    suffix: p ? "-y2" : "",
    of: spatialEffects.cols > 1 ? `, ${RESPONSES[p]}` : "",
  }));
  const first = range(visits.id.length).filter((j) => visits.id[j] === ids[0]);
  const maps = responses.map(({ p, suffix, of }) =>
    sketch(`map${suffix}`, `Spatial effects in subject ${label(ids[0], 20)}${of}`, () =>
      scoreMap(
        takeRows(coordinates, first),
        columnOf(takeRows(spatialEffects, first), p),
        "Spatial effect",
        size,
      ),
    ),
  );
  const levels = (["between", "within"] as const).flatMap((name) => {
    const { eigenfunctions, explained } = fit[name];
    if (explained.length === 0) return [];
    const axes = { x: time, y: { label: "Eigenfunction" } };
    return [
      ...responses.map(({ p, suffix, of }) =>
        sketch(`${name}-eigenfunctions${suffix}`, `Eigenfunctions: ${name}${of}`, () =>
          componentLines(
            onAxis(grid),
            rowRange(eigenfunctions, p * grid.length, (p + 1) * grid.length),
            explained,
            axes,
            size,
          ),
        ),
      ),
      sketch(`${name}-scree`, `Variance explained: ${name}`, () => scree(explained, size)),
    ];
  });
  return [
    ...responses.map(({ p, suffix, of }) =>
      sketch(`means${suffix}`, `Group means${of}`, () => groupMeans(fit, p, setting)),
    ),
    ...(covariogram ? [...covariogramSketches(covariogram, size), ...maps] : []),
    ...levels,
  ];
}

function groupMeans(
  fit: SpatialUnitsFit<unknown>,
  p: number,
  { time, value, size, onAxis }: Setting,
): Drawing {
  const { grid, groups, means, meanBands, level } = fit;
  const own = (values: Float64Array): Float64Array =>
    values.subarray(p * grid.length, (p + 1) * grid.length);
  const key = groups
    .slice(0, COLOURS.length)
    .map((group, g) => ({ text: label(group, 14), colour: COLOURS[g], dash: DASHES[g] }));
  const marks = key.flatMap((style, g) => [
    line(onAxis(grid), own(rowOf(means, g)), style),
    ...[meanBands[g].lower, meanBands[g].upper].map((limit) =>
      line(onAxis(grid), own(limit), { ...style, thickness: 0.75 }),
    ),
  ]);
  return {
    ...panel({ x: time, y: p ? { label: RESPONSES[p] } : value, marks, key }, size),
    caption: [
      `Each group's mean, between thin lines at its pointwise ${formatLevel(level)} limits.`,
      firstOf(key.length, groups.length),
    ],
  };
}
