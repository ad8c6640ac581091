import type { Thresholds, Window } from "../../../bindings/smooth.js";
import type { OptionSpec } from "../../data/options.js";

/**
 * The bandwidth is the standard deviation of `"gaussian"`, and the half-width of `"epanechnikov"`,
 * `"rectangular"` and `"biweight"`. `"gaussian-variant"` is the Gaussian times 1.25 − 0.25u².
 */
export type KernelName =
  "gaussian" | "epanechnikov" | "rectangular" | "biweight" | "gaussian-variant";

interface Kernel {
  readonly quadratic: number;
  readonly quartic: number;
  readonly decay: number;
  readonly reach: number;
  /** K(0), with K scaled as a density. */
  readonly peak: number;
  /** The standard deviation at bandwidth 1, by which bandwidths of different kernels compare. */
  readonly spread: number;
}

/** Gaussian weights past this are below 1e-135, and their products would underflow. */
const GAUSSIAN_REACH = 25;

export const KERNELS: Readonly<Record<KernelName, Kernel>> = {
  gaussian: {
    quadratic: 0,
    quartic: 0,
    decay: 0.5,
    reach: GAUSSIAN_REACH,
    peak: 0.398942,
    spread: 1,
  },
  epanechnikov: { quadratic: -1, quartic: 0, decay: 0, reach: 1, peak: 0.75, spread: 0.4472 },
  // The slack keeps a point exactly one bandwidth away inside, however it was rounded.
  rectangular: {
    quadratic: 0,
    quartic: 0,
    decay: 0,
    reach: 1.000000001,
    peak: 0.5,
    spread: 0.5774,
  },
  biweight: { quadratic: -2, quartic: 1, decay: 0, reach: 1, peak: 0.9375, spread: 0.378 },
  "gaussian-variant": {
    quadratic: -0.2,
    quartic: 0,
    decay: 0.5,
    reach: GAUSSIAN_REACH,
    peak: 0.498677,
    spread: Math.SQRT1_2,
  },
};

export const kernelOption: OptionSpec = {
  accepts: [
    {
      type: "choice",
      of: ["gaussian", "epanechnikov", "rectangular", "biweight", "gaussian-variant"],
    },
  ],
  help: "the smoothing kernel (default gaussian)",
};

/** A kernel with its bandwidth, and the point at which a window counts as empty or degenerate. */
export type Smoother = Window & Thresholds;

/** A Gaussian window is empty with less weight than one average point four deviations away. */
const EMPTY_GAUSSIAN = 3e-4;

export function smootherOf(kernel: KernelName, bandwidth: number): Smoother {
  const { quadratic, quartic, decay, reach } = KERNELS[kernel];
  const leastWeight = decay > 0 ? EMPTY_GAUSSIAN : 1e-9;
  return {
    bandwidth,
    quadratic,
    quartic,
    decay,
    below: reach,
    above: reach,
    leastWeight,
    tolerance: 1e-9,
  };
}
