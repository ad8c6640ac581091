// Curves on one grid, with NaN where a value is missing.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { type DesignBlocks, designArguments } from "./spline.js";
import { type Workspace, withWorkspace } from "./workspace.js";

export interface Centred {
  /** The sum of the squared results. Not finite if a value was infinite. */
  readonly squares: number;
  /** For each curve, the columns that it lacks. */
  readonly gaps: Int32Array[];
}

/** Y ← α·(Y − origin) row by row, with 0 for a missing value. Adds the column sums to `sums`. */
export function centreCurves(y: Block, origin: Block, alpha: number, sums: Block): Centred {
  assertShape(y.isContiguous && origin.size === y.cols && sums.size === y.cols, "centreCurves");
  return withWorkspace((scope) => {
    const [squares, list, ends] = [scope.zeros(1, 1), scope.indices(y.size), scope.indices(y.rows)];
    // biome-ignore format: one operand a line
    kernels().centreCurves(
      y.rows, y.cols, y.address, origin.address, alpha,
      sums.address, squares.address, list.address, ends.address,
    );
    const bounds = ends.view();
    const columns = list.view().slice(0, bounds[y.rows - 1]);
    const none = columns.subarray(0, 0);
    const gaps: Int32Array[] = [];
    for (let i = 0, start = 0; i < y.rows; start = bounds[i++]) {
      gaps.push(bounds[i] > start ? columns.subarray(start, bounds[i]) : none);
    }
    return { squares: squares.view()[0], gaps };
  });
}

/** Over the listed rows b of a design, returns Σbbᵀ as a cyclic band and adds Σb·x to z. */
export function sumGaps(
  workspace: Workspace,
  design: DesignBlocks,
  rows: Int32Array,
  x: Block,
  z: Block,
): Block {
  const [n, size, order, first, values] = designArguments(design);
  assertShape(x.size === n && z.size === size && z.isContiguous, "sumGaps");
  const band = workspace.matrix(size, order);
  withWorkspace((scope) => {
    const list = scope.indicesFrom(rows).address;
    // biome-ignore format: the design, then the gaps
    kernels().sumGaps(
      size, order, first, values,
      rows.length, list, x.address, band.address, z.address,
    );
  });
  return band;
}

/** AX for a cyclic band A. */
export function multiplyCyclicBand(workspace: Workspace, band: Block, x: Block): Block {
  assertShape(band.isContiguous && x.isContiguous && x.rows === band.rows, "multiplyCyclicBand");
  const out = workspace.matrix(x.rows, x.cols);
  kernels().multiplyCyclicBand(band.rows, band.cols, band.address, x.cols, x.address, out.address);
  return out;
}
