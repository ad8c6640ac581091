import { assertShape, type Block, type Indices } from "./block.js";
import { kernels } from "./engine.js";
import { clear, copyInto, identity } from "./entries.js";
import type { Workspace } from "./workspace.js";

/** Minimises ‖Ω − M‖²/2 + Σ aₖσₖ(M) + Σ bᵢ‖row i of M‖ for one tall Ω and b, and any ascending a. */
export class SparseLowRankSolver {
  /** The last solution, whose dropped rows are exactly zero. */
  readonly solution: Block;
  readonly #target: Block;
  readonly #rowLevels: Block;
  readonly #rankLevels: Block;
  readonly #sparse: Block;
  readonly #state: Block;
  readonly #axes: Block;
  readonly #rank: Indices;
  readonly #scratch: Block;

  constructor(workspace: Workspace, target: Block, rowLevels: Float64Array) {
    const { rows, cols } = target;
    assertShape(cols > 0 && cols <= rows && rowLevels.length === rows, "SparseLowRankSolver");
    // The kernel takes entries in pairs, so an odd number of them gets a row of zeros.
    const padded = rows + (target.size % 2);
    this.#target = workspace.zeros(padded, cols);
    copyInto(this.#target.rowRange(0, rows), target);
    this.#rowLevels = workspace.zeros(1, padded);
    this.#rowLevels.view().set(rowLevels);
    this.#rankLevels = workspace.vector(cols);
    this.#sparse = workspace.matrix(padded, cols);
    this.solution = this.#sparse.rowRange(0, rows);
    this.#state = workspace.matrix(3 * padded, cols);
    this.#axes = identity(workspace, cols);
    this.#rank = workspace.indices(1);
    this.#scratch = workspace.vector(kernels().sparseLowRankScratch(padded, cols));
    this.restart();
  }

  /** The rank of the last solution; at most that, if a was zero. */
  get rank(): number {
    return this.#rank.view()[0];
  }

  /** Makes the next solution start from Ω, and not from the last. */
  restart(): void {
    copyInto(clear(this.#state).rowRange(0, this.#target.rows), this.#target);
  }

  /** For a = penalty·weights, and an absolute tolerance. Returns whether it converged. */
  solve(penalty: number, weights: Float64Array, tolerance: number, maxIterations: number): boolean {
    const { rows, cols, address } = this.#target;
    const levels = this.#rankLevels.view();
    for (let k = 0; k < cols; k++) levels[k] = penalty * weights[k];
    // biome-ignore format: the problem, the iteration, the results
    const status = kernels().sparseLowRank(
      rows, cols, address, this.#rankLevels.address, this.#rowLevels.address,
      this.#state.address, this.#axes.address, tolerance, maxIterations,
      this.#sparse.address, this.#rank.address, this.#scratch.address,
    );
    return status === 0;
  }
}
