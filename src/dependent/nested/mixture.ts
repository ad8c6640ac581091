// Steps 3 and 4 of Staicu et al. (2010): the covariogram of one response, and a valid one near it.
import { scaleColumns } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import {
  type LagWindows,
  mixtureInPlace,
  nonNegativeDescent,
  type PairStatistics,
  smoothOverLags,
} from "../../../bindings/unit-pairs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { linearGrid, logGrid, range, sum, tabulate } from "../../data/arrays.js";
import { insufficientData, invalidOption } from "../../data/errors.js";
import { given } from "../../data/fit.js";
import { formatNumber } from "../../data/text.js";
import { searchGrid } from "../../numeric/search.js";
import type { SpatialEstimate } from "./estimate.js";
import {
  binAround,
  covariogramOf,
  FEWEST_PAIRS,
  reachOf,
  requireNearPairs,
  windowAround,
} from "./lags.js";
import { type SpectralMixture, spatialCovariances } from "./model.js";
import type { SpatialMultilevelOptions } from "./options.js";

/** The covariogram is estimated at the ends of this many intervals up to the cutoff. */
const INTERVALS = 20;
const CANDIDATES = 10;
/** The mixture vanishes at this many cutoffs. */
const SUPPORT = 3;
const SWEEPS = 300;
/** Against 1 for each other lag. */
const WEIGHT_AT_ZERO = 25;

export function fitMixture(
  pairs: PairStatistics,
  cutoff: number,
  dimensions: number,
  options: SpatialMultilevelOptions,
): SpatialEstimate {
  const { covariogram: kind = "neighbours" } = options;
  const [name, other] =
    kind === "kernel"
      ? (["bandwidth", "neighbours"] as const)
      : (["neighbours", "bandwidth"] as const);
  if (options[other] !== undefined)
    throw invalidOption(`${other} does not go with covariogram "${kind}". Give ${name}.`);
  const { [name]: size = "cv" } = options;
  const { distances } = pairs;
  requireNearPairs(pairs, name === "neighbours" && size !== "cv" ? size : FEWEST_PAIRS, cutoff);

  const lags = linearGrid(0, cutoff, INTERVALS + 1);
  const windowsFor = (value: number): LagWindows => ({
    step: cutoff / INTERVALS,
    bandwidth: kind === "kernel" ? value : undefined,
    windows: Array.from(lags, (lag) =>
      kind === "bins"
        ? binAround(distances, lag, value)
        : windowAround(distances, lag, kind === "kernel" ? value : reachOf(distances, lag, value)),
    ),
  });
  const counts = logGrid(
    FEWEST_PAIRS,
    Math.max(FEWEST_PAIRS, distances.length / 2),
    CANDIDATES,
  ).map(Math.round);
  const widest = (count: number): number =>
    1.01 * Math.max(...lags.map((lag) => reachOf(distances, lag, count)));
  const tuned =
    size === "cv"
      ? searchGrid(
          kind === "kernel" ? counts.map(widest) : counts,
          (value) => smoothOverLags(pairs, 0, windowsFor(value)).error,
          { rule: "cv" },
        )
      : given(size);
  const chosen = windowsFor(tuned.value);
  const { means } = smoothOverLags(pairs, 0, chosen);
  const empty = means.findIndex(Number.isNaN);
  if (empty >= 0)
    throw insufficientData(
      `No pair of units is within ${tuned.value} of the lag ${formatNumber(lags[empty])}. Raise bandwidth.`,
    );

  const empirical = means.map((mean, l) => (l < INTERVALS ? pairs.far[0] - mean : 0));
  const spatial = empirical[0] > 0 ? nearestValid(empirical, cutoff, dimensions) : undefined;
  const fitted = spatialCovariances({ spatial, noiseVariances: new Float64Array(1) }, lags);
  const message =
    "The closest units are no more alike than distant ones, so the model has no spatial effects.";
  return {
    spatial,
    covariogram: covariogramOf(["y"], lags, chosen.windows, { ...fitted, data: empirical }, fitted),
    tuning: {
      [name]: tuned,
      varianceReach: {
        value: distances[chosen.windows[0][1] - 1],
        rule: "longest distance behind the spatial variance",
      },
    },
    warnings: spatial ? [] : [{ code: "NO_SPATIAL_VARIANCE", message }],
  };
}

/**
 * The least-squares fit, to values at even lags up to the cutoff and to zero beyond, of a spectrum
 * that is nowhere negative. It keeps the value at lag 0. The product of two valid covariances is
 * valid, so Wendland's taper can give it a bounded support.
 */
export function nearestValid(
  values: Float64Array,
  cutoff: number,
  dimensions: number,
): SpectralMixture {
  const [support, terms] = [SUPPORT * cutoff, SUPPORT * (values.length - 1)];
  const lags = tabulate(terms, (l) => (l * support) / terms);
  const roots = tabulate(terms, (l) => (l ? 1 : Math.sqrt(WEIGHT_AT_ZERO)));
  const weights = withWorkspace((scope) => {
    const [design, unit] = [scope.matrix(terms, terms), scope.vector(terms)];
    for (const k of range(terms)) {
      unit.view().fill(0)[k] = 1;
      mixtureInPlace(design.row(k).set(lags), support, dimensions, unit.columnRange(0, k + 1));
    }
    scaleColumns(design, roots);
    const target = scope.vectorFrom(roots.map((root, l) => (root * (values[l] ?? 0)) / values[0]));
    return nonNegativeDescent(
      scope,
      symmetricProduct(scope, design, design.T),
      product(scope, target, design.T),
      SWEEPS,
    ).toArray();
  });
  // If no term helps, as for values far below −values[0], the taper alone is left.
  if (sum(weights) === 0) weights[0] = 1;
  const total = sum(weights);
  return { support, dimensions, weights: weights.map((weight) => (weight * values[0]) / total) };
}
