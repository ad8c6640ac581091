// Textbook linear algebra on arrays of rows, for the literal versions of the formulas.
import { readFileSync } from "node:fs";
import { Random } from "../../src/numeric/random.js";

export const fixture = (name) =>
  JSON.parse(readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), "utf8"));

export function flatten(value) {
  if (typeof value === "number") return [value];
  return Array.from(value.data ?? value).flatMap(flatten);
}

export const times = (count, entry) => Array.from({ length: count }, (_, i) => entry(i));
export const build = (rows, cols, entry) => times(rows, (i) => times(cols, (j) => entry(i, j)));
export const total = (values) => Array.from(values).reduce((sum, value) => sum + value, 0);
export const dot = (x, y) => total(Array.from(x, (value, i) => value * y[i]));
export const eye = (n) => build(n, n, (i, j) => Number(i === j));
export const diag = (values) =>
  build(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
export const transpose = (a) => build(a[0].length, a.length, (i, j) => a[j][i]);
export const scaled = (a, factor) => a.map((row) => row.map((value) => value * factor));
export const plus = (a, b, factor = 1) =>
  a.map((row, i) => row.map((x, j) => x + factor * b[i][j]));
export const trace = (a) => total(a.map((row, i) => row[i]));
export const apply = (a, x) => a.map((row) => dot(row, x));
export const columnMeans = (a) => transpose(a).map((column) => total(column) / a.length);
export const minusRow = (a, centre) => a.map((row) => row.map((value, j) => value - centre[j]));

export function matmul(...factors) {
  return factors.reduce((a, b) => {
    const columns = transpose(b);
    return a.map((row) =>
      columns.map((column) => row.reduce((sum, x, k) => sum + x * column[k], 0)),
    );
  });
}

export function scatter(rows, divisor, centre = columnMeans(rows)) {
  const centred = minusRow(rows, centre);
  return scaled(matmul(transpose(centred), centred), 1 / divisor);
}

/** Gauss–Jordan elimination with partial pivoting. */
function eliminate(a) {
  const n = a.length;
  const rows = a.map((row, i) => [...row, ...times(n, (j) => Number(i === j))]);
  let logDet = 0;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const pivot = rows[k][k];
    logDet += Math.log(Math.abs(pivot));
    rows[k] = rows[k].map((value) => value / pivot);
    for (let i = 0; i < n; i++) {
      const factor = rows[i][k];
      if (i !== k) rows[i] = rows[i].map((value, j) => value - factor * rows[k][j]);
    }
  }
  return { inverse: rows.map((row) => row.slice(n)), logDet };
}

export const inverse = (a) => eliminate(a).inverse;
export const logDet = (a) => eliminate(a).logDet;

/** The coefficients of a weighted least-squares fit. */
export function leastSquares(design, response, weights) {
  const weighted = transpose(design.map((row, i) => row.map((value) => value * weights[i])));
  return apply(inverse(matmul(weighted, design)), apply(weighted, response));
}

export function normalRows(rows, cols, seed = 1) {
  const random = new Random(seed);
  return build(rows, cols, () => random.normal());
}

/** A random orthogonal matrix, by Gram–Schmidt twice over. */
export function orthogonal(n, seed = 1) {
  const rows = normalRows(n, n, seed);
  rows.forEach((row, i) => {
    for (const earlier of [...rows.slice(0, i), ...rows.slice(0, i)]) {
      const overlap = dot(row, earlier);
      for (let j = 0; j < n; j++) row[j] -= overlap * earlier[j];
    }
    const length = Math.hypot(...row);
    for (let j = 0; j < n; j++) row[j] /= length;
  });
  return rows;
}
