import type { Shrinker } from "../../bindings/shrink.js";
import { invalidOption } from "../data/errors.js";
import type { Matrix } from "../data/matrix.js";
import { checkValue } from "../data/options.js";
import type { Saved } from "../data/saved.js";
import { CovarianceFit, type CovarianceParts, readCovarianceParts } from "./covariance-fit.js";
import { mapEigenvalues } from "./eigenvalue-map.js";

export interface PenalizedParts extends CovarianceParts {
  readonly sampleEigenvalues: Float64Array;
  readonly target: number;
}

/** A fit whose penalty λ pulls each sample eigenvalue towards one target. */
export abstract class PenalizedFit extends CovarianceFit {
  /** The positive eigenvalues of S = XᵀX/n (of the correlations, under `standardize`). */
  readonly sampleEigenvalues: Float64Array;
  /** What every eigenvalue tends to as λ grows. */
  readonly target: number;

  constructor(parts: PenalizedParts) {
    super(parts);
    this.sampleEigenvalues = parts.sampleEigenvalues;
    this.target = parts.target;
  }

  /** The penalty. */
  get lambda(): number {
    return this.tuning.lambda.value;
  }

  /**
   * What the p sample eigenvalues become, with one row for each λ: by default those that the search
   * tried. The eigenvectors do not depend on λ.
   */
  eigenvaluePath(lambdas?: ArrayLike<number>): Matrix {
    const list = lambdas ?? this.tuning.lambda.search?.candidates;
    if (!list) throw invalidOption("lambda was not searched for, so give the values for the path.");
    checkValue("lambdas", [{ type: "numbers", above: 0 }], list);
    const { p, sampleEigenvalues } = this;
    const data = new Float64Array(list.length * p);
    for (let k = 0; k < list.length; k++) {
      const { values, floor } = mapEigenvalues(sampleEigenvalues, this.shrinkerAt(list[k]));
      data.fill(floor, k * p, (k + 1) * p).set(values, k * p);
    }
    return { rows: list.length, cols: p, data };
  }

  protected abstract shrinkerAt(lambda: number): Shrinker;

  protected override state(): object {
    return { ...super.state(), sampleEigenvalues: this.sampleEigenvalues, target: this.target };
  }
}

export function readPenalizedParts(saved: Saved): PenalizedParts {
  const parts = readCovarianceParts(saved);
  saved.field("tuning").field("lambda").field("value").number(0);
  const sampleEigenvalues = saved.field("sampleEigenvalues").vector(undefined, 0);
  if (sampleEigenvalues.length > parts.form.p) saved.field("sampleEigenvalues").fail("at most p");
  return { ...parts, sampleEigenvalues, target: saved.field("target").number(Number.MIN_VALUE) };
}
