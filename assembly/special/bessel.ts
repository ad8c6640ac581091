// The modified Bessel function K at two neighbouring orders μ and μ + 1, |μ| ≤ ½ (Temme, 1975).
// Every other order follows by a recurrence whose terms are all positive.
import { EPSILON } from "../core/constants";

/** The power series serves up to here, and the continued fraction beyond. */
const SERIES_LIMIT = 2.0;
const MAX_TERMS = 500;

/** The even part of 1/Γ(1 + μ), from its Taylor series, given q = μ². */
function evenPart(q: f64): f64 {
  let tail = -2.056338417e-7 + q * (5.0020075e-9 + q * (1.043427e-10 - q * 3.6968e-12));
  tail = -1.1651675918591e-3 + q * (1.280502823882e-4 + q * (-1.2504934821e-6 + q * tail));
  tail = 0.1665386113822915 + q * (-0.009621971527877 + q * tail);
  return 1 + q * (-0.6558780715202538 + q * tail);
}

/** The odd part of 1/Γ(1 + μ), divided by μ. */
function oddPart(q: f64): f64 {
  let tail = 6.116095e-9 + q * (-1.1812746e-9 + q * (7.7823e-12 + q * 5.1e-13));
  tail = -2.152416741149e-4 + q * (-2.01348547807e-5 + q * (1.133027232e-6 + q * tail));
  tail = -0.0421977345555443 + q * (0.007218943246663 + q * tail);
  return 0.5772156649015329 + q * (-0.0420026350340952 + q * tail);
}

/** 1/Γ(1 + μ) */
export function reciprocalGamma(mu: f64): f64 {
  return evenPart(mu * mu) + mu * oddPart(mu * mu);
}

/** The x in the factor e⁻ˣ that `besselPair` leaves out. */
export function omittedDecay(x: f64): f64 {
  return x > SERIES_LIMIT ? x : 0.0;
}

/** (K_μ(x), ½x·K_{μ+1}(x)) for x > 0, times exp(omittedDecay(x)). Neither can overflow. */
export function besselPair(mu: f64, x: f64): v128 {
  return x > SERIES_LIMIT ? byContinuedFraction(mu, x) : bySeries(mu, x);
}

/** K_μ = Σ cₖfₖ and ½x·K_{μ+1} = Σ cₖ(pₖ − kfₖ), with cₖ = (x²/4)ᵏ/k!. */
function bySeries(mu: f64, x: f64): v128 {
  const logarithm = -Math.log(x / 2);
  const sigma = mu * logarithm;
  const power = Math.exp(sigma);
  const sinhRatio =
    abs(sigma) > 0.25
      ? (power - 1 / power) / (2 * sigma)
      : sigma === 0
        ? 1.0
        : Math.sinh(sigma) / sigma;
  const even = evenPart(mu * mu);
  const odd = oddPart(mu * mu);
  const above = even + mu * odd;
  const below = even - mu * odd;
  const cosh = (power + 1 / power) / 2;
  let f = (even * sinhRatio * logarithm - odd * cosh) / (above * below);
  let p = power / (2 * above);
  let q = 1 / (2 * power * below);
  let lower = f;
  let upper = p;
  for (let k = 1.0, c = 1.0; k < MAX_TERMS; k++) {
    const inverse = 1 / (k * k - mu * mu);
    f = (k * f + p + q) * inverse;
    p *= (k + mu) * inverse;
    q *= (k - mu) * inverse;
    c *= (x * x) / (4 * k);
    const term = c * (p - k * f);
    lower += c * f;
    upper += term;
    if (abs(c * f) <= EPSILON * lower && abs(term) <= EPSILON * upper) break;
  }
  return f64x2(lower, upper);
}

/** Steed's forward evaluation of the ratio of confluent functions, and of their normalising sum. */
function byContinuedFraction(mu: f64, x: f64): v128 {
  const first = 0.25 - mu * mu;
  let denominator = 1 / (2 * (1 + x));
  let change = denominator;
  let ratio = denominator;
  let previous = 0.0;
  let current = first;
  let partial = first;
  let normaliser = 1 + partial * change;
  for (let k = 1.0; k < MAX_TERMS; k++) {
    const a = first + k * (k + 1);
    // The recurrence carries its coefficient, which alone would overflow.
    const next = (2 * (k + x) * current - ((first + k * (k - 1)) / k) * previous) / (k + 1);
    previous = current;
    current = next;
    partial += next;
    const b = 2 * (k + 1 + x);
    const before = denominator;
    denominator = 1 / (b - a * before);
    change *= a * before * denominator;
    ratio += change;
    normaliser += partial * change;
    if (abs(partial * change) <= EPSILON * normaliser && change <= EPSILON * ratio) break;
  }
  const lower = sqrt(Math.PI / (2 * x)) / normaliser;
  return f64x2(lower, (lower * (mu + x + 0.5 - first * ratio)) / 2);
}
