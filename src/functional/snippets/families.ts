// The correlation families of Lin and Wang (2022), in the data's units of time.
import { dot, isList, range, tabulate } from "../../data/arrays.js";
import { buildMatrix, type Matrix } from "../../data/matrix.js";
import { matern } from "../../numeric/matern.js";
import { type Parameter, type ParameterValues, simplexOf } from "../../numeric/parameters.js";
import { customFamily, type Family, mixtureOf, POSITIVE } from "../correlation.js";

export type CorrelationName = "matern" | "powerExponential" | "rationalQuadratic" | "fourier";
export const CORRELATION_NAMES: readonly CorrelationName[] = [
  "matern",
  "powerExponential",
  "rationalQuadratic",
  "fourier",
];

export interface Domain {
  readonly origin: number;
  readonly span: number;
}

/** The family that the option describes. `basisSize` is that of any Fourier member. */
export function familyOf(choice: unknown, domain: Domain, basisSize: number): Family {
  if (isList(choice)) {
    return mixtureOf(Array.from(choice, (member) => familyOf(member, domain, basisSize)));
  }
  const stationary = (
    shape: Parameter,
    ofLags: (lags: Float64Array, values: ParameterValues) => Float64Array,
  ): Family => ({
    name: String(choice),
    parameters: [rangeParameter(domain.span), shape],
    stationary: true,
    evaluate: (s, t, values) =>
      ofLags(
        tabulate(s.length, (k) => Math.abs(s[k] - t[k])),
        values,
      ),
  });
  switch (choice) {
    case "matern":
      return stationary(shapeParameter("smoothness", 0.05, 20, 1000), (lags, values) =>
        matern(lags, values.smoothness, values.range),
      );
    case "powerExponential":
      return stationary(shapeParameter("power", 0.05, 2, 2), (lags, values) =>
        lags.map((lag) => Math.exp(-((lag / values.range) ** values.power))),
      );
    case "rationalQuadratic":
      return stationary(shapeParameter("power", 0.01, 100, Infinity), (lags, values) =>
        lags.map((lag) => Math.exp(-values.power * Math.log1p((lag / values.range) ** 2))),
      );
    case "fourier":
      return fourierFamily(basisSize, domain);
    default:
      return customFamily(choice);
  }
}

/** Short lags say little about a range far beyond the domain, so the search stops at ten times it. */
function rangeParameter(span: number): Parameter {
  const starts = [0.3, 0.02, 0.1, 1.5].map((share) => share * span);
  return { name: "range", lower: span / 1000, upper: 10 * span, starts, domain: POSITIVE };
}

function shapeParameter(name: string, lower: number, upper: number, largest: number): Parameter {
  return { name, lower, upper, starts: [1, 0.4, 1.8], domain: [Number.MIN_VALUE, largest] };
}

/** times × basisSize: 1, √2·cos 2πu, √2·sin 2πu, √2·cos 4πu, …, where u runs from 0 to 1. */
export function fourierBasis(times: Float64Array, basisSize: number, domain: Domain): Matrix {
  return buildMatrix(times.length, basisSize, (j, k) => {
    const angle = (2 * Math.PI * Math.ceil(k / 2) * (times[j] - domain.origin)) / domain.span;
    return k === 0 ? 1 : Math.SQRT2 * (k % 2 ? Math.cos(angle) : Math.sin(angle));
  });
}

/** Σ θₖφₖ(s)φₖ(t)/(ψ(s)ψ(t)), with ψ² = Σ θₖφₖ². */
export function fourierFamily(basisSize: number, domain: Domain): Family {
  const names = range(basisSize).map((k) => `weight${k + 1}`);
  const evaluate: Family["evaluate"] = (s, t, values) => {
    const roots = names.map((name) => Math.sqrt(values[name]));
    const [left, right] = [s, t].map((times) =>
      fourierBasis(times, basisSize, domain).data.map((phi, k) => phi * roots[k % basisSize]),
    );
    return tabulate(s.length, (j) => {
      const a = left.subarray(j * basisSize, (j + 1) * basisSize);
      const b = right.subarray(j * basisSize, (j + 1) * basisSize);
      return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
    });
  };
  const [constant, ...waves] = simplexOf(names);
  // Without the constant, ψ can vanish.
  const parameters = [{ ...constant, domain: [Number.MIN_VALUE, 1] as const }, ...waves];
  return { name: "fourier", parameters, stationary: false, evaluate };
}
