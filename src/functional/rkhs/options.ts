import type { OptionTable } from "../../data/options.js";
import { type FoldOptions, foldOptions } from "../../numeric/folds.js";
import {
  type ComponentOptions,
  componentOptions,
  type GridOptions,
  gridOptions,
  type ScoreOptions,
  scoreOptions,
} from "../components.js";
import { KERNEL_NAMES, type ReproducingKernel, type RkhsKernelName } from "./kernels.js";

export interface RkhsOptions extends ComponentOptions, GridOptions, FoldOptions, ScoreOptions {
  /** The sum of the operator's absolute eigenvalues (the default), or of their squares. */
  penalty?: "trace" | "hilbertSchmidt";
  /** Whether the estimate has to be positive semidefinite. Default true. */
  positive?: boolean;
  /** The penalty's weight. Default `"cv"`: by five folds of subjects. */
  lambda?: number | "cv";
  /** The values of `lambda` that `"cv"` tries. Default: 20 over its useful range, then finer ones. */
  candidates?: ArrayLike<number>;
  /** Default `"cubic"`: that of the second-order Sobolev space. */
  kernel?: RkhsKernelName | ReproducingKernel;
  /** The most eigenfunctions of the kernel to use. Default 40; `"cubic"` needs about 32. */
  basisSize?: number;
  /** The mean, if it is known: a constant or a function of time. Default: a spline tuned by GCV. */
  mean?: number | ((t: number) => number);
  /** σ², if it is known. */
  noiseVariance?: number;
  /** The optimality residual at which the solver stops. Default 1e-8. */
  tolerance?: number;
  /** Default 10,000. */
  maxIterations?: number;
}

export const rkhsOptions: OptionTable<RkhsOptions> = /* @__PURE__ */ (() => ({
  penalty: {
    accepts: [{ type: "choice", of: ["trace", "hilbertSchmidt"] }],
    help: "norm of the covariance operator to penalise (default trace)",
  },
  positive: {
    accepts: [{ type: "boolean" }],
    help: "keep the estimate positive semidefinite (default true)",
  },
  lambda: {
    accepts: [
      { type: "number", above: 0 },
      { type: "choice", of: ["cv"] },
    ],
    help: "weight of the penalty (default cv)",
  },
  candidates: { accepts: [{ type: "numbers", above: 0 }], help: "values of lambda to try" },
  kernel: {
    accepts: [
      { type: "choice", of: KERNEL_NAMES },
      { type: "custom", expected: "a function of two times in [0, 1]" },
    ],
    help: "reproducing kernel (default cubic)",
  },
  basisSize: {
    accepts: [{ type: "number", integer: true, min: 1, max: 100 }],
    help: "most eigenfunctions of the kernel to use (default 40)",
  },
  mean: {
    accepts: [{ type: "number" }, { type: "custom", expected: "a function of time" }],
    help: "the mean, if known",
  },
  ...scoreOptions,
  noiseVariance: { accepts: [{ type: "number", above: 0 }], help: "the noise variance, if known" },
  tolerance: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "optimality residual at which to stop (default 1e-8)",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most iterations of the solver (default 10000)",
  },
  ...componentOptions,
  ...gridOptions,
  ...foldOptions,
}))();
