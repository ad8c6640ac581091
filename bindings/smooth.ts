// The kernels of the local-linear smoothers.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { copy, copyInto, sortWithOrder } from "./entries.js";
import { defer, inParallel, POINTS_PER_PIECE, piecesOf } from "./parallel.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** K(u) = (1 + quadratic·u² + quartic·u⁴)·exp(−decay·u²) for u = (t − s)/bandwidth in [−below, above]. */
export interface Window {
  readonly bandwidth: number;
  readonly quadratic: number;
  readonly quartic: number;
  readonly decay: number;
  readonly below: number;
  readonly above: number;
  /** Makes time run round a circle of this length, which the times must span at most once. */
  readonly period?: number;
}

/** Sets of observations: set i runs from starts[i] up to ends[i]. */
export interface Ranges {
  readonly starts: Indices;
  readonly ends: Indices;
}

/** Observations. Weights and values that are left out count as 1. */
export interface Points {
  readonly t: Block;
  readonly weights?: Block;
  readonly y?: Block;
}

/** Points at distinct ascending times, each with the sum of its weights w and of its wy. */
export interface Pooled {
  readonly t: Block;
  readonly weights: Block;
  readonly sums: Block;
}

export interface TimeIndex {
  /** The distinct times, ascending. */
  readonly times: Block;
  /** The position among them of each observation's time. */
  readonly slots: Indices;
}

/** When a local fit counts as undetermined: too little weight, or a relative pivot too small. */
export interface Thresholds {
  readonly leastWeight: number;
  readonly tolerance: number;
}

function uploadWindow(workspace: Workspace, window: Window): Block {
  const { bandwidth, quadratic, quartic, decay, below, above, period = 0 } = window;
  return workspace.vectorFrom([bandwidth, quadratic, quartic, decay, below, above, period]);
}

/** Runs a kernel with the addresses of a window and of scratch. */
export function withWindow<T>(
  window: Window,
  doubles: number,
  run: (window: number, scratch: number) => T,
): T {
  return withWorkspace((scope) =>
    run(uploadWindow(scope, window).address, scope.vector(doubles).address),
  );
}

export function indexTimes(workspace: Workspace, t: Block): TimeIndex {
  const times = copy(workspace, t);
  const slots = workspace.indices(t.size);
  const count = withWorkspace((scope) =>
    kernels().distinctTimes(
      t.size,
      times.address,
      sortWithOrder(scope, times).address,
      slots.address,
    ),
  );
  return { times: times.reshape(1, count), slots };
}

/** Pools the products of two sets of weights and values, on the same observations, by time. */
export function poolByTime(
  workspace: Workspace,
  { times, slots }: TimeIndex,
  { starts, ends }: Ranges,
  first: Omit<Points, "t">,
  second: Omit<Points, "t"> = {},
): Pooled {
  const [weights, sums] = [workspace.vector(times.size), workspace.vector(times.size)];
  // Scattered writes wait on memory, so each result is worth a thread.
  const results = [[weights], [sums, first.y, second.y]] as const;
  inParallel(results, 100 * times.size, (_, [totals, y, otherY]) =>
    defer(() =>
      // biome-ignore format: the observations, the factors, the result
      kernels().poolByTime(
        starts.length, starts.address, ends.address, slots.address,
        addressOf(first.weights), addressOf(second.weights), addressOf(y), addressOf(otherY),
        times.size, totals.address,
      ),
    ),
  );
  return { t: times, weights, sums };
}

/** Σ w(y − fitted)² over the ranges, given a fitted value for each time. */
export function subtractByTime(
  { slots }: TimeIndex,
  { starts, ends }: Ranges,
  { weights, y }: Points & { readonly y: Block },
  fitted: Block,
  residuals?: Block,
): number {
  // biome-ignore format: the observations, then their values
  return kernels().subtractByTime(
    starts.length, starts.address, ends.address, slots.address,
    addressOf(weights), y.address, fitted.address, addressOf(residuals),
  );
}

/** Fewer points with the same kernel sums, for panels at most `width` wide that cross no edge. */
export function condense(
  workspace: Workspace,
  points: Pooled,
  width: number,
  edges: ArrayLike<number> = [],
): Pooled {
  const { t, weights, sums } = points;
  const out = workspace.matrix(3, t.size);
  const cuts = workspace.vectorFrom(edges);
  let count = 0;
  inParallel(piecesOf(t.size, POINTS_PER_PIECE), 20 * t.size, (scope, [start, end]) => {
    const from = (row: Block): number => row.columnRange(start, end).address;
    const own = out.columnRange(start, end);
    const written = defer(() =>
      // biome-ignore format: the points, the panels, the result
      kernels().condense(
        end - start, from(t), from(weights), from(sums),
        width, cuts.size, cuts.address,
        own.address, own.stride, scope.vector(kernels().condenseScratch()).address,
      ),
    );
    return () => {
      copyInto(out.columnRange(count, count + written()), own.columnRange(0, written()));
      count += written();
    };
  });
  const kept = out.columnRange(0, count);
  return { t: kept.row(0), weights: kept.row(1), sums: kept.row(2) };
}

/** As `condense`, on `panels` equal panels over [0, span]: the results for several sets add. */
export function gatherOnPanels(
  workspace: Workspace,
  { t, weights, sums }: Pooled,
  span: number,
  panels: number,
): Pooled {
  const out = workspace.matrix(3, panels * kernels().nodesPerPanel());
  withScratch(kernels().condenseScratch(), (scratch) =>
    // biome-ignore format: the points, the panels, the result
    kernels().gatherOnPanels(
      t.size, t.address, weights.address, sums.address,
      span, panels, out.address, scratch,
    ),
  );
  return { t: out.row(0), weights: out.row(1), sums: out.row(2) };
}

/** For each ascending target, the row (S₀, R₀, S₁, R₁, S₂, R₂): Sₚ = Σ wK(u)uᵖ, Rₚ = Σ wyK(u)uᵖ. */
export function lineMoments(
  workspace: Workspace,
  points: Pooled,
  window: Window,
  targets: Block,
): Block {
  const { t, weights, sums } = points;
  if (t.size === 0) return workspace.zeros(targets.size, 6);
  const moments = workspace.matrix(targets.size, 6);
  withWindow(window, kernels().lineScratch(), (packed, scratch) =>
    // biome-ignore format: the sources, then the targets
    kernels().lineMoments(
      t.size, t.address, weights.address, sums.address, packed,
      targets.size, targets.address, moments.address, scratch,
    ),
  );
  return moments;
}

/** Writes each local line's intercept, or its slope in u; NaN where it is undetermined. */
export function solveLines(out: Block, moments: Block, limits: Thresholds, slope: boolean): void {
  assertShape(moments.size === 6 * out.size, "solveLines");
  kernels().solveLines(
    out.size,
    moments.address,
    limits.leastWeight,
    limits.tolerance,
    slope,
    out.address,
  );
}

/** How many powers of u a kernel sum takes: uᵖ for p below these. */
export interface Powers {
  readonly ofWeights: number;
  readonly ofValues: number;
}

/** For each range, the row A₀, A₁, …, B₀, B₁, … with Aₚ = Σ wK(u)uᵖ and Bₚ = Σ wyK(u)uᵖ on the grid. */
export function kernelSums(
  workspace: Workspace,
  points: Points | Pooled,
  ranges: Ranges,
  window: Window,
  grid: Block,
  powers: Powers,
): Block {
  return kernelSummer(workspace, points, window, grid, powers, ranges.starts.length)(ranges);
}

/** `kernelSums` for batches of up to `most` ranges. Each call overwrites the rows of the last. */
export function kernelSummer(
  workspace: Workspace,
  points: Points | Pooled,
  window: Window,
  grid: Block,
  { ofWeights, ofValues }: Powers,
  most: number,
): (ranges: Ranges) => Block {
  assertShape(grid.size % 2 === 0 && ofValues <= ofWeights, "kernelSums");
  const rows = workspace.matrix(most, (ofWeights + ofValues) * grid.size);
  const packed = uploadWindow(workspace, window);
  const scratch = workspace.vector(kernels().kernelSumsScratch(grid.size));
  const isPooled = "sums" in points;
  return ({ starts, ends }) => {
    const out = rows.rowRange(0, starts.length);
    // biome-ignore format: the ranges, the points, the window, the results
    kernels().kernelSums(
      starts.length, starts.address, ends.address,
      points.t.address, addressOf(points.weights), addressOf(isPooled ? points.sums : points.y), isPooled,
      packed.address, grid.size, grid.address,
      ofWeights, ofValues, out.address, scratch.address,
    );
    return out;
  };
}

/**
 * The intercepts of fits on (1, x, z), NaN where undetermined. The nine rows of `moments` are the
 * weighted sums of 1, x, z, x², xz, z², and of the response times 1, x, z.
 */
export function solvePlanes(workspace: Workspace, moments: Block, limits: Thresholds): Block {
  assertShape(moments.rows === 9 && moments.isContiguous, "solvePlanes");
  const out = workspace.vector(moments.cols);
  kernels().solvePlanes(
    out.size,
    moments.address,
    limits.leastWeight,
    limits.tolerance,
    out.address,
  );
  return out;
}

/** Curves in the workspace: curve i owns the points from offsets[i] up to offsets[i + 1]. */
export interface CurvePoints extends Points {
  readonly y: Block;
  readonly offsets: Indices;
  /** The most points of any curve. */
  readonly longest: number;
}

/**
 * Σ ww′uᵃvᵇ and Σ ww′yy′uᵃvᵇ, interleaved at a·powers + b, over each curve's unordered pairs in the
 * window turned by 45° about (s, s).
 */
export function diamondMoments(
  curves: CurvePoints,
  window: Window,
  s: number,
  powers: number,
): Float64Array {
  const { offsets, t, weights, y, longest } = curves;
  return withWorkspace((scope) => {
    const out = scope.vector(2 * powers * powers);
    withWindow(window, kernels().diamondScratch(longest, powers), (packed, scratch) =>
      // biome-ignore format: the curves, then the window
      kernels().diamondMoments(
        offsets.length - 1, offsets.address, t.address, addressOf(weights), y.address,
        packed, s, powers, out.address, scratch,
      ),
    );
    return out.toArray();
  });
}

/** Σ_{j≠l} ww′(yy′ − c)² within each range, where c interpolates a symmetric surface on the grid. */
export function surfaceError(
  curves: CurvePoints,
  { starts, ends }: Ranges,
  grid: Block,
  surface: Block,
): number {
  assertShape(surface.size === grid.size ** 2 && surface.isContiguous, "surfaceError");
  return withScratch(kernels().surfaceErrorScratch(grid.size), (scratch) =>
    // biome-ignore format: the ranges, the points, the surface
    kernels().surfaceError(
      starts.length, starts.address, ends.address,
      curves.t.address, addressOf(curves.weights), curves.y.address,
      grid.size, grid.address, surface.address, scratch,
    ),
  );
}

/** One axis of a cross-covariance: its points, some ranges of them, and its grid. */
export interface ErrorSide {
  readonly points: CurvePoints;
  readonly ranges: Ranges;
  readonly grid: Block;
}

/** Σ ww′(yy′ − c)² over the pairs from matching ranges, but for those of a point with itself. */
export function crossError(left: ErrorSide, right: ErrorSide, surface: Block): number {
  assertShape(
    surface.size === left.grid.size * right.grid.size && surface.isContiguous,
    "crossError",
  );
  // biome-ignore format: the ranges, the points, the grid
  const side = ({ points, ranges, grid }: ErrorSide) => [
    ranges.starts.address, ranges.ends.address,
    points.t.address, addressOf(points.weights), points.y.address,
    grid.size, grid.address,
  ] as const;
  const doubles = kernels().surfaceErrorScratch(left.grid.size + right.grid.size + 2);
  return withScratch(doubles, (scratch) =>
    kernels().crossError(
      left.ranges.starts.length,
      ...side(left),
      ...side(right),
      surface.address,
      scratch,
    ),
  );
}
