import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import { graphicalLasso, Moments, toRows } from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import { fixture, flatten, normalRows, scatter, times, total } from "../support/dense.js";

const peer = fixture("graphical-lasso");

describe("graphicalLasso", () => {
  test.each(["tall", "wide"])("agrees with R's glasso on %s data, zeros included", (name) => {
    for (const { covariance, precision, ...options } of peer[name].fits) {
      const fit = graphicalLasso(peer[name].x, options);
      expect(fit.covariance).toAgreeWith(covariance, 1e-5);
      expect(fit.precision).toAgreeWith(precision, 1e-5);
      expect(flatten(fit.precision).map(Boolean)).toEqual(flatten(precision).map(Boolean));
    }
  });

  test("meets the optimality conditions Σ − S = λ·sign(Θ)", () => {
    const sizes = [fc.integer({ min: 5, max: 30 }), fc.integer({ min: 2, max: 20 })] as const;
    fc.assert(
      fc.property(...sizes, fc.constantFrom(0.02, 0.1, 0.5), fc.nat(), (n, p, lambda, seed) => {
        const x = toRows(autoregressiveRows(n, p, seed));
        const fit = graphicalLasso(x, { lambda, tolerance: 1e-10 });
        const violations = scatter(x, n)
          .flat()
          .map((s, k) => {
            const [gap, theta] = [fit.covariance.data[k] - s, fit.precision.data[k]];
            if (k % (p + 1) === 0) return Math.abs(gap);
            return theta ? Math.abs(gap - lambda * Math.sign(theta)) : Math.abs(gap) - lambda;
          });
        expect(Math.max(...violations)).toBeLessThan(1e-6);
      }),
    );
  });

  test("soft-thresholds the covariance of two variables", () => {
    const fit = graphicalLasso(
      {
        covariance: [
          [4, 1.5],
          [1.5, 1],
        ],
        n: 10,
      },
      { lambda: 0.5 },
    );
    expect(fit.covariance).toAgreeWith([4, 1, 1, 1], 1e-9);
    expect(fit.partialCorrelation).toAgreeWith([1, 0.5, 0.5, 1], 1e-9);
    expect(fit.edges).toEqual([[0, 1]]);
  });

  test("scores each candidate as refitting each fold does", () => {
    const { x } = peer.tall;
    const candidates = [0.02, 0.1, 0.5];
    const fit = graphicalLasso(x, {
      candidates,
      folds: 4,
      foldOrder: "contiguous",
      tolerance: 1e-9,
    });
    const foldLoss = (lambda, k) =>
      -graphicalLasso(x.toSpliced(10 * k, 10), { lambda }).logLikelihood(
        x.slice(10 * k, 10 * k + 10),
      );
    const losses = candidates.map((lambda) => total(times(4, (k) => foldLoss(lambda, k))) / 40);
    expect(fit.tuning.lambda.search.scores).toAgreeWith(losses, 1e-7);
    expect(fit.lambda).toBe(candidates[losses.indexOf(Math.min(...losses))]);
  });

  test("finds a chain by cross-validation, with its links the strongest", () => {
    const fit = graphicalLasso(autoregressiveRows(300, 12));
    const strong = fit.edges.filter(([i, j]) => fit.partialCorrelation.data[12 * i + j] > 0.25);
    expect(strong).toEqual(times(11, (j) => [j, j + 1]));
    expect(fit.warnings).toEqual([]);
  });

  test("says when no edge is left, when the search ends at its edge, and when it stops early", () => {
    const { x } = peer.tall;
    expect(warningCodes(graphicalLasso(normalRows(30, 8), { candidates: [0.01, 2] }))).toEqual([
      "SATURATED_SHRINKAGE",
    ]);
    expect(warningCodes(graphicalLasso(x, { candidates: [0.5, 1] }))).toEqual([
      "SEARCH_AT_BOUNDARY",
    ]);
    expect(warningCodes(graphicalLasso(x, { lambda: 0.1, maxIterations: 2 }))).toEqual([
      "NOT_CONVERGED",
    ]);
  });

  test("takes moments with a given lambda, and refuses a job that cannot fit", () => {
    const { x } = peer.tall;
    const moments = new Moments().add(x);
    expect(graphicalLasso(moments, { lambda: 0.1 }).covariance).toAgreeWith(
      graphicalLasso(x, { lambda: 0.1 }).covariance,
      1e-9,
    );
    expect(() => graphicalLasso(moments)).toFailWith("INVALID_INPUT", /rows themselves/);
    expect(() => graphicalLasso(autoregressiveRows(4, 20_000))).toFailWith("TOO_LARGE", /condreg/);
  });
});
