// Searches among points in the plane, given as the rows (x, y) of a matrix.
import type { Block, Indices, Matrix } from "./block.js";
import { kernels } from "./engine.js";
import { centreColumns, columnDots, selectColumns, sortWithOrder, transposed } from "./entries.js";
import { requireMemory, type Workspace, withWorkspace } from "./workspace.js";

/** Points in order along the axis on which they spread most, which a sweep prunes best. */
interface Sweep {
  readonly axis: number;
  readonly along: Block;
  readonly across: Block;
  readonly labels: Indices;
}

function sweepOf(workspace: Workspace, points: Matrix): Sweep {
  const centred = workspace.matrixFrom(points);
  centreColumns(centred);
  const spreads = columnDots(centred);
  const axis = Number(spreads[1] > spreads[0]);
  const columns = transposed(workspace, workspace.matrixFrom(points));
  const labels = sortWithOrder(workspace, columns.row(axis));
  const across = selectColumns(workspace, columns.row(1 - axis), labels.view().slice());
  return { axis, along: columns.row(axis), across, labels };
}

export interface Nearest {
  /** targets × count: rows of the points, nearest first, and −1 where there are too few. */
  readonly points: Int32Array;
  readonly squaredDistances: Float64Array;
}

/** The `count` points nearest to each target; or, to each point, of those in earlier rows. */
export function nearestPoints(points: Matrix, targets: Matrix | "earlier", count: number): Nearest {
  return withWorkspace((scope) => {
    const { axis, along, across, labels } = sweepOf(scope, points);
    const from = transposed(scope, scope.matrixFrom(targets === "earlier" ? points : targets));
    const [found, squares] = [scope.indices(from.cols * count), scope.vector(from.cols * count)];
    // biome-ignore format: the points, the targets, the results
    kernels().nearestPoints(
      points.rows, along.address, across.address, labels.address,
      from.cols, from.row(axis).address, from.row(1 - axis).address, count, targets === "earlier",
      found.address, squares.address,
    );
    return { points: found.view().slice(), squaredDistances: squares.toArray() };
  });
}

export interface PointPairs {
  readonly left: Int32Array;
  readonly right: Int32Array;
}

/** For each offset (dx, dy), the pairs of different points with left − right within `tolerance` of it. */
export function pairsAtOffsets(
  points: Matrix,
  offsets: readonly ArrayLike<number>[],
  tolerance: number,
): PointPairs[] {
  return withWorkspace((workspace) => {
    const { axis, along, across, labels } = sweepOf(workspace, points);
    const find = (offset: ArrayLike<number>, capacity: number): PointPairs =>
      withWorkspace((scope) => {
        requireMemory(
          2 * capacity,
          `Listing ${capacity} pairs of sites`,
          "Use a smaller tolerance.",
        );
        const [left, right] = [scope.indices(capacity), scope.indices(capacity)];
        // biome-ignore format: the points, the offset, the results
        const count = kernels().pairsAtOffset(
          points.rows, along.address, across.address, labels.address,
          offset[axis], offset[1 - axis], tolerance,
          capacity, left.address, right.address,
        );
        if (count > capacity) return find(offset, count);
        return { left: left.view().slice(0, count), right: right.view().slice(0, count) };
      });
    return offsets.map((offset) => find(offset, 2 * points.rows));
  });
}
