// Sums over groups, class probabilities and the steps of k-means. Labels count from 0.
import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withWorkspace } from "./workspace.js";

/** Each row's sums over the columns of each group. */
export function sumColumnsByGroup(
  workspace: Workspace,
  x: Block,
  labels: ArrayLike<number>,
  groups: number,
): Block {
  assertShape(labels.length === x.cols, "sumColumnsByGroup");
  const out = workspace.matrix(x.rows, groups);
  withWorkspace((scope) => {
    const list = scope.indicesFrom(labels).address;
    kernels().sumColumnsByGroup(x.rows, x.cols, groups, x.address, x.stride, list, out.address);
  });
  return out;
}

/** Turns rows of log weights into probabilities, in place. Returns Σᵢ log Σₖ exp(xᵢₖ). */
export function normalizeLogRows(x: Block): number {
  assertShape(x.isContiguous, "normalizeLogRows");
  return kernels().normalizeLogRows(x.rows, x.cols, x.address);
}

/** Writes each point's nearest centre and squared distance. Returns how many labels changed. */
export function assignToCentres(
  points: Block,
  centres: Block,
  labels: Indices,
  distances: Block,
): number {
  const { rows, cols } = points;
  assertShape(fits(points, centres, labels) && distances.size === rows, "assignToCentres");
  // biome-ignore format: one operand a line
  return kernels().assignToCentres(
    rows, cols, centres.rows,
    points.address, centres.address, labels.address, distances.address,
  );
}

/** Moves each centre to the mean of its points, and returns how many it has. */
export function moveCentres(points: Block, centres: Block, labels: Indices): Float64Array {
  assertShape(fits(points, centres, labels), "moveCentres");
  return withWorkspace((scope) => {
    const sizes = scope.vector(centres.rows);
    // biome-ignore format: one operand a line
    kernels().moveCentres(
      points.rows, points.cols, centres.rows,
      points.address, labels.address, centres.address, sizes.address,
    );
    return sizes.toArray();
  });
}

function fits(points: Block, centres: Block, labels: Indices): boolean {
  const sizesAgree = centres.cols === points.cols && labels.length === points.rows;
  return sizesAgree && points.isContiguous && centres.isContiguous;
}
