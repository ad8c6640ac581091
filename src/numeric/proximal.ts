// Proximal operators: prox(x) minimises penalty(z) + ‖z − x‖²/2. Those of rows and of singular values
// serve solvers that run as kernels, and are in assembly/optimize/proximal.ts.
import type { Block } from "../../bindings/block.js";
import { symmetricEigen } from "../../bindings/eigen.js";
import { clear, copy, normalize, scaleRows, selectRows } from "../../bindings/entries.js";
import { addProduct, mirrorLower } from "../../bindings/products.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { range } from "../data/arrays.js";

export type ProximalMap = (x: number) => number;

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
