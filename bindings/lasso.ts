// Coordinate descent for ℓ₁ penalties. Every matrix is contiguous, and iterates change in place.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

function areSquare(p: number, ...blocks: Block[]): boolean {
  return blocks.every((block) => block.rows === p && block.cols === p && block.isContiguous);
}

/**
 * Minimises ½bᵀAb − sᵀb + penalty·‖b‖₁ from the b given, until no step |Δbⱼ|·√Aⱼⱼ exceeds
 * `tolerance`. Returns whether it converged.
 */
export function solveLasso(
  a: Block,
  s: Block,
  b: Block,
  penalty: number,
  tolerance: number,
): boolean {
  const p = s.size;
  assertShape(areSquare(p, a) && b.size === p, "solveLasso");
  return withWorkspace((scope) => {
    const residual = scope.vector(p).address;
    const status = withScratch(kernels().lassoScratch(p), (scratch) =>
      kernels().lasso(
        p,
        a.address,
        s.address,
        penalty,
        -1,
        tolerance,
        b.address,
        residual,
        scratch,
      ),
    );
    return status === 0;
  });
}

/** As `solveLasso`, for A = floor·I + FFᵀ. */
export function solveLowRankLasso(
  f: Block,
  floor: number,
  s: Block,
  b: Block,
  penalty: number,
  tolerance: number,
  maxSweeps: number,
): boolean {
  const { rows: p, cols: rank } = f;
  assertShape(f.isContiguous && s.size === p && b.size === p, "solveLowRankLasso");
  const status = withScratch(rank + p, (scratch) =>
    // biome-ignore format: one operand a line
    kernels().lowRankLasso(
      p, rank, f.address, floor,
      s.address, penalty, tolerance, maxSweeps,
      b.address, scratch,
    ),
  );
  return status === 0;
}

/**
 * One pass of the graphical lasso over W and B. Returns W's largest change as a correlation, or
 * Infinity if one of its lassos did not converge.
 */
export function graphicalLassoSweep(
  s: Block,
  w: Block,
  b: Block,
  penalty: number,
  tolerance: number,
): number {
  const p = s.rows;
  assertShape(areSquare(p, s, w, b), "graphicalLassoSweep");
  return withScratch(kernels().lassoScratch(p) + p, (scratch) =>
    kernels().graphicalLassoSweep(p, s.address, penalty, tolerance, w.address, b.address, scratch),
  );
}

/** The sparse Θ that the graphical lasso's W and B imply. */
export function precisionFromRegressions(workspace: Workspace, w: Block, b: Block): Block {
  const p = w.rows;
  assertShape(areSquare(p, w, b), "precisionFromRegressions");
  const theta = workspace.matrix(p, p);
  kernels().precisionFromRegressions(p, w.address, b.address, theta.address);
  return theta;
}
