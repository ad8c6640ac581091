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

type SetErrors = SetScores & { readonly scoreCovariances: Matrix };

/** Keeps Z invertible when there are fewer subjects than scores, as a share of each variance. */
const RIDGE = 1e-8;

/**
 * ρ = Cᵀx for each row x of stacked scores, where a lacking part is its regression on the rest,
 * Z_mo·Z_oo⁻¹x_o.
 */
export function combineScores(model: ScoreModel, stacked: Matrix): Matrix {
  const count = model.vectors.cols;
  const data = new Float64Array(stacked.rows * count);
  for (const { subjects, seen } of groupByPattern(stacked, model.members)) {
    withWorkspace((scope) => {
      const x = selectColumns(scope, scope.matrixFrom(takeRows(stacked, subjects)), seen);
      const rho = product(scope, x, conditionOn(scope, model, seen).map).view();
      for (let k = 0; k < subjects.length; k++)
        for (let m = 0; m < count; m++) data[subjects[k] * count + m] = rho[k * count + m];
    });
  }
  return { rows: stacked.rows, cols: count, data };
}

/** The same from each set's own predictions, with errors that take the sets' as independent. */
export function combinePredictions(
  model: ScoreModel,
  ids: readonly Id[],
  sets: readonly (SetErrors | undefined)[],
): SolvedScores {
  const stacked = stackScores(model.members, ids, sets);
  const [rows, cols] = [ids.length, model.vectors.cols ** 2];
  requireMemory(rows * cols, `The bands of ${rows} subjects`, "Predict some subjects at a time.");
  return withWorkspace((workspace) => {
    const covariances = workspace.zeros(rows, cols);
    for (const { subjects, seen } of groupByPattern(stacked, model.members)) {
      withWorkspace((scope) => {
        const residual = conditionOn(scope, model, seen).residual.reshape(1, cols);
        for (const i of subjects) addScaled(covariances.row(i), residual);
      });
    }
    addSetErrors(covariances, model, ids, sets);
    return { scores: combineScores(model, stacked), covariances: covariances.toMatrix() };
  });
}

/** The rows that lack the same sets, and the columns that they have. */
function groupByPattern(
  { rows, cols, data }: Matrix,
  members: readonly Member[],
): { subjects: number[]; seen: number[] }[] {
  const starts = stackOffsets(members).subarray(0, -1);
  const groups = new Map<string, number[]>();
  for (let i = 0; i < rows; i++) {
    let lacking = "";
    for (const k of starts) if (Number.isNaN(data[i * cols + k])) lacking += `${k} `;
    if (!groups.get(lacking)?.push(i)) groups.set(lacking, [i]);
  }
  return Array.from(groups.values(), (subjects) => ({
    subjects,
    seen: range(cols).filter((k) => !Number.isNaN(data[subjects[0] * cols + k])),
  }));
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
  sets: readonly (SetErrors | undefined)[],
): void {
  const offsets = stackOffsets(members);
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  for (const [j, set] of sets.entries()) {
    if (!set) continue;
    const errors = set.scoreCovariances;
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
