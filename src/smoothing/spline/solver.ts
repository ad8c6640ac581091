// Solves (G + λP)θ = XᵀWy at many λ.
import type { Block } from "../../../bindings/block.js";
import { addScaled, columnDots, copy, scaleColumns } from "../../../bindings/entries.js";
import {
  factorBandedCholesky,
  solveBandedLower,
  solveBandedLowerTransposed,
} from "../../../bindings/factor.js";
import { product } from "../../../bindings/products.js";
import { bandQuadratic, invertBand } from "../../../bindings/spline.js";
import { type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { widenBand } from "./bands.js";
import {
  balancingLambda,
  type Diagonalised,
  diagonaliseIn,
  type FitSummary,
  gains,
  lambdaRange,
  logDeterminant,
  summarise,
} from "./diagonal.js";
import type { NormalEquations, Penalty } from "./equations.js";

/** It lasts as long as its workspace's scope. Its answers are NaN where the system is singular. */
export interface Solver {
  /** The values of λ worth searching. */
  readonly range: readonly [number, number];
  coefficients(lambda: number): Float64Array;
  summary(lambda: number): FitSummary;
  /** log det(G + λP), up to a constant. */
  logDeterminant(lambda: number): number;
}

/** Past this size, factoring a narrow band at every λ beats diagonalising once. */
const LARGEST_DIAGONALISED = 64;

/** Undefined when the data do not determine the functions that the penalty leaves free. */
export function prepareSolver(
  workspace: Workspace,
  equations: NormalEquations,
  penalty: Penalty,
): Solver | undefined {
  const { gram, moments } = equations;
  if (gram.rows > LARGEST_DIAGONALISED && gram.cols < gram.rows)
    return bandedSolver(workspace, equations, penalty);
  const system = diagonaliseIn(workspace, gram, penalty);
  return system && diagonalSolver(system, moments);
}

export function diagonalSolver(system: Diagonalised<Block>, moments: Float64Array): Solver {
  const { transform } = system;
  const rotated = withWorkspace((scope) =>
    product(scope, scope.vectorFrom(moments), transform).toArray(),
  );
  const energy = rotated.map((value) => value * value);
  return {
    range: lambdaRange(system),
    summary: (lambda) => summarise(system, energy, lambda),
    logDeterminant: (lambda) => logDeterminant(system, lambda),
    coefficients: (lambda) =>
      withWorkspace((scope) => {
        const shrunk = scaleColumns(scope.vectorFrom(rotated), gains(system, lambda));
        return product(scope, shrunk, transform.T).toArray();
      }),
  };
}

function bandedSolver(
  workspace: Workspace,
  equations: NormalEquations,
  penalty: Penalty,
): Solver | undefined {
  const width = Math.max(equations.gram.cols, penalty.band.cols);
  const [gram, band] = [widenBand(equations.gram, width), widenBand(penalty.band, width)];
  const [g, p] = [workspace.matrixFrom(gram), workspace.matrixFrom(band)];
  const factorAt = (scope: Workspace, lambda: number): Block => {
    const factor = addScaled(copy(scope, g), p, lambda);
    if (factorBandedCholesky(factor) >= 0) factor.view().fill(Number.NaN);
    return factor;
  };
  const solve = (lambda: number): FitSummary & { coefficients: Float64Array } =>
    withWorkspace((scope) => {
      const factor = factorAt(scope, lambda);
      const theta = scope.matrix(gram.rows, 1).set(equations.moments);
      const [explainedNet] = columnDots(solveBandedLower(factor, theta));
      solveBandedLowerTransposed(factor, theta);
      // The trace of (G + λP)⁻¹G needs the inverse only within the band.
      const traces = columnDots(invertBand(scope, factor), g);
      return {
        coefficients: theta.toArray(),
        degreesOfFreedom: 2 * sum(traces) - traces[width - 1],
        explained: 2 * explainedNet - bandQuadratic(g, theta),
        explainedNet,
      };
    });
  const balance = balancingLambda(gram, band);
  // Each free function that the data determine adds exactly 1 to the degrees of freedom.
  if (!(solve(balance).degreesOfFreedom > penalty.nullity - 1e-6)) return undefined;
  // Past the upper end, G is lost in the rounding of λP.
  const range = [balance * 1e-5, balance * Math.min(gram.rows ** 4 * 10, 1e11)] as const;
  return {
    range,
    summary: solve,
    coefficients: (lambda) => solve(lambda).coefficients,
    logDeterminant: (lambda) =>
      withWorkspace((scope) => {
        const pivots = factorAt(scope, lambda).columnRange(width - 1, width);
        return 2 * sum(pivots.toArray().map(Math.log));
      }),
  };
}
