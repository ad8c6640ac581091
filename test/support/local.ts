// The local-linear smoothers as their definitions read: list the pairs, then solve least squares.
import { leastSquares, times } from "./dense.js";

const inside = (u) => Number(Math.abs(u) <= 1);

export const kernels = {
  gaussian: (u) => Math.exp((-u * u) / 2),
  epanechnikov: (u) => inside(u) * (1 - u * u),
  rectangular: inside,
  biweight: (u) => inside(u) * (1 - u * u) ** 2,
  "gaussian-variant": (u) => Math.exp((-u * u) / 2) * (1.25 - 0.25 * u * u),
};

/** The intercept and the slope at s. */
export function literalLine({ t, y, weights }, kernel, h, s) {
  const design = Array.from(t, (time) => [1, time - s]);
  return leastSquares(
    design,
    y,
    Array.from(t, (time, j) => (weights?.[j] ?? 1) * kernels[kernel]((time - s) / h)),
  );
}

export function pairsOf(first, second, isPair) {
  const rows = times(second.t.length, (j) => j);
  return Array.from(first.t).flatMap((s, i) =>
    rows
      .filter((j) => isPair(i, j))
      .map((j) => ({
        s,
        t: second.t[j],
        product: first.y[i] * second.y[j],
        weight: (first.weights?.[i] ?? 1) * (second.weights?.[j] ?? 1),
      })),
  );
}

function intercept(pairs, kernel, coordinates, regressors) {
  const points = pairs.map(coordinates);
  const weights = points.map(
    ([u, v], k) => pairs[k].weight * kernels[kernel](u) * kernels[kernel](v),
  );
  return leastSquares(
    points.map(regressors),
    pairs.map((pair) => pair.product),
    weights,
  )[0];
}

export function literalSurface(pairs, kernel, [h, k], s, t) {
  return intercept(
    pairs,
    kernel,
    (pair) => [(pair.s - s) / h, (pair.t - t) / k],
    ([u, v]) => [1, u, v],
  );
}

export function literalDiagonal(pairs, kernel, h, at) {
  const turned = ({ s, t }) => [(s - t) / Math.SQRT2 / h, (s + t - 2 * at) / Math.SQRT2 / h];
  return intercept(pairs, kernel, turned, ([d, e]) => [1, d * d, e]);
}
