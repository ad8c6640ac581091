// Fourier transforms, and the convolutions built on them. A complex block has twice the columns:
// each real part is followed by its imaginary part.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { copyInto, scale, transposed } from "./entries.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

/** Writes Cx to `out`, for a matrix C that need not be held. */
export type Multiplier = (x: Block, out: Block) => void;

/** The least length 2ᵃ3ᵇ that is at least n. */
export function transformLength(n: number): number {
  let best = Infinity;
  for (let power = 1; power < best; power *= 3) {
    let length = power;
    while (length < n) length *= 2;
    best = Math.min(best, length);
  }
  return best;
}

/** A real matrix as a complex one, with zeros below it up to `rows`. */
export function toComplex(workspace: Workspace, real: Block, rows = real.rows): Block {
  const complex = workspace.zeros(rows, 2 * real.cols);
  withWorkspace((scope) => {
    const parts = scope.zeros(2, real.size);
    copyInto(parts.reshape(real.rows, real.cols), real);
    kernels().transpose(2, real.size, parts.address, real.size, complex.address, 2);
  });
  return complex;
}

export function toParts(workspace: Workspace, complex: Block): [real: Block, imaginary: Block] {
  const parts = transposed(workspace, complex.reshape(complex.size / 2, 2));
  const part = (k: number): Block => parts.row(k).reshape(complex.rows, complex.cols / 2);
  return [part(0), part(1)];
}

/** The unit roots of each length in turn. */
function rootsOf(workspace: Workspace, ...lengths: number[]): Block {
  assertShape(
    lengths.every((n) => n === transformLength(n)),
    "fourier",
  );
  const roots = workspace.matrix(
    lengths.reduce((total, n) => total + n),
    2,
  );
  let start = 0;
  for (const n of lengths) {
    kernels().unitRoots(n, roots.row(start).address);
    start += n;
  }
  return roots;
}

/** Replaces each column of a complex block by Xₖ = Σⱼ xⱼe^(−2πijk/n), for a `transformLength` n. */
export function fourierTransform(x: Block): Block {
  assertShape(x.isContiguous && x.cols % 2 === 0, "fourierTransform");
  withWorkspace((scope) => {
    const [roots, scratch] = [rootsOf(scope, x.rows), scope.vector(x.size)];
    kernels().fft(x.rows, x.cols / 2, roots.address, x.address, scratch.address);
  });
  return x;
}

/** Sites in the corner of a torus whose sides are `transformLength`s. */
export interface Torus {
  readonly rows: number;
  readonly cols: number;
  /** The columns that the sites reach. Site i is in row ⌊cells[i]/used⌋ and column cells[i] mod used. */
  readonly used: number;
  readonly cells: ArrayLike<number>;
}

/** Convolves column k of a sites × p block with row k of `filters`, an even function on the torus. */
export function latticeConvolution(workspace: Workspace, torus: Torus, filters: Block): Multiplier {
  const { rows, cols, used } = torus;
  assertShape(filters.cols === rows * cols, "latticeConvolution");
  const [cells, roots] = [workspace.indicesFrom(torus.cells), rootsOf(workspace, rows, cols)];
  const spectra = workspace.matrix(filters.rows, filters.cols);
  for (let k = 0; k < filters.rows; k++) {
    withWorkspace((scope) => {
      const [x, out] = [toComplex(scope, filters.row(k)), scope.vector(2 * filters.cols)];
      kernels().transformPlane(rows, cols, cols, roots.address, x.address, out.address);
      scale(copyInto(spectra.row(k), toParts(scope, out)[0]), 1 / filters.cols);
    });
  }
  return (x, out) => {
    assertShape(
      x.rows === cells.length && x.cols === spectra.rows && out.size === x.size,
      "convolve",
    );
    withScratch(kernels().latticeScratch(rows, cols), (scratch) =>
      // biome-ignore format: the sites, the torus, the operands
      kernels().convolveLattice(
        x.rows, x.cols, cells.address,
        rows, cols, used, roots.address,
        spectra.address, x.address, out.address, scratch,
      ),
    );
  };
}

/** A transform covers about this many times the filter's reach, of which two are overlap. */
const REACHES_PER_TRANSFORM = 8;

/** yₜ = Σₕ Rₕxₜ₋ₕ on an n × p block. The rows of `lags` are the p × p blocks for h = −reach to reach. */
export function seriesConvolution(workspace: Workspace, n: number, lags: Block): Multiplier {
  const reach = (lags.rows - 1) / 2;
  const stretches = 2 * Math.ceil(n / (2 * (REACHES_PER_TRANSFORM - 2) * (reach + 1)));
  const size = transformLength(Math.ceil(n / stretches) + 2 * reach);
  const circular = workspace.zeros(size, lags.cols);
  copyInto(circular.rowRange(0, reach + 1), lags.rowRange(reach, lags.rows));
  copyInto(circular.rowRange(size - reach, size), lags.rowRange(0, reach));
  const spectra = scale(fourierTransform(toComplex(workspace, circular)), 1 / size);
  const roots = rootsOf(workspace, size);
  return (x, out) => {
    assertShape(x.cols ** 2 === lags.cols && out.size === x.size, "convolve");
    withScratch(kernels().seriesScratch(size, x.cols), (scratch) =>
      // biome-ignore format: the sizes, then the operands
      kernels().convolveSeries(
        x.rows, x.cols, reach, size,
        roots.address, spectra.address, x.address, out.address, scratch,
      ),
    );
  };
}
