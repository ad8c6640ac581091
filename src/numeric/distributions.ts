// The normal and χ² distributions, through the incomplete gamma function.
import { bisect } from "./search.js";

/** B₂ₖ/(2k(2k − 1)), the coefficients of Stirling's series. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360];
const MAX_TERMS = 100_000;

/** log Γ(x) for x > 0. */
export function logGamma(x: number): number {
  let shifted = x;
  let product = 1;
  while (shifted < 15) product *= shifted++;
  let series = 0;
  for (let k = STIRLING.length - 1; k >= 0; k--)
    series = STIRLING[k] + series / (shifted * shifted);
  const leading = (shifted - 0.5) * Math.log(shifted) - shifted + 0.5 * Math.log(2 * Math.PI);
  return leading + series / shifted - Math.log(product);
}

/** The regularised incomplete gamma functions [P, Q]. The smaller is accurate far into its tail. */
function gammaTails(a: number, x: number): [number, number] {
  if (x <= 0) return [0, 1];
  if (x === Infinity) return [1, 0];
  const prefactor = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x < a + 1) {
    let term = 1 / a;
    let series = term;
    for (let k = 1; k < MAX_TERMS && term > Number.EPSILON * series; k++) {
      term *= x / (a + k);
      series += term;
    }
    return [prefactor * series, 1 - prefactor * series];
  }
  // Legendre's continued fraction, by Lentz's recurrence.
  let numerators = x + 1 - a;
  let denominators = 0;
  let fraction = numerators;
  for (let k = 1, change = 0; k < MAX_TERMS && Math.abs(change - 1) > Number.EPSILON; k++) {
    numerators = x + 2 * k + 1 - a + (k * (a - k)) / numerators;
    denominators = 1 / (x + 2 * k + 1 - a + k * (a - k) * denominators);
    change = numerators * denominators;
    fraction *= change;
  }
  return [1 - prefactor / fraction, prefactor / fraction];
}

/** P(χ² > x) */
export function chiSquareTail(x: number, degrees: number): number {
  return gammaTails(degrees / 2, x / 2)[1];
}

export function chiSquareQuantile(probability: number, degrees: number): number {
  const excess = (x: number): number => {
    const [lower, upper] = gammaTails(degrees / 2, x / 2);
    return probability < 0.5 ? lower - probability : 1 - probability - upper;
  };
  return bisect(excess, 0, 4 * degrees + 200);
}

export function normalCdf(x: number): number {
  const tail = chiSquareTail(x * x, 1) / 2;
  return x < 0 ? tail : 1 - tail;
}

export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  return probability === 0.5 ? 0 : bisect((x) => normalCdf(x) - probability, -40, 0);
}
