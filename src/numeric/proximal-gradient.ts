// Minimises xᵀHx/2 − bᵀx + penalty(x) by accelerated proximal gradients (Beck and Teboulle, 2009),
// with an adaptive step and the restarts of O'Donoghue and Candès (2015).

import type { Block } from "../../bindings/block.js";
import {
  addScaled,
  clear,
  copy,
  copyInto,
  innerProduct,
  norm,
  scale,
} from "../../bindings/entries.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { reportProgress } from "../data/progress.js";
import type { SymmetricOperator } from "./lanczos.js";

export interface ProximalProblem {
  /** H, positive semidefinite and scaled so that its norm is not far from 1. */
  readonly hessian: SymmetricOperator;
  /** b */
  readonly linear: Block;
  /** Applies the proximal operator of step·penalty to x, in place. */
  prox(x: Block, step: number): void;
}

export interface Stopping {
  readonly tolerance: number;
  readonly maxIterations: number;
}

export interface Convergence {
  readonly iterations: number;
  /** How far the last iterate is from meeting the conditions of optimality, as a share of ‖b‖. */
  readonly residual: number;
  readonly converged: boolean;
}

/** The step grows by this factor while it passes the test of curvature. */
const STEP_GROWTH = 1.1;

/** Improves x in place. Each iteration takes one product with H and one proximal step. */
export function proximalGradient(
  { hessian, linear, prox }: ProximalProblem,
  x: Block,
  { tolerance, maxIterations }: Stopping,
): Convergence {
  return withWorkspace((scope) => {
    // A point is a block of two rows, x and the gradient Hx − b, since both extrapolate linearly.
    const [current, ahead, next, move] = [0, 1, 2, 3].map(() => scope.matrix(2, x.size));
    const setGradient = (point: Block): void =>
      hessian.addTo(addScaled(clear(point.row(1)), linear, -1), point.row(0));
    copyInto(current.row(0), x);
    setGradient(current);
    copyInto(ahead, current);
    const size = norm(linear) || 1;
    const slack = copy(scope, x);
    let [step, momentum, iterations, residual] = [0.5, 1, 0, Infinity];

    while (iterations < maxIterations && residual > tolerance) {
      reportProgress("iterations", iterations++, maxIterations);
      prox(addScaled(copyInto(next.row(0), ahead.row(0)), ahead.row(1), -step), step);
      setGradient(next);
      addScaled(copyInto(move, next), ahead, -1);
      // (∇next − ∇ahead) − move/step is a subgradient of the whole objective at the new point.
      const error = norm(addScaled(copyInto(slack, move.row(1)), move.row(0), -1 / step)) / size;
      const curvature = innerProduct(move.row(0), move.row(1)) / norm(move.row(0)) ** 2;
      if (error > tolerance && curvature * step > 1) {
        step = Math.min(step / 2, 1 / curvature);
        continue;
      }
      residual = error;
      addScaled(copyInto(ahead, next), current, -1);
      if (innerProduct(move.row(0), ahead.row(0)) < 0) momentum = 1;
      const following = (1 + Math.sqrt(1 + 4 * momentum ** 2)) / 2;
      addScaled(scale(ahead, (momentum - 1) / following), next);
      copyInto(current, next);
      momentum = following;
      step *= STEP_GROWTH;
    }
    copyInto(x, current.row(0));
    return { iterations, residual, converged: residual <= tolerance };
  });
}
