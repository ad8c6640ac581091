// The choices that the paper leaves open. `compat` swaps this table, and nothing else.

import { linearGrid } from "../../data/arrays.js";
import type { Curves } from "../../data/curves.js";
import { integrate, trapezoidWeights } from "../../numeric/quadrature.js";
import { bandwidthCandidates } from "../../smoothing/local/bandwidth.js";
import { type KernelName, type Smoother, smootherOf } from "../../smoothing/local/kernel.js";
import type { Observations } from "../../smoothing/local/observations.js";
import type { Eigenpairs } from "../components.js";
import { distinctTimes } from "../design.js";
import { NOISE_FLOOR } from "../residuals.js";
import type { Scoring, Tabulated } from "../scores.js";
import type { PaceOptions } from "./options.js";

export interface Conventions {
  /** What an option is when the user leaves it out. */
  readonly defaults: Required<
    Pick<PaceOptions, "kernel" | "grid" | "maxComponents" | "scores" | "smooth" | "bins">
  >;
  smoother(kernel: KernelName, bandwidth: number, dimensions: 1 | 2): Smoother;
  meanCandidates(kernel: KernelName, observations: Observations): Candidates;
  surfaceCandidates(kernel: KernelName, observations: Observations): Candidates;
  /** Whether GCV needs every grid point determined, and measures the range over pairs alone. */
  readonly strictGcv: boolean;
  /** Where to tabulate the mean for the scores: these knots, or else the observed times. */
  meanKnots(grid: Float64Array): Float64Array | undefined;
  /** The mean to report on the grid. */
  reportedMean?(mean: Tabulated, grid: Float64Array): Float64Array;
  /** Where the noise variance is measured, given the grid and the observed range. */
  noiseNodes(grid: Float64Array, first: number, span: number): Float64Array;
  averageNoise(nodes: Float64Array, values: Float64Array, span: number): number;
  /** A substitute for a noise estimate that is too small, given the residuals' mean square. */
  noiseFloor(estimate: number, meanSquare: number): number | undefined;
  /** The weights of the eigenproblem. */
  quadrature(grid: Float64Array): Float64Array;
  /** Final adjustments of scale and sign. */
  finishComponents?(pairs: Eigenpairs, grid: Float64Array, mean: Float64Array): Eigenpairs;
  /** What AIC and BIC are built on: the paper's residuals, or the marginal likelihood. */
  readonly criterion: "residual" | "marginal";
  readonly integration: Scoring;
  /** How far beyond the grid `predict` accepts an observation, as a share of the range. */
  readonly margin?: number;
}

export interface Candidates {
  readonly bandwidths: Float64Array;
  /** The smallest workable bandwidth, for the `"geometric"` rule, unless a candidate fails. */
  readonly minimal?: number;
}

export const DEFAULT_GRID = 51;
/** The mean is tabulated at about this many knots, which makes interpolating it harmless. */
const MEAN_KNOTS = 400;

export function standardConventions(curves: Curves, options: PaceOptions): Conventions {
  const smooth = options.smooth ?? true;
  return {
    defaults: {
      kernel: "gaussian",
      grid: smooth ? DEFAULT_GRID : distinctTimes(curves),
      maxComponents: Infinity,
      scores: "conditional",
      smooth,
      bins: false,
    },
    smoother: smootherOf,
    meanCandidates: (kernel, { span }) => ({
      bandwidths: bandwidthCandidates(kernel, span, 1 / 100),
    }),
    surfaceCandidates: (kernel, { span }) => ({
      bandwidths: bandwidthCandidates(kernel, span, 1 / 50),
    }),
    strictGcv: false,
    meanKnots: subdivide,
    noiseNodes: (_, first, span) =>
      middleHalf(linearGrid(first, first + span, DEFAULT_GRID), first, span),
    averageNoise: (nodes, values) =>
      integrate(nodes, values) / (nodes[nodes.length - 1] - nodes[0]),
    noiseFloor: (estimate, meanSquare) =>
      estimate < NOISE_FLOOR * meanSquare ? NOISE_FLOOR * meanSquare : undefined,
    quadrature: trapezoidWeights,
    criterion: "residual",
    integration: "rightEndpoint",
  };
}

/** The grid points within the middle half of the observed range. */
export function middleHalf(grid: Float64Array, first: number, span: number): Float64Array {
  return grid.filter((time) => Math.abs((time - first) / span - 0.5) <= 0.25 + 1e-9);
}

/** The grid with each cell cut into equal parts. */
function subdivide(grid: Float64Array): Float64Array {
  const parts = Math.ceil(MEAN_KNOTS / (grid.length - 1));
  const knots = [grid[0]];
  for (let g = 1; g < grid.length; g++) {
    knots.push(...linearGrid(grid[g - 1], grid[g], parts + 1).subarray(1));
  }
  return Float64Array.from(new Set(knots));
}
