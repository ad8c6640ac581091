// The leading eigenpairs of a symmetric operator, by Lanczos with full reorthogonalisation.
import type { Block } from "../../bindings/block.js";
import { type EigenBlocks, tridiagonalEigen } from "../../bindings/eigen.js";
import { clear, copyInto, norm, orientRows, scale, selectRows } from "../../bindings/entries.js";
import { addProduct, product } from "../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { countLeading, descendingOrder, extent } from "../data/arrays.js";
import { Random } from "./random.js";

export interface SymmetricOperator {
  readonly size: number;
  /** y += Ax, for vectors x and y. */
  addTo(y: Block, x: Block): void;
}

/** A Ritz pair has converged when its residual is below this share of the operator's norm. */
const TOLERANCE = 1e-15;
/** Eigenvalues closer than this share of the norm count as equal. */
const SEPARATION = 1e-14;
const STEPS_BETWEEN_CHECKS = 8;

/**
 * The `count` largest eigenvalues, descending, with their eigenvectors as rows; or undefined if a
 * run has not converged in `maxSteps`.
 *
 * One Krylov space holds just one direction of each eigenspace. So runs repeat, each from a new
 * start orthogonal to the pairs found so far, until one finds nothing larger than the last of them.
 */
export function lanczos(
  workspace: Workspace,
  operator: SymmetricOperator,
  count: number,
  maxSteps: number,
): EigenBlocks | undefined {
  const { size } = operator;
  const basis = workspace.matrix(count + maxSteps + 1, size);
  const random = new Random();
  let found: number[] = [];

  while (found.length < size) {
    const improved = withWorkspace((scope) => {
      basis.row(found.length).set(random.normals(size));
      const ritz = runToConvergence(scope, operator, basis, found, count, maxSteps);
      if (!ritz) return undefined;
      copyInto(basis.rowRange(found.length, found.length + ritz.values.length), ritz.vectors);
      const values = [...found, ...ritz.values];
      const kept = descendingOrder(values).slice(0, count);
      copyInto(basis.rowRange(0, kept.length), selectRows(scope, basis, kept));
      found = kept.map((i) => values[i]);
      return ritz.values.length > 0;
    });
    if (improved === undefined) return undefined;
    if (!improved) break;
  }
  return { values: Float64Array.from(found), vectors: orientRows(basis.rowRange(0, count)) };
}

/** One run from the row after the pairs `found`. Returns the Ritz pairs that rank among them. */
function runToConvergence(
  workspace: Workspace,
  operator: SymmetricOperator,
  basis: Block,
  found: readonly number[],
  count: number,
  maxSteps: number,
): EigenBlocks | undefined {
  const start = found.length;
  const diagonal: number[] = [];
  const offDiagonal: number[] = [];
  let magnitude = Math.max(Number.MIN_VALUE, ...found.map(Math.abs));
  scale(basis.row(start), 1 / orthogonalize(basis, start).length);

  for (let steps = 1; steps <= maxSteps; steps++) {
    const next = clear(basis.row(start + steps));
    operator.addTo(next, basis.row(start + steps - 1));
    const { overlap, length } = orthogonalize(basis, start + steps);
    diagonal.push(overlap);
    offDiagonal.push(length);
    magnitude = Math.max(magnitude, Math.abs(overlap), length);
    const isInvariant = length <= TOLERANCE * magnitude || start + steps === operator.size;
    if (!isInvariant) scale(next, 1 / length);
    if (!isInvariant && steps % STEPS_BETWEEN_CHECKS !== 0 && steps < maxSteps) continue;

    const ritz = withWorkspace((scope) => {
      const scaled = (entries: number[]): number[] => entries.map((entry) => entry / magnitude);
      const small = tridiagonalEigen(scope, scaled(diagonal), scaled(offDiagonal));
      const values = small.values.map((value) => value * magnitude);
      const wanted = countEntering(values, found, count, SEPARATION * magnitude);
      // Residuals are |β·(last entry)|. The first pair left out must be near converged as well.
      const lastEntries = small.vectors.columnRange(steps - 1, steps).toArray();
      const residuals = lastEntries.map((entry) => (Math.abs(entry) * length) / magnitude);
      const converged =
        wanted > 0 ? extent(residuals.subarray(0, wanted))[1] <= TOLERANCE : residuals[0] <= 1e-7;
      if (!isInvariant && !converged) return undefined;
      return {
        values: values.slice(0, wanted),
        mixing: small.vectors.rowRange(0, wanted).toMatrix(),
      };
    });
    if (ritz) {
      const krylov = basis.rowRange(start, start + steps);
      const vectors = product(workspace, workspace.matrixFrom(ritz.mixing), krylov);
      return { values: ritz.values, vectors };
    }
  }
  return undefined;
}

/** How many of the descending `values` rank in the top `count` when merged with `found`. */
function countEntering(
  values: Float64Array,
  found: readonly number[],
  count: number,
  slack: number,
): number {
  const rank = (i: number): number => i + countLeading(found, (old) => old >= values[i] - slack);
  let entering = 0;
  while (entering < values.length && rank(entering) < count) entering++;
  return entering;
}

/** Makes row i orthogonal to those above. Returns its overlap with row i − 1, and what is left. */
function orthogonalize(basis: Block, i: number): { overlap: number; length: number } {
  const [row, earlier] = [basis.row(i), basis.rowRange(0, i)];
  let overlap = 0;
  // Gram–Schmidt twice is enough (Parlett, 1980).
  for (let pass = 0; pass < 2 && i > 0; pass++) {
    withWorkspace((scope) => {
      const overlaps = product(scope, row, earlier.T);
      addProduct(row, overlaps, earlier, -1);
      overlap += overlaps.view()[i - 1];
    });
  }
  return { overlap, length: norm(row) };
}
