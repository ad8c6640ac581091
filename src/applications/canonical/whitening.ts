// Each block of variables in the coordinates where its regularised covariance is the identity.
import type { Block } from "../../../bindings/block.js";
import { copy, copyInto, rowDots } from "../../../bindings/entries.js";
import { factorLq } from "../../../bindings/factor.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import type { CovarianceForm } from "../../matrix/forms/form.js";
import { leadingEigen } from "../../numeric/eigh.js";

/**
 * The rows XΣ̂^(−½), in at most as many coordinates as there are training rows. The first `training`
 * rows are those; any after them are held out, and keep their part in the training rows' span.
 */
export function whitenedRows(
  workspace: Workspace,
  form: CovarianceForm,
  rows: Block,
  training = rows.rows,
): Block {
  const result = workspace.matrix(rows.rows, Math.min(training, rows.cols));
  withWorkspace((scope) => {
    const whitened = copy(scope, rows);
    form.whitenRows(whitened);
    if (rows.cols <= training) copyInto(result, whitened);
    else {
      const { q } = factorLq(scope, copy(scope, whitened.rowRange(0, training)));
      copyInto(result, product(scope, whitened, q.T));
    }
  });
  return result;
}

/** Σuv, Σu² and Σv² over the held-out rows, for the first pair of scores of the training rows. */
export function heldOutProducts(x: Block, y: Block, training: number): [number, number, number] {
  if (x.cols < y.cols) {
    const [cross, ofY, ofX] = heldOutProducts(y, x, training);
    return [cross, ofX, ofY];
  }
  return withWorkspace((scope) => {
    const m = product(scope, x.rowRange(0, training).T, y.rowRange(0, training));
    const right = leadingEigen(scope, symmetricProduct(scope, m.T, m), 1).vectors;
    const left = product(scope, right, m.T);
    // Folds are pooled, so each score is scaled to a unit sum of squares on its training rows.
    const [u, v] = [product(scope, left, x.T), product(scope, right, y.T)];
    const [a, b] = [u, v].map((scores) => rowDots(scores.columnRange(0, training))[0]);
    const [s, t] = [u, v].map((scores) => scores.columnRange(training, scores.cols));
    return [rowDots(s, t)[0] / Math.sqrt(a * b), rowDots(s)[0] / a, rowDots(t)[0] / b];
  });
}
