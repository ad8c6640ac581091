import { countLeading, tabulate } from "../data/arrays.js";
import { interpolate } from "./quadrature.js";

/**
 * The interpolating cubic spline of Forsythe, Malcolm and Moler (1977), whose third derivative at
 * each end is that of the cubic through the nearest four points. Knots ascend strictly.
 */
export function cubicInterpolate(
  knots: Float64Array,
  values: Float64Array,
  at: Float64Array,
): Float64Array {
  // Divided differences would overflow on a tiny range, or over knots that rounding barely parts.
  const span = knots[knots.length - 1] - knots[0];
  const isApart = (_: number, i: number): boolean =>
    i === 0 || knots[i] - knots[i - 1] > Number.EPSILON * span;
  const inSpans = (times: Float64Array): Float64Array =>
    times.map((time) => (time - knots[0]) / (span || 1));
  return splineAt(inSpans(knots.filter(isApart)), values.filter(isApart), inSpans(at));
}

function splineAt(knots: Float64Array, values: Float64Array, at: Float64Array): Float64Array {
  const n = knots.length;
  if (n < 3) return interpolate(knots, values, at);
  const gaps = tabulate(n - 1, (i) => knots[i + 1] - knots[i]);
  const divided = (first: number, order: number): number =>
    order === 0
      ? values[first]
      : (divided(first + 1, order - 1) - divided(first, order - 1)) /
        (knots[first + order] - knots[first]);

  // The tridiagonal system for σ = s″/6, which has the gaps beside its diagonal.
  const diagonal = tabulate(n, (i) =>
    i === 0 ? -gaps[0] : i === n - 1 ? -gaps[n - 2] : 2 * (gaps[i - 1] + gaps[i]),
  );
  const sigma = tabulate(n, (i) =>
    i === 0 || i === n - 1 ? 0 : divided(i, 1) - divided(i - 1, 1),
  );
  if (n > 3)
    [sigma[0], sigma[n - 1]] = [
      gaps[0] ** 2 * divided(0, 3),
      -(gaps[n - 2] ** 2) * divided(n - 4, 3),
    ];
  for (let i = 1; i < n; i++) {
    const factor = gaps[i - 1] / diagonal[i - 1];
    diagonal[i] -= factor * gaps[i - 1];
    sigma[i] -= factor * sigma[i - 1];
  }
  for (let i = n - 1; i >= 0; i--)
    sigma[i] = (sigma[i] - (i < n - 1 ? gaps[i] * sigma[i + 1] : 0)) / diagonal[i];

  return at.map((x) => {
    const i = Math.min(Math.max(countLeading(knots, (knot) => knot <= x) - 1, 0), n - 2);
    const right = (x - knots[i]) / gaps[i];
    const left = 1 - right;
    const bend = (left ** 3 - left) * sigma[i] + (right ** 3 - right) * sigma[i + 1];
    return left * values[i] + right * values[i + 1] + gaps[i] ** 2 * bend;
  });
}
