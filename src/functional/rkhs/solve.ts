// Minimises loss + λ·penalty over the packed Θ. The penalties act on B, whose entries are Θₖₗ/√(sₖsₗ)
// for the kernel's spectrum s. That spans eight decades, so gradient steps on B crawl; on Θ the
// Hessian is near twice the identity, and the positive semidefinite cone is the same.

import type { Block } from "../../../bindings/block.js";
import { symmetricEigen } from "../../../bindings/eigen.js";
import {
  addScaled,
  addToDiagonal,
  clear,
  copy,
  copyInto,
  multiplyEntries,
  norm,
  scale,
} from "../../../bindings/entries.js";
import { factorCholesky, solveCholesky } from "../../../bindings/factor.js";
import { addSymmetricVector } from "../../../bindings/products.js";
import { packSymmetric, unpackSymmetric } from "../../../bindings/rkhs.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { sum } from "../../data/arrays.js";
import { CovariaError } from "../../data/errors.js";
import { reportProgress } from "../../data/progress.js";
import {
  nonNegative,
  type ProximalMap,
  shrinkEigenvalues,
  softThreshold,
} from "../../numeric/proximal.js";
import {
  type Convergence,
  proximalGradient,
  type Stopping,
} from "../../numeric/proximal-gradient.js";
import type { PairLoss } from "./loss.js";

export interface Variant {
  readonly penalty: "trace" | "hilbertSchmidt";
  readonly positive: boolean;
}

export interface Problem extends Variant {
  readonly loss: PairLoss;
  readonly spectrum: Float64Array;
}

export interface Solution extends Convergence {
  /** Θ, packed. */
  readonly theta: Float64Array;
}

export function solve(
  problem: Problem,
  lambda: number,
  stopping: Stopping,
  start: Float64Array = new Float64Array(problem.loss.linear.size),
): Solution {
  if (problem.positive) return solveOnCone(problem, lambda, stopping, start);
  if (problem.penalty === "trace") return solveBySplitting(problem, lambda, stopping, start);
  return solveRidge(problem, lambda);
}

/** The least λ at which a trace penalty makes the estimate zero. */
export function vanishingLambda({ loss, spectrum, positive }: Problem): number {
  const values = eigenvaluesOf(loss.linear.toArray(), rootProducts(spectrum));
  return Math.max(values[0], positive ? 0 : -values[values.length - 1]) / loss.subjects;
}

/** Σ|eigenvalues of B|, or the sum of their squares. */
export function penaltyOf({ penalty, spectrum }: Problem, theta: Float64Array): number {
  const inverseRoots = rootProducts(spectrum).map((root) => 1 / root);
  const values = eigenvaluesOf(theta, inverseRoots);
  return sum(values.map((value) => (penalty === "trace" ? Math.abs(value) : value * value)));
}

function eigenvaluesOf(packed: Float64Array, factors: Float64Array): Float64Array {
  return withWorkspace((scope) => {
    const scaled = scope.vectorFrom(packed.map((entry, k) => entry * factors[k]));
    return symmetricEigen(scope, unpackSymmetric(scope, scaled), 0).values;
  });
}

function packedEntries(size: number, entry: (k: number, l: number) => number): Float64Array {
  const entries: number[] = [];
  for (let k = 0; k < size; k++) for (let l = 0; l <= k; l++) entries.push(entry(k, l));
  return Float64Array.from(entries);
}

function rootProducts(values: Float64Array): Float64Array {
  return packedEntries(values.length, (k, l) => Math.sqrt(values[k] * values[l]));
}

function shrinkPacked(x: Block, map: ProximalMap): void {
  withWorkspace((scope) => {
    packSymmetric(x, shrinkEigenvalues(unpackSymmetric(scope, x), map));
  });
}

/**
 * Projected gradients. On the cone the trace is the linear term ΣΘₖₖ/sₖ. The Hilbert–Schmidt penalty
 * joins the Hessian, whose diagonal the substitution Θₖₗ = cₖcₗΞₖₗ then brings back to about 1.
 */
function solveOnCone(
  { loss, spectrum, penalty }: Problem,
  lambda: number,
  stopping: Stopping,
  start: Float64Array,
): Solution {
  const [trace, ridge] = penalty === "trace" ? [lambda, 0] : [0, 2 * lambda];
  const gains = rootProducts(spectrum.map((s) => 1 / (Math.SQRT2 + Math.sqrt(ridge) / s)));
  const pack = (entry: (k: number, l: number) => number): Float64Array =>
    packedEntries(spectrum.length, entry);
  return withWorkspace((scope) => {
    const gain = scope.vectorFrom(gains);
    const slope = scope.vectorFrom(pack((k, l) => (k === l ? trace / spectrum[k] : 0)));
    const stiffness = scope.vectorFrom(pack((k, l) => ridge / (spectrum[k] * spectrum[l])));
    const [theta, image] = [scope.vector(gain.size), scope.vector(gain.size)];
    const addTo = (y: Block, x: Block): void => {
      addSymmetricVector(clear(image), loss.hessian, multiplyEntries(copyInto(theta, x), gain));
      addScaled(scale(image, 1 / loss.subjects), multiplyEntries(theta, stiffness));
      addScaled(y, multiplyEntries(image, gain));
    };
    multiplyEntries(slope, gain);
    const x = scope.vectorFrom(start.map((entry, k) => entry / gains[k]));
    const outcome = proximalGradient(
      {
        hessian: { size: x.size, addTo },
        linear: scale(multiplyEntries(copy(scope, loss.linear), gain), 1 / loss.subjects),
        prox: (point, step) => shrinkPacked(addScaled(point, slope, -step), nonNegative()),
      },
      x,
      stopping,
    );
    return { ...outcome, theta: multiplyEntries(x, gain).toArray() };
  });
}

/** Overwrites `factor` with the Cholesky factor of the Hessian of loss + weight·‖B‖²/2. */
function factorRidge(factor: Block, { loss, spectrum }: Problem, weight: number): Block {
  const stiffness = rootProducts(spectrum).map((root) => weight / root ** 2);
  addToDiagonal(scale(copyInto(factor, loss.hessian), 1 / loss.subjects), stiffness);
  if (factorCholesky(factor) < 0) return factor;
  throw new CovariaError("SINGULAR", "The pairs do not determine the covariance. Raise lambda.");
}

/** Without the cone, the Hilbert–Schmidt problem is one linear system (Cai and Yuan, 2010). */
function solveRidge(problem: Problem, lambda: number): Solution {
  const { hessian, linear, subjects } = problem.loss;
  const roots = rootProducts(problem.spectrum);
  return withWorkspace((scope) => {
    const factor = factorRidge(copy(scope, hessian), problem, 2 * lambda);
    const x = scale(copy(scope, linear), 1 / subjects);
    const theta = solveCholesky(factor, x.reshape(x.size, 1)).toArray();
    const gradient = theta.map((entry, k) => (2 * lambda * subjects * entry) / roots[k] ** 2);
    const slack = addScaled(scope.vectorFrom(gradient), linear, -1);
    addSymmetricVector(slack, hessian, x);
    return { theta, iterations: 1, residual: norm(slack) / (norm(linear) || 1), converged: true };
  });
}

const RELAXATION = 1.6;
/** The coupling is this multiple of λ/‖B‖, the curvature of the trace norm along its kink. */
const COUPLING = 3;
const COUPLING_CHECKS = 10;

/**
 * The trace norm without the cone has no simple proximal operator in terms of Θ. The alternating
 * direction method (Boyd et al., 2011) solves for the loss exactly, and thresholds B's eigenvalues.
 */
function solveBySplitting(
  problem: Problem,
  lambda: number,
  { tolerance, maxIterations }: Stopping,
  start: Float64Array,
): Solution {
  const { hessian, linear, subjects } = problem.loss;
  const roots = rootProducts(problem.spectrum);
  return withWorkspace((scope) => {
    const toTheta = scope.vectorFrom(roots);
    const toB = scope.vectorFrom(roots.map((root) => 1 / root));
    const target = scale(copy(scope, linear), 1 / subjects);
    const factor = scope.matrix(hessian.rows, hessian.cols);
    const b = multiplyEntries(scope.vectorFrom(start), toB);
    const [dual, x, last] = [0, 1, 2].map(() => scope.zeros(1, b.size));
    const size = norm(target) || 1;
    let [coupling, iterations, residual] = [0, 0, Infinity];

    for (; iterations < maxIterations && residual > tolerance; iterations++) {
      reportProgress("iterations", iterations, maxIterations);
      const wanted = (COUPLING * lambda) / Math.max(norm(b), size);
      const isStale = !(wanted < 3 * coupling && coupling < 3 * wanted);
      if (iterations % COUPLING_CHECKS === 0 && isStale) {
        scale(dual, coupling / wanted);
        coupling = wanted;
        factorRidge(factor, problem, coupling);
      }
      addScaled(scale(multiplyEntries(addScaled(copyInto(x, b), dual, -1), toB), coupling), target);
      solveCholesky(factor, x.reshape(x.size, 1));
      multiplyEntries(x, toB);
      copyInto(last, b);
      addScaled(addScaled(dual, x, RELAXATION), b, 1 - RELAXATION);
      shrinkPacked(copyInto(b, dual), softThreshold(lambda / coupling));
      addScaled(dual, b, -1);
      // The gap between the two copies, and the error that the move of B leaves in the gradient.
      const gap = norm(multiplyEntries(addScaled(x, b, -1), toTheta));
      const drift = coupling * norm(multiplyEntries(addScaled(last, b, -1), toB));
      residual = Math.max(gap, drift) / size;
    }
    const theta = multiplyEntries(b, toTheta).toArray();
    return { theta, iterations, residual, converged: residual <= tolerance };
  });
}
