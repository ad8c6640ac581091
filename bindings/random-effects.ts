// The kernels for one score at each visit. Several sets of scores are the rows of a block.
import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { requireConvergence } from "./errors.js";
import { type DesignBlocks, designArguments } from "./spline.js";
import { type Workspace, withScratch } from "./workspace.js";

/**
 * With W = (I + Ψ·diag(ratios)·Ψᵀ)⁻¹ for the first columns Ψ of Z, turns each subject's row ΨᵀZ into
 * ΨᵀWZ, and their total ZᵀZ into ZᵀWZ. Returns −Σ log det W.
 */
export function sweepEffects(ratios: Block, rows: Block, total: Block): number {
  const [effects, n] = [ratios.size, total.rows];
  assertShape(rows.cols === effects * n && rows.isContiguous && total.stride === n, "sweepEffects");
  return withScratch(n, (scratch) =>
    kernels().sweepEffects(
      rows.rows,
      effects,
      n,
      ratios.address,
      rows.address,
      total.address,
      scratch,
    ),
  );
}

function requireVisits(offsets: Indices, scores: Block, operation: string): number {
  assertShape(scores.isContiguous && offsets.view().at(-1) === scores.cols, operation);
  return offsets.length - 1;
}

/** sets × 2: the maximum-likelihood variances between and within subjects, about a mean of 0. */
export function oneWayVariances(workspace: Workspace, visitOffsets: Indices, scores: Block): Block {
  const subjects = requireVisits(visitOffsets, scores, "oneWayVariances");
  const out = workspace.matrix(scores.rows, 2);
  withScratch(subjects, (scratch) =>
    kernels().oneWayVariances(
      subjects,
      visitOffsets.address,
      scores.rows,
      scores.address,
      out.address,
      scratch,
    ),
  );
  return out;
}

/** sets × size²: Σ uⱼuₗ·bⱼbₗᵀ over the pairs l < j of each subject. The basis is not periodic. */
export function pairMoments(
  workspace: Workspace,
  design: DesignBlocks,
  visitOffsets: Indices,
  scores: Block,
): Block {
  const subjects = requireVisits(visitOffsets, scores, "pairMoments");
  assertShape(design.values.rows === scores.cols, "pairMoments");
  const out = workspace.matrix(scores.rows, design.size ** 2);
  withScratch(design.size, (scratch) =>
    // biome-ignore format: one operand a line
    kernels().pairMoments(
      ...designArguments(design),
      subjects, visitOffsets.address,
      scores.rows, scores.address,
      out.address, scratch,
    ),
  );
  return out;
}

/** Sets the negative eigenvalues of each row, a symmetric n × n matrix, to 0. */
export function clipEach(matrices: Block, n: number): Block {
  assertShape(matrices.isContiguous && matrices.cols === n * n, "clipEach");
  const status = withScratch(kernels().clipScratch(n), (scratch) =>
    kernels().clipEach(matrices.rows, n, matrices.address, scratch),
  );
  requireConvergence(status, "The eigensolver");
  return matrices;
}
