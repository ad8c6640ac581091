// What the tests of the shrinkage estimators share.
import fc from "fast-check";
import { eigh, toRows } from "../../src/index.js";
import { diag, matmul, normalRows, total, transpose } from "./dense.js";

export const anySize = fc.integer({ min: 4, max: 14 });

/** Correlated rows with uneven scales and a mean. */
export const unevenRows = (n, p, seed = 1) =>
  normalRows(n, p, seed).map((row) => row.map((x, j) => (x + row[0] / 2) * (1 + j / 2) + 2));

/** Q·diag(f(l))·Qᵀ, for a symmetric matrix Q·diag(l)·Qᵀ. */
export function matrixFunction(matrix, f) {
  const { values, vectors } = eigh(matrix);
  const q = toRows(vectors);
  return matmul(q, diag(values.map(f)), transpose(q));
}

/** The mean negative log-likelihood of held-out rows, by refitting. */
export function refittedLoss(x, folds, estimator) {
  const losses = folds.map(
    (fold) =>
      -estimator(x.filter((_, i) => !fold.includes(i))).logLikelihood(fold.map((i) => x[i])),
  );
  return total(losses) / x.length;
}
