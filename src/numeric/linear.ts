// Products, triangular factorisations and solves on ordinary matrices.
import type { Block } from "../../bindings/block.js";
import { largestEntry, transposed } from "../../bindings/entries.js";
import {
  factorCholesky,
  factorLq,
  solveLower,
  solveLowerTransposed,
} from "../../bindings/factor.js";
import { product } from "../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { CovariaError, invalidInput } from "../data/errors.js";
import {
  diagonalOf,
  isVector,
  type Matrix,
  type MatrixInput,
  readMatrix,
  readVector,
  uploadFinite,
  type VectorInput,
} from "../data/matrix.js";
import { checkOptions, type OptionTable } from "../data/options.js";
import { counted } from "../data/text.js";
import { uploadSymmetric } from "./symmetric.js";

/** A vector gives a vector back, and a matrix a matrix. */
export type Like<Input> = Input extends VectorInput ? Float64Array : Matrix;

/** Applies `operation` to a vector, as one column, or to a matrix with `rows` rows. */
export function mapColumns<Input extends VectorInput | MatrixInput>(
  input: Input,
  rows: number,
  operation: (columns: Block, workspace: Workspace) => Block,
): Like<Input> {
  const name = "The right-hand side";
  const vector = isVector(input) ? readVector(input, name) : undefined;
  const matrix = vector
    ? { rows: vector.length, cols: 1, data: vector }
    : readMatrix(input as MatrixInput, name);
  if (matrix.rows !== rows) {
    const size = counted(matrix.rows, vector ? "value" : "row");
    throw invalidInput(`${name} has ${size}, but needs ${rows}.`);
  }
  return withWorkspace((workspace) => {
    const result = operation(uploadFinite(workspace, matrix, name), workspace);
    if (Number.isNaN(largestEntry(result))) {
      throw invalidInput("The result is too large for floating point. Rescale the inputs.");
    }
    return (vector ? result.toArray() : result.toMatrix()) as Like<Input>;
  });
}

/** The product AB, where B is a matrix or a vector. */
export function multiply<Input extends VectorInput | MatrixInput>(
  left: MatrixInput,
  right: Input,
): Like<Input> {
  const a = readMatrix(left, "The left matrix");
  return mapColumns(right, a.cols, (b, workspace) => {
    const job = `A ${a.rows} × ${a.cols} × ${b.cols} product`;
    requireMemory(a.rows * (a.cols + b.cols), job, "Multiply a block of rows at a time.");
    return product(workspace, uploadFinite(workspace, a, "The left matrix"), b);
  });
}

/** The lower triangular L with LLᵀ = A, for a symmetric positive definite A. */
export function cholesky(matrix: MatrixInput): Matrix {
  const input = readMatrix(matrix, "The matrix");
  const job = `Factoring a ${input.rows} × ${input.cols} matrix`;
  requireMemory(input.data.length, job, "If it is banded, use `solveBanded`.");
  return withWorkspace((workspace) => {
    const a = uploadSymmetric(workspace, input, "The matrix");
    requirePositiveDefinite(factorCholesky(a));
    return a.toMatrix();
  });
}

/** Turns the result of a Cholesky factorisation into an error. */
export function requirePositiveDefinite(failedPivot: number): void {
  if (failedPivot < 0) return;
  const message = `The matrix is not positive definite: its factorisation fails at row ${failedPivot}.`;
  throw new CovariaError("SINGULAR", message);
}

export interface TriangularOptions {
  /** Solve with the transpose of the matrix. Default false. */
  transpose?: boolean;
}

const triangularOptions: OptionTable<TriangularOptions> = {
  transpose: { accepts: [{ type: "boolean" }], help: "solve with the transpose" },
};

/** Solves Tx = b for a lower or upper triangular T, where b is a vector or a matrix. */
export function solveTriangular<Input extends VectorInput | MatrixInput>(
  triangle: MatrixInput,
  rightSide: Input,
  options: TriangularOptions = {},
): Like<Input> {
  checkOptions("solveTriangular", triangularOptions, options);
  const t = readMatrix(triangle, "The matrix");
  const { rows: n, data } = t;
  const hasAbove = data.some((value, k) => value !== 0 && k % n > k / n);
  const hasBelow = data.some((value, k) => value !== 0 && k % n < Math.floor(k / n));
  if (t.cols !== n || (hasAbove && hasBelow)) {
    throw invalidInput("The matrix must be square, with zeros on one side of its diagonal.");
  }
  const zero = diagonalOf(t).indexOf(0);
  if (zero >= 0) throw new CovariaError("SINGULAR", `The matrix has a zero pivot in row ${zero}.`);

  return mapColumns(rightSide, n, (b, workspace) => {
    const uploaded = uploadFinite(workspace, t, "The matrix");
    const lower = hasAbove ? transposed(workspace, uploaded) : uploaded;
    return hasAbove === Boolean(options.transpose)
      ? solveLower(lower, b)
      : solveLowerTransposed(lower, b);
  });
}

/** A = qr, with k = min(rows, cols). */
export interface QrDecomposition {
  /** rows × k, with orthonormal columns. */
  readonly q: Matrix;
  /** k × cols, upper triangular with a non-negative diagonal. */
  readonly r: Matrix;
}

/** The thin QR decomposition, by blocked Householder reflections. */
export function qr(matrix: MatrixInput): QrDecomposition {
  const input = readMatrix(matrix, "The matrix");
  const job = `The QR decomposition of a ${input.rows} × ${input.cols} matrix`;
  requireMemory(6 * input.data.length, job, "Factor blocks of rows, then their stacked R factors.");
  return withWorkspace((workspace) => {
    const a = uploadFinite(workspace, input, "The matrix");
    const { l, q } = factorLq(workspace, transposed(workspace, a));
    return { q: transposed(workspace, q).toMatrix(), r: transposed(workspace, l).toMatrix() };
  });
}
