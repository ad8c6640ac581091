// Matrix products. Pass `a.T` for a transpose.
import { addressOf, assertShape, Block, type Transposed } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch } from "./workspace.js";

export type Operand = Block | Transposed;

/** The part of the result to update. */
export type Part = "full" | "lower";

interface Strided {
  readonly address: number;
  readonly rows: number;
  readonly cols: number;
  readonly rowStep: number;
  readonly columnStep: number;
}

function strided(operand: Operand): Strided {
  if (operand instanceof Block) {
    const { address, rows, cols, stride } = operand;
    return { address, rows, cols, rowStep: stride, columnStep: 1 };
  }
  return flipped(strided(operand.transposeOf));
}

function flipped({ address, rows, cols, rowStep, columnStep }: Strided): Strided {
  return { address, rows: cols, cols: rows, rowStep: columnStep, columnStep: rowStep };
}

/** target += α·AB */
export function addProduct(
  target: Block,
  left: Operand,
  right: Operand,
  alpha = 1,
  part: Part = "full",
): void {
  const a = strided(left);
  const b = strided(right);
  assertShape(a.cols === b.rows && target.rows === a.rows && target.cols === b.cols, "addProduct");
  const isVector = part === "full" && target.isContiguous;
  if (isVector && b.cols === 1 && b.rowStep === 1) {
    addToVector(target, a, b.address, alpha);
  } else if (isVector && a.rows === 1 && a.columnStep === 1) {
    addToVector(target, flipped(b), a.address, alpha);
  } else {
    // biome-ignore format: one operand a line
    kernels().addProduct(
      part === "lower" ? 1 : 0, a.rows, b.cols, a.cols, alpha,
      a.address, a.rowStep, a.columnStep,
      b.address, b.rowStep, b.columnStep,
      target.address, target.stride,
    );
  }
}

/** y += α·Ax, which is bound by memory and gains nothing from packing. */
function addToVector(y: Block, a: Strided, x: number, alpha: number): void {
  if (a.columnStep === 1) {
    kernels().addMatrixVector(a.rows, a.cols, alpha, a.address, a.rowStep, x, y.address);
  } else {
    kernels().addVectorMatrix(a.cols, a.rows, alpha, x, 1, a.address, a.columnStep, y.address);
  }
}

/** α·AB */
export function product(workspace: Workspace, left: Operand, right: Operand, alpha = 1): Block {
  const target = workspace.zeros(strided(left).rows, strided(right).cols);
  addProduct(target, left, right, alpha);
  return target;
}

/** α·AB when that is known to be symmetric, as XᵀX is: half the work, and exactly symmetric. */
export function symmetricProduct(
  workspace: Workspace,
  left: Operand,
  right: Operand,
  alpha = 1,
): Block {
  const target = workspace.zeros(strided(left).rows, strided(right).cols);
  addProduct(target, left, right, alpha, "lower");
  return mirrorLower(target);
}

/** Copies the lower triangle onto the upper, in place. */
export function mirrorLower(a: Block): Block {
  assertShape(a.rows === a.cols, "mirrorLower");
  kernels().mirrorLower(a.rows, a.address, a.stride);
  return a;
}

/** Adds α·Σₖ wₖ(xₖ − centre)(xₖ − centre)ᵀ to the lower triangle of `target`, given √w. */
export function addScatter(
  target: Block,
  x: Block,
  centre: Block,
  alpha: number,
  rootWeights?: Block,
): void {
  const { rows, cols } = x;
  assertShape(target.rows === cols && target.cols === cols && centre.size === cols, "addScatter");
  assertShape(!rootWeights || rootWeights.size === rows, "addScatter");
  // biome-ignore format: one operand a line
  kernels().addScatter(
    rows, cols, alpha,
    x.address, x.stride, centre.address, addressOf(rootWeights),
    target.address, target.stride,
  );
}

/** y += Ax for a symmetric A, from its upper triangle. */
export function addSymmetricVector(y: Block, a: Block, x: Block): void {
  assertShape(a.rows === a.cols && x.size === a.rows && y.size === a.rows, "addSymmetricVector");
  withScratch(kernels().symmetricVectorScratch(a.rows), (scratch) =>
    kernels().addSymmetricVector(a.rows, a.address, a.stride, x.address, y.address, scratch),
  );
}

/** Runs the micro-kernel alone on two depth × 4 slivers, and returns the flops done. */
export function repeatMicrokernel(repeats: number, a: Block, b: Block, tile: Block): number {
  assertShape(a.cols === 4 && b.size === a.size && tile.size === 16, "repeatMicrokernel");
  kernels().repeatMicrokernel(repeats, a.rows, a.address, b.address, tile.address);
  return 32 * a.rows * repeats;
}
