// The error of a sandwich smoother, in the coordinates that diagonalise it.
import { Doubles, get, getOr } from "../core/memory";

/** Σ (1 − g)²·signal + g²·noise over the entries (k, l), with g = dₖdₗ. The noise is optional. */
export function sandwichRisk(n: i32, d: Doubles, signal: Doubles, noise: Doubles): f64 {
  let risk = 0.0;
  for (let k = 0; k < n; k++) {
    for (let l = 0; l < n; l++) {
      const gain = get(d, k) * get(d, l);
      const lost = (1 - gain) * (1 - gain) * get(signal, k * n + l);
      risk += lost + gain * gain * getOr(noise, k * n + l, 0);
    }
  }
  return risk;
}
