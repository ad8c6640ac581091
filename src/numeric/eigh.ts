import type { Block } from "../../bindings/block.js";
import { type EigenBlocks, eigenMemory, symmetricEigen } from "../../bindings/eigen.js";
import { normalize, transposed } from "../../bindings/entries.js";
import { addSymmetricVector } from "../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { invalidOption } from "../data/errors.js";
import { type Matrix, type MatrixInput, readMatrix } from "../data/matrix.js";
import { checkOptions, type OptionTable } from "../data/options.js";
import { lanczos } from "./lanczos.js";
import { uploadSymmetric } from "./symmetric.js";

export interface EighOptions {
  /** Keep only this many of the largest eigenvalues. Default: all. */
  count?: number;
  /** `false` skips the eigenvectors, and most of the work. */
  vectors?: boolean;
}

export interface Eigenvalues {
  /** Descending. */
  readonly values: Float64Array;
}

export interface Eigensystem extends Eigenvalues {
  /** Orthonormal columns, each with its entry of largest magnitude positive. */
  readonly vectors: Matrix;
}

const eighOptions: OptionTable<EighOptions> = {
  count: { accepts: [{ type: "number", integer: true, min: 1 }], help: "leading pairs to keep" },
  vectors: { accepts: [{ type: "boolean" }], help: "compute the eigenvectors" },
};

/** Lanczos is tried from this size on, and for at most this share of the pairs. */
const LANCZOS_MIN_SIZE = 200;
const LANCZOS_MAX_SHARE = 1 / 30;

/**
 * The eigenvalues and eigenvectors of a symmetric matrix: S = V·diag(values)·Vᵀ.
 *
 * @example
 * const { values, vectors } = eigh([[2, 1], [1, 2]]); // values: 3, 1
 */
export function eigh(matrix: MatrixInput, options?: EighOptions & { vectors?: true }): Eigensystem;
export function eigh(matrix: MatrixInput, options: EighOptions): Eigenvalues;
export function eigh(matrix: MatrixInput, options: EighOptions = {}): Eigenvalues | Eigensystem {
  checkOptions("eigh", eighOptions, options);
  const input = readMatrix(matrix, "The matrix");
  const n = input.rows;
  const { count = n, vectors: wantsVectors = true } = options;
  if (count > n) throw invalidOption(`count is ${count}, but the matrix has ${n} eigenvalues.`);
  requireMemory(
    suitsLanczos(n, count)
      ? n * (n + 2 * count + lanczosSteps(n, count))
      : eigenMemory(n, +wantsVectors),
    `Decomposing a ${n} × ${n} matrix`,
    "A few leading pairs (`count`), or `vectors: false`, need a quarter as much as all the pairs.",
  );

  return withWorkspace((workspace) => {
    const a = uploadSymmetric(workspace, input, "The matrix");
    const { values, vectors } = leadingEigen(workspace, a, count, wantsVectors);
    return wantsVectors
      ? { values, vectors: transposed(workspace, vectors).toMatrix() }
      : { values };
  });
}

/** The `count` largest eigenpairs of A, which is destroyed, by the faster of the two solvers. */
export function leadingEigen(
  workspace: Workspace,
  a: Block,
  count: number,
  wantsVectors = true,
): EigenBlocks {
  const n = a.rows;
  const unit = normalize(a);
  const operator = { size: n, addTo: (y: Block, x: Block) => addSymmetricVector(y, a, x) };
  const { values, vectors } =
    (suitsLanczos(n, count) && lanczos(workspace, operator, count, lanczosSteps(n, count))) ||
    symmetricEigen(workspace, a, wantsVectors ? count : 0);
  return { values: values.slice(0, count).map((value) => value * unit), vectors };
}

function suitsLanczos(n: number, count: number): boolean {
  return n >= LANCZOS_MIN_SIZE && count <= LANCZOS_MAX_SHARE * n;
}

/** Past about n/3 steps the dense solver is the faster one. */
function lanczosSteps(n: number, count: number): number {
  return Math.min(Math.ceil(n / 3), 600 + 4 * count);
}
