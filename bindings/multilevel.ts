// The kernels for curves nested in subjects.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import type { ScoreProblem } from "./scores.js";
import { type Workspace, withScratch } from "./workspace.js";

/**
 * Visit j has the residuals r = Fⱼu + Qⱼvⱼ + e, with u, vⱼ and e standard normal, and u common to a
 * subject's visits. Both designs may differ by visit, as a random slope needs. X is [F Q], of n columns.
 */
export interface VisitProducts {
  /** patterns × n²: each distinct XᵀX, in full. */
  readonly grams: Block;
  /** For each visit, its row of `grams`. Default: its own. */
  readonly patternOf?: Indices;
  /** visits × n: Xᵀr. */
  readonly moments: Block;
}

/** The products of visits whose designs are a table at their times. Its offsets bound visits. */
export function visitProducts(workspace: Workspace, problem: ScoreProblem): VisitProducts {
  const { offsets, t, residuals, grid, table, longest } = problem;
  assertShape(table.isContiguous && table.rows === grid.size, "visitProducts");
  const [visits, n] = [offsets.length - 1, table.cols];
  const patternOf = workspace.indices(visits);
  const [grams, moments] = [workspace.matrix(visits, n * n), workspace.matrix(visits, n)];
  const patterns = withScratch(longest * n, (scratch) =>
    // biome-ignore format: the data, the model, the results
    kernels().visitProducts(
      visits, offsets.address, t.address, residuals.address,
      grid.size, grid.address, n, table.address,
      patternOf.address, grams.address, moments.address, scratch,
    ),
  );
  return { grams: grams.rowRange(0, patterns), patternOf, moments };
}

/**
 * Makes each row of `moments` into (u, vⱼ), where u has `between` values, and destroys `grams`.
 * Returns Σ (log det Σᵢ + rᵀΣᵢ⁻¹r − rᵀr), or NaN if it fails.
 */
export function nestedScores(
  visitOffsets: Indices,
  between: number,
  { grams, patternOf, moments }: VisitProducts,
  roots?: Block,
): number {
  const { rows: visits, cols: n } = moments;
  const subjects = visitOffsets.length - 1;
  assertShape(visitOffsets.view()[subjects] === visits && between <= n, "nestedScores");
  assertShape(grams.isContiguous && moments.isContiguous && grams.cols === n * n, "nestedScores");
  assertShape((patternOf?.length ?? grams.rows) === visits, "nestedScores");
  assertShape(!roots || roots.size === visits * n * n, "nestedScores");
  return withScratch(kernels().nestedScratch(between, grams.rows), (scratch) =>
    // biome-ignore format: the shape, then the arrays
    kernels().nestedScores(
      subjects, visitOffsets.address, between, n - between, grams.rows,
      addressOf(patternOf), grams.address, moments.address, addressOf(roots), scratch,
    ),
  );
}

/** RRᵀ in place of each n × n matrix R in the rows of `roots`. */
export function squareEach(roots: Block, n: number): Block {
  assertShape(roots.isContiguous && roots.cols === n * n, "squareEach");
  withScratch(n * n, (scratch) => kernels().squareEach(roots.rows, n, roots.address, scratch));
  return roots;
}
