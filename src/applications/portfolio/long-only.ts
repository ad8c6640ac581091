// Minimises f(v) = ½vᵀAv − bᵀv over v ≥ 0 from products alone, by gradient projection and
// conjugate gradients (Moré and Toraldo, 1991). A has a unit diagonal.
import { dot } from "../../data/arrays.js";
import { CovariaError } from "../../data/errors.js";
import { reportProgress } from "../../data/progress.js";

export type Operator = (x: Float64Array) => Float64Array;

interface Point {
  readonly v: Float64Array;
  /** Av − b */
  readonly gradient: Float64Array;
}

const TOLERANCE = 1e-11;
const MAX_ROUNDS = 2000;
const MAX_HALVINGS = 80;
/** A step has to give this share of the decrease that its slope promises. */
const SUFFICIENT_DECREASE = 0.01;
/** Outside the feasible set, conjugate gradients stop once a step gains this share of the best. */
const SLOW_PROGRESS = 0.1;
/** A direction whose xᵀAx/xᵀx is below this is flat to rounding. */
const FLAT = 1e-12;

export function minimizeNonNegative(
  multiply: Operator,
  b: Float64Array,
): { v: Float64Array; converged: boolean } {
  let point: Point = { v: new Float64Array(b.length), gradient: b.map((value) => -value) };
  for (let round = 0; round < MAX_ROUNDS; round++) {
    reportProgress("iterations", round, MAX_ROUNDS);
    // 1. The steepest feasible direction, which vanishes at the minimum.
    const { v, gradient } = point;
    const steepest = gradient.map((g, j) => (v[j] > 0 || g < 0 ? -g : 0));
    const roundoff = 16 * Number.EPSILON * v.reduce((total, value) => total + value, 0);
    const limits = b.map((value) => TOLERANCE * value + roundoff);
    if (steepest.every((g, j) => Math.abs(g) <= limits[j])) return { v, converged: true };
    // 2. A projected step along it frees and binds any number of variables at once.
    const length = 1 / Math.max(curvature(steepest, multiply(steepest)), FLAT);
    point = projectedSearch(multiply, b, point, steepest, length);
    // 3. Conjugate gradients over the variables that are free.
    point = projectedSearch(multiply, b, point, newtonDirection(multiply, point, limits), 1);
    if (
      curvature(
        point.v,
        point.gradient.map((g, j) => g + b[j]),
      ) < FLAT
    )
      throw riskless();
  }
  return { v: point.v, converged: false };
}

/** Halves the step until its projection on v ≥ 0 lowers f by enough. */
function projectedSearch(
  multiply: Operator,
  b: Float64Array,
  from: Point,
  direction: Float64Array,
  length: number,
): Point {
  for (let halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const step = direction.map((d, j) => Math.max((length / 2 ** halvings) * d, -from.v[j]));
    const slope = dot(from.gradient, step);
    if (slope + dot(step, multiply(step)) / 2 <= SUFFICIENT_DECREASE * slope) {
      const v = from.v.map((value, j) => value + step[j]);
      return { v, gradient: multiply(v).map((value, j) => value - b[j]) };
    }
  }
  return from;
}

/** Approximately solves Ad = −gradient over the positive variables. */
function newtonDirection(
  multiply: Operator,
  { v, gradient }: Point,
  limits: Float64Array,
): Float64Array {
  const d = new Float64Array(v.length);
  const residual = gradient.map((g, j) => (v[j] > 0 ? -g : 0));
  const search = residual.slice();
  let [square, bestGain] = [dot(residual, residual), 0];
  for (let k = 0; k < 2 * v.length + 10; k++) {
    if (residual.every((r, j) => Math.abs(r) <= limits[j] / 2)) break;
    const image = multiply(search);
    const bend = curvature(search, image);
    const length = square / (Math.max(bend, FLAT) * dot(search, search));
    let isFeasible = true;
    for (let j = 0; j < v.length; j++) {
      d[j] += length * search[j];
      if (v[j] > 0) residual[j] -= length * image[j];
      isFeasible &&= v[j] + d[j] >= 0;
    }
    const gain = length * square;
    if (bend < FLAT || (!isFeasible && gain <= SLOW_PROGRESS * bestGain)) break;
    const next = dot(residual, residual);
    for (let j = 0; j < v.length; j++) search[j] = residual[j] + (next / square) * search[j];
    [square, bestGain] = [next, Math.max(bestGain, gain)];
  }
  return d;
}

/** xᵀAx/xᵀx */
function curvature(x: Float64Array, image: Float64Array): number {
  return dot(x, image) / dot(x, x);
}

function riskless(): CovariaError {
  const message =
    "Under this estimate some long-only portfolio has no risk at all. " +
    "A regularised estimator, such as ledoitWolf, rules that out.";
  return new CovariaError("SINGULAR", message);
}
