// The mixed model of one subject, written out in full.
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
