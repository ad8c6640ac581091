// Simultaneous diagonalisation of a normal matrix G and a penalty P (Demmler and Reinsch, 1975).
// Afterwards each λ costs O(size) to score, and O(size²) to solve.

import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import { addScaled, copyInto, scale, transposed } from "../../../bindings/entries.js";
import {
  factorCholesky,
  solveLower,
  solveLowerRows,
  solveLowerTransposed,
} from "../../../bindings/factor.js";
import { mirrorLower } from "../../../bindings/products.js";
import { expandBand } from "../../../bindings/spline.js";
import { requireMemory, type Workspace, withWorkspace } from "../../../bindings/workspace.js";
import { tabulate } from "../../data/arrays.js";
import type { Matrix } from "../../data/matrix.js";
import type { Penalty } from "./equations.js";

/** TᵀGT = diag(data) and TᵀPT = diag(roughness), from the roughest direction to the smoothest. */
export interface Diagonalised<Transform = Matrix> {
  /** T, size × size. */
  readonly transform: Transform;
  /** From 0, where the data say nothing, to 1. */
  readonly data: Float64Array;
  /** Exactly 0 on the penalty's null space. */
  readonly roughness: Float64Array;
}

/** A fit's size and error at one λ. */
export interface FitSummary {
  /** The trace of the hat matrix. */
  readonly degreesOfFreedom: number;
  /** yᵀWy less the residual sum of squares. */
  readonly explained: number;
  /** yᵀWy less the minimum of the penalised objective. */
  readonly explainedNet: number;
}

/** Below this, a share of the data's or the penalty's weight is rounding. */
const NEGLIGIBLE = 1e-12;

/** The λ at which G and λP have the same trace. */
export function balancingLambda(gram: Matrix, penalty: Matrix): number {
  const trace = ({ rows, cols, data }: Matrix): number => {
    let total = 0;
    for (let i = 1; i <= rows; i++) total += data[i * cols - 1];
    return total;
  };
  return trace(gram) / trace(penalty);
}

/** `diagonaliseIn`, for a result that outlives any scope. */
export function diagonalise(gram: Matrix, penalty: Penalty): Diagonalised | undefined {
  return withWorkspace((scope) => {
    const system = diagonaliseIn(scope, gram, penalty);
    return system && { ...system, transform: system.transform.toMatrix() };
  });
}

/**
 * Either matrix may be singular, so their balanced sum is factored: with G + κP = LLᵀ and
 * L⁻¹κPL⁻ᵀ = U·diag(p)·Uᵀ, T is L⁻ᵀU. Undefined when the data do not determine the free functions.
 */
export function diagonaliseIn(
  workspace: Workspace,
  gram: Matrix,
  { band, nullity }: Penalty,
): Diagonalised<Block> | undefined {
  const size = gram.rows;
  requireMemory(8 * size * size, `A spline fit with ${size} coefficients`, "Lower knots.");
  const balance = balancingLambda(gram, band);
  const transform = workspace.matrix(size, size);
  return withWorkspace((scope) => {
    const penalty = scale(expandBand(scope, band), balance);
    const factor = addScaled(expandBand(scope, gram), penalty);
    const diagonal = factor.diagonal().toArray();
    if (factorCholesky(factor) >= 0) return undefined;
    const pivots = factor.diagonal().toArray();
    if (pivots.some((pivot, k) => pivot ** 2 < NEGLIGIBLE * diagonal[k])) return undefined;

    const whitened = mirrorLower(solveLowerRows(factor, solveLower(factor, penalty)));
    const { values, vectors } = symmetricEigen(scope, whitened);
    const shares = tabulate(size, (k) => {
      if (k >= size - nullity) return 0;
      return values[k] > 1 - NEGLIGIBLE ? 1 : Math.max(values[k], Number.EPSILON);
    });
    return {
      transform: solveLowerTransposed(factor, copyInto(transform, transposed(scope, vectors))),
      data: shares.map((share) => 1 - share),
      roughness: shares.map((share) => share / balance),
    };
  });
}

/** The factors that turn TᵀXᵀWy into T⁻¹θ: 1/(data + λ·roughness), or 0 where there are no data. */
export function gains({ data, roughness }: Diagonalised<unknown>, lambda: number): Float64Array {
  const factors = new Float64Array(data.length);
  for (let k = 0; k < data.length; k++)
    if (data[k] > 0) factors[k] = 1 / (data[k] + lambda * roughness[k]);
  return factors;
}

/** `energy` holds the squares of TᵀXᵀWy, or their sums over many responses on one design. */
export function summarise(
  { data, roughness }: Diagonalised<unknown>,
  energy: Float64Array,
  lambda: number,
): FitSummary {
  let [degreesOfFreedom, explained, explainedNet] = [0, 0, 0];
  for (let k = 0; k < data.length; k++) {
    if (data[k] === 0) continue;
    const gain = 1 / (data[k] + lambda * roughness[k]);
    degreesOfFreedom += data[k] * gain;
    explainedNet += energy[k] * gain;
    explained += energy[k] * gain * (2 - data[k] * gain);
  }
  return { degreesOfFreedom, explained, explainedNet };
}

/** log det(G + λP), up to a constant. */
export function logDeterminant({ data, roughness }: Diagonalised<unknown>, lambda: number): number {
  let total = 0;
  for (let k = 0; k < data.length; k++) total += Math.log(data[k] + lambda * roughness[k]);
  return total;
}

/** From a λ that hardly shrinks what the data determine, to one that leaves the free functions. */
export function lambdaRange({ data, roughness }: Diagonalised<unknown>): [number, number] {
  // Direction k is halved at λ = dataₖ/roughnessₖ, which ascends with k.
  const halving = data
    .map((share, k) => (share > 1e-6 ? share / roughness[k] : Infinity))
    .filter(Number.isFinite);
  if (halving.length === 0) return [1 / roughness[0], 1 / roughness[0]];
  return [halving[0] / 1e3, halving[halving.length - 1] * 1e3];
}
