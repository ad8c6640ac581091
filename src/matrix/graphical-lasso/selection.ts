// Chooses the graphical lasso's λ by cross-validation.

import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addToRows,
  centreColumns,
  copy,
  innerProduct,
  scaleRows,
  selectRows,
} from "../../../bindings/entries.js";
import { factorCholesky, solveLowerRows } from "../../../bindings/factor.js";
import { symmetricProduct } from "../../../bindings/products.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { insufficientData } from "../../data/errors.js";
import { complement, type FoldOptions } from "../../numeric/folds.js";
import { type Searched, searchGrid } from "../../numeric/search.js";
import { perHeldOutRow } from "../held-out.js";
import { momentSplits, scatterOfSplit } from "../moment-folds.js";
import type { MomentSplit } from "../moment-keepers.js";
import { foldsOfRows, type Sample } from "../sample.js";
import { GraphicalLassoPath, type SolverOptions } from "./path.js";

export interface LambdaSearchOptions extends FoldOptions, SolverOptions {
  /** The values of λ to try. By default it is halved until the loss rises, and then refined. */
  candidates?: ArrayLike<number>;
}

interface Split {
  /** S of the training rows. */
  readonly covariance: Block;
  /** Centred on the training mean; or any rows with the same scatter. */
  readonly heldOut: Block;
  readonly heldOutRows: number;
}

interface Fold extends Split {
  readonly path: GraphicalLassoPath;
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
  if (n < 3)
    throw insufficientData("There are too few rows to cross-validate. Give lambda yourself.");
  const splits = splitsOf(sample, options);
  const job = `Cross-validating ${p} variables in ${splits.length} folds`;
  requireMemory(3 * (splits.length + 2) * p * p, job, "Use fewer folds, or give lambda.");

  return withWorkspace((workspace) => {
    const solver = { ...options, tolerance: options.tolerance ?? SEARCH_TOLERANCE };
    const folds = splits.map((split) => prepareFold(workspace, sample, split(workspace), solver));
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
    const searched = searchGrid(candidates, loss, {
      rule: folds.length === n ? "loo" : "cv",
      ties: "largest",
      refinements: options.candidates ? 0 : 1,
    });
    return perHeldOutRow(searched, sample, n);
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

function splitsOf(sample: Sample, options: FoldOptions): ((workspace: Workspace) => Split)[] {
  const { source } = sample;
  if (!("rows" in source))
    return momentSplits(sample, options).map((split) => (to) => splitMoments(to, sample, split));
  const { rows } = source;
  return foldsOfRows(rows, options).map((fold) => (to) => splitRows(to, sample, rows, fold));
}

function splitRows(workspace: Workspace, sample: Sample, rows: Block, fold: number[]): Split {
  const heldOut = selectRows(workspace, rows, fold);
  const s = workspace.matrix(sample.p, sample.p);
  withWorkspace((scope) => {
    const training = selectRows(scope, rows, complement(sample.n, fold));
    if (sample.isCentred) addToRows(heldOut, scope.vectorFrom(centreColumns(training)), -1);
    s.set(symmetricProduct(scope, training.T, training, 1 / training.rows).view());
  });
  return { covariance: s, heldOut, heldOutRows: fold.length };
}

/** The scatter QᵀΛQ is that of the rows Λ^½Q. */
function splitMoments(workspace: Workspace, sample: Sample, split: MomentSplit): Split {
  const scatter = scatterOfSplit(workspace, sample, split);
  const { values, vectors } = symmetricEigen(workspace, scatter.heldOut);
  const roots = values.map((value) => Math.sqrt(Math.max(value, 0)));
  return { ...scatter, heldOut: scaleRows(vectors, roots) };
}

function prepareFold(
  workspace: Workspace,
  sample: Sample,
  split: Split,
  options: SolverOptions,
): Fold {
  const s = split.covariance;
  // A column that is constant here is linked to no other, so any variance adds the same to each loss.
  const variances = s
    .diagonal()
    .toArray()
    .map((variance, j) => variance || sample.variances[j] || 1);
  return { ...split, path: new GraphicalLassoPath(workspace, s, variances, options) };
}

/** Σ (xᵀW⁻¹x + log det W) over the held-out rows. */
function heldOutLoss({ path, heldOut, heldOutRows }: Fold, penalty: number): number {
  path.solve(penalty);
  return withWorkspace((scope) => {
    const factor = copy(scope, path.w);
    if (factorCholesky(factor) >= 0) return Infinity;
    const whitened = solveLowerRows(factor, copy(scope, heldOut));
    const logDet = 2 * sum(factor.diagonal().toArray().map(Math.log));
    return innerProduct(whitened, whitened) + heldOutRows * logDet;
  });
}
