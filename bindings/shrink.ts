import { assertShape, type Block, type Indices } from "./block.js";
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

/** Writes what each sample eigenvalue becomes. The two blocks may be one. */
export type Shrinker = (eigenvalues: Block, shrunk: Block) => void;

/** CERNN's, for the strength g = λαμ/n and the target μ. */
export function cernnShrinker(strength: number, target: number): Shrinker {
  return (d, e) => {
    assertShape(d.size === e.size, "cernnShrinker");
    kernels().cernnEigenvalues(d.size, d.address, strength, target, e.address);
  };
}

/** Log-ME's. The logarithms stay finite where the eigenvalues would underflow. */
export function logMeShrinker(lambda: number, target: number, inLogs = false): Shrinker {
  return (l, e) => {
    assertShape(l.size === e.size, "logMeShrinker");
    kernels().logMeEigenvalues(l.size, l.address, lambda, target, inLogs, e.address);
  };
}

/** Σᵢ (massᵢ/eᵢ + rows·log eᵢ), where the last entries stand for `nullity` axes together. */
export function heldOutLoss(e: Block, mass: Block, nullity: number, rows: number): number {
  assertShape(e.size > 0 && mass.size === e.size, "heldOutLoss");
  return kernels().heldOutLoss(e.size - 1, nullity, rows, e.address, mass.address);
}

/** The listed rows and columns of a Gram matrix, less the shift of each entry's row and column. */
export function gramPart(
  workspace: Workspace,
  gram: Block,
  shift: Block,
  rows: Indices,
  columns: Indices,
): Block {
  assertShape(gram.rows === gram.cols && shift.size === gram.rows, "gramPart");
  const part = workspace.matrix(rows.length, columns.length);
  // biome-ignore format: one operand a line
  kernels().gramPart(
    rows.length, rows.address,
    columns.length, columns.address,
    gram.address, gram.stride, shift.address,
    part.address,
  );
  return part;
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
