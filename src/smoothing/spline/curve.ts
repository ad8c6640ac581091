// The penalised-spline smoother in one dimension.

import { innerProduct, multiplyEntries } from "../../../bindings/entries.js";
import { evaluateSplines, projectCurves } from "../../../bindings/spline.js";
import { withWorkspace } from "../../../bindings/workspace.js";
import { extent } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { Matrix } from "../../data/matrix.js";
import type { OptionTable } from "../../data/options.js";
import { inUnits } from "../units.js";
import { designAt, gramBand, SplineBasis } from "./basis.js";
import type { NormalEquations, Penalty } from "./equations.js";

/** Finite values at times in the basis's domain. */
export interface Observations {
  readonly t: Float64Array;
  readonly y: Float64Array;
  readonly weights?: Float64Array;
}

export interface PenaltyOptions {
  /**
   * Squared differences of the coefficients, or the integral of a squared derivative. Default:
   * differences on equal intervals, and otherwise the derivative.
   */
  penalty?: "difference" | "derivative";
  /** The order of the differences or the derivative. Default 2, which leaves lines free. */
  penaltyOrder?: number;
}

export const penaltyOptions: OptionTable<PenaltyOptions> = {
  penalty: {
    accepts: [{ type: "choice", of: ["difference", "derivative"] }],
    help: "what the roughness penalty measures",
  },
  penaltyOrder: {
    accepts: [{ type: "number", integer: true, min: 1, max: 6 }],
    help: "order of the penalty (default 2)",
  },
};

export function curveEquations(basis: SplineBasis, data: Observations): NormalEquations {
  return withWorkspace((workspace) => {
    const design = designAt(workspace, basis, data.t);
    const weights = data.weights && workspace.vectorFrom(data.weights);
    const y = workspace.vectorFrom(data.y);
    const weighted = weights ? multiplyEntries(workspace.vectorFrom(data.y), weights) : y;
    return {
      gram: gramBand(basis, design, weights),
      moments: projectCurves(workspace, design, weighted).toArray(),
      squares: innerProduct(weighted, y),
      count: countWeighted(data),
    };
  });
}

/** The observations of positive weight. */
export function countWeighted({ t, weights }: Observations): number {
  let count = t.length;
  for (let j = 0; weights && j < weights.length; j++) if (weights[j] === 0) count--;
  return count;
}

export function curvePenalty(basis: SplineBasis, options: PenaltyOptions = {}): Penalty {
  const { penalty = hasEqualKnots(basis) ? "difference" : "derivative" } = options;
  const highest = penalty === "difference" ? basis.size - 1 : basis.degree;
  const order = options.penaltyOrder ?? Math.max(Math.min(2, highest), 1);
  if (order > highest) {
    throw invalidOption(
      `penaltyOrder is ${order}, but a ${penalty} penalty on this basis allows at most ` +
        `${highest}. Raise ${penalty === "difference" ? "knots" : "degree"}.`,
    );
  }
  const free = basis.periodic ? 1 : order;
  if (penalty === "difference") return { band: basis.differencePenalty(order), nullity: free };
  const breaks = breaksBelow(basis, order);
  const nullity = basis.periodic ? Math.max(breaks, 1) : order + breaks;
  if (nullity >= basis.size) throw invalidOption("These knots repeat too often to be penalised.");
  return { band: unitGram(basis, order), nullity };
}

/** `basis.gram` with the domain taken as [0, 1], so that λ does not depend on the unit of time. */
export function unitGram(basis: SplineBasis, derivative: number): Matrix {
  const [start, end] = basis.domain;
  const knots = inUnits(basis.knots, end - start, start);
  return new SplineBasis(knots, basis.degree, basis.periodic).gram(derivative);
}

export function hasEqualKnots({ knots }: SplineBasis): boolean {
  const step = knots[1] - knots[0];
  return knots.every((knot, i) => i === 0 || Math.abs(knot - knots[i - 1] - step) < 1e-3 * step);
}

/** The jumps that repeated knots allow in derivatives below `order`, which cost nothing. */
function breaksBelow({ knots, degree, domain }: SplineBasis, order: number): number {
  const isRepeat = (knot: number, i: number): boolean =>
    knot > domain[0] && knot < domain[1] && knot === knots[i + degree + 1 - order];
  return knots.filter(isRepeat).length;
}

/** A spline at finite times. Beyond the domain of a basis that is not periodic, it is a line. */
export function splineValues(
  basis: SplineBasis,
  coefficients: Float64Array,
  times: Float64Array,
  derivative = 0,
): Float64Array {
  const at = (points: Float64Array, order: number): Float64Array =>
    withWorkspace((scope) => {
      const column = scope.matrix(basis.size, 1).set(coefficients);
      return evaluateSplines(scope, designAt(scope, basis, points, order), column).toArray();
    });
  const [start, end] = basis.domain;
  const [least, most] = extent(times);
  if (basis.periodic || (least >= start && most <= end)) return at(times, derivative);
  const nearest = times.map((t) => Math.min(Math.max(t, start), end));
  const values = at(nearest, derivative);
  if (derivative > 0)
    return values.map((x, i) => (derivative > 1 && times[i] !== nearest[i] ? 0 : x));
  return at(nearest, 1).map((slope, i) => values[i] + slope * (times[i] - nearest[i]));
}
