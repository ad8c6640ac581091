// Regularly sampled signals: wavelets, folding by a period, and the periodogram.
import { assertShape, type Block } from "./block.js";
import { kernels } from "./engine.js";
import { type Workspace, withScratch, withWorkspace } from "./workspace.js";

export interface Wavelet {
  /** The scaling filter, of even length. */
  readonly filter: readonly number[];
  readonly depth: number;
}

/**
 * Transforms each row of n samples in place. Level j, from 1, has its details in the n ≫ j entries
 * that start at n ≫ j.
 */
export function toWavelets(x: Block, wavelet: Wavelet): Block {
  return transform(x, wavelet, false);
}

export function fromWavelets(x: Block, wavelet: Wavelet): Block {
  return transform(x, wavelet, true);
}

function transform(x: Block, { filter, depth }: Wavelet, inverse: boolean): Block {
  assertShape(x.isContiguous && x.cols >> depth > 0, "transformWavelet");
  withWorkspace((scope) => {
    const low = scope.vectorFrom(filter);
    withScratch(kernels().waveletScratch(x.cols, low.size), (scratch) =>
      // biome-ignore format: one operand a line
      kernels().transformWavelet(
        x.rows, x.cols, x.address,
        depth, low.size, low.address,
        inverse, scratch,
      ),
    );
  });
  return x;
}

/** The soft threshold of least unbiased risk, for ascending sizes and the noise's deviation. */
export function sureThreshold(sizes: Float64Array, deviation: number): number {
  return withWorkspace((scope) =>
    kernels().sureThreshold(sizes.length, scope.vectorFrom(sizes).address, deviation),
  );
}

/** Adds the samples that are not NaN to their phases' sums and counts; returns their squares' sum. */
export function addFolded(signal: Block, sums: Block, counts: Block): number {
  assertShape(signal.isContiguous && sums.size === counts.size && sums.size > 0, "addFolded");
  return kernels().addFolded(signal.size, signal.address, sums.size, sums.address, counts.address);
}

/** Adds to `totals` the Σ sum²/count over the phases that have a sample, their samples, and their number. */
export function tallyPhases(totals: Block, sums: Block, counts: Block): void {
  assertShape(totals.size === 3 && sums.size === counts.size, "tallyPhases");
  kernels().tallyPhases(sums.size, sums.address, counts.address, totals.address);
}

/** Takes a cycle from each row. A NaN becomes zero, and adds one to its row's entry of `missing`. */
export function subtractCycle(periods: Block, cycle: Block, missing: Block): Block {
  const { rows, cols, address, isContiguous } = periods;
  assertShape(isContiguous && cycle.size === cols && missing.size === rows, "subtractCycle");
  kernels().subtractCycle(rows, cols, address, cycle.address, missing.address);
  return periods;
}

/**
 * For blocks whose size is a power of two: a function that adds a signal's squared spectra to
 * `power`, and returns the squared weights of the samples that it saw.
 */
export function periodogramAdder(
  workspace: Workspace,
  size: number,
): (power: Block, signal: Block) => number {
  const [tables, z] = [workspace.vector(3 * size), workspace.vector(4 * size)];
  kernels().periodogramTables(size, tables.address);
  return (power, { size: length, address }) => {
    assertShape(power.size === size / 2 + 1, "addPeriodogram");
    return kernels().addPeriodogram(
      length,
      address,
      size,
      tables.address,
      power.address,
      z.address,
    );
  };
}

/** x ← (x − origin)/unit, which keeps NaN. */
export function rescaleSignal(x: Block, origin: number, unit: number): Block {
  assertShape(x.isContiguous, "rescaleSignal");
  kernels().rescaleSignal(x.size, x.address, origin, unit);
  return x;
}
