// Soft thresholds on contiguous matrices near unit size, in place.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { copy, identity } from "./entries.js";
import { withWorkspace } from "./workspace.js";

export function thresholdRows(a: Block, levels: Block): void {
  assertShape(a.isContiguous && levels.size === a.rows, "thresholdRows");
  kernels().shrinkRows(a.rows, a.cols, a.address, levels.address, a.address);
}

/** Its work is cubic in the columns. */
export function thresholdSingularValues(a: Block, levels: Block): void {
  const { rows, cols } = a;
  assertShape(a.isContiguous && levels.size >= Math.min(rows, cols), "thresholdSingularValues");
  withWorkspace((scope) => {
    const [source, axes] = [copy(scope, a), identity(scope, cols)];
    const scratch = scope.vector(kernels().singularAxesScratch(cols));
    // biome-ignore format: the operator, then its solver
    kernels().shrinkSingularValues(
      rows, cols, source.address, levels.address, a.address,
      axes.address, Number.EPSILON, scratch.address,
    );
  });
}
