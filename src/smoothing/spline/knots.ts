// Knot sequences from the options of a basis.
import { linearGrid, tabulate } from "../../data/arrays.js";
import { invalidOption } from "../../data/errors.js";
import type { OptionTable } from "../../data/options.js";

export type Domain = readonly [number, number];

export interface KnotOptions {
  /** The number of equal intervals, or the knots inside the domain, which may repeat. */
  knots?: number | ArrayLike<number>;
  /** Default 3: cubic. */
  degree?: number;
  /** Joins the ends of the domain smoothly. Default false. */
  periodic?: boolean;
}

const knotOptions: OptionTable<KnotOptions> = {
  knots: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1e5 }, { type: "numbers" }],
    help: "number of equal intervals of the spline basis, or its interior knots",
  },
  degree: {
    accepts: [{ type: "number", integer: true, min: 0, max: 20 }],
    help: "degree of the splines (default 3)",
  },
  periodic: { accepts: [{ type: "boolean" }], help: "join the ends of the domain smoothly" },
};

export interface DomainOptions extends KnotOptions {
  /** The first and last time; for a periodic basis, one period. Default: the span of the data. */
  domain?: Domain;
}

export function domainOptions(): OptionTable<DomainOptions> {
  const help = "first and last time of the basis; one period, if it is periodic";
  return { ...knotOptions, domain: { accepts: [{ type: "numbers" }], help } };
}

/** The ends of the domain, with the knots between them. */
export function readBreaks(
  [start, end]: Domain,
  knots: number | ArrayLike<number>,
  degree: number,
): Float64Array {
  if (typeof knots === "number") {
    const breaks = linearGrid(start, end, knots + 1);
    if (breaks.every((knot, i) => i === 0 || knot > breaks[i - 1])) return breaks;
    throw invalidOption(`The domain is too short for ${knots} intervals. Lower knots.`);
  }
  const interior = Float64Array.from(knots).sort();
  interior.forEach((knot, i) => {
    if (!(knot > start && knot < end)) {
      throw invalidOption(`knots must lie strictly between ${start} and ${end}; ${knot} does not.`);
    }
    if (knot === interior[i + degree + 1]) {
      throw invalidOption(`knots has ${knot} more than degree + 1 = ${degree + 1} times.`);
    }
  });
  return Float64Array.from([start, ...interior, end]);
}

/** Adds `degree` knots at each end: copies of it, or those of the next period. */
export function extendBreaks(breaks: Float64Array, degree: number, clamped: boolean): Float64Array {
  const intervals = breaks.length - 1;
  const period = breaks[intervals] - breaks[0];
  return tabulate(breaks.length + 2 * degree, (k) => {
    const i = k - degree;
    if (clamped || (i >= 0 && i <= intervals)) return breaks[Math.min(Math.max(i, 0), intervals)];
    const turns = Math.floor(i / intervals);
    return breaks[i - turns * intervals] + turns * period;
  });
}

/** The distinct values of an ascending list. */
export function distinct(sorted: Float64Array): Float64Array {
  const values = new Float64Array(sorted.length);
  let count = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (i === 0 || sorted[i] > sorted[i - 1]) values[count++] = sorted[i];
  }
  return values.slice(0, count);
}

/** Interior knots that cut distinct ascending times into at most `intervals` equal shares. */
export function quantileKnots(times: Float64Array, intervals: number): Float64Array {
  const count = Math.min(intervals, times.length - 1);
  return tabulate(count - 1, (k) => times[Math.round(((k + 1) * (times.length - 1)) / count)]);
}
