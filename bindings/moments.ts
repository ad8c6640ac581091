import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { addScaled, copy, normalize, sumDeviations } from "./entries.js";
import { withWorkspace } from "./workspace.js";

export interface Prepared {
  readonly mean: Float64Array;
  /** The power of two by which the centred rows were divided. */
  readonly unit: number;
  /** Each column's sum of squares afterwards. */
  readonly squares: Float64Array;
}

/**
 * `centreColumns` (if asked), `normalize` and `columnDots` in three passes over X, in place. Undefined
 * if an entry is not finite, before centring or after.
 */
export function prepareRows(x: Block, center: boolean): Prepared | undefined {
  assertShape(x.isContiguous, "prepareRows");
  const { rows: n, cols: p } = x;
  return withWorkspace((scope) => {
    const origin = center ? copy(scope, x.row(0)) : scope.zeros(1, p);
    const offset = center ? sumDeviations(scope, x, origin, 1 / n) : origin;
    const largest = kernels().subtractMean(n, p, x.address, origin.address, offset.address);
    if (Number.isNaN(largest)) return undefined;
    const unit = normalize(scope.vectorFrom([largest]));
    const squares = scope.vector(p);
    kernels().scaleAndSquare(n, p, 1 / unit, x.address, squares.address);
    return { mean: addScaled(origin, offset).toArray(), unit, squares: squares.toArray() };
  });
}
