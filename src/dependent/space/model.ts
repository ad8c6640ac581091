// Steps 4 and 5 of SPACE: a Matérn correlation for each group of components.
import { range, sum, tabulate } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Warning } from "../../data/fit.js";
import type { Matrix } from "../../data/matrix.js";
import { listed } from "../../data/text.js";
import { type Lag, type LagRequest, type Offset, usableLags } from "../covariogram.js";
import {
  countFree,
  fitMatern,
  ISOTROPIC,
  type MaternEstimate,
  type MaternProblem,
} from "./anisotropic.js";
import type { SpaceOptions } from "./options.js";

/** Everything about the fit of the correlations that the sites alone settle. */
export interface Layout extends MaternProblem {
  readonly lags: readonly Lag[];
  readonly warnings: readonly Warning[];
}

/** The shortest nested list in the plane. */
const FEWEST_IN_PLANE = 5;
/** Offsets whose angle has a smaller sine have the same direction. */
const PARALLEL = 1e-6;

export function layOut(
  points: Matrix,
  sites: number[],
  request: LagRequest,
  options: SpaceOptions,
): Layout {
  const { range: zeta, smoothness = 0.5, angle, anisotropy, nested = true } = options;
  const { lags, asked, warnings } = usableLags(points, sites, request);
  let fixed: MaternProblem["fixed"] = {
    range: zeta,
    smoothness: smoothness === "estimate" ? undefined : smoothness,
    angle,
    anisotropy,
  };
  const needed = 1 + countFree({ ...fixed, range: 1, smoothness: 1 });
  if (needed > 1 && countDirections(asked) < needed) {
    const isLine = [0, 1].some((axis) =>
      sites.every((i) => points.data[2 * i + axis] === points.data[2 * sites[0] + axis]),
    );
    if (angle !== undefined || (anisotropy ?? 1) > 1) {
      throw invalidOption(
        "angle and anisotropy can be given alone only with offsets in several directions.",
      );
    }
    fixed = { ...fixed, ...ISOTROPIC };
    const message =
      "Anisotropy needs offsets in three directions, so the correlation is taken as isotropic.";
    if (!isLine) warnings.push({ code: "ISOTROPY_ASSUMED", message });
  }
  const directions = 1 + countFree({ ...fixed, range: 1, smoothness: 1 });
  const fewest = Math.max(countFree(fixed), countDirections(asked) > 1 ? FEWEST_IN_PLANE : 1);
  const shorter = range(nested ? lags.length : 0).filter(
    (length) => length >= fewest && countDirections(asked.slice(0, length)) >= directions,
  );
  return {
    lags,
    offsets: lags.map(({ offset }) => offset),
    fixed,
    lengths: [...shorter, lags.length],
    warnings,
  };
}

function countDirections(offsets: readonly Offset[]): number {
  const isParallel = ([a, b]: Offset, [c, d]: Offset): boolean =>
    Math.abs(a * d - b * c) <= PARALLEL * Math.hypot(a, b) * Math.hypot(c, d);
  const distinct: Offset[] = [];
  for (const offset of offsets)
    if (distinct.length < 3 && !distinct.some((other) => isParallel(offset, other)))
      distinct.push(offset);
  return distinct.length;
}

/** One estimate for each group. Least squares pooled over a group is least squares on its mean. */
export function fitGroups(
  problem: MaternProblem,
  { rows, cols, data }: Matrix,
  groups: readonly number[][],
): MaternEstimate[] {
  return groups.map((group) =>
    fitMatern(
      problem,
      tabulate(rows, (l) => sum(group.map((k) => data[l * cols + k])) / group.length),
    ),
  );
}

/** The same, for each component. */
export function fitComponents(
  problem: MaternProblem,
  correlations: Matrix,
  groups: readonly number[][],
): MaternEstimate[] {
  const estimates = fitGroups(problem, correlations, groups);
  return range(correlations.cols).map(
    (k) => estimates[groups.findIndex((group) => group.includes(k))],
  );
}

export function estimateWarnings(estimates: readonly MaternEstimate[]): Warning[] {
  const doubtful = range(estimates.length)
    .filter((k) => !estimates[k].isDetermined)
    .map((k) => String(k + 1));
  const message =
    `The empirical correlations of component ${listed(doubtful)} do not determine a Matérn model: its fit ended on a bound. ` +
    "Keep fewer `components`, pool them with `groups`, or fix a parameter.";
  return doubtful.length > 0 ? [{ code: "CORRELATION_AT_BOUND", message }] : [];
}
