import type { OptionTable, Rule } from "../../data/options.js";
import { componentOptions } from "../../functional/components.js";
import {
  type Conventions,
  conventionsOf,
  type FaceOptions,
  faceOptions,
} from "../../functional/face/options.js";
import { type PenaltyOptions, penaltyOptions } from "../../smoothing/spline/curve.js";
import { type DomainOptions, domainOptions } from "../../smoothing/spline/knots.js";
import { type PerLevel, perLevelOption } from "../components.js";
import { type MeanOptions, meanOptions } from "../means.js";

type Penalty = number | "risk" | "gcv";

export interface MfpcaOptions
  extends DomainOptions,
    PenaltyOptions,
    MeanOptions,
    Pick<FaceOptions, "maxIterations"> {
  /** How many components to keep. Default `"fve"`: the fewest that explain `explained`. */
  components?: PerLevel<number | "fve">;
  /** The share of a level's variance that `"fve"` has to reach. Default 0.99. */
  explained?: PerLevel<number>;
  /** What counts equally in the covariances. Default `"visit"`. */
  weighting?: "visit" | "subject";
  /**
   * The weight of the roughness penalty in the total and the within-subject covariance, or its rule.
   * `"risk"` (the default) minimises each covariance's estimated error, but never smooths more than
   * `"gcv"`: the paper's pooled GCV, and the default with `alpha` or without `denoise`. `"shared"`
   * gives both the total's.
   */
  lambda?: Penalty | "shared" | { total?: Penalty; within?: Penalty };
  /** The cost of a degree of freedom in GCV. Above 1 it smooths more. Default 1. */
  alpha?: number;
  /** Takes the noise's share, σ²S², out of the smoothed covariances. Default true. */
  denoise?: boolean;
  /** The defaults and the scale of `refund::mfpca.face`. */
  compat?: "refund";
}

export const mfpcaOptions: OptionTable<MfpcaOptions> = /* @__PURE__ */ (() => {
  const penalties: readonly Rule[] = [
    { type: "number", min: 0 },
    { type: "choice", of: ["risk", "gcv"] },
  ];
  return {
    components: perLevelOption(
      componentOptions.components.accepts,
      componentOptions.components.help,
    ),
    explained: perLevelOption(componentOptions.explained.accepts, componentOptions.explained.help),
    ...meanOptions,
    weighting: {
      accepts: [{ type: "choice", of: ["visit", "subject"] }],
      help: "what counts equally in the covariances (default visit)",
    },
    ...domainOptions(),
    ...penaltyOptions,
    lambda: {
      accepts: [
        ...penalties,
        { type: "choice", of: ["shared"] },
        { type: "fields", of: { total: penalties, within: penalties } },
      ],
      help: "weight of the roughness penalty, or the rule that chooses it (default risk)",
    },
    alpha: faceOptions.alpha,
    denoise: { ...faceOptions.denoise, help: `${faceOptions.denoise.help} (default true)` },
    maxIterations: faceOptions.maxIterations,
    compat: { ...faceOptions.compat, help: "follow refund's mfpca.face" },
  };
})();

/** Where `compat` differs from the defaults. */
export interface NestedConventions {
  readonly face: Conventions;
  readonly alpha: number;
  readonly denoise: boolean;
  /** FACE's adaptive smoothing spline, or a thin-plate spline of rank 10 for every label, however rare. */
  readonly means: "adaptive" | "thinPlate";
  /** Quadrature weights that sum to 1 on any grid, so that eigenfunctions have mean square 1. */
  readonly equalWeights: boolean;
  /** σ² from the smoother's residuals, or as what the kept components leave of the raw variance. */
  readonly noise: "residuals" | "diagonal";
  /** The share of the within-subject variance past which components are discarded beforehand. */
  readonly withinCut?: number;
}

export function nestedConventions({ compat }: MfpcaOptions): NestedConventions {
  const face = { ...conventionsOf({}), intervals: conventionsOf({ compat }).intervals };
  if (compat !== "refund")
    return {
      face,
      alpha: 1,
      denoise: true,
      means: "adaptive",
      equalWeights: false,
      noise: "residuals",
    };
  return {
    face: { ...face, candidates: conventionsOf({ compat }).candidates },
    alpha: 0.7,
    denoise: false,
    means: "thinPlate",
    equalWeights: true,
    noise: "diagonal",
    withinCut: 0.99,
  };
}
