// The samplers that a Gibbs sweep needs. Each rejection loop accepts at least 2 proposals in 5, and
// accepts a NaN at once.
import { addProduct, FULL } from "../blas/product";
import { at, clear, copy, Doubles, get, put } from "../core/memory";
import { cholesky } from "../decompose/cholesky";
import { solveLower, solveLowerTransposed } from "../decompose/triangular";
import { Generator, normal, normalTail, uniform } from "./generator";

/** Beyond this bound, exponential proposals are faster than normal ones. */
const FAR_BOUND: f64 = 0.8;

/** A standard normal, given that it exceeds `bound`. */
function normalAbove(generator: Generator, bound: f64): f64 {
  if (bound > FAR_BOUND) return normalTail(generator, bound);
  while (true) {
    const z = normal(generator);
    const x = select(abs(z), z, bound > 0);
    if (!(x < bound)) return x;
  }
}

/** Replaces each mean m by a draw from N(m, 1) on the side of zero that its sign, ±1, gives. */
export function fillTruncatedNormals(
  generator: Generator,
  n: i32,
  signs: Doubles,
  means: Doubles,
): void {
  for (let i = 0; i < n; i++) {
    const sign = get(signs, i);
    const mean = get(means, i);
    put(means, i, mean + sign * normalAbove(generator, -sign * mean));
  }
}

/** x += z for standard normal z. */
export function addNormals(generator: Generator, n: i32, x: Doubles): void {
  for (let i = 0; i < n; i++) put(x, i, get(x, i) + normal(generator));
}

/** Gamma of unit scale (Marsaglia and Tsang, 2000). */
export function gamma(generator: Generator, shape: f64): f64 {
  if (shape < 1) return gamma(generator, shape + 1) * uniform(generator) ** (1 / shape);
  const d = shape - 1.0 / 3;
  while (true) {
    const z = normal(generator);
    const root = 1 + z / sqrt(9 * d);
    if (root <= 0) continue;
    const v = root * root * root;
    if (!(Math.log(uniform(generator)) > 0.5 * z * z + d * (1 - v + Math.log(v)))) return d * v;
  }
}

export function wishartScratch(n: i32): i32 {
  return 3 * n * n;
}

/**
 * Draws Σ⁻¹ from the Wishart with scale S⁻¹, and writes Σ and Σ⁻¹. With S = RRᵀ and Bartlett's
 * triangle A, Σ⁻¹ = TTᵀ for T = R⁻ᵀA, and Σ = BᵀB for B = A⁻¹Rᵀ. S is destroyed, and shares its
 * stride with the results. Returns whether it was positive definite.
 */
export function drawInverseWishart(
  generator: Generator,
  n: i32,
  degrees: f64,
  scatter: Doubles,
  stride: i32,
  covariance: Doubles,
  precision: Doubles,
  scratch: Doubles,
): bool {
  if (cholesky(n, scatter, stride)) return false;
  const a = scratch;
  const b = at(a, n * n);
  const t = at(b, n * n);
  clear(2 * n * n, a);
  for (let i = 0; i < n; i++) {
    addNormals(generator, i, at(a, i * n));
    put(a, i * (n + 1), sqrt(2 * gamma(generator, (degrees - f64(i)) / 2)));
    for (let j = 0; j <= i; j++) put(b, j * n + i, get(scatter, i * stride + j));
    clear(n, at(covariance, i * stride));
    clear(n, at(precision, i * stride));
  }
  copy(n * n, a, t);
  solveLowerTransposed(n, n, scatter, stride, t, n);
  solveLower(n, n, a, n, b, n);
  addProduct(FULL, n, n, n, 1, t, n, 1, t, 1, n, precision, stride);
  addProduct(FULL, n, n, n, 1, b, 1, n, b, n, 1, covariance, stride);
  return true;
}
