// Spatially correlated units, with every matrix written out in full.
import { toRows } from "../../src/index.js";
import { interpolate } from "../../src/numeric/quadrature.js";
import {
  apply,
  build,
  dot,
  inverse,
  logDet,
  matmul,
  plus,
  times,
  total,
  transpose,
} from "./dense.js";

/** Dense units as long columns, with the rows that `keep` accepts. */
export function longUnits({ id, group, coordinates, t, y, y2 }, keep = () => true) {
  const rows = times(y.data.length, (k) => k).filter(keep);
  const ofUnit = (column) => rows.map((k) => column[Math.floor(k / t.length)]);
  return {
    id: ofUnit(id),
    visit: ofUnit(times(id.length, (j) => j)),
    group: ofUnit(group),
    coordinates: ofUnit(coordinates),
    t: rows.map((k) => t[k % t.length]),
    y: rows.map((k) => y.data[k]),
    y2: rows.map((k) => y2.data[k]),
  };
}

/** The pairs of rows within subjects, each once, with their distance. */
export function pairsOf({ id, coordinates }) {
  return id.flatMap((own, j) =>
    times(j, (k) => ({ j, k, distance: Math.abs(coordinates[j] - coordinates[k]) })).filter(
      ({ k }) => id[k] === own,
    ),
  );
}

export const meanOf = (matrices) =>
  matrices.reduce((a, b) => plus(a, b)).map((row) => row.map((x) => x / matrices.length));
export const outer = (x, y, factor = 1) => x.map((a) => y.map((b) => a * b * factor));

/** Each subject's observations and covariance under a fit, from long data. */
export function denseModel(fit, data) {
  const size = fit.grid.length;
  const at = (column, { p, t }) =>
    interpolate(
      fit.grid,
      Float64Array.from(column.slice(p * size, (p + 1) * size)),
      Float64Array.of(t),
    )[0];
  const columns = [fit.between, fit.within].map((level) => transpose(toRows(level.eigenfunctions)));
  const point = (own) => ({
    ...own,
    shapes: columns.map((level) => level.map((column) => at(column, own))),
  });
  const levelOf = (a, b, l) =>
    total(
      [fit.between, fit.within][l].eigenvalues.map(
        (value, k) => value * a.shapes[l][k] * b.shapes[l][k],
      ),
    );
  const known = new Map();
  const spatial = (a, b) => {
    const distance = Math.hypot(...a.place.map((x, axis) => x - b.place[axis]));
    if (!known.has(distance)) known.set(distance, fit.spatialCovariance([distance]).data);
    return known.get(distance)[a.p + b.p];
  };
  const covariance = (a, b) =>
    levelOf(a, b, 0) + (a.visit === b.visit ? levelOf(a, b, 1) : 0) + spatial(a, b);
  const subjects = fit.ids.map((id) => {
    const rows = ["y", "y2"].slice(0, fit.noiseVariances.length).flatMap((name, p) =>
      data.id.flatMap((own, k) =>
        own === id && !Number.isNaN(data[name][k])
          ? [
              point({
                p,
                t: data.t[k],
                y: data[name][k],
                visit: data.visit[k],
                group: data.group[k],
                place: [data.coordinates[k]].flat(),
              }),
            ]
          : [],
      ),
    );
    const v = build(
      rows.length,
      rows.length,
      (a, b) => covariance(rows[a], rows[b]) + (a === b ? fit.noiseVariances[rows[a].p] : 0),
    );
    return { rows, v, precision: inverse(v) };
  });
  return { subjects, point, covariance, spatial };
}

/** Least squares for the design row `x(point)`, weighted by the precision or not at all. */
export function denseMeans({ subjects }, x, weighted = true) {
  const parts = subjects.map(({ rows, v, precision }) => {
    const design = rows.map(x);
    const left = weighted ? matmul(transpose(design), precision) : transpose(design);
    return {
      left,
      gram: matmul(left, design),
      moment: [
        apply(
          left,
          rows.map(({ y }) => y),
        ),
      ],
      spread: matmul(left, v, transpose(left)),
    };
  });
  const [gram, [moment], spread] = ["gram", "moment", "spread"].map((name) =>
    parts.map((part) => part[name]).reduce((a, b) => plus(a, b)),
  );
  const bread = inverse(gram);
  const [beta, covariance] = [apply(bread, moment), matmul(bread, spread, bread)];
  const residuals = subjects.map(({ rows }) => rows.map((row) => row.y - dot(x(row), beta)));
  return {
    beta,
    covariance,
    residuals,
    pulls: parts.map(({ left }, i) => apply(bread, apply(left, residuals[i]))),
    mean: (point) => dot(x(point), beta),
    error: (point) => Math.sqrt(dot(x(point), apply(covariance, x(point)))),
    deviance: total(
      subjects.map(
        ({ v, precision }, i) => logDet(v) + dot(residuals[i], apply(precision, residuals[i])),
      ),
    ),
  };
}
