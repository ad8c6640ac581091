// Whether Markov chains have mixed, as in Gelman and others (2013), sections 11.4 and 11.5.
import type { Block } from "../../bindings/block.js";
import { centreColumns, innerProduct, normalize, transposed } from "../../bindings/entries.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../data/arrays.js";
import type { Matrix } from "../data/matrix.js";

export interface Convergence {
  /** The split R̂, which nears 1 as the halves of the chains come to agree. */
  readonly rHat: number;
  /** The number of independent draws that would give as precise a mean. */
  readonly effectiveSize: number;
}

/** From the draws of one quantity, chains × draws, with at least four in each chain. */
export function convergenceOf({ rows, cols, data }: Matrix): Convergence {
  const [halves, n] = [2 * rows, cols >> 1];
  return withWorkspace((scope) => {
    const split = scope.matrix(halves, n);
    for (let h = 0; h < halves; h++) {
      const start = (h >> 1) * cols + (h & 1) * (cols - n);
      split.row(h).set(data.subarray(start, start + n));
    }
    // Neither measure depends on the scale, at which squares could overflow.
    normalize(split);
    const columns = transposed(scope, split);
    const means = centreColumns(columns);
    const run = (from: number, count: number): Block =>
      columns.rowRange(from, from + count).reshape(1, count * halves);
    const autocovariance = (lag: number): number =>
      innerProduct(run(0, n - lag), run(lag, n - lag)) / (halves * n);
    const within = (autocovariance(0) * n) / (n - 1);
    const centre = sum(means) / halves;
    const total = autocovariance(0) + sum(means.map((mean) => (mean - centre) ** 2)) / (halves - 1);
    if (total === 0) return { rHat: 1, effectiveSize: halves * n };

    // Geyer's (1992) initial monotone sequence: pairs of autocorrelations, while they are positive.
    const correlation = (lag: number): number =>
      lag === 0 ? 1 : 1 - (within - autocovariance(lag)) / total;
    let [time, pair] = [-1, Infinity];
    for (let lag = 0; lag + 1 < n; lag += 2) {
      pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
      if (pair <= 0) break;
      time += 2 * pair;
    }
    const least = 1 / Math.log10(halves * n);
    return { rHat: Math.sqrt(total / within), effectiveSize: (halves * n) / Math.max(time, least) };
  });
}
