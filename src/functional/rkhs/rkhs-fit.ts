import { scaleColumns, scaleRows } from "../../../bindings/entries.js";
import { product } from "../../../bindings/products.js";
import { requireMemory, withWorkspace } from "../../../bindings/workspace.js";
import { dot, extent, tabulate } from "../../data/arrays.js";
import { CovariaError } from "../../data/errors.js";
import { type Matrix, rowOf } from "../../data/matrix.js";
import type { Saved } from "../../data/saved.js";
import { counted, formatNumber } from "../../data/text.js";
import type { TimesInput } from "../../data/times.js";
import type { Convergence } from "../../numeric/proximal-gradient.js";
import { inUnits } from "../../smoothing/units.js";
import { FpcaFit, type FpcaParts } from "../fpca-fit.js";
import { readFpcaParts } from "../read-fit.js";
import { readTimesWithin } from "../time-range.js";
import { type Expansion, functionsAt, readExpansion, savableExpansion } from "./expansion.js";

export interface RkhsParts extends FpcaParts, Convergence {
  readonly expansion: Expansion;
  readonly objective: number;
}

export class RkhsFit extends FpcaFit {
  /** The eigenvalues of the estimate that are not zero. */
  readonly rank: number;
  /** The minimum of loss + λ·penalty. */
  readonly objective: number;
  /** How far the solution is from meeting the conditions of optimality, relative to the data. */
  readonly residual: number;
  readonly iterations: number;
  readonly converged: boolean;
  readonly #expansion: Expansion;

  constructor(parts: RkhsParts) {
    super(parts);
    this.rank = parts.expansion.values.length;
    this.objective = parts.objective;
    this.residual = parts.residual;
    this.iterations = parts.iterations;
    this.converged = parts.converged;
    this.#expansion = parts.expansion;
  }

  /** The estimate at each s and each t. With `positive: false`, its negative part is included. */
  covarianceAt(s: TimesInput, t: TimesInput = s): Matrix {
    const [left, right] = [this.unitFunctions(s), this.unitFunctions(t)];
    const job = `A ${left.rows} × ${right.rows} covariance`;
    requireMemory(left.rows * right.rows, job, "Ask for one block at a time.");
    return withWorkspace((scope) => {
      const scaled = scaleColumns(scope.matrixFrom(left), this.#expansion.values);
      return product(scope, scaled, scope.matrixFrom(right).T).toMatrix();
    });
  }

  /** C(s, t)/√(C(s, s)·C(t, t)). With `positive: false` it may lie beyond ±1. */
  correlationAt(s: TimesInput, t: TimesInput = s): Matrix {
    const [left, right] = [this.inverseDeviations(s), this.inverseDeviations(t)];
    const covariance = this.covarianceAt(s, t);
    return withWorkspace((scope) =>
      scaleColumns(scaleRows(scope.matrixFrom(covariance), left), right).toMatrix(),
    );
  }

  /** All `rank` eigenpairs, by exact integrals and not the grid's quadrature: times × rank. */
  eigenpairsAt(t: TimesInput): { eigenvalues: Float64Array; eigenfunctions: Matrix } {
    const length = this.grid[this.grid.length - 1] - this.grid[0];
    const functions = this.unitFunctions(t);
    return {
      eigenvalues: this.#expansion.values.map((value) => value * length),
      eigenfunctions: { ...functions, data: functions.data.map((x) => x / Math.sqrt(length)) },
    };
  }

  static revive(saved: Saved): RkhsFit {
    return new RkhsFit({
      ...readFpcaParts(saved),
      expansion: readExpansion(saved.field("expansion")),
      objective: saved.field("objective").anyNumber(),
      residual: saved.field("residual").anyNumber(),
      iterations: saved.field("iterations").count(),
      converged: saved.field("converged").boolean(),
    });
  }

  protected override state(): object {
    const { objective, residual, iterations, converged } = this;
    const expansion = savableExpansion(this.#expansion);
    return { ...super.state(), expansion, objective, residual, iterations, converged };
  }

  protected override describe(): string[] {
    const [heading, ...body] = super.describe();
    const solver = `${formatNumber(this.residual, 2)} after ${counted(this.iterations, "iteration")}`;
    return [heading, `rank: ${this.rank}`, `optimality residual: ${solver}`, ...body];
  }

  private unitFunctions(input: TimesInput): Matrix {
    const [start, end] = extent(this.grid);
    const shares = inUnits(readTimesWithin(input, this.grid, "t"), end - start, start);
    return functionsAt(this.#expansion, shares);
  }

  private inverseDeviations(t: TimesInput): Float64Array {
    const variances = variancesOf(this.#expansion.values, this.unitFunctions(t));
    return variances.map((variance, i) => {
      if (variance > 0) return 1 / Math.sqrt(variance);
      const message = `The variance at time ${t[i]} is ${formatNumber(variance)}, so there is no correlation.`;
      throw new CovariaError("SINGULAR", `${message} Fit with \`positive: true\`.`);
    });
  }
}

function variancesOf(values: Float64Array, functions: Matrix): Float64Array {
  const squares = { ...functions, data: functions.data.map((x) => x * x) };
  return tabulate(functions.rows, (i) => dot(values, rowOf(squares, i)));
}
