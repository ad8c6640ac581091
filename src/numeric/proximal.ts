// Proximal operators: prox(x) minimises penalty(z) + ‖z − x‖²/2. Each is a map on numbers, which
// can act on a matrix's entries, the norms of its rows, its eigenvalues or its singular values.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import {
  clear,
  copy,
  normalize,
  rowDots,
  scaleColumns,
  scaleRows,
  selectRows,
} from "../../bindings/entries.js";
import { addProduct, mirrorLower } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { range } from "../data/arrays.js";
import { svd } from "./svd.js";

export type ProximalMap = (x: number) => number;

/** For the penalty level·|x|. */
export function softThreshold(level: number): ProximalMap {
  return (x) => Math.sign(x) * Math.max(Math.abs(x) - level, 0);
}

/** For the penalty level·x². */
export function ridgeShrink(level: number): ProximalMap {
  return (x) => x / (1 + 2 * level);
}

/** For the penalty of `map`, or none, under the constraint x ≥ 0. */
export function nonNegative(map: ProximalMap = (x) => x): ProximalMap {
  return (x) => Math.max(map(x), 0);
}

/** In place. With `softThreshold`, the step of the lasso. */
export function shrinkEntries(a: Block, map: ProximalMap): Block {
  return a.set(a.view().map(map));
}

/** In place. With `softThreshold`, the step of the group lasso, each row a group. */
export function shrinkRows(a: Block, map: ProximalMap): Block {
  const lengths = rowDots(a).map(Math.sqrt);
  return scaleRows(
    a,
    lengths.map((length) => (length > 0 ? map(length) / length : 0)),
  );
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

/** In place. With `softThreshold`, the step of the nuclear norm. */
export function shrinkSingularValues(a: Block, map: ProximalMap): Block {
  const { u, values, v } = svd(a.toMatrix());
  withWorkspace((scope) => {
    const left = scaleColumns(scope.matrixFrom(u), values.map(map));
    addProduct(clear(a), left, scope.matrixFrom(v).T);
  });
  return a;
}
