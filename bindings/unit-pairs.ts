// Pairs of units within subjects, and functions of their distance. See assembly/units.
import { assertShape, type Block, type Indices, type Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { selectColumns, sortWithOrder } from "./entries.js";
import { mirrorLower } from "./products.js";
import { requireMemory, type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** Subject by subject, the distances of the pairs (j, k ≤ j) of points in the plane. */
export function unitDistances(starts: Int32Array, points: Matrix): Float64Array {
  let pairs = 0;
  for (let i = 1; i < starts.length; i++) {
    const units = starts[i] - starts[i - 1];
    pairs += (units * (units + 1)) / 2;
  }
  requireMemory(
    10 * pairs,
    `Listing ${pairs} pairs of units`,
    "Split subjects into separate regions.",
  );
  return withWorkspace((scope) => {
    const [out, offsets, places] = [
      scope.vector(pairs),
      scope.indicesFrom(starts),
      scope.matrixFrom(points),
    ];
    kernels().unitDistances(starts.length - 1, offsets.address, places.address, out.address);
    return out.toArray();
  });
}

/** Unit j owns the observations from offsets[j] up to offsets[j + 1], each at one of some points. */
export interface UnitObservations {
  readonly offsets: Int32Array;
  readonly points: Int32Array;
  readonly y: Float64Array;
}

/** units × cells, with zeros in both where a unit has no value. */
export interface Binned {
  readonly y: Block;
  readonly mask: Block;
}

/** `reciprocals` sums, for each cell, 1/count over the units that have a value there. */
export function binUnits(
  workspace: Workspace,
  observed: UnitObservations,
  cellOf: ArrayLike<number>,
  cells: number,
): Binned & { reciprocals: Float64Array } {
  const units = observed.offsets.length - 1;
  const [y, mask] = [workspace.matrix(units, cells), workspace.matrix(units, cells)];
  return withWorkspace((scope) => {
    const [offsets, points, map] = [observed.offsets, observed.points, cellOf].map(
      (each) => scope.indicesFrom(each).address,
    );
    const [values, reciprocals] = [scope.vectorFrom(observed.y), scope.vector(cells)];
    // biome-ignore format: the observations, then the cells
    kernels().binUnits(
      units, offsets, points, values.address,
      map, cells, y.address, mask.address, reciprocals.address,
    );
    return { y, mask, reciprocals: reciprocals.toArray() };
  });
}

export interface Pairing {
  readonly starts: Indices;
  readonly distances: Block;
  /** Pairs at this distance or more are far. */
  readonly cutoff: number;
}

function pairingArguments({
  starts,
  distances,
  cutoff,
}: Pairing): [number, number, number, number] {
  return [starts.length - 1, starts.address, distances.address, cutoff];
}

/** For each unit, the sum of its far partners' rows. */
export function farPartners(workspace: Workspace, pairing: Pairing, y: Block): Block {
  assertShape(y.isContiguous, "farPartners");
  const out = workspace.matrix(y.rows, y.cols);
  withScratch(y.cols, (scratch) =>
    kernels().farPartners(...pairingArguments(pairing), y.cols, y.address, out.address, scratch),
  );
  return out;
}

/** Σ eₛeₜ/2 and Σ (eₛ − eₜ)²/4 over the differences e of far pairs, and the number of their terms. */
export function farDifferences(
  workspace: Workspace,
  pairing: Pairing,
  { y, mask }: Binned,
): Block[] {
  const [sums, contrasts, counts] = [0, 1, 2].map(() => workspace.zeros(y.cols, y.cols));
  // biome-ignore format: the pairs, the values, the results
  withScratch(2 * y.cols, (scratch) => kernels().farDifferences(
    ...pairingArguments(pairing), y.cols, y.address, mask.address, sums.address, contrasts.address, counts.address, scratch,
  ));
  return [sums, contrasts, counts].map(mirrorLower);
}

export interface PairStatistics {
  readonly subjects: number;
  /** Of the near pairs, ascending. */
  readonly distances: Float64Array;
  readonly owners: Int32Array;
  /** A row for each sum p + q of responses, and a column for each near pair. */
  readonly values: Matrix;
  /** The means over the far pairs. */
  readonly far: Float64Array;
  readonly farCount: number;
}

export function pairStatistics(
  pairing: Pairing,
  { y, mask }: Binned,
  responses: number,
): PairStatistics {
  return withWorkspace((scope) => {
    const [capacity, series] = [pairing.distances.size, 2 * responses - 1];
    const [lengths, owners] = [scope.vector(capacity), scope.indices(capacity)];
    const [values, far] = [scope.matrix(series, capacity), scope.zeros(1, series + 1)];
    // biome-ignore format: the pairs, the values, the results
    const near = kernels().pairStatistics(
      ...pairingArguments(pairing),
      responses, y.cols / responses, y.address, mask.address,
      lengths.address, owners.address, values.address, capacity, far.address,
    );
    const distances = lengths.columnRange(0, near);
    const order = sortWithOrder(scope, distances).view().slice();
    const sorted = selectColumns(scope, values, order).toMatrix();
    const [totals, unsorted] = [far.toArray(), owners.view()];
    return {
      subjects: pairing.starts.length - 1,
      distances: distances.toArray(),
      owners: order.map((k) => unsorted[k]),
      values: sorted,
      far: totals.slice(0, series).map((total) => total / totals[series]),
      farCount: totals[series],
    };
  });
}

export interface LagWindows {
  /** The lags are 0, step, 2·step, … */
  readonly step: number;
  /** For each lag, the first of its sorted pairs and the end of them. */
  readonly windows: readonly (readonly [number, number])[];
  /** Of an Epanechnikov kernel. Default: equal weights. */
  readonly bandwidth?: number;
}

/** One statistic's mean at each lag, and its squared error when subjects are left out in turn. */
export function smoothOverLags(
  pairs: PairStatistics,
  series: number,
  { step, windows, bandwidth = Infinity }: LagWindows,
): { means: Float64Array; error: number } {
  return withWorkspace((scope) => {
    const [count, lags] = [pairs.distances.length, windows.length];
    const values = scope.vectorFrom(
      pairs.values.data.subarray(series * count, (series + 1) * count),
    );
    const [distances, owners] = [
      scope.vectorFrom(pairs.distances),
      scope.indicesFrom(pairs.owners),
    ];
    const [bounds, means] = [scope.indicesFrom(windows.flat()), scope.vector(lags)];
    const scratch = scope.vector(2 * lags * (pairs.subjects + 1));
    // biome-ignore format: the pairs, then the lags
    const error = kernels().smoothOverLags(
      count, distances.address, values.address, owners.address, pairs.subjects,
      lags, step, bounds.address, bandwidth, means.address, scratch.address,
    );
    return { means: means.toArray(), error };
  });
}

/** Replaces each distance by a tapered mixture of cosines or, in the plane, of Bessel functions. */
export function mixtureInPlace(
  distances: Block,
  support: number,
  dimensions: number,
  weights: Block,
): Block {
  assertShape(distances.isContiguous, "mixtureInPlace");
  kernels().spectralMixture(
    distances.size,
    distances.address,
    support,
    dimensions === 2,
    weights.size,
    weights.address,
  );
  return distances;
}

/** The x ≥ 0 that so many sweeps of coordinate descent on ½xᵀGx − bᵀx reach. b is destroyed. */
export function nonNegativeDescent(
  workspace: Workspace,
  gram: Block,
  b: Block,
  sweeps: number,
): Block {
  assertShape(gram.isContiguous && gram.size === b.size ** 2, "nonNegativeDescent");
  const x = workspace.vector(b.size);
  kernels().nonNegativeDescent(b.size, gram.address, b.address, sweeps, x.address);
  return x;
}

/** The even or odd half of the block Toeplitz matrix whose block (p, q) starts with row p + q. */
export function foldToeplitz(workspace: Workspace, values: Block, sign: number): Block {
  assertShape(values.isContiguous && values.cols % 2 === 0, "foldToeplitz");
  const responses = (values.rows + 1) / 2;
  const size = (responses * values.cols) / 2;
  const out = workspace.matrix(size, size);
  kernels().foldToeplitz(responses, values.cols, values.address, sign, out.address);
  return out;
}

/** Row s gives Σ the values variances[s]·correlations, with nuggets[s] added at lag 0. */
export interface ToeplitzModel {
  readonly correlations: Block;
  readonly variances: Block;
  readonly nuggets: Block;
}

/** log det Σ + tr(Σ⁻¹C), given the rows of a root of C's even half, and then those of its odd half. */
export function foldedDeviance(model: ToeplitzModel, roots: Block): number {
  const { correlations, variances, nuggets } = model;
  const { rows: series, cols: lags } = correlations;
  const responses = (series + 1) / 2;
  assertShape(variances.size === series && nuggets.size === series, "foldedDeviance");
  assertShape(roots.rows === responses * lags && roots.rows === 2 * roots.stride, "foldedDeviance");
  return withScratch(kernels().toeplitzScratch(responses, lags), (scratch) =>
    // biome-ignore format: the model, then the data
    kernels().toeplitzDeviance(
      responses, lags, correlations.address, variances.address, nuggets.address,
      roots.address, scratch,
    ),
  );
}
