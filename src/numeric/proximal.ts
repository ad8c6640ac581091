// Proximal operators: prox(x) minimises penalty(z) + ‖z − x‖²/2. A map on numbers can act on a
// matrix's eigenvalues. Rows and singular values are thresholded by kernels, which
// solvers in assembly/ call too.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import {
  clear,
  copy,
  copyInto,
  normalize,
  scale,
  scaleRows,
  selectRows,
  transposed,
} from "../../bindings/entries.js";
import { addProduct, mirrorLower } from "../../bindings/products.js";
import { thresholdRows, thresholdSingularValues } from "../../bindings/proximal.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { range, tabulate } from "../data/arrays.js";

export type ProximalMap = (x: number) => number;
export type Levels = number | ArrayLike<number>;

/** For the penalty level·|x|. */
export function softThreshold(level: number): ProximalMap {
  return (x) => Math.sign(x) * Math.max(Math.abs(x) - level, 0);
}

/** For the penalty of `map`, or none, under the constraint x ≥ 0. */
export function nonNegative(map: ProximalMap = (x) => x): ProximalMap {
  return (x) => Math.max(map(x), 0);
}

/** In place, for a symmetric A. With `nonNegative()`, the nearest positive semidefinite matrix. */
export function shrinkEigenvalues(a: Block, map: ProximalMap): Block {
  return withWorkspace((scope) => {
    const unit = normalize(a);
    const { values, vectors } = symmetricEigen(scope, a);
    const shrunk = values.map((value) => map(value * unit));
    const kept = range(a.rows).filter((k) => shrunk[k] !== 0);
    const axes = selectRows(scope, vectors, kept);
    const scaled = scaleRows(
      copy(scope, axes),
      kept.map((k) => shrunk[k]),
    );
    addProduct(clear(a), axes.T, scaled, 1, "lower");
    return mirrorLower(a);
  });
}

/** In place: the step of the group lasso, each row a group, with one level or one for each. */
export function shrinkRows(a: Block, levels: Levels): Block {
  return atUnitSize(a, a.rows, levels, thresholdRows);
}

/** In place: the step of the nuclear norm, or with ascending levels that of its adaptive form. */
export function shrinkSingularValues(a: Block, levels: Levels): Block {
  if (a.rows >= a.cols) return atUnitSize(a, a.cols, levels, thresholdSingularValues);
  return withWorkspace((scope) =>
    copyInto(a, transposed(scope, shrinkSingularValues(transposed(scope, a), levels))),
  );
}

function atUnitSize(
  a: Block,
  count: number,
  levels: Levels,
  threshold: (a: Block, levels: Block) => void,
): Block {
  const unit = normalize(a);
  const scaled = tabulate(count, (k) => (typeof levels === "number" ? levels : levels[k]) / unit);
  withWorkspace((scope) => threshold(a, scope.vectorFrom(scaled)));
  return scale(a, unit);
}
