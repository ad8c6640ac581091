import { toRows } from "../../src/index.js";
import { interpolate, interpolateColumns } from "../../src/numeric/quadrature.js";
import { apply, build, eye, inverse, matmul, plus, times, transpose } from "./dense.js";

/** The residuals from the mean that a fit scores with. */
export function residualsFrom(fit, { t, y }) {
  const { mean } = fit.toJSON().scoreSettings;
  const expected = interpolate(Float64Array.from(mean.t), mean.values, Float64Array.from(t));
  return Array.from(y, (value, j) => value - expected[j]);
}

/**
 * The best linear prediction of all scores and its error covariance, through the matrix over all
 * observations. `prior(i, k, j, l)` is the covariance of score k at site i with score l at site j.
 */
export function literalScores(fit, data, sites, prior) {
  const count = fit.eigenvalues.length;
  const phi = toRows(interpolateColumns(fit.grid, fit.eigenfunctions, Float64Array.from(data.t)));
  const siteOf = (a) => Math.floor(a / count);
  const size = sites * count;
  const gamma = build(size, size, (a, b) => prior(siteOf(a), a % count, siteOf(b), b % count));
  const design = phi.map((row, j) =>
    times(size, (a) => (siteOf(a) === data.id[j] ? row[a % count] : 0)),
  );
  const cross = matmul(gamma, transpose(design));
  const gain = matmul(
    cross,
    inverse(plus(matmul(design, cross), eye(phi.length), fit.noiseVariance)),
  );
  const errors = plus(gamma, matmul(gain, transpose(cross)), -1);
  const blocks = times(sites, (i) =>
    build(count, count, (k, l) => errors[i * count + k][i * count + l]).flat(),
  );
  return { scores: apply(gain, residualsFrom(fit, data)), errors, blocks, gamma, design };
}

export const keepRows = ({ id, t, y }, keep) => {
  const pick = (column) => Array.from(column).filter((_, j) => keep(j));
  return { id: pick(id), t: pick(t), y: pick(y) };
};
