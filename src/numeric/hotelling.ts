// The F distribution, and by it that of a Wald statistic whose covariance was estimated.
import { logGamma } from "./distributions.js";

const MAX_TERMS = 100_000;

/** The regularised incomplete beta function Iₓ(a, b), by its series in the nearer tail. */
function betaCdf(x: number, a: number, b: number): number {
  if (x > (a + 1) / (a + b + 2)) return 1 - betaCdf(1 - x, b, a);
  let [term, series] = [1 / a, 1 / a];
  for (let k = 0; k < MAX_TERMS && term > Number.EPSILON * series; k++) {
    term *= (x * (a + b + k)) / (a + 1 + k);
    series += term;
  }
  const logBeta = logGamma(a) + logGamma(b) - logGamma(a + b);
  return series * Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta);
}

/**
 * P(T² > x), for `contrasts` contrasts of `variables` means whose covariance has `freedom` ≥
 * `variables` degrees of freedom. With one contrast or one variable, T² is exactly a multiple of F.
 * Otherwise it is taken as the multiple that has its mean and, where that exists, its variance.
 */
export function hotellingTail(
  x: number,
  contrasts: number,
  variables: number,
  freedom: number,
): number {
  const [numerator, spare] = [contrasts * variables, freedom - variables - 1];
  const excess = ((spare + contrasts) * (freedom - 1)) / ((spare - 2) * (spare + 1)) - 1;
  // The denominator has 2 + stretch·spare degrees of freedom.
  const stretch =
    spare > 2 ? (2 + (numerator + 2) / excess) / spare : Math.min(contrasts, variables);
  const denominator = Math.max(2 + stretch * spare, 1);
  return betaCdf(1 / (1 + x / freedom / stretch), denominator / 2, numerator / 2);
}
