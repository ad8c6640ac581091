// The one optimiser: a smooth function of a few variables within bounds, by an active-set
// quasi-Newton method. Scale the variables and the function so that a change of 1 is a large one.
import { dot, range, tabulate } from "../data/arrays.js";
import { buildMatrix, type Matrix } from "../data/matrix.js";
import { reportProgress } from "../data/progress.js";
import { solvePositive } from "./small-system.js";

/** Bounds may be infinite. */
export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Derivatives {
  readonly gradient: Float64Array;
  /** A semidefinite stand-in for the Hessian, such as Gauss–Newton's or Fisher's. */
  readonly curvature?: Matrix;
}

export interface Objective {
  /** NaN or Infinity rules a point out. */
  value(x: Float64Array): number;
  /** Default: finite differences. */
  derivatives?(x: Float64Array): Derivatives;
}

export interface Minimum {
  /** A variable that ends on a bound equals it exactly. */
  readonly x: Float64Array;
  readonly value: number;
  readonly iterations: number;
  readonly converged: boolean;
}

const MAX_ITERATIONS = 300;
/** A given curvature guides the first steps. BFGS then learns what it leaves out. */
const GUIDED_STEPS = 10;
const LONGEST_STEP = 2;
const MAX_HALVINGS = 30;
const SUFFICIENT_DECREASE = 1e-4;
/** The search ends when a step promises less than this, relative to 1 + |value|. */
const TOLERANCE = 1e-13;
/** A failed step that promised less than this has met the rounding in the function. */
const ROUNDING = 1e-8;
const DIFFERENCE_STEP = 1e-5;

/** A local minimum within the box. It has not converged if the start is ruled out. */
export function minimize(
  objective: Objective,
  start: ArrayLike<number>,
  box: Box,
  maxIterations = MAX_ITERATIONS,
): Minimum {
  const derivativesAt = (x: Float64Array): Derivatives =>
    objective.derivatives?.(x) ?? {
      gradient: Float64Array.from(
        differentiate((point) => [objective.value(point)], x, box),
        ([slope]) => slope,
      ),
    };
  let x = tabulate(start.length, (k) => Math.min(Math.max(start[k], box.lower[k]), box.upper[k]));
  let value = objective.value(x);
  if (!Number.isFinite(value)) return { x, value, iterations: 0, converged: false };
  let { gradient, curvature = unitCurvature(x.length) } = derivativesAt(x);

  for (let iterations = 0; iterations < maxIterations; iterations++) {
    reportProgress("iterations", iterations, maxIterations);
    const direction = newtonDirection(x, gradient, curvature, box);
    const promised = -dot(gradient, direction);
    const size = 1 + Math.abs(value);
    if (promised <= TOLERANCE * size) return { x, value, iterations, converged: true };
    const next = searchLine(objective, { x, value }, direction, promised, box);
    if (!next) return { x, value, iterations, converged: promised <= ROUNDING * size };

    const found = derivativesAt(next.x);
    const step = next.x.map((entry, k) => entry - x[k]);
    const change = found.gradient.map((entry, k) => entry - gradient[k]);
    curvature =
      (iterations < GUIDED_STEPS && found.curvature) || updateCurvature(curvature, step, change);
    ({ x, value } = next);
    gradient = found.gradient;
  }
  return { x, value, iterations: maxIterations, converged: false };
}

/** The lower of two minima; the first, unless the second is lower by more than rounding. */
export function better(first: Minimum, second: Minimum): Minimum {
  return second.value < first.value - ROUNDING * (1 + Math.abs(first.value)) ? second : first;
}

/** ∂f/∂xₖ for each k, by differences of second order that stay within the box. */
export function differentiate(
  f: (x: Float64Array) => ArrayLike<number>,
  x: Float64Array,
  { lower, upper }: Box,
): Float64Array[] {
  let centre: ArrayLike<number> | undefined;
  return range(x.length).map((k) => {
    const h = Math.min(DIFFERENCE_STEP, (upper[k] - lower[k]) / 4);
    const moved = (by: number): ArrayLike<number> => f(x.with(k, x[k] + by));
    const inward = x[k] - h < lower[k] ? h : x[k] + h > upper[k] ? -h : 0;
    if (inward === 0 && h > 0) {
      const [after, before] = [moved(h), moved(-h)];
      return tabulate(after.length, (i) => (after[i] - before[i]) / (2 * h));
    }
    centre ??= f(x);
    const here = centre;
    if (h === 0) return new Float64Array(here.length);
    const [near, far] = [moved(inward), moved(2 * inward)];
    return tabulate(near.length, (i) => (4 * near[i] - far[i] - 3 * here[i]) / (2 * inward));
  });
}

function unitCurvature(size: number): Matrix {
  return buildMatrix(size, size, (i, j) => Number(i === j));
}

/** The Newton step in the variables that neither the gradient nor the step presses on a bound. */
function newtonDirection(
  x: Float64Array,
  gradient: Float64Array,
  curvature: Matrix,
  { lower, upper }: Box,
): Float64Array {
  const isBlocked = (k: number, move: number): boolean =>
    (x[k] <= lower[k] && move <= 0) || (x[k] >= upper[k] && move >= 0);
  let free = range(x.length).filter((k) => !isBlocked(k, -gradient[k]));
  for (;;) {
    const direction = new Float64Array(x.length);
    const step = solveRidged(curvature, gradient, free);
    for (let a = 0; a < free.length; a++) direction[free[a]] = step[a];
    const movable = free.filter((k) => !isBlocked(k, direction[k]));
    if (movable.length === free.length) return direction;
    free = movable;
  }
}

/** −B⁻¹g on the free variables, with the least ridge that makes B positive definite. */
function solveRidged(curvature: Matrix, gradient: Float64Array, free: number[]): ArrayLike<number> {
  const entry = (a: number, b: number): number =>
    curvature.data[free[a] * curvature.cols + free[b]];
  const descent = free.map((k) => -gradient[k]);
  const largest = Math.max(1e-12, ...free.map((_, a) => entry(a, a)));
  for (let ridge = 1e-10; ridge < 1e3; ridge *= 100) {
    const ridged = (a: number, b: number): number => entry(a, b) + (a === b ? ridge * largest : 0);
    const step = solvePositive(buildMatrix(free.length, free.length, ridged), descent);
    if (step) return step;
  }
  return descent;
}

type Point = Pick<Minimum, "x" | "value">;

/** Backtracks from the full step, or from the first bound in its way. */
function searchLine(
  objective: Objective,
  { x, value }: Point,
  direction: Float64Array,
  promised: number,
  { lower, upper }: Box,
): Point | undefined {
  const ahead = direction.map((move, k) => (move > 0 ? upper[k] : lower[k]));
  const room = direction.map((move, k) => (move === 0 ? Infinity : (ahead[k] - x[k]) / move));
  let length = Math.min(1, LONGEST_STEP / Math.max(...direction.map(Math.abs)), ...room);
  for (let halvings = 0; halvings < MAX_HALVINGS; halvings++, length /= 2) {
    const trial = x.map((entry, k) =>
      length >= room[k] * (1 - 1e-12) ? ahead[k] : entry + length * direction[k],
    );
    const reached = objective.value(trial);
    // A bound that is a rounding error away is worth stepping onto, though nothing is gained.
    const slack = halvings === 0 ? Number.EPSILON * (1 + Math.abs(value)) : 0;
    if (reached < value - SUFFICIENT_DECREASE * length * promised + slack) {
      return { x: trial, value: reached };
    }
  }
  return undefined;
}

/** The BFGS update, with Powell's damping to keep it positive definite. */
function updateCurvature(curvature: Matrix, step: Float64Array, change: Float64Array): Matrix {
  const { rows: size, data } = curvature;
  const expected = tabulate(size, (i) => dot(data.subarray(i * size, (i + 1) * size), step));
  const [modelled, observed] = [dot(step, expected), dot(step, change)];
  if (!(modelled > 1e-20)) return curvature;
  const trust = observed >= 0.2 * modelled ? 1 : (0.8 * modelled) / (modelled - observed);
  const damped = change.map((entry, k) => trust * entry + (1 - trust) * expected[k]);
  const along = dot(step, damped);
  return buildMatrix(
    size,
    size,
    (i, j) =>
      data[i * size + j] - (expected[i] * expected[j]) / modelled + (damped[i] * damped[j]) / along,
  );
}
