import { linearGrid } from "../../data/arrays.js";
import type { OptionTable } from "../../data/options.js";
import { type PenaltyOptions, penaltyOptions } from "../../smoothing/spline/curve.js";
import { type DomainOptions, domainOptions } from "../../smoothing/spline/knots.js";
import { type ComponentOptions, componentOptions } from "../components.js";

export interface FaceOptions extends DomainOptions, PenaltyOptions, ComponentOptions {
  /** The weight of the roughness penalty. Default `"gcv"`: pooled generalised cross-validation. */
  lambda?: number | "gcv";
  /** The cost of a degree of freedom in GCV. Above 1 it smooths more. Default 1. */
  alpha?: number;
  /** Whether to subtract a smooth mean. Default true. */
  center?: boolean;
  /** Takes the noise's share, σ²S², out of the smoothed covariance. Default false. */
  denoise?: boolean;
  /** What a gap is predicted from: the curve's observed values (default), or its last completion. */
  imputation?: "observed" | "completed";
  /** The most passes of prediction that fill the gaps. Default 100. */
  maxIterations?: number;
  /** The relative change in the smoothed curves at which those passes stop. Default 0.001. */
  tolerance?: number;
  /** The defaults and the scale of `refund::fpca.face`. */
  compat?: "refund";
}

export const faceOptions: OptionTable<FaceOptions> = /* @__PURE__ */ (() => ({
  ...domainOptions(),
  ...penaltyOptions,
  lambda: {
    accepts: [
      { type: "number", min: 0 },
      { type: "choice", of: ["gcv"] },
    ],
    help: "weight of the roughness penalty (default: by pooled GCV)",
  },
  alpha: {
    accepts: [{ type: "number", above: 0 }],
    help: "cost of a degree of freedom in GCV (default 1)",
  },
  center: { accepts: [{ type: "boolean" }], help: "subtract a smooth mean (default true)" },
  denoise: { accepts: [{ type: "boolean" }], help: "take the noise's share out of the covariance" },
  imputation: {
    accepts: [{ type: "choice", of: ["observed", "completed"] }],
    help: "what a gap is predicted from (default observed)",
  },
  maxIterations: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e6 }],
    help: "most passes that fill the gaps (default 100)",
  },
  tolerance: {
    accepts: [{ type: "number", above: 0, below: 1 }],
    help: "relative change at which those passes stop (default 0.001)",
  },
  ...componentOptions,
  compat: { accepts: [{ type: "choice", of: ["refund"] }], help: "follow refund's fpca.face" },
}))();

/** Where `compat` differs from the defaults. */
export interface Conventions {
  /** The default number of knot intervals on a grid of this many points. */
  intervals(points: number): number;
  /** The values of λ to try, if they do not follow from the smoother. */
  readonly candidates?: Float64Array;
  /** Quadrature weights of 1, which give eigenvectors of unit Euclidean norm. */
  readonly unitWeights: boolean;
  /** σ² from the smoother's residuals, or as the raw variance less the smoothed. */
  readonly noise: "residuals" | "trace";
  /** Whether a column's mean weighs as much as it has values. */
  readonly weighsMeans: boolean;
  readonly imputation: "observed" | "completed";
  /** The passes over the gaps that choose λ. Later ones keep it, so that they can converge. */
  readonly tuningPasses: number;
  /** The relative change in the smoothed curves at which the passes stop. */
  readonly tolerance: number;
}

const INTERVALS = 35;

export function conventionsOf({ compat }: Pick<FaceOptions, "compat">): Conventions {
  if (compat === "refund") {
    return {
      intervals: (points) => Math.min(INTERVALS, points - 4),
      candidates: linearGrid(-20, 20, 100).map(Math.exp),
      unitWeights: true,
      noise: "trace",
      weighsMeans: false,
      imputation: "completed",
      tuningPasses: 1,
      tolerance: 0.02,
    };
  }
  return {
    // On a short grid, some degrees of freedom have to be left for the noise.
    intervals: (points) => Math.min(INTERVALS, Math.floor((2 * points) / 3) - 2),
    unitWeights: false,
    noise: "residuals",
    weighsMeans: true,
    imputation: "observed",
    tuningPasses: 4,
    tolerance: 1e-3,
  };
}
