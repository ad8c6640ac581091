// Least squares on the products of pairs of observations, in a dense basis.
import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { selectColumns } from "./entries.js";
import { addProduct, mirrorLower } from "./products.js";
import { type Workspace, withWorkspace } from "./workspace.js";

/** The entries in one triangle of a symmetric q × q matrix. */
export function packedLength(q: number): number {
  return (q * (q + 1)) / 2;
}

/** A symmetric matrix as a vector of the same norm, from its lower triangle. */
export function packSymmetric(target: Block, a: Block): Block {
  assertShape(a.isContiguous && target.size === packedLength(a.rows), "packSymmetric");
  kernels().packSymmetric(a.rows, a.address, target.address);
  return target;
}

export function unpackSymmetric(workspace: Workspace, packed: Block): Block {
  const q = Math.floor(Math.sqrt(2 * packed.size));
  assertShape(packed.size === packedLength(q), "unpackSymmetric");
  const a = workspace.matrix(q, q);
  kernels().unpackSymmetric(q, packed.address, a.address);
  return a;
}

export interface FeatureGroups {
  /** Group i owns the observations from offsets[i] up to offsets[i + 1]. */
  readonly offsets: Indices;
  /** For each observation, the row of the table that holds its features a. */
  readonly rows: Indices;
  readonly weights: Block;
  readonly y: Block;
}

/** A row for each group: in `grams` the lower triangle of Σw·aaᵀ, and in `sums` Σw·y·a. */
export function sumOuterProducts(
  workspace: Workspace,
  table: Block,
  { offsets, rows, weights, y }: FeatureGroups,
): { grams: Block; sums: Block } {
  assertShape(table.isContiguous && weights.size === rows.length, "sumOuterProducts");
  const grams = workspace.matrix(offsets.length - 1, packedLength(table.cols));
  const sums = workspace.matrix(grams.rows, table.cols);
  // biome-ignore format: one operand a line
  kernels().sumOuterProducts(
    table.cols, table.address,
    rows.address, weights.address, y.address,
    grams.rows, offsets.address,
    grams.address, sums.address,
  );
  return { grams, sums };
}

/** Values of b that share one product: fewer waste less work, but pack more often. */
const QUARTIC_STEP = 4;

/**
 * Adds α·Σggᵀ over rows g that are each one packed xxᵀ. Then entry (ab, cd) is symmetric in its four
 * indices, so only those with b ≥ c are needed, about a third. `spreadQuartic` gives the rest.
 */
export function addQuartic(sorted: Block, q: number, grams: Block, alpha: number): void {
  const byColumn: number[] = [];
  for (let b = 0; b < q; b++) for (let a = b; a < q; a++) byColumn.push(packedLength(a) + b);
  withWorkspace((scope) => {
    const left = selectColumns(scope, grams, byColumn);
    for (let b = 0; b < q; b += QUARTIC_STEP) {
      const next = Math.min(b + QUARTIC_STEP, q);
      const [start, end] = [b, next].map((column) => grams.cols - packedLength(q - column));
      const target = sorted.rowRange(start, end).columnRange(0, packedLength(next));
      addProduct(target, left.columnRange(start, end).T, grams.columnRange(0, target.cols), alpha);
    }
  });
}

/** Writes the lower triangle of the Σggᵀ that `addQuartic` has summed. */
export function spreadQuartic(target: Block, q: number, sorted: Block): Block {
  assertShape(sorted.rows === packedLength(q) && target.size === sorted.size, "spreadQuartic");
  kernels().spreadQuartic(q, sorted.address, target.address);
  return target;
}

/** The Hessian of Θ ↦ Σ tr(GΘGΘ) for a packed Θ, from the products Σggᵀ of the rows of `grams`. */
export function pairHessian(target: Block, q: number, products: Block): Block {
  assertShape(products.rows === packedLength(q) && target.size === products.size, "pairHessian");
  kernels().pairHessian(q, products.address, target.address);
  return mirrorLower(target);
}
