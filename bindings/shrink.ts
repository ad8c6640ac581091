import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { withWorkspace } from "./workspace.js";

/** The function wⱼ·xⱼ^power of a row's entry in column j. */
export type Monomial = readonly [weights: ArrayLike<number>, power: 1 | 2 | 3];

/** Σᵢ≠ⱼ a(xᵢ)·b(xⱼ) for each row of X, in O(p) a row. */
export function pairSums(x: Block, [u, s]: Monomial, [v, t]: Monomial): Float64Array {
  assertShape(u.length === x.cols && v.length === x.cols, "pairSums");
  return withWorkspace((scope) => {
    const [first, second, out] = [scope.vectorFrom(u), scope.vectorFrom(v), scope.vector(x.rows)];
    // biome-ignore format: one operand a line
    kernels().pairSums(
      x.rows, x.cols, x.address, x.stride,
      first.address, s, second.address, t,
      out.address,
    );
    return out.toArray();
  });
}
