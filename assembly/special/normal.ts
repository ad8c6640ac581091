// The normal distribution function, in bulk, to about 13 digits in either tail.
import { Doubles, get, put } from "../core/memory";

const LOG_ROOT_TWO_PI: f64 = 0.9189385332046728;
/** The series serves inside this distance from zero, and the continued fraction outside. */
const SERIES_REACH: f64 = 2.5;
const SERIES_TERMS: i32 = 40;

/** log Φ(x) */
export function logNormalCdf(x: f64): f64 {
  const logDensity = -0.5 * x * x - LOG_ROOT_TWO_PI;
  if (x < -SERIES_REACH) return logDensity - Math.log(inverseMillsRatio(-x));
  if (x > SERIES_REACH) return Math.log1p(-Math.exp(logDensity) / inverseMillsRatio(x));
  // Φ(x) = ½ + φ(x)·(x + x³/3 + x⁵/(3·5) + …)
  let term = x;
  let series = x;
  for (let k = 1; k < SERIES_TERMS && abs(term) > 1e-17; k++) {
    term *= (x * x) / f64(2 * k + 1);
    series += term;
  }
  return Math.log(0.5 + Math.exp(logDensity) * series);
}

/** φ(x)/Φ(−x) = x + 1/(x + 2/(x + …)), kept as a ratio to spare the divisions. */
function inverseMillsRatio(x: f64): f64 {
  if (x > 1e8) return x;
  let numerator = x;
  let denominator = 1.0;
  for (let k = 8 + i32(400 / (x * x)); k > 0; k--) {
    const next = x * numerator + f64(k) * denominator;
    denominator = numerator;
    numerator = next;
  }
  return numerator / denominator;
}

/** x ← Φ(x) */
export function normalProbabilities(n: i32, x: Doubles): void {
  for (let i = 0; i < n; i++) put(x, i, Math.exp(logNormalCdf(get(x, i))));
}
