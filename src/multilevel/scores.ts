// The one nested score solver: the mixed model equations of each subject, by block elimination.
import type { Block } from "../../bindings/block.js";
import { innerProduct, scale, scaleColumns } from "../../bindings/entries.js";
import {
  nestedScores,
  squareEach,
  type VisitProducts,
  visitProducts,
} from "../../bindings/multilevel.js";
import type { ScoreProblem } from "../../bindings/scores.js";
import { requireMemory, type Workspace, withWorkspace } from "../../bindings/workspace.js";
import { tabulate } from "../data/arrays.js";
import { longestCurve } from "../data/curves.js";
import { buildMatrix, type Matrix, takeRows } from "../data/matrix.js";
import { subjectOfVisits } from "../data/nested.js";
import type { Eigenpairs } from "../functional/components.js";
import { type Observed, requireSolved } from "../functional/scores.js";

/** One of something for each level. */
export interface Levels<T> {
  /** What differs between subjects. */
  readonly between: T;
  /** What differs between the visits of a subject. */
  readonly within: T;
}

export interface Eliminated {
  /** visits × n: the subject's standardised scores u, and then the visit's v. */
  readonly scores: Block;
  /**
   * visits × n², or empty unless asked for. The errors of a row of scores are R·(a, b), with a and b
   * standard normal; a, which takes the first `between` columns, is common to a subject's visits.
   */
  readonly roots: Block;
  /** Σᵢ (log det Σᵢ + rᵀΣᵢ⁻¹r − rᵀr) */
  readonly deviance: number;
}

/**
 * Solves a standardised problem, and uses up its products. To standardise, divide the residuals by
 * σ, and multiply each component by √λ/σ; a score is then √λ times the result. As σ → 0, the scores
 * tend to the least-squares solution of least Σ score²/λ.
 *
 * @param between How many of the columns belong to the subject. They come first.
 */
export function eliminate(
  workspace: Workspace,
  visitOffsets: Int32Array,
  between: number,
  products: VisitProducts,
  withRoots = false,
): Eliminated {
  const { rows, cols } = products.moments;
  const roots = workspace.matrix(withRoots ? rows : 0, cols * cols);
  const offsets = workspace.indicesFrom(visitOffsets);
  const deviance = nestedScores(offsets, between, products, withRoots ? roots : undefined);
  return { scores: products.moments, roots, deviance: requireSolved(deviance) };
}

/** r(t) = Σ ξₖφₖ(t) + Σ ζₗψₗ(t) + noise, with the eigenfunctions linear between grid points. */
export interface NestedModel extends Levels<Eigenpairs> {
  readonly grid: Float64Array;
  /** Positive. */
  readonly noiseVariance: number;
}

export interface NestedScores {
  /** visits × n: the subject's ξ, and then the visit's ζ. */
  readonly scores: Matrix;
  /** visits × n²: the error covariance of each row of scores. Empty unless asked for. */
  readonly covariances: Matrix;
  /** Σᵢ (log det Σᵢ + rᵀΣᵢ⁻¹r): −2 × the Gaussian log-likelihood, less its constant. */
  readonly deviance: number;
}

/** The best linear predictions from residuals, which hold one curve for each visit. */
export function solveNested(
  model: NestedModel,
  visitOffsets: Int32Array,
  residuals: Observed,
  withCovariances = false,
): NestedScores {
  const deviations = deviationsOf(model);
  const [n, visits] = [deviations.length, residuals.offsets.length - 1];
  const kept = withCovariances ? visits : 0;
  const job = `The errors of ${visits} visits' scores`;
  requireMemory(kept * n * n, job, "Predict a share of the subjects at a time.");
  const scores = { rows: visits, cols: n, data: new Float64Array(visits * n) };
  const covariances = { rows: kept, cols: n * n, data: new Float64Array(kept * n * n) };
  const products = tabulate(n * n, (k) => deviations[k % n] * deviations[Math.floor(k / n)]);
  const noise = Math.sqrt(model.noiseVariance);
  let deviance = residuals.t.length * Math.log(model.noiseVariance);

  withWorkspace((workspace) => {
    const grid = workspace.vectorFrom(model.grid);
    const loadings = deviations.map((deviation) => deviation / noise);
    const table = scaleColumns(workspace.matrixFrom(sideBySide(model)), loadings);
    for (const { first, end, offsets } of subjectChunks(visitOffsets, n)) {
      withWorkspace((scope) => {
        const part = uploadVisits(scope, residuals, first, end);
        scale(part.residuals, 1 / noise);
        const sums = visitProducts(scope, { ...part, grid, table });
        const between = model.between.eigenvalues.length;
        const solved = eliminate(scope, offsets, between, sums, withCovariances);
        deviance += solved.deviance + innerProduct(part.residuals, part.residuals);
        scores.data.set(scaleColumns(solved.scores, deviations).view(), first * n);
        if (!withCovariances) return;
        covariances.data.set(
          scaleColumns(squareEach(solved.roots, n), products).view(),
          first * n * n,
        );
      });
    }
  });
  return { scores, covariances, deviance };
}

/** The visits from `first` up to `end`, as the kernels take them. */
export function uploadVisits(
  workspace: Workspace,
  { offsets, t, y }: Observed,
  first: number,
  end: number,
): Omit<ScoreProblem, "grid" | "table"> {
  const [from, to] = [offsets[first], offsets[end]];
  const bounds = offsets.slice(first, end + 1).map((offset) => offset - from);
  return {
    offsets: workspace.indicesFrom(bounds),
    t: workspace.vectorFrom(t.subarray(from, to)),
    residuals: y ? workspace.vectorFrom(y.subarray(from, to)) : workspace.zeros(1, to - from),
    longest: longestCurve({ offsets: bounds }),
  };
}

export interface SubjectChunk {
  /** It holds the visits from `first` up to `end`. */
  readonly first: number;
  readonly end: number;
  /** Its subjects' visit offsets, counted from `first`. */
  readonly offsets: Int32Array;
}

/** The doubles of one chunk's n × n matrices: few enough to stay in the cache. */
const CHUNK_DOUBLES = 2 ** 16;

/** Runs of whole subjects, whose visits can each be given an n × n matrix. */
export function* subjectChunks(visitOffsets: Int32Array, n: number): Generator<SubjectChunk> {
  const [subjects, most] = [visitOffsets.length - 1, CHUNK_DOUBLES / Math.max(n * n, 64)];
  for (let start = 0, stop = 1; start < subjects; start = stop++) {
    const first = visitOffsets[start];
    while (stop < subjects && visitOffsets[stop + 1] - first <= most) stop++;
    const offsets = visitOffsets.slice(start, stop + 1).map((offset) => offset - first);
    yield { first, end: visitOffsets[stop], offsets };
  }
}

/** √λ at both levels, those between subjects first. */
function deviationsOf({ between, within }: Levels<Eigenpairs>): Float64Array {
  return Float64Array.of(...between.eigenvalues, ...within.eigenvalues).map(Math.sqrt);
}

/** [Φ Ψ]: the eigenfunctions of both levels. */
export function sideBySide({ between, within }: Levels<Eigenpairs>): Matrix {
  return joinColumns(between.eigenfunctions, within.eigenfunctions);
}

export function joinColumns(left: Matrix, right: Matrix): Matrix {
  return buildMatrix(left.rows, left.cols + right.cols, (g, k) =>
    k < left.cols ? left.data[g * left.cols + k] : right.data[g * right.cols + k - left.cols],
  );
}

/** Rows of (ξ, ζ) for each visit, as ξ for each subject and ζ for each visit. */
export function splitScores(
  scores: Matrix,
  visitOffsets: Int32Array,
  count: number,
): Levels<Matrix> {
  const { rows, cols, data } = scores;
  const part = (
    length: number,
    first: number,
    end: number,
    rowAt: (i: number) => number,
  ): Matrix => {
    const out = new Float64Array(length * (end - first));
    for (let i = 0, next = 0; i < length; i++) {
      const start = rowAt(i) * cols;
      for (let k = first; k < end; k++) out[next++] = data[start + k];
    }
    return { rows: length, cols: end - first, data: out };
  };
  return {
    between: part(visitOffsets.length - 1, 0, count, (i) => visitOffsets[i]),
    within: part(rows, count, cols, (v) => v),
  };
}

/** The reverse of `splitScores`. */
export function joinScores({ between, within }: Levels<Matrix>, visitOffsets: Int32Array): Matrix {
  return joinColumns(takeRows(between, subjectOfVisits({ visitOffsets })), within);
}
