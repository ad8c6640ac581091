import { norm } from "../blas/vector";
import { CONVERGED, NOT_CONVERGED } from "../core/constants";
import { at, Doubles, get, getInt, put } from "../core/memory";
import { deflate, deflateScratch } from "./deflate";
import { sortDescending } from "./eigh";
import { secularRoot, secularSlope } from "./secular";

export function downdateScratch(n: i32): i32 {
  return 6 * n + deflateScratch(n);
}

/**
 * The eigenvalues μ of diag(d) − uuᵀ, descending, for positive descending d, and the squared
 * projection of u on each eigenvector, 1/Σₖ uₖ²/(dₖ − μ)². It takes O(n²) and forms no eigenvector.
 */
export function downdateSpectrum(
  n: i32,
  d: Doubles,
  u: Doubles,
  values: Doubles,
  projections: Doubles,
  scratch: Doubles,
): i32 {
  const negated = scratch;
  const z = at(negated, n);
  const poles = at(z, n);
  const weights = at(poles, n);
  const unsorted = at(weights, n);
  const order = at(unsorted, n);
  const rest = at(order, n);

  // Negated and scaled by d₁, the problem is the update −d + ρ·zzᵀ with ‖z‖ = 1.
  const unit = get(d, 0);
  const length = norm(n, u);
  const rho = (length * length) / unit;
  for (let i = 0; i < n; i++) {
    put(negated, i, -get(d, i) / unit);
    put(z, i, length > 0 ? get(u, i) / length : 0);
  }
  const k = deflate(n, negated, z, rho, 0, 0, 0, order, rest);
  for (let i = 0; i < n; i++) {
    const j = getInt(order, i);
    put(poles, i, get(negated, j));
    put(weights, i, get(z, j) * get(z, j));
  }
  for (let i = 0; i < n; i++) {
    const root = i < k ? secularRoot(k, i, poles, weights, rho, rest) : get(poles, i);
    if (Number.isNaN(root)) return NOT_CONVERGED;
    put(values, i, -root * unit);
    put(unsorted, i, i < k ? 1 / (rho * secularSlope(k, weights, rest)) : rho * get(weights, i));
  }
  sortDescending(n, values, order, rest);
  for (let i = 0; i < n; i++) put(projections, i, unit * get(unsorted, getInt(order, i)));
  return CONVERGED;
}
