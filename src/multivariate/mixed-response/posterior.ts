// Summaries of the draws: intervals, and covariance and correlation surfaces.
import {
  addScaled,
  centreColumns,
  rowDots,
  scaleColumns,
  scaleRows,
} from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { tallyPositive } from "../../../bindings/sampling.js";
import { normalCdfInPlace } from "../../../bindings/special.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { range, sum, tabulate } from "../../data/arrays.js";
import { type Matrix, readMatrix, rowOf, rowRange } from "../../data/matrix.js";
import { reportProgress } from "../../data/progress.js";
import { type Limits, quantile } from "../../numeric/bootstrap.js";
import { DrawLayout } from "./draws.js";
import type { Structure } from "./structure.js";

/** Posterior means, with intervals of equal tails. */
export interface Intervals extends Limits {
  readonly estimate: Float64Array;
}

export interface Interval {
  readonly estimate: number;
  readonly lower: number;
  readonly upper: number;
}

/** One response's grid × another's. */
export interface CorrelationSurface {
  readonly estimate: Matrix;
  /** The posterior probability that the correlation is positive. */
  readonly positive: Matrix;
}

export class Posterior {
  readonly layout: DrawLayout;

  constructor(
    readonly structure: Structure,
    readonly draws: Matrix,
    readonly level: number,
  ) {
    this.layout = new DrawLayout(structure);
  }

  /** uᵀβ, or Φ(uᵀβ/√(1 + K(t, t))) for a binary response, at standardised covariates. */
  mean(p: number, covariates: ArrayLike<number> = []): Intervals {
    const { grid, binary, origin, unit } = this.structure.responses[p];
    const means = this.valuesOf(range(grid.length).map((g) => this.layout.mean(p, g, covariates)));
    if (!binary) return this.summarise(means, unit, origin);
    const variances = this.variances(p).data;
    const scaled = { ...means, data: means.data.map((x, k) => x / Math.sqrt(1 + variances[k])) };
    return this.summarise(
      withWorkspace((scope) => normalCdfInPlace(scope.matrixFrom(scaled)).toMatrix()),
      1,
    );
  }

  /** K(t, t) */
  variance(p: number): Intervals {
    return this.summarise(this.variances(p), this.structure.responses[p].unit ** 2);
  }

  /** One quantity with these weights, times `unit`. */
  interval(weights: Float64Array, unit: number): Interval {
    const { estimate, lower, upper } = this.summarise(this.valuesOf([weights]), unit);
    return { estimate: estimate[0], lower: lower[0], upper: upper[0] };
  }

  /** The posterior mean of ΨΣΨ′ᵀ. */
  covariance(left: Matrix, right: Matrix, unit = 1): Matrix {
    return withWorkspace((scope) => {
      const sigma = this.layout.covarianceIn(centreColumns(scope.matrixFrom(this.draws)));
      const half = product(scope, scope.matrixFrom(left), scope.matrixFrom(sigma));
      return product(scope, half, scope.matrixFrom(right).T, unit).toMatrix();
    });
  }

  correlation(p: number, q: number): CorrelationSurface {
    const count = this.draws.rows;
    return withWorkspace((workspace) => {
      const [left, right] = [p, q].map((r) =>
        workspace.matrixFrom(this.structure.responses[r].basis),
      );
      const [total, positive] = [p, q].map(() => workspace.zeros(left.rows, right.rows));
      for (let s = 0; s < count; s++) {
        reportProgress("draws", s, count);
        withWorkspace((scope) => {
          const sigma = scope.matrixFrom(this.layout.covarianceIn(rowOf(this.draws, s)));
          const [a, b] = [left, right].map((basis) => product(scope, basis, sigma));
          // A point without variance correlates with nothing.
          const inverse = (variance: number): number =>
            variance > 0 ? 1 / Math.sqrt(variance) : 0;
          const [down, across] = [rowDots(a, left).map(inverse), rowDots(b, right).map(inverse)];
          const surface = scaleColumns(product(scope, scaleRows(a, down), right.T), across);
          addScaled(total, surface, 1 / count);
          tallyPositive(positive, surface, 1);
        });
      }
      const shares = positive.toMatrix();
      return {
        estimate: total.toMatrix(),
        positive: { ...shares, data: shares.data.map((n) => n / count) },
      };
    });
  }

  private variances(p: number): Matrix {
    const { grid } = this.structure.responses[p];
    return this.valuesOf(range(grid.length).map((g) => this.layout.covariance(p, g)));
  }

  /** quantities × draws */
  private valuesOf(weights: readonly Float64Array[]): Matrix {
    return withWorkspace((scope) => {
      const rows = scope.matrixFrom(readMatrix(weights, "weights"));
      return product(scope, rows, scope.matrixFrom(this.draws).T).toMatrix();
    });
  }

  private summarise(values: Matrix, unit: number, origin = 0): Intervals {
    const each = (statistic: (draws: Float64Array) => number): Float64Array =>
      tabulate(values.rows, (k) => origin + unit * statistic(rowRange(values, k, k + 1).data));
    const tail = (1 - this.level) / 2;
    return {
      estimate: each((draws) => sum(draws) / draws.length),
      lower: each((draws) => quantile(draws, tail)),
      upper: each(
        (draws) =>
          -quantile(
            draws.map((x) => -x),
            tail,
          ),
      ),
    };
  }
}
