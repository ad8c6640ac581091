// Products of sparse rows.
import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { mirrorLower } from "./products.js";

/** Row i holds the entries from offsets[i] up to offsets[i + 1], whose columns ascend. */
export interface Mask {
  readonly offsets: Indices;
  readonly columns: Indices;
}

/** target += Σᵢ aᵢbᵢᵀ, for two sets of values on one mask. Without b, the target is symmetric. */
export function addMaskedProducts(
  target: Block,
  { offsets, columns }: Mask,
  a: Block,
  b = a,
): Block {
  assertShape(a.size === columns.length && b.size === a.size, "addMaskedProducts");
  // biome-ignore format: one operand a line
  kernels().addMaskedProducts(
    offsets.length - 1, offsets.address, columns.address,
    a.address, b.address, a === b,
    target.cols, target.address,
  );
  return a === b ? mirrorLower(target) : target;
}

/** y += Σᵢ aᵢ(aᵢᵀx) */
export function addMaskedImage(y: Block, { offsets, columns }: Mask, a: Block, x: Block): Block {
  assertShape(a.size === columns.length && x.size === y.size, "addMaskedImage");
  kernels().addMaskedImage(
    offsets.length - 1,
    offsets.address,
    columns.address,
    a.address,
    x.address,
    y.address,
  );
  return y;
}
