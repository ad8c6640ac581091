import fc from "fast-check";
import { expect, test } from "vitest";
import { logMeShrinker } from "../../bindings/shrink.js";
import { eigh, logMe, toRows } from "../../src/index.js";
import { mapEigenvalues } from "../../src/matrix/eigenvalue-map.js";
import { makeFolds } from "../../src/numeric/folds.js";
import { warningCodes } from "../catalog/suite.js";
import {
  build,
  diag,
  eye,
  matmul,
  orthogonal,
  plus,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { anySize, matrixFunction, refittedLoss, unevenRows } from "../support/spectra.js";

// The first and second divided differences of e⁻ˣ.
const first = (a, b) => Math.exp(-a) * (a === b ? -1 : Math.expm1(a - b) / (b - a));
function second(...points) {
  const [a, b, c] = points.sort((u, v) => u - v);
  return c - a < 1e-5 ? Math.exp(-b) / 2 : (first(b, c) - first(a, b)) / (c - a);
}

/** Algorithm 1 of the paper: expand F to second order about A, and minimise entry by entry. */
function paperIteration(s, lambda, start) {
  const p = s.length;
  let logarithm = start;
  for (let step = 0; step < 25; step++) {
    const { values: a, vectors } = eigh(logarithm);
    const t = toRows(vectors);
    const rotated = matmul(transpose(t), s, t);
    const b = build(p, p, () => 0);
    const term = (i, j) =>
      (i === j ? b[i][i] : 0) +
      rotated[i][j] * first(a[i], a[j]) * b[i][j] +
      rotated[i][j] * total(times(p, (k) => second(a[i], a[k], a[j]) * b[i][k] * b[k][j])) +
      (lambda / 2) * (b[i][j] + (i === j ? a[i] : 0)) ** 2;
    const model = (i, j, value) => {
      b[i][j] = b[j][i] = value;
      return total(build(p, p, term).flat());
    };
    for (let i = 0; i < p; i++) {
      for (let j = 0; j <= i; j++) {
        const [below, at, above] = [-1, 0, 1].map((value) => model(i, j, value));
        model(i, j, (below - above) / (2 * (below + above - 2 * at)));
      }
    }
    logarithm = plus(logarithm, matmul(t, b, transpose(t)));
  }
  return logarithm;
}

test.each([10, 3])("is the limit of the paper's iteration from an unrelated start, n = %i", (n) => {
  const x = scaled(unevenRows(n, 4), 0.5);
  const limit = paperIteration(scatter(x, n), 0.7, diag([0.3, 0.1, -0.1, -0.2]));
  expect(logMe(x, { lambda: 0.7, rescale: false }).logarithm).toAgreeWith(limit, 1e-9);
});

test("solves Σ·(I + λ·log Σ) = S, and turns with the data", () => {
  const anyLambda = fc.double({ min: 0.1, max: 1e3, noNaN: true });
  fc.assert(
    fc.property(anySize, anySize, anyLambda, (n, p, lambda) => {
      const [x, q, options] = [unevenRows(n, p), orthogonal(p), { lambda, rescale: false }];
      const fit = logMe(x, options);
      const [sigma, logarithm] = [toRows(fit.covariance), toRows(fit.logarithm)];
      expect(matmul(sigma, plus(eye(p), logarithm, lambda))).toAgreeWith(scatter(x, n), 1e-10);
      expect(matrixFunction(logarithm, Math.exp)).toAgreeWith(sigma, 1e-10);
      const turned = logMe(matmul(x, q), options).covariance;
      expect(turned).toAgreeWith(matmul(transpose(q), sigma, q), 1e-10);
    }),
  );
});

test("finds the scalar root over the whole range", () => {
  for (let logLambda = -30; logLambda <= 10; logLambda += 0.7) {
    for (let logSample = -60; logSample <= 60; logSample += 0.9) {
      const lambda = Math.exp(logLambda);
      const sample = Float64Array.of(Math.exp(logSample));
      const [a] = mapEigenvalues(sample, logMeShrinker(lambda, 1, true)).values;
      const pull = Math.exp(logSample - a);
      const newtonStep = (1 - pull + lambda * a) / (pull + lambda);
      expect(Math.abs(newtonStep)).toBeLessThan(1e-13 * (1 + Math.abs(a)));
    }
  }
});

test("runs from S to I along its path", () => {
  const fit = logMe({ covariance: diag([4, 1, 0.25, 0]), n: 9 }, { lambda: 1, rescale: false });
  expect(fit.eigenvalues).toAgreeWith([2.22340711, 1, 0.57028355, 0.36787944], 1e-8);
  expect(fit.eigenvaluePath([1e-320, 1e300])).toAgreeWith([4, 1, 0.25, 0, 1, 1, 1, 1]);
  expect(() => fit.eigenvaluePath()).toFailWith("INVALID_OPTION", /give the values/);
});

test("rescales by the mean eigenvalue, unless told not to", () => {
  const x = unevenRows(9, 12);
  const mean = trace(scatter(x, 9)) / 12;
  const plain = logMe(scaled(x, mean ** -0.5), { lambda: 2, rescale: false });
  expect(logMe(x, { lambda: 2 }).covariance).toAgreeWith(scaled(toRows(plain.covariance), mean));
});

test("has a logarithm when standardised, and when its smallest eigenvalue underflows", () => {
  const x = unevenRows(4, 6);
  const standardized = logMe(x, { lambda: 1, standardize: true });
  expect(standardized.logarithm).toAgreeWith(matrixFunction(standardized.covariance, Math.log));
  const faint = logMe(x, { lambda: 1e-4, rescale: false });
  expect(warningCodes(faint)).toEqual(["SINGULAR_ESTIMATE"]);
  expect(eigh(faint.logarithm).values[5]).toAgreeWith(-1e4);
});

test.each([true, false])("tunes λ as refitting does, with rescale: %s", (rescale) => {
  const [x, validation, candidates] = [unevenRows(12, 15), unevenRows(9, 15, 2), [0.2, 1, 8]];
  const options = { candidates, rescale, folds: 4, foldOrder: "contiguous" };
  const refit = (lambda) => (rows) => logMe(rows, { lambda, rescale });
  expect(logMe(x, options).tuning.lambda.search.scores).toAgreeWith(
    candidates.map((lambda) => refittedLoss(x, makeFolds(12, options), refit(lambda))),
    1e-10,
  );
  expect(logMe(x, { ...options, validation }).tuning.lambda.search.scores).toAgreeWith(
    candidates.map((lambda) => -refit(lambda)(x).logLikelihood(validation) / 9),
    1e-10,
  );
});
