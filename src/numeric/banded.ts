// Symmetric banded matrices, stored as a band: an n × width matrix whose row i holds the entries
// (i, i − width + 1) to (i, i). The diagonal is the last column, and entries before column 0 are 0.
import {
  factorBandedCholesky,
  solveBandedLower,
  solveBandedLowerTransposed,
} from "../../bindings/factor.js";
import { requireMemory, withWorkspace } from "../../bindings/workspace.js";
import {
  buildMatrix,
  firstBadEntry,
  type Matrix,
  type MatrixInput,
  readMatrix,
  uploadFinite,
  type VectorInput,
} from "../data/matrix.js";
import { type Like, mapColumns, requirePositiveDefinite } from "./linear.js";

/** The Cholesky factor of a positive definite band, as a band, in O(n·width²). */
export function bandedCholesky(band: MatrixInput): Matrix {
  return withWorkspace((workspace) => {
    const factor = uploadFinite(workspace, readMatrix(band, "The band"), "The band");
    requirePositiveDefinite(factorBandedCholesky(factor));
    return factor.toMatrix();
  });
}

/** Solves Ax = b for a positive definite band, where b is a vector or a matrix. */
export function solveBanded<Input extends VectorInput | MatrixInput>(
  band: MatrixInput,
  rightSide: Input,
): Like<Input> {
  const factor = bandedCholesky(band);
  return mapColumns(rightSide, factor.rows, (b, workspace) => {
    const l = workspace.matrixFrom(factor);
    return solveBandedLowerTransposed(l, solveBandedLower(l, b));
  });
}

/** The full symmetric matrix that a band stands for. */
export function bandToDense(band: MatrixInput): Matrix {
  const input = readMatrix(band, "The band");
  const { rows, cols, data } = input;
  if (!data.every(Number.isFinite)) throw firstBadEntry(input, "the band");
  requireMemory(rows * rows, `A ${rows} × ${rows} matrix`, "`solveBanded` takes the band itself.");
  return buildMatrix(rows, rows, (i, j) => {
    const distance = Math.abs(i - j);
    return distance < cols ? data[(Math.max(i, j) + 1) * cols - 1 - distance] : 0;
  });
}
