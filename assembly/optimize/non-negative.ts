import { addScaled } from "../blas/vector";
import { at, clear, Doubles, get, put } from "../core/memory";

/**
 * Lowers ½xᵀGx − bᵀx over x ≥ 0 by sweeps of coordinate descent from zero. Every iterate is
 * feasible. b becomes the negative gradient.
 */
export function nonNegativeDescent(
  n: i32,
  gram: Doubles,
  b: Doubles,
  sweeps: i32,
  x: Doubles,
): void {
  clear(n, x);
  for (let sweep = 0; sweep < sweeps; sweep++) {
    for (let k = 0; k < n; k++) {
      const next = max(get(x, k) + get(b, k) / get(gram, k * (n + 1)), 0);
      if (next !== get(x, k)) addScaled(n, get(x, k) - next, at(gram, k * n), b);
      put(x, k, next);
    }
  }
}
