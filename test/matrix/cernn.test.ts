import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cernn, condreg, load, Moments, toRows } from "../../src/index.js";
import { shrinkerAtPenalty, targetOf } from "../../src/matrix/cernn/map.js";
import { mapEigenvalues } from "../../src/matrix/eigenvalue-map.js";
import { makeFolds } from "../../src/numeric/folds.js";
import { warningCodes } from "../catalog/suite.js";
import { diag, eye, fixture, matmul, plus, scaled, scatter, trace } from "../support/dense.js";
import { anySize, refittedLoss, unevenRows } from "../support/spectra.js";

const peer = fixture("cernn");
const anyLambda = fc.double({ min: 1e-3, max: 1e4, noNaN: true });
const anyAlpha = fc.double({ min: 0.01, max: 0.99, noNaN: true });

const cernnEigenvalue = (d, n, lambda, alpha) =>
  mapEigenvalues(Float64Array.of(d), shrinkerAtPenalty(lambda, n, targetOf(alpha))).values[0];

describe("the estimate", () => {
  test("solves λα·Σ² + n·Σ = n·S + λ(1 − α)·I, also when p > n", () => {
    fc.assert(
      fc.property(anySize, anySize, anyLambda, anyAlpha, (n, p, lambda, alpha) => {
        const x = unevenRows(n, p);
        const sigma = toRows(cernn(x, { lambda, alpha }).covariance);
        expect(plus(scaled(sigma, n), matmul(sigma, sigma), lambda * alpha)).toAgreeWith(
          plus(scatter(x, 1), eye(p), lambda * (1 - alpha)),
          1e-10,
        );
      }),
    );
  });

  test.each(["tall", "wide"])("agrees with R's cernn on %s data, along the path", (shape) => {
    const { x, lambdas, fits } = peer[shape];
    fits.forEach(({ alpha, eigenvalues, covariance }, k) => {
      const fit = cernn(x, { lambda: lambdas[1], alpha: k === 0 ? undefined : alpha });
      expect(fit.alpha).toAgreeWith(alpha);
      expect(fit.covariance).toAgreeWith(covariance, 1e-10);
      expect(load(fit.toJSON()).eigenvaluePath(lambdas)).toAgreeWith(eigenvalues, 1e-10);
    });
  });

  test("moves each eigenvalue from itself to the target, for any weight n", () => {
    const moments = { covariance: diag([4, 1, 0.25, 0]), n: 10 };
    const fit = cernn(moments, { lambda: 10, alpha: 0.5 });
    expect(fit.eigenvalues).toAgreeWith([2.16227766, 1, 0.58113883, 0.41421356], 1e-8);
    expect(fit.eigenvaluePath([1e-300, 1e300])).toAgreeWith([4, 1, 0.25, 0, 1, 1, 1, 1]);
    const e = cernnEigenvalue(3, 0.37, 2, 0.3);
    expect(2 * 0.3 * e * e + 0.37 * e).toAgreeWith(0.37 * 3 + 2 * 0.7);
    expect((cernnEigenvalue(3, 1e6, 2, 0.3) - 3) * 1e6).toAgreeWith(2 * (0.7 - 0.3 * 9), 1e-4);
  });

  test("is free of units at a fixed strength, and does not raise the trace", () => {
    const x = unevenRows(8, 11);
    const sigma = toRows(cernn(x, { strength: 0.3 }).covariance);
    expect(cernn(scaled(x, 1e-40), { strength: 0.3 }).covariance).toAgreeWith(scaled(sigma, 1e-80));
    expect(trace(sigma)).toBeLessThan(trace(scatter(x, 8)));
    expect(() => cernn(x, { strength: 1, lambda: 1 })).toFailWith("INVALID_OPTION", /not both/);
  });
});

describe("the choice of λ", () => {
  test.each([
    [30, 5, 3],
    [24, 18, 8],
    [20, 19, 4],
    [12, 20, 2],
    [16, 25, 8],
    [9, 12, 9],
  ])("scores as refitting does, at n = %i, p = %i, %i folds", (n, p, folds) => {
    const x = unevenRows(n, p);
    for (const center of [true, false]) {
      const options = { candidates: [1, 30, 900], folds, foldOrder: "contiguous", center };
      const { lambda, strength } = cernn(x, options).tuning;
      const expected = options.candidates.map((candidate) =>
        refittedLoss(x, makeFolds(n, options), (rows) =>
          cernn(rows, { center, strength: (candidate * strength.value) / lambda.value }),
        ),
      );
      expect(lambda.search.scores).toAgreeWith(expected, 1e-10);
      expect(lambda.rule).toBe(folds === n ? "loo" : "cv");
    }
  });

  test.each([
    ["lambda", cernn],
    ["kappa", condreg],
  ])("can find %s on a validation set, from rows or moments", (name, estimator) => {
    const [x, validation] = [unevenRows(20, 22), unevenRows(15, 22, 2)];
    const fit = estimator(x, { validation });
    const { rule, search } = fit.tuning[name];
    expect([rule, warningCodes(fit)]).toEqual(["validation", []]);
    expect(Math.min(...search.scores)).toAgreeWith(-fit.logLikelihood(validation) / 15, 1e-10);
    const fromMoments = estimator(new Moments().add(x), { validation });
    expect(fromMoments.covariance).toAgreeWith(fit.covariance, 1e-9);
    expect(() => estimator(x, { validation: [[1]] })).toFailWith("INVALID_INPUT", /validation/);
  });

  test("warns when it ends on a boundary, leaves a singular matrix, or shrinks all the way", () => {
    const x = unevenRows(12, 10);
    expect(warningCodes(cernn(x, { candidates: [1e-6, 1e-5] }))).toEqual(["SEARCH_AT_BOUNDARY"]);
    expect(warningCodes(cernn(x.slice(8), { strength: 1e-30 }))).toEqual(["SINGULAR_ESTIMATE"]);
    const spherical = [...eye(10), ...scaled(eye(10), -1)].map((row) => row.map((v) => v + 2));
    expect(warningCodes(cernn(spherical))).toEqual(["SATURATED_SHRINKAGE"]);
  });
});
