// The mixed model of one subject, written out in full.
import { eigh, toRows } from "../../src/index.js";
import { apply, build, diag, dot, eye, inverse, logDet, matmul, plus, transpose } from "./dense.js";

/** Each visit has designs f and q, a row for each residual in r. The result orders (ξ, ζ₁, ζ₂, …). */
export function denseBlup(visits, between, within, noiseVariance) {
  const zeros = Array.from(within, () => 0);
  const x = visits.flatMap(({ f, q }, j) =>
    f.map((row, s) => [...row, ...visits.flatMap((_, k) => (k === j ? q[s] : zeros))]),
  );
  const r = visits.flatMap((visit) => visit.r);
  const prior = diag([...between, ...visits.flatMap(() => [...within])]);
  const sigma = plus(matmul(x, prior, transpose(x)), eye(r.length), noiseVariance);
  const precision = inverse(sigma);
  const gain = matmul(prior, transpose(x), precision);
  const [scores, errors] = [apply(gain, r), plus(prior, matmul(gain, x, prior), -1)];
  const n = between.length + within.length;
  const place = (j, k) => (k < between.length ? k : k + j * within.length);
  return {
    scores: build(visits.length, n, (j, k) => scores[place(j, k)]),
    errorsOf: (j, other = j) => build(n, n, (k, l) => errors[place(j, k)][place(other, l)]),
    deviance: logDet(sigma) + dot(r, apply(precision, r)),
    precision,
  };
}

/** A surface on a grid, without the negative eigenvalues of its operator under these weights. */
export function positivePart(surface, weights) {
  const scaledBy = (a, power) =>
    a.map((row, s) => row.map((x, t) => x * (weights[s] * weights[t]) ** power));
  const symmetric = surface.map((row, s) => row.map((x, t) => (x + surface[t][s]) / 2));
  const { values, vectors } = eigh(scaledBy(symmetric, 0.5));
  const u = toRows(vectors);
  return scaledBy(matmul(u, diag(values.map((value) => Math.max(value, 0))), transpose(u)), -0.5);
}
