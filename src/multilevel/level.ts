import { sum } from "../data/arrays.js";
import type { Matrix } from "../data/matrix.js";
import { covarianceOf, type Eigenpairs, leadingPairs } from "../functional/components.js";

export interface LevelParts {
  /** Every positive component. The level reports as many as `scores` has columns. */
  readonly allComponents: Eigenpairs;
  readonly scores: Matrix;
}

/** The principal components of one level. A level without variation has none. */
export class Level {
  /** The variances of the K components kept, descending. */
  readonly eigenvalues: Float64Array;
  /** grid × K, each column of unit L² norm under the fit's `weights`. */
  readonly eigenfunctions: Matrix;
  /** The sum of all the level's positive eigenvalues, kept or not. */
  readonly variance: number;
  /** Each component's share of `variance`. */
  readonly explained: Float64Array;
  /** One row of K for each of the fit's `ids` (between), or each of its `visits` (within). */
  readonly scores: Matrix;
  readonly #all: Eigenpairs;
  #covariance: Matrix | undefined;

  constructor({ allComponents, scores }: LevelParts) {
    const kept = leadingPairs(allComponents, scores.cols);
    this.eigenvalues = kept.eigenvalues;
    this.eigenfunctions = kept.eigenfunctions;
    this.variance = sum(allComponents.eigenvalues);
    this.explained = kept.eigenvalues.map((value) => value / this.variance);
    this.scores = scores;
    this.#all = allComponents;
  }

  /** grid × grid, positive semidefinite: Σ λφφᵀ over every positive component, kept or not. */
  get covariance(): Matrix {
    this.#covariance ??= covarianceOf(this.#all);
    return this.#covariance;
  }
}
