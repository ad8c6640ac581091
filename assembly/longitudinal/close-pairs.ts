// Squared differences between a subject's close observations, without visiting each pair.
import { countBelow } from "../core/interpolate";
import { add, at, clear, Doubles, get, getInt, Integers } from "../core/memory";

/**
 * Over the unordered pairs with both times in [from, to] and at most `lag` apart, with D half the
 * squared difference and v = 1/(m(m − 1)), writes: the pairs, Σ vD, Σ v, the sum of the subjects'
 * own means of D, and the subjects that have a pair.
 */
export function closePairSums(
  subjects: i32,
  offsets: Integers,
  t: Doubles,
  y: Doubles,
  from: f64,
  to: f64,
  lag: f64,
  out: Doubles,
): void {
  clear(5, out);
  for (let i = 0; i < subjects; i++) {
    const start = getInt(offsets, i);
    const m = getInt(offsets, i + 1) - start;
    let first = start + countBelow(from, m, at(t, start));
    let pairs = 0.0;
    let squares = 0.0;
    // Over the earlier points within reach: Σ(yⱼ − yₗ) and Σ(yⱼ − yₗ)², about the current point j.
    let linear = 0.0;
    let quadratic = 0.0;
    for (let j = first + 1; j < start + m && get(t, j) <= to; j++) {
      const step = get(y, j) - get(y, j - 1);
      quadratic += step * (2 * linear + f64(j - first) * step);
      linear += f64(j - first) * step;
      for (; get(t, j) - get(t, first) > lag; first++) {
        const difference = get(y, j) - get(y, first);
        linear -= difference;
        quadratic -= difference * difference;
      }
      if (first === j) {
        linear = 0;
        quadratic = 0;
      }
      pairs += f64(j - first);
      squares += max(quadratic, 0.0) / 2;
    }
    if (pairs === 0) continue;
    const weight = 1 / (f64(m) * f64(m - 1));
    add(out, 0, pairs);
    add(out, 1, weight * squares);
    add(out, 2, weight * pairs);
    add(out, 3, squares / pairs);
    add(out, 4, 1);
  }
}
