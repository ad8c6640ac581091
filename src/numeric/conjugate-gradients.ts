import type { Block } from "../../bindings/block.js";
import { addScaled, copy, innerProduct, normalize, scale } from "../../bindings/entries.js";
import type { Multiplier } from "../../bindings/fourier.js";
import type { Workspace } from "../../bindings/workspace.js";
import { reportProgress } from "../data/progress.js";

/** The error in the norm of A, relative to the solution's, as the preconditioner measures it. */
const TOLERANCE = 1e-11;
const MAX_ITERATIONS = 2000;

/**
 * Solves Ax = b for a positive definite A, given products with A and with an approximate inverse.
 * Undefined if A proves indefinite, or so ill-conditioned that the iteration reaches its cap.
 */
export function conjugateGradients(
  workspace: Workspace,
  multiply: Multiplier,
  precondition: Multiplier,
  b: Block,
): Block | undefined {
  const residual = copy(workspace, b);
  const unit = normalize(residual);
  const [x, direction, work] = [0, 1, 2].map(() => workspace.zeros(b.rows, b.cols));
  let [first, previous] = [0, Infinity];
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    reportProgress("iterations", iteration, MAX_ITERATIONS);
    precondition(residual, work);
    const size = innerProduct(residual, work);
    first ||= size;
    if (size <= TOLERANCE ** 2 * first) return scale(x, unit);
    addScaled(scale(direction, size / previous), work);
    multiply(direction, work);
    const step = size / innerProduct(direction, work);
    if (!(step > 0 && step < Infinity)) break;
    addScaled(x, direction, step);
    addScaled(residual, work, -step);
    previous = size;
  }
  return undefined;
}
