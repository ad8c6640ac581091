import type { Saved } from "../../data/saved.js";
import { CovarianceFit, readCovarianceParts } from "../covariance-fit.js";

/** A weighted mean of the sample covariance and a target. */
export class LinearShrinkageFit extends CovarianceFit {
  /** The weight of the target, from 0 to 1. */
  get shrinkage(): number {
    return this.tuning.shrinkage.value;
  }

  static revive(saved: Saved): LinearShrinkageFit {
    saved.field("tuning").field("shrinkage").field("value").number(0);
    return new LinearShrinkageFit(readCovarianceParts(saved));
  }
}
