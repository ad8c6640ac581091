// The covariance of the groups' coefficients, from how their subjects scatter about them.
import type { Block } from "../../../bindings/block.js";
import { addScaled, copy, scale } from "../../../bindings/entries.js";
import { product, symmetricProduct } from "../../../bindings/products.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, sum } from "../../data/arrays.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { positionsOf } from "../../multilevel/means.js";

export interface SubjectScatter {
  /** Of the coefficients, group after group. It serves for contrasts of the groups. */
  readonly covariance: Matrix;
  /** Its degrees of freedom. */
  readonly freedom: number;
}

export interface LinearFit {
  /** For each subject, [B y]ᵀW[B y]. */
  readonly sums: readonly Matrix[];
  readonly groupOf: Int32Array;
  /** groups × coefficients */
  readonly values: Matrix;
  /** The map from the groups' ΣBᵀWy to those values. */
  readonly response: Block;
}

/**
 * A subject's deviation is n times its pull on its group of n, against the other groups. In a balanced
 * design that is its own coefficients less their mean. The deviations' covariance is pooled.
 *
 * @param covariates The components between subjects that W was fitted to. As in an analysis of
 * covariance, each costs a degree of freedom, and adds to the variance.
 */
export function subjectScatter(
  { sums, groupOf, values, response }: LinearFit,
  covariates: number,
): SubjectScatter | undefined {
  const { rows: groups, cols: size } = values;
  if (groups < 2) return undefined;
  // A subject without a value gives no degree of freedom.
  const members = positionsOf(groupOf.map((g, i) => (sums[i].data.some(Boolean) ? g : -1)));
  members.delete(-1);
  const counts = range(groups).map((g) => members.get(g)?.length ?? 0);
  const spent = Math.min(covariates, (sum(counts) - groups - 1) >> 1);
  const freedom = sum(counts) - groups - spent;

  const pooled = withWorkspace((scope) => {
    const total = scope.zeros(size, size);
    for (const [g, subjects] of members) {
      const pullOn = (h: number): Block =>
        response.rowRange(h * size, (h + 1) * size).columnRange(g * size, (g + 1) * size);
      withWorkspace((inner) => {
        // A subject's BᵀW(y − Bθ) is the leading rows of its sums, times (−θ, 1).
        const stacked = inner.matrix(subjects.length, size * (size + 1));
        for (const [k, i] of subjects.entries())
          stacked.row(k).set(sums[i].data.subarray(0, stacked.cols));
        const weights = inner.matrix(size + 1, 1).set([...rowOf(values, g).map((x) => -x), 1]);
        const rows = stacked.reshape(subjects.length * size, size + 1);
        const residuals = product(inner, rows, weights).reshape(subjects.length, size);
        const pull = addScaled(copy(inner, pullOn(g)), pullOn((g + 1) % groups), -1);
        const deviations = product(inner, residuals, pull.T, counts[g]);
        addScaled(total, symmetricProduct(inner, deviations.T, deviations));
      });
    }
    return scale(total, (1 + spent / Math.max(freedom - 1, 1)) / freedom).toArray();
  });
  const covariance = buildMatrix(groups * size, groups * size, (k, l) => {
    const g = Math.floor(k / size);
    return g === Math.floor(l / size) ? pooled[(k % size) * size + (l % size)] / counts[g] : 0;
  });
  return { covariance, freedom };
}
