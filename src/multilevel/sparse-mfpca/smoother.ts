// What the estimator asks of a smoother, spline or local.
import type { Curves } from "../../data/curves.js";
import type { Tuned, Tuning, Warning } from "../../data/fit.js";
import type { NestedCurves } from "../../data/nested.js";
import type { Eigenpairs } from "../../functional/components.js";
import type { Levels } from "../scores.js";

export interface SmoothedCurve {
  /** On the grid. */
  readonly values: Float64Array;
  readonly tuned: Tuned;
  readonly warnings: readonly Warning[];
}

/** The positive eigenpairs of K_B and of K_W = K_T − K_B. */
export interface SmoothedLevels extends Levels<Eigenpairs> {
  /** It may have come out negative. */
  readonly noiseVariance: number;
  readonly tuning: Tuning;
  readonly warnings: readonly Warning[];
}

/** `settled` holds values that an earlier fit chose, and that this one keeps. */
export interface NestedSmoother {
  readonly grid: Float64Array;
  readonly weights: Float64Array;
  /** The last word in the names of its tuning values. */
  readonly parameter: "Lambda" | "Bandwidth";
  /** Smooths y against t, with one subject in each curve. */
  curve(curves: Curves, settled?: Tuned): SmoothedCurve;
  /** From residuals that are scaled to about 1. */
  levels(residuals: NestedCurves, settled?: Tuning): SmoothedLevels;
}
