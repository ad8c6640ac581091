import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import type { Workspace } from "./workspace.js";

/** The table (a row for each grid point) at each x, by linear interpolation; constant outside. */
export function interpolateRows(workspace: Workspace, grid: Block, table: Block, x: Block): Block {
  assertShape(grid.size >= 2 && table.rows === grid.size && table.isContiguous, "interpolateRows");
  const out = workspace.matrix(x.size, table.cols);
  kernels().interpolateRows(
    x.size,
    x.address,
    grid.size,
    grid.address,
    table.cols,
    table.address,
    out.address,
  );
  return out;
}
