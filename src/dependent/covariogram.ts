// Dependence as a function of separation: the pairs of sites at each lag, and what is estimated there.
import { nearestPoints, type PointPairs, pairsAtOffsets } from "../../bindings/neighbours.js";
import { extent, range } from "../data/arrays.js";
import { invalidOption } from "../data/errors.js";
import type { Warning } from "../data/fit.js";
import { columnOf, type Matrix, rowOf, takeRows } from "../data/matrix.js";
import type { Saved } from "../data/saved.js";
import { counted, formatNumber, listed } from "../data/text.js";
import { quantile } from "../numeric/bootstrap.js";
import { latticeOf } from "./lattice.js";

/** Covariances or correlations at some separations, as estimated and as modelled. */
export interface Covariogram {
  /** What the values are. */
  readonly quantity: "correlation" | "covariance";
  /** A name for each column of values, such as a component or a response. */
  readonly series: readonly string[];
  /** lags × 1 or lags × 2: the separations. */
  readonly offsets: Matrix;
  /** How many pairs of sites each lag rests on. */
  readonly pairs: Float64Array;
  /** lags × series */
  readonly empirical: Matrix;
  readonly fitted: Matrix;
}

export function readCovariogram(saved: Saved): Covariogram {
  const series = saved.field("series").list((name) => name.text());
  const pairs = saved.field("pairs").vector(undefined, 0);
  const dimensions = saved.field("offsets").field("cols").count(1, 2);
  return {
    quantity: saved.field("quantity").choice(["correlation", "covariance"] as const),
    series,
    offsets: saved.field("offsets").matrix(pairs.length, dimensions),
    pairs,
    empirical: saved.field("empirical").matrix(pairs.length, series.length),
    fitted: saved.field("fitted").matrix(pairs.length, series.length),
  };
}

export function distancesOf({ offsets }: Pick<Covariogram, "offsets">): Float64Array {
  return Float64Array.from(range(offsets.rows), (i) => Math.hypot(...rowOf(offsets, i)));
}

export type Offset = readonly [dx: number, dy: number];

/** The pairs of sites with left − right near some offset. */
export interface Lag extends PointPairs {
  /** Their mean separation. */
  readonly offset: Offset;
}

export interface LagRequest {
  readonly offsets?: readonly Offset[];
  readonly radius?: number;
}

/** The half-plane offsets of max-norm up to 3, in the order of Liu, Ray and Hooker (2014). */
// biome-ignore format: one ring a line
const PLANE_OFFSETS: readonly Offset[] = [
  [1, 0], [1, 1], [0, 1], [1, -1],
  [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [1, -2], [2, -2], [2, -1],
  [3, 0], [3, 1], [3, 2], [3, 3], [2, 3], [1, 3], [0, 3], [1, -3], [2, -3], [3, -3], [3, -2], [3, -1],
];
const LINE_LAGS = 20;
const FEWEST_PAIRS = 10;
/** On a lattice the radius has only rounding to cover. */
const ROUNDING = 1e-6;
/** The nearest neighbours searched for one at another place. */
const NEIGHBOURS = 8;

/** The lags among the listed sites, with every pair found once, however few there are. */
export function lagsAmong(
  points: Matrix,
  sites: number[],
  request: LagRequest,
): { lags: Lag[]; asked: readonly Offset[] } {
  const own = takeRows(points, sites);
  const usual = usualLags(own);
  const { offsets = usual.offsets } = request;
  const [shortest] = extent(offsets.map((offset) => Math.hypot(...offset)));
  const { radius = Math.min(usual.radius, shortest / 2) } = request;
  if (!(radius < shortest)) {
    throw invalidOption(
      `The shortest offset, ${formatNumber(shortest)}, must be longer than the radius, ${formatNumber(radius)}.`,
    );
  }
  const reach = offsets.length > 0 ? Math.max(radius, ROUNDING * shortest) : 0;
  const lags = pairsAtOffsets(own, offsets, reach).map(({ left, right }): Lag => {
    let [dx, dy] = [0, 0];
    for (let k = 0; k < left.length; k++) {
      dx += own.data[2 * left[k]] - own.data[2 * right[k]];
      dy += own.data[2 * left[k] + 1] - own.data[2 * right[k] + 1];
      [left[k], right[k]] = [sites[left[k]], sites[right[k]]];
    }
    return { left, right, offset: [dx / left.length, dy / left.length] };
  });
  return { lags, asked: offsets };
}

/** The same, without the lags that have too few pairs to estimate anything from. */
export function usableLags(
  points: Matrix,
  sites: number[],
  request: LagRequest,
): { lags: Lag[]; asked: Offset[]; warnings: Warning[] } {
  const { lags, asked } = lagsAmong(points, sites, request);
  const isUsable = (_: unknown, k: number): boolean => lags[k].left.length >= FEWEST_PAIRS;
  const thin = asked.filter((offset, k) => !isUsable(offset, k)).map(showOffset);
  const message = `${counted(thin.length, "offset")} with fewer than ${FEWEST_PAIRS} pairs of sites, left out: ${listed(thin)}.`;
  const warnings = thin.length > 0 ? [{ code: "FEW_PAIRS", message }] : [];
  return { lags: lags.filter(isUsable), asked: asked.filter(isUsable), warnings };
}

export function showOffset(offset: Offset): string {
  return `(${offset.map((x) => formatNumber(x)).join(", ")})`;
}

/** Multiples of a lattice's steps; or of the typical spacing of scattered sites, give or take half. */
function usualLags(points: Matrix): Required<LagRequest> {
  const lattice = latticeOf(points);
  const spacing = lattice ? 0 : 2 * typicalGap(points);
  const [dx, dy] = range(2).map((axis) => {
    const [low, high] = extent(columnOf(points, axis));
    return lattice?.[axis].step ?? (high > low ? spacing : 0);
  });
  const multiples =
    dx && dy ? PLANE_OFFSETS : range(dx || dy ? LINE_LAGS : 0).map((k) => [k + 1, k + 1]);
  return { offsets: multiples.map(([i, j]) => [i * dx, j * dy]), radius: spacing / 2 };
}

/** The median distance from a site to the nearest other place. */
function typicalGap(points: Matrix): number {
  const { squaredDistances } = nearestPoints(points, points, NEIGHBOURS);
  const gaps = range(points.rows).flatMap(
    (i) =>
      squaredDistances
        .subarray(i * NEIGHBOURS, (i + 1) * NEIGHBOURS)
        .find((square) => square > 0 && square < Infinity) ?? [],
  );
  return gaps.length > 0 ? Math.sqrt(quantile(Float64Array.from(gaps), 0.5)) : 0;
}
