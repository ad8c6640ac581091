// The conventions of R's fdapace 0.6.0, so that a user can check a migration digit for digit.
import { dot, extent, logGrid, median, range, tabulate } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { buildMatrix, columnOf } from "../../data/matrix.js";
import { cubicInterpolate } from "../../numeric/cubic.js";
import { integrate } from "../../numeric/quadrature.js";
import { type KernelName, type Smoother, smootherOf } from "../../smoothing/local/kernel.js";
import type { Observations } from "../../smoothing/local/observations.js";
import type { Eigenpairs } from "../components.js";
import { distinctTimes } from "../design.js";
import { type Candidates, type Conventions, DEFAULT_GRID, middleHalf } from "./conventions.js";
import type { PaceOptions } from "./options.js";
import { widestNeighbourGap } from "./pair-spacing.js";

type DesignType = "dense" | "denseWithGaps" | "sparse";

const CANDIDATES = 10;

export function fdapaceConventions(curves: Curves, options: PaceOptions): Conventions {
  const subjects = curves.ids.length;
  const counts = tabulate(subjects, (i) => curves.offsets[i + 1] - curves.offsets[i]).sort();
  const times = distinctTimes(curves).length;
  const type = designType(curves.t.length / (subjects * times), times);
  const smooth = options.smooth ?? type === "sparse";
  const bins = options.bins ?? automaticBins(counts, type);
  const unbinnedSize = type === "sparse" ? DEFAULT_GRID : times;
  const { grid = unbinnedSize } = options;
  const integrates = type === "dense" || (type === "sparse" && counts[0] > 20 && hasNoGaps(curves));
  return {
    defaults: {
      kernel: type === "dense" ? "epanechnikov" : "gaussian",
      grid: Math.min(unbinnedSize, bins || Infinity),
      maxComponents: Math.max(
        1,
        Math.min(
          (typeof grid === "number" ? grid : grid.length) - 2,
          subjects - 2,
          smooth ? 20 : Infinity,
        ),
      ),
      scores: integrates ? "integration" : "conditional",
      smooth,
      bins,
    },
    smoother,
    meanCandidates: (_, observations) => meanCandidates(type, observations),
    surfaceCandidates,
    strictGcv: true,
    meanKnots: () => undefined,
    reportedMean: (mean, at) => cubicInterpolate(mean.t, mean.values, at),
    noiseNodes: middleHalf,
    // The nodes span less than the half range that divides them: 48% of it, on 51 points.
    averageNoise: (nodes, values, span) => integrate(nodes, values) / (span / 2),
    noiseFloor: (estimate) => (estimate > 0 ? undefined : 1e-6),
    quadrature: (at) => at.map(() => (at[at.length - 1] - at[0]) / (at.length - 1)),
    finishComponents,
    criterion: "marginal",
    integration: "trapezoid",
    margin: 0,
  };
}

/** `filled` is the share of the subjects × distinct times table that is observed. */
function designType(filled: number, times: number): DesignType {
  if (filled === 1) return times < 8 ? "sparse" : "dense";
  return filled > 0.8 ? "denseWithGaps" : "sparse";
}

function automaticBins(sortedCounts: Float64Array, type: DesignType): number | false {
  const n = sortedCounts.length;
  const limit = n <= 5000 ? 400 : Math.max(20, 400 - (19 * (n - 5000)) / 2250);
  return (
    (type === "sparse" ? median(sortedCounts) : sortedCounts[n - 1]) > limit && Math.ceil(limit)
  );
}

/** Whether no subject goes unobserved for more than 6% of the range. */
function hasNoGaps({ offsets, t }: Curves): boolean {
  const [first, last] = extent(t);
  return range(offsets.length - 1).every((i) => {
    const stops = [first, ...t.subarray(offsets[i], offsets[i + 1]), last];
    return stops.every((time, j) => j === 0 || time - stops[j - 1] <= 0.06 * (last - first));
  });
}

/** A Gaussian window is never empty, and a rectangular one in one dimension is open on the right. */
function smoother(kernel: KernelName, bandwidth: number, dimensions: 1 | 2): Smoother {
  const standard = smootherOf(kernel, bandwidth);
  if (standard.decay > 0) return { ...standard, leastWeight: 0, tolerance: 1e-13 };
  return dimensions === 1 ? { ...standard, above: 1 / standard.above } : standard;
}

function meanCandidates(type: DesignType, { times, span }: Observations): Candidates {
  const sorted = times.view();
  const widest = (lag: number): number =>
    sorted.length > lag
      ? extent(sorted.subarray(lag).map((time, j) => time - sorted[j]))[1]
      : 0.2 * span;
  const smallest = {
    sparse: 2.5 * widest(3) * (widest(3) > span / 4 ? 0.75 : 1),
    denseWithGaps: 2 * widest(2),
    dense: 1.5 * widest(2),
  }[type];
  return {
    bandwidths: logGrid(Math.min(smallest, span), span / 4, CANDIDATES),
    minimal: widest(2),
  };
}

function surfaceCandidates(kernel: KernelName, observations: Observations): Candidates {
  const minimal = widestNeighbourGap(observations);
  const quarter = (Math.SQRT2 * observations.span) / 4;
  const smallest = Math.min(kernel === "gaussian" ? 0.2 * minimal : minimal, quarter);
  return {
    bandwidths: logGrid(smallest, smallest < quarter ? quarter : 2 * quarter, CANDIDATES),
    minimal,
  };
}

/** Each eigenfunction gets trapezoid norm 1, and the sign that makes Σ φ·μ non-negative. */
function finishComponents(
  { eigenvalues, eigenfunctions }: Eigenpairs,
  grid: Float64Array,
  mean: Float64Array,
): Eigenpairs {
  const { rows, cols, data } = eigenfunctions;
  const factors = tabulate(cols, (k) => {
    const phi = columnOf(eigenfunctions, k);
    const squares = phi.map((value) => value * value);
    return (dot(phi, mean) < 0 ? -1 : 1) / Math.sqrt(integrate(grid, squares));
  });
  return {
    eigenvalues,
    eigenfunctions: buildMatrix(rows, cols, (g, k) => data[g * cols + k] * factors[k]),
  };
}
