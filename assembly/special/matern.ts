// Bessel's K of any order, and the Matérn correlation, by upward recurrence from orders near zero.
import { Doubles, get, put } from "../core/memory";
import { besselPair, omittedDecay, reciprocalGamma } from "./bessel";

/** A recurrence that passes this moves it into a separate exponent. */
const HUGE = 1e100;
/** From this x on, every order that is worth a recurrence has underflowed. */
const FAR = 1e9;

/** K_order(x), for x > 0. */
export function besselK(order: f64, x: f64): f64 {
  if (x > FAR) return 0;
  const steps = nearest(abs(order));
  const mu = abs(order) - steps;
  const pair = besselPair(mu, x);
  let current = f64x2.extract_lane(pair, 0);
  let next = (2 * f64x2.extract_lane(pair, 1)) / x;
  let exponent = -omittedDecay(x);
  for (let k = 1.0; k <= steps; k++) {
    if (next > HUGE && next < Infinity) {
      current /= HUGE;
      next /= HUGE;
      exponent += Math.log(HUGE);
    }
    const previous = current;
    current = next;
    next = previous + ((2 * (mu + k)) / x) * current;
  }
  return withExponent(current, exponent);
}

function withExponent(value: f64, exponent: f64): f64 {
  if (exponent === 0) return value;
  return abs(exponent) < 400 ? value * Math.exp(exponent) : Math.exp(Math.log(value) + exponent);
}

/** out = M_ν(scale·|distance|), where M_ν(x) = 2(x/2)^ν K_ν(x)/Γ(ν) and M_ν(0) = 1. */
export function matern(
  n: i32,
  distances: Doubles,
  smoothness: f64,
  scale: f64,
  out: Doubles,
): void {
  for (let i = 0; i < n; i++)
    put(out, i, maternCorrelation(smoothness, scale * abs(get(distances, i))));
}

/** M_ν(x) for x ≥ 0. The usual half-integer orders are a polynomial times e⁻ˣ. */
export function maternCorrelation(smoothness: f64, x: f64): f64 {
  if (x < 1e-300) return 1;
  if (x > FAR) return 0;
  if (smoothness === 0.5) return Math.exp(-x);
  if (smoothness === 1.5) return min((1 + x) * Math.exp(-x), 1);
  if (smoothness === 2.5) return min((1 + x + (x * x) / 3) * Math.exp(-x), 1);
  return min(maternAt(smoothness, x), 1);
}

/** M_{ν+1} = M_ν + x²/(4ν(ν − 1))·M_{ν−1}, which never forms the huge K_ν and Γ(ν). */
function maternAt(smoothness: f64, x: f64): f64 {
  const steps = nearest(smoothness);
  const mu = smoothness - steps;
  const pair = besselPair(mu, x);
  const factor = 2 * reciprocalGamma(mu) * Math.exp(mu * Math.log(x / 2));
  const lowest = factor * f64x2.extract_lane(pair, 0);
  let exponent = -omittedDecay(x);
  if (steps === 0) return withExponent(mu * lowest, exponent);

  let current = factor * f64x2.extract_lane(pair, 1);
  // M_{ν−1}/(ν − 1), which stays finite at ν = 1.
  let previous = lowest;
  for (let k = 1.0; k < steps; k++) {
    const inverse = 1 / (mu + k);
    const increase = previous * (0.25 * x * x * inverse);
    previous = current * inverse;
    current += increase;
    if (current < HUGE) continue;
    current /= HUGE;
    previous /= HUGE;
    exponent += Math.log(HUGE);
  }
  return withExponent(current, exponent);
}
