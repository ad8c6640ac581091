// What a series of returns says about a strategy.
import { dot, sum } from "../../data/arrays.js";

export interface Performance {
  readonly meanReturn: number;
  /** The standard deviation. Undefined for a single return. */
  readonly risk?: number;
  /** (meanReturn − risk-free rate)/risk. Undefined where there is no risk. */
  readonly sharpeRatio?: number;
}

/** The least-squares line of excess returns on the benchmark's, with standard errors. */
export interface BenchmarkLine {
  /** Per row. */
  readonly alpha: number;
  readonly alphaError: number;
  readonly beta: number;
  readonly betaError: number;
}

export function meanOf(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** Exactly zero for a constant series. */
function deviationsOf(values: Float64Array): Float64Array {
  const shifted = values.map((value) => value - values[0]);
  const mean = meanOf(shifted);
  return shifted.map((value) => value - mean);
}

export function performanceOf(returns: Float64Array, riskFree: number): Performance {
  const meanReturn = meanOf(returns);
  if (returns.length < 2) return { meanReturn };
  const deviations = deviationsOf(returns);
  const risk = Math.sqrt(dot(deviations, deviations) / (returns.length - 1));
  return { meanReturn, risk, sharpeRatio: risk > 0 ? (meanReturn - riskFree) / risk : undefined };
}

/** The mean of each measure, over those that have it. */
export function averagePerformance(all: readonly Performance[]): Performance {
  const average = (name: "risk" | "sharpeRatio"): number | undefined => {
    const values = all.flatMap((one) => one[name] ?? []);
    return values.length > 0 ? meanOf(values) : undefined;
  };
  return {
    meanReturn: meanOf(all.map((one) => one.meanReturn)),
    risk: average("risk"),
    sharpeRatio: average("sharpeRatio"),
  };
}

export function annualize(
  { meanReturn, risk, sharpeRatio }: Performance,
  periodsPerYear: number,
): Performance {
  const root = Math.sqrt(periodsPerYear);
  return {
    meanReturn: meanReturn * periodsPerYear,
    risk: risk && risk * root,
    sharpeRatio: sharpeRatio && sharpeRatio * root,
  };
}

/** The value of 1 after each return. Once it is lost it stays zero. */
export function wealthOf(returns: Float64Array): Float64Array {
  let wealth = 1;
  return returns.map((value) => {
    wealth *= Math.max(0, 1 + value);
    return wealth;
  });
}

/** maxₜ (1 − Wₜ/maxₛ≤ₜ Wₛ), from a start of 1. */
export function maxDrawdownOf(wealth: Float64Array): number {
  let [peak, worst] = [1, 0];
  for (const value of wealth) {
    peak = Math.max(peak, value);
    worst = Math.max(worst, 1 - value / peak);
  }
  return worst;
}

/** Undefined with fewer than three returns, or a constant benchmark. */
export function benchmarkLine(
  returns: Float64Array,
  benchmark: Float64Array,
  riskFree: number,
): BenchmarkLine | undefined {
  const n = returns.length;
  const [x, y] = [deviationsOf(benchmark), deviationsOf(returns)];
  const spread = dot(x, x);
  if (n < 3 || spread === 0) return undefined;
  const beta = dot(x, y) / spread;
  const residuals = y.map((value, t) => value - beta * x[t]);
  const variance = dot(residuals, residuals) / (n - 2);
  const excess = meanOf(benchmark) - riskFree;
  return {
    alpha: meanOf(returns) - riskFree - beta * excess,
    alphaError: Math.sqrt(variance * (1 / n + excess ** 2 / spread)),
    beta,
    betaError: Math.sqrt(variance / spread),
  };
}
