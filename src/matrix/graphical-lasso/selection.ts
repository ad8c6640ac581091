// Chooses the graphical lasso's λ by cross-validation.
import type { Block } from "../../../bindings/block.js";
import {
  addToRows,
  centreColumns,
  copy,
  innerProduct,
  selectRows,
} from "../../../bindings/entries.js";
import { factorCholesky, solveLowerRows } from "../../../bindings/factor.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { complement, type FoldOptions } from "../../numeric/folds.js";
import { type Searched, searchGrid } from "../../numeric/search.js";
import { foldsOfRows, rowsOf, type Sample } from "../sample.js";
import { GraphicalLassoPath, type SolverOptions } from "./path.js";

export interface LambdaSearchOptions extends FoldOptions, SolverOptions {
  /** The values of λ to try. By default it is halved until the loss rises, and then refined. */
  candidates?: ArrayLike<number>;
}

interface Fold {
  readonly path: GraphicalLassoPath;
  /** Centred on the training mean. */
  readonly heldOut: Block;
}

/** Enough to rank the candidates. */
const SEARCH_TOLERANCE = 1e-3;
const MAX_HALVINGS = 14;
const RISES_TO_STOP = 2;

/** λ in the data's units, with the mean negative log-likelihood of a held-out row as its curve. */
export function selectLambda(
  sample: Sample,
  largest: number,
  options: LambdaSearchOptions,
): Searched {
  const { n, p, unit } = sample;
  const rows = rowsOf(sample, "Cross-validation");
  if (n < 3)
    throw insufficientData("There are too few rows to cross-validate. Give lambda yourself.");
  const heldOutRows = foldsOfRows(rows, options);
  const job = `Cross-validating ${p} variables in ${heldOutRows.length} folds`;
  requireMemory(3 * (heldOutRows.length + 2) * p * p, job, "Use fewer folds, or give lambda.");

  return withWorkspace((workspace) => {
    const solver = { ...options, tolerance: options.tolerance ?? SEARCH_TOLERANCE };
    const folds = heldOutRows.map((fold) => prepareFold(workspace, sample, rows, fold, solver));
    const losses = new Map<number, number>();
    const loss = (lambda: number): number => {
      if (!losses.has(lambda)) {
        losses.set(lambda, sum(folds.map((fold) => heldOutLoss(fold, lambda / unit ** 2))));
      }
      return losses.get(lambda) as number;
    };
    const candidates = options.candidates
      ? Float64Array.from(options.candidates).sort().reverse()
      : halveUntilRising(largest * unit ** 2, loss);
    const { search, ...winner } = searchGrid(candidates, loss, {
      rule: folds.length === n ? "loo" : "cv",
      ties: "largest",
      refinements: options.candidates ? 0 : 1,
    });
    const constant = p * (Math.log(2 * Math.PI) + 2 * Math.log(unit));
    const scores = search.scores.map((total) => (total / n + constant) / 2);
    return { ...winner, search: { ...search, scores } };
  });
}

/** Small penalties cost the most, so the search goes no further down than it has to. */
function halveUntilRising(largest: number, loss: (lambda: number) => number): number[] {
  const tried: number[] = [];
  let [least, rises] = [Infinity, 0];
  while (tried.length <= MAX_HALVINGS && rises < RISES_TO_STOP) {
    const lambda = largest / 2 ** tried.length;
    tried.push(lambda);
    rises = loss(lambda) < least ? 0 : rises + 1;
    least = Math.min(least, loss(lambda));
  }
  return tried;
}

function prepareFold(
  workspace: Workspace,
  sample: Sample,
  rows: Block,
  fold: number[],
  options: SolverOptions,
): Fold {
  const heldOut = selectRows(workspace, rows, fold);
  const s = workspace.matrix(sample.p, sample.p);
  withWorkspace((scope) => {
    const training = selectRows(scope, rows, complement(sample.n, fold));
    if (sample.isCentred) addToRows(heldOut, scope.vectorFrom(centreColumns(training)), -1);
    s.set(symmetricProduct(scope, training.T, training, 1 / training.rows).view());
  });
  // A column that is constant here is linked to no other, so any variance adds the same to each loss.
  const variances = s
    .diagonal()
    .toArray()
    .map((variance, j) => variance || sample.variances[j] || 1);
  return { path: new GraphicalLassoPath(workspace, s, variances, options), heldOut };
}

/** Σ (xᵀW⁻¹x + log det W) over the held-out rows. */
function heldOutLoss({ path, heldOut }: Fold, penalty: number): number {
  path.solve(penalty);
  return withWorkspace((scope) => {
    const factor = copy(scope, path.w);
    if (factorCholesky(factor) >= 0) return Infinity;
    const whitened = solveLowerRows(factor, copy(scope, heldOut));
    const logDet = 2 * sum(factor.diagonal().toArray().map(Math.log));
    return innerProduct(whitened, whitened) + heldOut.rows * logDet;
  });
}
