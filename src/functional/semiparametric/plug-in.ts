// The direct plug-in bandwidth of Ruppert, Sheather and Wand (1995), with its kernel sums on bins.

import { transposed } from "../../../bindings/entries.js";
import { kernelSums, type Powers } from "../../../bindings/smooth.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { dot, range, sum, tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix, rowOf } from "../../data/matrix.js";
import { solvePositive } from "../../numeric/small-system.js";
import { smootherOf } from "../../smoothing/local/kernel.js";

const BINS = 401;
/** The share of the points left out at each end, and of the range left out of ∫(m″)². */
const TRIM = 0.01;
const MARGIN = 0.05;
const MOST_BLOCKS = 5;
/** The Gaussian kernel is cut off at this many deviations. */
const REACH = 4;
const ROOT_PI = 1.772453850905516;

/** For a Gaussian kernel, given ascending times. NaN if the points do not determine it. */
export function plugInBandwidth(times: Float64Array, values: Float64Array): number {
  const cut = Math.floor(TRIM * times.length);
  const n = times.length - 2 * cut;
  const span = times[cut + n - 1] - times[cut];
  const x = tabulate(n, (j) => (times[cut + j] - times[cut]) / span);
  const y = values.subarray(cut, cut + n);
  const bins = binLinearly(x, y);

  // 1. Rough values of σ² and ∫m″m⁗, from quartics on blocks.
  const rough = blockedQuartics(x, y);
  // 2. ∫(m″)², from local cubics.
  const constant = rough.mixedRoughness < 0 ? 3 / (8 * ROOT_PI) : 15 / (16 * ROOT_PI);
  const pilot = ((constant * rough.variance) / (Math.abs(rough.mixedRoughness) * n)) ** (1 / 7);
  const roughness = squaredCurvature(bins, pilot) / n;
  // 3. σ², from local lines.
  const factor = (4 * (0.5 + 2 * Math.SQRT2 - (4 / 3) * Math.sqrt(3))) / (Math.SQRT2 * ROOT_PI);
  const variance = residualVariance(
    bins,
    (factor * (rough.variance / (roughness * n)) ** 2) ** (1 / 9),
  );
  // 4. The bandwidth that minimises the asymptotic integrated error.
  return span * (variance / (2 * ROOT_PI * roughness * n)) ** (1 / 5);
}

/** The polynomial with the given sums Σuᵖ and Σyuᵖ; NaN if they do not determine it. */
function polynomialFrom(moments: Float64Array, sides: Float64Array): Float64Array {
  const gram = buildMatrix(sides.length, sides.length, (a, b) => moments[a + b]);
  return solvePositive(gram, sides) ?? sides.map(() => Number.NaN);
}

/** The number of blocks is chosen by Mallows' Cp. */
function blockedQuartics(
  x: Float64Array,
  y: Float64Array,
): { variance: number; mixedRoughness: number } {
  const n = x.length;
  const fits = range(Math.max(Math.min(Math.floor(n / 20), MOST_BLOCKS), 1))
    .map((k) => {
      const [blocks, size] = [k + 1, Math.floor(n / (k + 1))];
      const parts = range(blocks).map((b) => {
        const [from, to] = [b * size, b === k ? n : (b + 1) * size];
        return fitQuartic(x.subarray(from, to), y.subarray(from, to));
      });
      const error = sum(parts.map((part) => part.error));
      const mixedRoughness = sum(parts.map((part) => part.mixed)) / n;
      return { blocks, error, variance: error / (n - 5 * blocks), mixedRoughness };
    })
    .filter(({ variance }) => variance > 0);
  if (fits.length === 0) return { variance: Number.NaN, mixedRoughness: Number.NaN };
  const scores = fits.map((fit) => fit.error / fits[fits.length - 1].variance + 10 * fit.blocks);
  return fits[scores.indexOf(Math.min(...scores))];
}

/** The residual sum of squares, and Σ m″m⁗. */
function fitQuartic(x: Float64Array, y: Float64Array): { error: number; mixed: number } {
  const radius = (x[x.length - 1] - x[0]) / 2;
  const [moments, sides] = [new Float64Array(9), new Float64Array(5)];
  let distinct = 0;
  for (let j = 0; j < x.length; j++) {
    if (x[j] !== x[j - 1]) distinct++;
    const u = (x[j] - x[0]) / radius - 1;
    for (let p = 0, power = 1; p < 9; p++, power *= u) {
      moments[p] += power;
      if (p < 5) sides[p] += power * y[j];
    }
  }
  if (distinct < 5) return { error: Number.NaN, mixed: Number.NaN };
  const c = polynomialFrom(moments, sides);
  const second = 2 * c[2] * moments[0] + 6 * c[3] * moments[1] + 12 * c[4] * moments[2];
  return { error: dot(y, y) - dot(c, sides), mixed: (24 * c[4] * second) / radius ** 6 };
}

interface Bins {
  readonly counts: Float64Array;
  readonly sums: Float64Array;
  /** Σy² */
  readonly squares: number;
}

function binLinearly(x: Float64Array, y: Float64Array): Bins {
  const [counts, sums] = [new Float64Array(BINS), new Float64Array(BINS)];
  for (let j = 0; j < x.length; j++) {
    const bin = Math.min(Math.floor(x[j] * (BINS - 1)), BINS - 2);
    const share = x[j] * (BINS - 1) - bin;
    counts[bin] += 1 - share;
    counts[bin + 1] += share;
    sums[bin] += (1 - share) * y[j];
    sums[bin + 1] += share * y[j];
  }
  return { counts, sums, squares: dot(y, y) };
}

/** For each bin, Σ K(u)^power·uᵖ times the counts for p below `ofWeights`, and then times the sums. */
function momentsAt(bins: Bins, bandwidth: number, powers: Powers, power = 1): Matrix {
  const window = {
    ...smootherOf("gaussian", bandwidth),
    decay: power / 2,
    below: REACH,
    above: REACH,
  };
  return withWorkspace((scope) => {
    // The kernel wants an even number of targets.
    const nodes = scope.vectorFrom(tabulate(BINS + 1, (bin) => bin / (BINS - 1)));
    const [weights, sums] = [scope.vectorFrom(bins.counts), scope.vectorFrom(bins.sums)];
    const all = { starts: scope.indicesFrom([0]), ends: scope.indicesFrom([BINS]) };
    const row = kernelSums(scope, { t: nodes, weights, sums }, all, window, nodes, powers);
    return transposed(scope, row.reshape(row.size / nodes.size, nodes.size)).toMatrix();
  });
}

/** Σ m″(x)² over the points away from the ends. */
function squaredCurvature(bins: Bins, bandwidth: number): number {
  if (!(bandwidth > 0)) return Number.NaN;
  const { counts } = bins;
  const table = momentsAt(bins, bandwidth, { ofWeights: 7, ofValues: 4 });
  const margin = Math.floor(MARGIN * BINS);
  let total = 0;
  for (let bin = margin; bin < BINS - margin; bin++) {
    if (counts[bin] === 0) continue;
    const moments = rowOf(table, bin);
    const curvature = (2 * polynomialFrom(moments, moments.subarray(7))[2]) / bandwidth ** 2;
    total += counts[bin] * curvature ** 2;
  }
  return total;
}

/** RSS/(n − 2·tr S + tr SSᵀ) for the local-linear smoother S. */
function residualVariance(bins: Bins, bandwidth: number): number {
  if (!(bandwidth > 0)) return Number.NaN;
  const { counts, sums, squares } = bins;
  const moments = momentsAt(bins, bandwidth, { ofWeights: 3, ofValues: 2 });
  const squaredMoments = momentsAt(bins, bandwidth, { ofWeights: 3, ofValues: 0 }, 2);
  let [error, freedom] = [squares, 0];
  for (let bin = 0; bin < BINS; bin++) {
    if (counts[bin] === 0) continue;
    const [s, q] = [rowOf(moments, bin), rowOf(squaredMoments, bin)];
    const determinant = s[0] * s[2] - s[1] * s[1];
    const [a, b] = [s[2] / determinant, -s[1] / determinant];
    const fitted = a * s[3] + b * s[4];
    error += fitted * (fitted * counts[bin] - 2 * sums[bin]);
    freedom += counts[bin] * (1 - 2 * a + a * a * q[0] + 2 * a * b * q[1] + b * b * q[2]);
  }
  return error / freedom;
}
