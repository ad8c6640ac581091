// Sums over pairs of observations, without the pairs. Over all pairs from two sets of observations,
// Σⱼ Σₗ f(j)·g(l) is the product of one kernel sum from each. Pairs of an observation with itself
// are then subtracted, or, where that would cancel, never included.
import type { Block } from "../../../bindings/block.js";
import { addScaled, clear } from "../../../bindings/entries.js";
import { defer, inParallel, piecesOf } from "../../../bindings/parallel.js";
import {
  condense,
  kernelSummer,
  type Points,
  type Pooled,
  type Powers,
  poolByTime,
  type Ranges,
  type Window,
} from "../../../bindings/smooth.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range, tabulate } from "../../data/arrays.js";
import { type Observations, rangesOf } from "./observations.js";

/** One side of a pair: whose observations, and the window and grid at which they are summed. */
export interface Axis {
  readonly observations: Observations;
  readonly window: Window;
  /** In the data's units. */
  readonly grid: Float64Array;
}

/** Curve `left[k]` of the left axis is paired with curve `right[k]` of the right one. */
export interface CurvePairs {
  readonly left: ArrayLike<number>;
  readonly right: ArrayLike<number>;
}

export interface PairProblem {
  readonly left: Axis;
  readonly right: Axis;
  /** Default: each curve with the curve at the same position. */
  readonly pairs?: CurvePairs;
}

/** A batch of kernel sums, a row for each set of observations: Aₚ of weights and Bₚ of values. */
export interface KernelSums {
  ofWeights(power: number): Block;
  ofValues(power: number): Block;
}

/** Adds sign × the products of matching rows to `moments`. It may run deferred: kernels only. */
export type AddProducts = (
  moments: Block,
  left: KernelSums,
  right: KernelSums,
  sign: number,
) => void;

interface Side {
  readonly points: Points | Pooled;
  readonly ranges: Ranges;
}

/** The rows of a batch: one panel of a product, and small enough to stay in cache. */
export const BATCH_ROWS = 256;
/** Threads sum pieces of the curves into moments of their own, unless those are larger than this. */
const MOST_OWN_MOMENTS = 2 ** 17;
/** The least share of a window's weight that may be left after the subtraction. */
const CANCELLATION = 1e-3;

/**
 * Fills `moments` through `add`. Row 0 must come to hold the total weight at each point. When both
 * axes rest on one upload, with the same or other values, no observation is paired with itself.
 */
export function sumOverPairs(
  problem: PairProblem,
  powers: Powers,
  moments: Block,
  add: AddProducts,
): void {
  const { left, right } = problem;
  const { across, within } = sortPairs(problem);
  const addRanges = (first: Side, second: Side, sign: number): void =>
    addBatches(problem, powers, [first, second], moments, (own, a, b) => add(own, a, b, sign));

  withWorkspace((scope) => {
    const side = ({ observations }: Axis, ranges: Ranges): Side => ({
      points: observations,
      ranges,
    });
    const start = (): void => {
      clear(moments);
      const ranges = [
        rangesOf(scope, left.observations, across.left),
        rangesOf(scope, right.observations, across.right),
      ];
      addRanges(side(left, ranges[0]), side(right, ranges[1]), 1);
    };
    const own = rangesOf(scope, left.observations, within);

    // Pooling by time takes a pass over all the times, which a few curves do not repay.
    // Condensing them knows no circle.
    const isRepaid = 32 * within.length * left.observations.longest > left.observations.times.size;
    if (isRepaid && !left.window.period) {
      start();
      addRanges(side(left, own), side(right, own), 1);
      const gross = moments.row(0).toArray();
      addRanges(...selfPairs(scope, problem, own), -1);
      const net = moments.row(0).view();
      if (gross.every((weight, i) => Math.abs(net[i]) >= CANCELLATION * Math.abs(weight))) return;
    }
    start();
    const [earlier, later] = splitRanges(scope, own);
    addRanges(side(left, earlier), side(right, later), 1);
    addRanges(side(left, later), side(right, earlier), 1);
  });
}

/** The pairs of different sets of observations, and the curves that are paired with themselves. */
function sortPairs({ left, right, pairs }: PairProblem): {
  across: CurvePairs;
  within: Int32Array;
} {
  const isShared = left.observations.t === right.observations.t;
  const bounds = left.observations.offsets.view();
  const count = pairs?.left.length ?? bounds.length - 1;
  const [firsts, seconds, own] = [0, 1, 2].map(() => new Int32Array(count));
  let [across, within] = [0, 0];
  for (let k = 0; k < count; k++) {
    const i = pairs ? pairs.left[k] : k;
    const j = pairs ? pairs.right[k] : k;
    if (!isShared || i !== j) {
      firsts[across] = i;
      seconds[across++] = j;
    } else if (bounds[i + 1] - bounds[i] > 1) {
      own[within++] = i;
    }
  }
  return {
    across: { left: firsts.subarray(0, across), right: seconds.subarray(0, across) },
    within: own.subarray(0, within),
  };
}

/** The pairs j = l as curves of one point each: pooled by time, then condensed to few points. */
function selfPairs(workspace: Workspace, { left, right }: PairProblem, own: Ranges): [Side, Side] {
  const pooled = poolByTime(
    workspace,
    left.observations,
    own,
    left.observations,
    right.observations,
  );
  const isGaussian = left.window.decay > 0;
  const width = isGaussian ? Math.min(left.window.bandwidth, right.window.bandwidth) / 2 : Infinity;
  const edges = isGaussian ? [] : Float64Array.from([left, right].flatMap(windowEdges)).sort();
  const points = condense(workspace, pooled, width, edges);
  const count = points.t.size;
  const positions = workspace.indicesFrom(range(count + 1));
  const ranges = { starts: positions.range(0, count), ends: positions.range(1, count + 1) };
  return [
    { points, ranges },
    { points: { t: points.t }, ranges },
  ];
}

function windowEdges({ observations: { origin }, window, grid }: Axis): number[] {
  const { bandwidth, below, above } = window;
  return [...grid].flatMap((s) => [s - origin - below * bandwidth, s - origin + above * bandwidth]);
}

/** Halves each range again and again. Every pair j < l falls across exactly one of the cuts. */
function splitRanges(workspace: Workspace, { starts, ends }: Ranges): [Ranges, Ranges] {
  const [firsts, middles, lasts]: number[][] = [[], [], []];
  const split = (first: number, last: number): void => {
    if (last - first < 2) return;
    const middle = (first + last) >>> 1;
    firsts.push(first);
    middles.push(middle);
    lasts.push(last);
    split(first, middle);
    split(middle, last);
  };
  const lastOf = ends.view();
  for (const [i, first] of starts.view().entries()) split(first, lastOf[i]);
  const [first, middle, last] = [firsts, middles, lasts].map((list) => workspace.indicesFrom(list));
  return [
    { starts: first, ends: middle },
    { starts: middle, ends: last },
  ];
}

function addBatches(
  { left, right }: PairProblem,
  powers: Powers,
  [first, second]: readonly [Side, Side],
  moments: Block,
  add: (moments: Block, left: KernelSums, right: KernelSums) => void,
): void {
  const count = first.ranges.starts.length;
  if (count === 0) return;
  const isSquare =
    left === right && first.ranges === second.ranges && first.points === second.points;
  const pieces = piecesOf(count, moments.size > MOST_OWN_MOMENTS ? count : 2 * BATCH_ROWS);
  inParallel(pieces, (4 * count * moments.size) / pieces.length, (scope, [from, to]) => {
    const own = pieces.length > 1 ? scope.zeros(moments.rows, moments.cols) : moments;
    const most = Math.min(BATCH_ROWS, to - from);
    const sumLeft = batchSummer(scope, left, powers, first, most);
    const sumRight = isSquare ? undefined : batchSummer(scope, right, powers, second, most);
    const added = defer(() => {
      for (let start = from; start < to; start += most) {
        const end = Math.min(start + most, to);
        const sums = sumLeft(start, end);
        add(own, sums, sumRight?.(start, end) ?? sums);
      }
    });
    return () => {
      added();
      if (own !== moments) addScaled(moments, own);
    };
  });
}

/** Prepares to take the kernel sums of a side's ranges from `start` up to `end`. */
function batchSummer(
  workspace: Workspace,
  axis: Axis,
  powers: Powers,
  { points, ranges: { starts, ends } }: Side,
  most: number,
): (start: number, end: number) => KernelSums {
  const sum = kernelSummer(
    workspace,
    points,
    axis.window,
    paddedGrid(workspace, axis),
    powers,
    most,
  );
  return (start, end) =>
    readSums(sum({ starts: starts.range(start, end), ends: ends.range(start, end) }), axis, powers);
}

/** The kernel sums of every curve, a row each. */
export function tabulateSums(workspace: Workspace, axis: Axis, powers: Powers): Block {
  const { observations, window } = axis;
  const { curves } = observations;
  return kernelSummer(
    workspace,
    observations,
    window,
    paddedGrid(workspace, axis),
    powers,
    curves.starts.length,
  )(curves);
}

/** The parts of some rows of kernel sums. */
export function readSums(table: Block, { grid }: Axis, powers: Powers): KernelSums {
  const size = evenLength(grid);
  const part = (k: number): Block => table.columnRange(k * size, k * size + grid.length);
  return { ofWeights: part, ofValues: (power) => part(powers.ofWeights + power) };
}

function paddedGrid(workspace: Workspace, { observations, grid }: Axis): Block {
  return workspace.vectorFrom(
    tabulate(evenLength(grid), (g) => grid[g % grid.length] - observations.origin),
  );
}

/** The kernel takes grid points two at a time. */
function evenLength(grid: Float64Array): number {
  return grid.length + (grid.length % 2);
}
