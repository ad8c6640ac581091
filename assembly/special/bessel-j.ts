/** From here on, Hankel's expansion reaches full precision. */
const ASYMPTOTIC = 20.0;

/** The Bessel function J₀ for x ≥ 0, to an absolute error of a few ulps of 1. */
export function besselJ0(x: f64): f64 {
  if (x < 1e-4) return 1 - (x * x) / 4;
  return x < ASYMPTOTIC ? byRecurrence(x) : byExpansion(x);
}

/** Miller's downward recurrence, scaled by J₀ + 2J₂ + 2J₄ + … = 1. */
function byRecurrence(x: f64): f64 {
  const step = 2 / x;
  let even = 1.0;
  let odd = 0.0;
  let total = 0.0;
  for (let n = 2 * (i32(x) + 10); n > 0; n -= 2) {
    total += 2 * even;
    odd = step * n * even - odd;
    even = step * (n - 1) * odd - even;
  }
  return even / (total + even);
}

function byExpansion(x: f64): f64 {
  let p = 1.0;
  let q = 0.0;
  let term = 1.0;
  for (let k = 1.0; k < 40 && abs(term) > 1e-17; k += 2) {
    term *= -((2 * k - 1) * (2 * k - 1)) / (8 * k * x);
    q += term;
    term *= ((2 * k + 1) * (2 * k + 1)) / (8 * (k + 1) * x);
    p += term;
  }
  return ((p + q) * Math.cos(x) + (p - q) * Math.sin(x)) / sqrt(Math.PI * x);
}
