// From each set's scores to the multivariate ones, filling in the sets that a subject lacks.
import type { Block } from "../../../bindings/block.js";
import {
  addScaled,
  addToDiagonal,
  copy,
  selectColumns,
  selectRows,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addProduct, product } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { range } from "../../data/arrays.js";
import { diagonalOf, type Matrix, takeRows } from "../../data/matrix.js";
import type { Id } from "../../data/subjects.js";
import type { SolvedScores } from "../../functional/scores.js";
import { requirePositiveDefinite } from "../../numeric/linear.js";
import { type Member, type SetScores, stackOffsets, stackScores } from "./model.js";

export interface ScoreModel {
  readonly members: readonly Member[];
  readonly scoreCovariance: Matrix;
  /** C: the eigenvectors that are kept, in columns. */
  readonly vectors: Matrix;
}

/** Keeps Z invertible when there are fewer subjects than scores, as a share of each variance. */
const RIDGE = 1e-8;

/**
 * ρ = Cᵀx for the stacked scores x, where a lacking part is its regression on the rest, Z_mo·Z_oo⁻¹x_o.
 * The error covariances, given each set's own, treat the sets' errors as independent.
 */
export function combineScores(
  model: ScoreModel,
  ids: readonly Id[],
  sets: readonly ((SetScores & { readonly scoreCovariances?: Matrix }) | undefined)[],
  withCovariances: boolean,
): SolvedScores {
  const { members, vectors } = model;
  const stacked = stackScores(members, ids, sets);
  const count = vectors.cols;
  const scores = { rows: ids.length, cols: count, data: new Float64Array(ids.length * count) };
  const [rows, cols] = [withCovariances ? ids.length : 0, count * count];
  requireMemory(rows * cols, `The bands of ${rows} subjects`, "Predict some subjects at a time.");
  return withWorkspace((workspace) => {
    const covariances = workspace.zeros(rows, cols);
    for (const subjects of groupByPattern(stacked, members)) {
      withWorkspace((scope) => {
        const x = takeRows(stacked, subjects);
        const seen = range(x.cols).filter((k) => !Number.isNaN(x.data[k]));
        const { map, residual } = conditionOn(scope, model, seen);
        const rho = product(scope, selectColumns(scope, scope.matrixFrom(x), seen), map).toArray();
        subjects.forEach((i, k) => {
          scores.data.set(rho.subarray(k * count, (k + 1) * count), i * count);
          if (withCovariances) addScaled(covariances.row(i), residual.reshape(1, cols));
        });
      });
    }
    if (withCovariances) addSetErrors(covariances, model, ids, sets);
    return { scores, covariances: covariances.toMatrix() };
  });
}

/** The rows that lack the same sets. */
function groupByPattern(
  { rows, cols, data }: Matrix,
  members: readonly Member[],
): Iterable<number[]> {
  const starts = Array.from(stackOffsets(members).subarray(0, -1));
  const groups = new Map<string, number[]>();
  for (let i = 0; i < rows; i++) {
    const pattern = starts.map((k) => Number(Number.isNaN(data[i * cols + k]))).join("");
    if (!groups.get(pattern)?.push(i)) groups.set(pattern, [i]);
  }
  return groups.values();
}

/** The map from the scores seen to ρ, and the covariance in ρ that the others leave unexplained. */
function conditionOn(
  workspace: Workspace,
  { members, scoreCovariance, vectors }: ScoreModel,
  seen: readonly number[],
): { map: Block; residual: Block } {
  const c = workspace.matrixFrom(vectors);
  const map = selectRows(workspace, c, seen);
  const lacking = range(c.rows).filter((k) => !seen.includes(k));
  if (lacking.length === 0) return { map, residual: workspace.zeros(c.cols, c.cols) };

  const z = workspace.matrixFrom(scoreCovariance);
  const block = (rows: readonly number[], cols: readonly number[]): Block =>
    selectColumns(workspace, selectRows(workspace, z, rows), cols);
  const sampled = diagonalOf(scoreCovariance);
  const variances = members.flatMap(({ univariate, weight }) =>
    Array.from(univariate.eigenvalues, (value) => weight * value),
  );
  // Predicted scores vary less than true ones, and the shortfall is uncertainty too.
  const spread = addToDiagonal(
    block(lacking, lacking),
    lacking.map((k) => Math.max(variances[k] - sampled[k], 0)),
  );
  const own = selectRows(workspace, c, lacking);
  if (seen.length > 0) {
    const ridge = seen.map((k) => RIDGE * (sampled[k] + variances[k]));
    const factor = addToDiagonal(block(seen, seen), ridge);
    requirePositiveDefinite(factorCholesky(factor));
    const cross = block(seen, lacking);
    const slopes = solveCholesky(factor, copy(workspace, cross));
    addProduct(map, slopes, own);
    addProduct(spread, cross.T, slopes, -1);
  }
  return { map, residual: product(workspace, own.T, product(workspace, spread, own)) };
}

/** Adds w·CᵀΩC for each set that a subject has, with C that set's rows. */
function addSetErrors(
  covariances: Block,
  { members, vectors }: ScoreModel,
  ids: readonly Id[],
  sets: Parameters<typeof combineScores>[2],
): void {
  const offsets = stackOffsets(members);
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  for (const [j, set] of sets.entries()) {
    const errors = set?.scoreCovariances;
    if (!errors) continue;
    withWorkspace((scope) => {
      const c = scope.matrixFrom(vectors).rowRange(offsets[j], offsets[j + 1]);
      const halves = product(
        scope,
        scope.matrixFrom(errors).reshape(errors.rows * c.rows, c.rows),
        c,
        members[j].weight,
      );
      for (const [i, id] of set.ids.entries()) {
        const target = covariances.row(rowOf.get(id) as number).reshape(c.cols, c.cols);
        addProduct(target, c.T, halves.rowRange(i * c.rows, (i + 1) * c.rows));
      }
    });
  }
}
