import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { selectRows, sortWithOrder } from "./entries.js";
import { requireConvergence } from "./errors.js";
import { defer, type Later } from "./parallel.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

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

export interface ProjectedSpectrum {
  /** Every eigenvalue, descending. */
  readonly values: Float64Array;
  /** ‖Zqᵢ‖² for each eigenvector qᵢ. */
  readonly mass: Float64Array;
}

/** The spectrum of a symmetric A, and the weight of the rows Z on its axes. Both are destroyed. */
export function startProjection(
  workspace: Workspace,
  a: Block,
  z: Block,
): Later<ProjectedSpectrum> {
  const n = a.rows;
  assertShape(a.cols === n && z.cols === n && a.isContiguous && z.isContiguous, "startProjection");
  const [values, mass] = [workspace.vector(n), workspace.matrix(n, 1)];
  const status = defer(() =>
    withScratch(kernels().projectedSpectrumScratch(n, z.rows), (scratch) =>
      // biome-ignore format: one operand a line
      kernels().projectedSpectrum(
        n, a.address,
        z.rows, z.address,
        values.address, mass.address, scratch,
      ),
    ),
  );
  return () => {
    requireConvergence(status(), "The eigensolver");
    const order = sortWithOrder(workspace, values).view().slice().reverse();
    const sorted = selectRows(workspace, mass, order);
    return { values: values.toArray().reverse(), mass: sorted.toArray() };
  };
}
