// Random draws in WebAssembly.
import { assertShape, type Block, Indices } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch } from "./workspace.js";

/** A generator in the workspace, which takes up the stream of a `Random` at the state given. */
export class Generator {
  /** For bindings/ only. */
  readonly address: number;

  constructor(workspace: Workspace, state: ArrayLike<number>) {
    this.address = workspace.vector(kernels().generatorSize()).address;
    kernels().prepareGenerator(this.address);
    this.restart(state);
  }

  restart(state: ArrayLike<number>): void {
    new Indices(this.address, 4).view().set(state);
  }

  /** rows × cols standard normals. */
  normals(workspace: Workspace, rows: number, cols: number): Block {
    const draws = workspace.zeros(rows, cols);
    kernels().addNormals(this.address, draws.size, draws.address);
    return draws;
  }

  /** Replaces each mean m by a draw from N(m, 1) on the side of zero that its sign, ±1, gives. */
  truncatedNormals(means: Block, signs: Block): Block {
    assertShape(means.isContiguous && means.size === signs.size, "truncatedNormals");
    kernels().fillTruncatedNormals(this.address, means.size, signs.address, means.address);
    return means;
  }

  /** Draws Σ, whose inverse is Wishart with the scale S⁻¹. Returns whether S, destroyed, was valid. */
  inverseWishart(degrees: number, scatter: Block, covariance: Block, precision: Block): boolean {
    const n = scatter.rows;
    const fits = [scatter, covariance, precision].every((a) => a.size === n * n && a.stride === n);
    assertShape(fits && degrees > n - 1, "inverseWishart");
    const drawn = withScratch(kernels().wishartScratch(n), (scratch) =>
      // biome-ignore format: one operand a line
      kernels().drawInverseWishart(
        this.address, n, degrees,
        scatter.address, n,
        covariance.address, precision.address, scratch,
      ),
    );
    return Boolean(drawn);
  }
}

/** Adds `amount` to the tally of each positive entry of X. */
export function tallyPositive(tallies: Block, x: Block, amount: number): void {
  assertShape(x.isContiguous && tallies.size === x.size, "tallyPositive");
  kernels().tallyPositive(x.size, x.address, amount, tallies.address);
}
