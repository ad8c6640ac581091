// The kernels for curves nested in subjects.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import type { ScoreOutputs, ScoreProblem } from "./scores.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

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

/** For each visit, the squared errors of predicting each observation from all its subject's others. */
export function leftOutErrors(
  problem: Omit<ScoreProblem, "longest">,
  { scores, covariances }: Required<ScoreOutputs>,
  noiseVariance: number,
): Float64Array {
  const { offsets, t, residuals, grid, table } = problem;
  const [visits, n] = [offsets.length - 1, table.cols];
  assertShape(scores.size === visits * n && covariances.size === visits * n * n, "leftOutErrors");
  return withWorkspace((scope) => {
    const errors = scope.vector(visits);
    // biome-ignore format: the data, the model, the solution, the result
    kernels().leftOutErrors(
      visits, offsets.address, t.address, residuals.address,
      grid.size, grid.address, n, table.address,
      scores.address, covariances.address, noiseVariance,
      errors.address, scope.vector(2 * n).address,
    );
    return errors.toArray();
  });
}

/**
 * Adds each curve less `origin` to the first row of its target, and 1 to the second, wherever it has a
 * value. Raises `largest` to their size, and returns how many values each curve lacks.
 */
export function surveyCurves(
  y: Block,
  origin: number,
  targetOf: (row: number) => Block,
  largest: Block,
): Int32Array {
  assertShape(y.isContiguous, "surveyCurves");
  // Before the scope opens, since `targetOf` may allocate.
  const addresses = new Int32Array(y.rows);
  for (let k = 0; k < y.rows; k++) addresses[k] = targetOf(k).address;
  return withWorkspace((scope) => {
    const [targets, missing] = [scope.indicesFrom(addresses), scope.indices(y.rows)];
    // biome-ignore format: the curves, then the totals
    kernels().surveyCurves(
      y.rows, y.cols, y.address, origin,
      targets.address, largest.address, missing.address,
    );
    return missing.view().slice();
  });
}

export interface VisitTotals {
  /** A mean curve in each row. */
  readonly means: Block;
  /** For each visit, its weight in `diagonal`, and its ‖y‖². */
  readonly weights: Block;
  readonly squares: Block;
  /** For each subject, ‖Σy‖². */
  readonly squaredSums: Block;
  /** For each point, Σ weight·y². */
  readonly diagonal: Block;
}

/** What becomes of each row of a chunk of visits. */
export class VisitSteps {
  /** For bindings/ only. */
  readonly entries: Int32Array;

  constructor(rows: number) {
    this.entries = new Int32Array(4 * rows);
  }

  /**
   * @param mean Its row of `means`.
   * @param sum What it is added to.
   * @param ended The subject whose sum ends with it, and is then cleared; or −1.
   */
  set(row: number, visit: number, mean: number, sum: Block, ended: number): void {
    const { entries } = this;
    entries[4 * row] = visit;
    entries[4 * row + 1] = mean;
    entries[4 * row + 2] = sum.address;
    entries[4 * row + 3] = ended;
  }
}

/** y ← α·(y − mean), with 0 for a missing value. Row k lacks the columns in `gaps` up to ends[k]. */
export function centreVisits(
  y: Block,
  alpha: number,
  steps: VisitSteps,
  totals: VisitTotals,
): { gaps: Int32Array; ends: Int32Array } {
  const { means, weights, squares, squaredSums, diagonal } = totals;
  assertShape(y.isContiguous && means.cols === y.cols && diagonal.size === y.cols, "centreVisits");
  assertShape(steps.entries.length === 4 * y.rows, "centreVisits");
  return withWorkspace((scope) => {
    const [plan, gaps, ends] = [
      scope.indicesFrom(steps.entries),
      scope.indices(y.size),
      scope.indices(y.rows),
    ];
    // biome-ignore format: the curves, the model, the results
    kernels().centreVisits(
      y.rows, y.cols, y.address, plan.address,
      means.address, alpha, weights.address,
      squares.address, squaredSums.address, diagonal.address, gaps.address, ends.address,
    );
    return { gaps: gaps.view().slice(0, ends.view()[y.rows - 1]), ends: ends.view().slice() };
  });
}

/** Copies row k of A to row rows[k] of the target. */
export function placeRows(target: Block, a: Block, rows: Int32Array): void {
  assertShape(a.isContiguous && target.stride === a.cols && rows.length === a.rows, "placeRows");
  withWorkspace((scope) =>
    kernels().placeRows(a.rows, a.cols, a.address, scope.indicesFrom(rows).address, target.address),
  );
}

/** Row j of Z becomes fⱼ·(zⱼ − z̄), where z̄ averages the subject's rows whose factor f is not 0. */
export function centreWithinSubjects(
  z: Block,
  visitOffsets: Int32Array,
  factors: Float64Array,
): Block {
  const subjects = visitOffsets.length - 1;
  assertShape(
    z.isContiguous && factors.length === z.rows && visitOffsets[subjects] === z.rows,
    "centreWithinSubjects",
  );
  withWorkspace((scope) => {
    // biome-ignore format: one operand a line
    kernels().centreWithinSubjects(
      subjects, scope.indicesFrom(visitOffsets).address,
      z.cols, z.address,
      scope.vectorFrom(factors).address, scope.vector(z.cols).address,
    );
  });
  return z;
}

/** subjects × (A.cols·B.cols): AᵢᵀBᵢ in each row, where Aᵢ and Bᵢ are a subject's rows of A and B. */
export function subjectProducts(
  workspace: Workspace,
  visitOffsets: Int32Array,
  a: Block,
  b: Block = a,
): Block {
  const subjects = visitOffsets.length - 1;
  assertShape(visitOffsets[subjects] === a.rows && b.rows === a.rows, "subjectProducts");
  const out = workspace.matrix(subjects, a.cols * b.cols);
  withWorkspace((scope) => {
    // biome-ignore format: one operand a line
    kernels().subjectProducts(
      subjects, scope.indicesFrom(visitOffsets).address,
      a.cols, a.address, a.stride,
      b.cols, b.address, b.stride,
      out.address,
    );
  });
  return out;
}
