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

/** Sums over the values that are present, for each point of a grid. */
export interface ColumnSums {
  readonly sums: Block;
  readonly counts: Block;
}

/** Adds one curve less `origin`, raises `largest` to its size, and returns how many values it lacks. */
export function addObserved(target: ColumnSums, y: Block, origin: number, largest: Block): number {
  const { sums, counts } = target;
  assertShape(sums.size === y.size && counts.size === y.size, "addObserved");
  // biome-ignore format: the curve, then the totals
  return kernels().addObserved(
    y.size, y.address, origin,
    sums.address, counts.address, largest.address,
  );
}

/**
 * y ← α·(y − mean), with 0 for a missing value. Adds the result to `sums` and its squared norm to
 * `squares`, lists the missing columns in `gaps`, and returns their number.
 */
export function centreVisit(
  y: Block,
  mean: Block,
  alpha: number,
  { sums, squares, gaps }: { sums: Block; squares: Block; gaps: Indices },
): number {
  assertShape(mean.size === y.size && sums.size === y.size && gaps.length >= y.size, "centreVisit");
  // biome-ignore format: the curve, then the totals
  return kernels().centreCurve(
    y.size, y.address, mean.address, alpha,
    sums.address, squares.address, gaps.address,
  );
}

/** target += α·y∘y */
export function addSquares(target: Block, y: Block, alpha: number): void {
  assertShape(target.size === y.size && y.isContiguous, "addSquares");
  kernels().addSquares(y.size, alpha, y.address, target.address);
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
