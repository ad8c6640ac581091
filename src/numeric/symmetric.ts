import type { Block } from "../../bindings/block.js";
import { asymmetry, largestEntry } from "../../bindings/entries.js";
import { mirrorLower } from "../../bindings/products.js";
import type { Workspace } from "../../bindings/workspace.js";
import { invalidInput } from "../data/errors.js";
import { type Matrix, uploadFinite } from "../data/matrix.js";

/** Wide enough for a product that was symmetric before rounding. */
const SYMMETRY_TOLERANCE = 1e-10;

/** Copies in a matrix that has to be square, finite and symmetric, and makes it exactly so. */
export function uploadSymmetric(workspace: Workspace, matrix: Matrix, name: string): Block {
  const { rows, cols, data } = matrix;
  if (rows !== cols) throw invalidInput(`${name} must be square, but it is ${rows} × ${cols}.`);
  const block = uploadFinite(workspace, matrix, name);
  const gap = asymmetry(block);
  if (gap === 0) return block;
  if (gap <= SYMMETRY_TOLERANCE * largestEntry(block)) return mirrorLower(block);

  const mirrored = (k: number): number => data[(k % cols) * cols + Math.floor(k / cols)];
  const worst = data.findIndex((value, k) => Math.abs(value - mirrored(k)) === gap);
  const [i, j] = [Math.floor(worst / cols), worst % cols];
  throw invalidInput(
    `${name} must be symmetric, but entry (${i}, ${j}) is ${data[worst]} ` +
      `and entry (${j}, ${i}) is ${mirrored(worst)}.`,
  );
}
