// The graphical lasso's block coordinate descent (Friedman, Hastie and Tibshirani, 2008). All
// matrices are contiguous and p × p. Row j of B regresses variable j on the others.
import { dot, scaleInto } from "../blas/vector";
import { CONVERGED } from "../core/constants";
import { checkpoint } from "../core/host";
import { at, Doubles, get, put } from "../core/memory";
import { lasso } from "./lasso";

/**
 * Replaces each row and column of W by W·bⱼ, where bⱼ solves that variable's lasso to `tolerance`.
 * Returns the largest change on the correlation scale, or ∞ if a lasso reached its cap.
 * Scratch: `lassoScratch(p)` + p.
 */
export function graphicalLassoSweep(
  p: i32,
  s: Doubles,
  penalty: f64,
  tolerance: f64,
  w: Doubles,
  b: Doubles,
  scratch: Doubles,
): f64 {
  const residual = scratch;
  let largest = 0.0;
  for (let j = 0; j < p; j++) {
    const target = at(s, j * p);
    const row = at(w, j * p);
    const variance = get(row, j);
    if (j % 64 === 63) checkpoint();
    const status = lasso(
      p,
      w,
      target,
      penalty,
      j,
      tolerance * sqrt(variance),
      at(b, j * p),
      residual,
      at(scratch, p),
    );
    if (status !== CONVERGED) largest = Infinity;
    for (let i = 0; i < p; i++) {
      const next = get(target, i) - get(residual, i);
      const change = next - get(row, i);
      if (i === j || change === 0) continue;
      largest = max(largest, (change * change) / (variance * get(w, i * (p + 1))));
      put(row, i, next);
      put(w, i * p + j, next);
    }
  }
  return sqrt(largest);
}

/** θⱼⱼ = 1/(wⱼⱼ − wⱼᵀbⱼ) and θⱼ = −θⱼⱼ·bⱼ, averaged with its transpose. */
export function precisionFromRegressions(p: i32, w: Doubles, b: Doubles, theta: Doubles): void {
  for (let j = 0; j < p; j++) {
    const row = at(theta, j * p);
    const diagonal = 1 / (get(w, j * (p + 1)) - dot(p, at(w, j * p), at(b, j * p)));
    scaleInto(p, -diagonal, at(b, j * p), row);
    put(row, j, diagonal);
    for (let i = 0; i < j; i++) {
      const mean = (get(row, i) + get(theta, i * p + j)) / 2;
      put(row, i, mean);
      put(theta, i * p + j, mean);
    }
  }
}
