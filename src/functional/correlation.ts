// Parametric correlations of a process at two times: the user's own, and mixtures of any.
import { isRecord, tabulate } from "../data/arrays.js";
import type { Design } from "../data/curves.js";
import { insufficientData, invalidOption } from "../data/errors.js";
import type { OptionSpec } from "../data/options.js";
import { counted, show } from "../data/text.js";
import { type Parameter, type ParameterValues, simplexOf } from "../numeric/parameters.js";

/** A family of your own. It has to be positive semidefinite throughout its bounds. */
export interface CustomCorrelation {
  readonly parameters: Readonly<Record<string, { start: number; lower: number; upper: number }>>;
  /** The correlation of two distinct observations at times s and t, in the data's units. */
  correlation(s: number, t: number, parameters: ParameterValues): number;
}

export interface Family {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** Whether it is known to depend on |s − t| alone. */
  readonly stationary: boolean;
  /** ρ(sₖ, tₖ) for each k. */
  evaluate(s: Float64Array, t: Float64Array, values: ParameterValues): Float64Array;
}

export const POSITIVE: readonly [number, number] = [Number.MIN_VALUE, Infinity];

export const parametersOption: OptionSpec = {
  accepts: [{ type: "custom", expected: "an object of numbers" }],
  help: "parameters of the correlation to fix",
};

export function customFamily(input: unknown): Family {
  if (!isRecord(input) || typeof input.correlation !== "function" || !isRecord(input.parameters)) {
    throw invalidOption(
      `correlation must name a family or be { parameters, correlation }, but has ${show(input)}.`,
    );
  }
  const custom = input as unknown as CustomCorrelation;
  const parameters = Object.entries(custom.parameters).map(([name, given]) => {
    const { start, lower, upper } = given ?? {};
    const isOrdered = lower <= start && start <= upper && lower < upper;
    if (isOrdered && [start, lower, upper].every(Number.isFinite)) {
      return { name, lower, upper, starts: [start] };
    }
    throw invalidOption(`correlation.parameters.${name} needs finite lower ≤ start ≤ upper.`);
  });
  const evaluate: Family["evaluate"] = (s, t, values) =>
    tabulate(s.length, (k) => {
      const value = custom.correlation(s[k], t[k], values);
      if (typeof value === "number" && Math.abs(value) <= 1 + 1e-9) return value;
      throw invalidOption(
        `correlation gave ${show(value)} at times ${s[k]} and ${t[k]}, with ${JSON.stringify(values)}. ` +
          "It must lie in [−1, 1].",
      );
    });
  return { name: "custom", parameters, stationary: false, evaluate };
}

/** Σ weightₖ·ρₖ. The parameters of member k, from 1, are named like `range_k` and `weight_k`. */
export function mixtureOf(members: readonly Family[]): Family {
  if (members.length === 0) throw invalidOption("correlation is an empty list.");
  if (members.length === 1) return members[0];
  const own = members.flatMap(({ parameters }, k) =>
    parameters.map((parameter) => ({
      ...parameter,
      name: `${parameter.name}_${k + 1}`,
      simplex: parameter.simplex && `${parameter.simplex}_${k + 1}`,
    })),
  );
  const evaluate: Family["evaluate"] = (s, t, values) => {
    const total = new Float64Array(s.length);
    members.forEach((member, k) => {
      const entries = member.parameters.map(({ name }) => [name, values[`${name}_${k + 1}`]]);
      const part = member.evaluate(s, t, Object.fromEntries(entries));
      const weight = values[`weight_${k + 1}`];
      for (let i = 0; i < total.length; i++) total[i] += weight * part[i];
    });
    return total;
  };
  return {
    name: members.map(({ name }) => name).join(" + "),
    parameters: [...own, ...simplexOf(members.map((_, k) => `weight_${k + 1}`))],
    stationary: members.every(({ stationary }) => stationary),
    evaluate,
  };
}

/** The covariance matrix σ(s)ρ(s, t)σ(t) at some times, row by row. */
export function covarianceFrom(
  family: Family,
  values: ParameterValues,
  times: Float64Array,
  deviations: Float64Array,
): Float64Array {
  const size = times.length;
  const s = new Float64Array((size * (size - 1)) / 2);
  const t = new Float64Array(s.length);
  for (let j = 0, k = 0; j < size; k += j++) {
    s.set(times.subarray(0, j), k);
    t.fill(times[j], k, k + j);
  }
  const correlations = family.evaluate(s, t, values);
  const matrix = new Float64Array(size * size);
  for (let j = 0, k = 0; j < size; j++) {
    matrix[j * (size + 1)] = deviations[j] ** 2;
    for (let l = 0; l < j; l++) {
      matrix[j * size + l] = matrix[l * size + j] =
        deviations[j] * deviations[l] * correlations[k++];
    }
  }
  return matrix;
}

/** The distinct lags within subjects, counted up to `enough`. Zero counts only if it informs. */
function countLags(
  { offsets, t }: Design,
  span: number,
  enough: number,
  zeroInforms = false,
): number {
  const lags = new Set<number>();
  for (let i = 1; i < offsets.length; i++) {
    for (let j = offsets[i - 1] + 1; j < offsets[i]; j++) {
      for (let l = offsets[i - 1]; l < j; l++) {
        const lag = Math.round((2 ** 26 * (t[j] - t[l])) / span);
        if ((lag > 0 || zeroInforms) && lags.add(lag).size >= enough) return enough;
      }
    }
  }
  return lags.size;
}

/** A stationary family needs as many lags as it has free parameters, and any other needs one. */
export function requireIdentifiable(
  family: Family,
  free: number,
  design: Design,
  span: number,
  zeroInforms = false,
): void {
  const needed = family.stationary ? free : Math.min(free, 1);
  const lags = countLags(design, span, needed, zeroInforms);
  if (lags >= needed) return;
  throw insufficientData(
    `The correlation ${show(family.name)} is not identifiable: it has ${counted(free, "free parameter")}, ` +
      `but the subjects' times have ${counted(lags, "distinct lag")}. Choose a simpler \`correlation\`, ` +
      "or fix some `parameters`.",
  );
}
