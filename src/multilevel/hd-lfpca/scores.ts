// Scores from the inner products of images and eigenimages, by the nested solver.
import type { Block } from "../../../bindings/block.js";
import { scaleColumns } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { buildMatrix, type Matrix, rowRange } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { eliminate, type Levels, splitScores, subjectChunks } from "../scores.js";

export interface ScoreModel extends Levels<{ readonly eigenvalues: Float64Array }> {
  readonly noiseVariance: number;
}

/**
 * With less noise than this share of the largest eigenvalue, the scores are those of least squares;
 * and where several fit equally well, those of least Σ score²/λ.
 */
const NOISE_FLOOR = 1e-10;

/**
 * The directions are each term's part of the first component between subjects, then of the second,
 * and so on, and last the components within subjects.
 *
 * @param overlaps The inner products of the directions.
 * @param projections visits × directions: their inner products with the centred images.
 */
export function imageScores(
  model: ScoreModel,
  { visitOffsets, z }: { readonly visitOffsets: Int32Array; readonly z: Matrix },
  overlaps: Block,
  projections: Block,
): Levels<Matrix> {
  const [terms, between, directions] = [z.cols, model.between.eigenvalues.length, overlaps.rows];
  const variances = Float64Array.of(...model.between.eigenvalues, ...model.within.eigenvalues);
  const noise = Math.sqrt(Math.max(model.noiseVariance, NOISE_FLOOR * Math.max(...variances)));
  const deviations = variances.map(Math.sqrt);
  const n = deviations.length;
  const [inner, outer] = [overlaps.toArray(), projections.toArray()];
  // Score k acts through term a along this direction. A visit's own act through the intercept alone.
  const direction = (k: number, a: number): number =>
    k < between ? k * terms + a : between * (terms - 1) + k;
  const loading = (k: number, a: number): number =>
    k < between || a === 0 ? deviations[k] / noise : 0;

  // A visit's XᵀX is Σ zₐzᵦ times row (a, b) of this table.
  const table = buildMatrix(terms * terms, n * n, (ab, kl) => {
    const [a, b, k, l] = [Math.floor(ab / terms), ab % terms, Math.floor(kl / n), kl % n];
    return loading(k, a) * loading(l, b) * inner[direction(k, a) * directions + direction(l, b)];
  });
  const pairs = buildMatrix(
    z.rows,
    terms * terms,
    (v, ab) => z.data[v * terms + Math.floor(ab / terms)] * z.data[v * terms + (ab % terms)],
  );
  const scores = buildMatrix(z.rows, n, (v, k) => {
    let moment = 0;
    for (let a = 0; a < terms; a++)
      moment += z.data[v * terms + a] * loading(k, a) * outer[v * directions + direction(k, a)];
    return moment / noise;
  });
  withWorkspace((workspace) => {
    const products = workspace.matrixFrom(table);
    for (const { first, end, offsets } of subjectChunks(visitOffsets, n)) {
      reportProgress("scores", first, z.rows);
      withWorkspace((scope) => {
        const grams = product(scope, scope.matrixFrom(rowRange(pairs, first, end)), products);
        const moments = scope.matrixFrom(rowRange(scores, first, end));
        const solved = eliminate(scope, offsets, between, { grams, moments });
        scores.data.set(scaleColumns(solved.scores, deviations).view(), first * n);
      });
    }
  });
  return splitScores(scores, visitOffsets, between);
}
