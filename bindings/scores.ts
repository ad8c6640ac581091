// The score kernels. Their problem is standardised: r = Ψu + e, with u and e standard normal.
import { addressOf, assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { addScaled } from "./entries.js";
import { defer, inParallel, piecesOf } from "./parallel.js";
import { withScratch } from "./workspace.js";

export interface ScoreProblem {
  /** Subject i owns the observations from offsets[i] up to offsets[i + 1]. */
  readonly offsets: Indices;
  readonly t: Block;
  readonly residuals: Block;
  /** The most observations of any subject. */
  readonly longest: number;
  readonly grid: Block;
  /** grid × rank: Ψ at each grid point. */
  readonly table: Block;
}

export interface ScoreOutputs {
  /** subjects × kept */
  readonly scores: Block;
  /** subjects × kept² */
  readonly covariances?: Block;
}

/** The fewest subjects in one thread's piece. */
const SUBJECTS_PER_PIECE = 256;

/** The leading arguments of both kernels. */
function problemArguments(
  { offsets, t, residuals, grid, table }: ScoreProblem,
  { scores, covariances }: ScoreOutputs,
): [number, number, number, number, number, number, number, number, number] {
  const subjects = offsets.length - 1;
  assertShape(
    scores.rows === subjects && scores.cols <= table.cols && table.isContiguous,
    "scores",
  );
  assertShape(!covariances || covariances.size === subjects * scores.cols ** 2, "scores");
  // biome-ignore format: the data, then the model
  return [
    subjects, offsets.address, t.address, residuals.address,
    grid.size, grid.address, table.cols, table.address, scores.cols,
  ];
}

/**
 * Returns Σ (log det Σᵢ + rᵀΣᵢ⁻¹r), or NaN if it fails. Entry k of `errors` gains the squared
 * residuals left by the first k + 1 components.
 */
export function conditionalScores(
  problem: ScoreProblem,
  outputs: ScoreOutputs,
  errors?: Block,
): number {
  const { offsets, t, longest, table } = problem;
  const pieces = piecesOf(offsets.length - 1, SUBJECTS_PER_PIECE);
  const operations = (t.size / pieces.length) * table.cols * (Math.min(longest, table.cols) + 40);
  const deviances = inParallel(pieces, operations, (scope, [start, end]) => {
    const scores = outputs.scores.rowRange(start, end);
    const covariances = outputs.covariances?.rowRange(start, end);
    const part = { ...problem, offsets: offsets.range(start, end + 1) };
    const own = errors && scope.zeros(1, errors.size);
    const deviance = defer(() =>
      withScratch(kernels().scoreScratch(longest, table.cols), (scratch) =>
        kernels().conditionalScores(
          ...problemArguments(part, { scores, covariances }),
          scores.address,
          addressOf(covariances),
          addressOf(own),
          scratch,
        ),
      ),
    );
    return () => {
      if (errors && own) addScaled(errors, own);
      return deviance();
    };
  });
  return deviances.reduce((total, deviance) => total + deviance);
}

/** uₖ = gainₖ·∫ψₖr, by the trapezoid rule or by right endpoints. */
export function integrationScores(
  problem: ScoreProblem,
  outputs: ScoreOutputs,
  gains: Block,
  trapezoid: boolean,
): void {
  const { scores, covariances } = outputs;
  withScratch(kernels().integrationScratch(problem.longest, problem.table.cols), (scratch) =>
    kernels().integrationScores(
      ...problemArguments(problem, outputs),
      gains.address,
      trapezoid,
      scores.address,
      addressOf(covariances),
      scratch,
    ),
  );
}
