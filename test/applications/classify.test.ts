import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { withWorkspace } from "../../bindings/workspace.js";
import { runEm } from "../../src/applications/classify/em.js";
import {
  cernn,
  condreg,
  covariance,
  gaussianMixture,
  lda,
  ldaErrorRate,
  load,
  purity,
  qda,
  toRows,
} from "../../src/index.js";
import { kMeans } from "../../src/numeric/k-means.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  columnMeans,
  dot,
  eye,
  fixture,
  inverse,
  matmul,
  minusRow,
  normalRows,
  plus,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const { x, new: fresh, discriminant, mixture } = fixture("applications");
const { labels, priors } = discriminant;
const upload = (workspace, rows) => workspace.matrix(rows.length, rows[0].length).set(rows.flat());

describe("discriminant analysis", () => {
  test.each([true, false])("is MASS's without shrinkage, with standardize %s", (standardize) => {
    const linear = lda(x, labels, {
      estimator: (rows) => covariance(rows, { ddof: 0 }),
      standardize,
    });
    expect(linear.classes).toEqual(["a", "b", "c"]);
    expect(linear.probabilities(fresh)).toAgreeWith(discriminant.lda);
    expect(
      qda(x, labels, { estimator: covariance, priors, standardize }).probabilities(fresh),
    ).toAgreeWith(discriminant.qda);
  });

  test("scores xᵀΣ⁻¹μ − ½μᵀΣ⁻¹μ + log π with the shrunk pooled covariance when p > n", () => {
    const rows = normalRows(9, 12);
    const groups = [rows.slice(0, 4), rows.slice(4)];
    const pooled = plus(scatter(groups[0], 7), scatter(groups[1], 7));
    const precision = toRows(condreg({ covariance: pooled, n: 9 }, { kappa: 5 }).precision);
    const [point] = normalRows(1, 12, 2);
    const odds = groups.map((group) => {
      const w = apply(precision, columnMeans(group));
      return group.length * Math.exp(dot(point, w) - dot(columnMeans(group), w) / 2);
    });
    const fit = lda(
      rows,
      times(9, (i) => Number(i >= 4)),
      { estimator: (data) => condreg(data, { kappa: 5 }), standardize: false },
    );
    expect(fit.probabilities(point)).toAgreeWith(
      odds.map((value) => value / total(odds)),
      1e-10,
    );
    expect(fit.predict(point)).toBe(Number(odds[1] > odds[0]));
  });

  test.each([lda, qda])("ignores units, offsets and the order of rows", (method) => {
    const change = (rows) =>
      rows.map((row) => row.map((value, j) => (value + 1e5) * 1e30 ** (j - 2)));
    const fit = method(change(x).toReversed(), labels.toReversed());
    expect(fit.probabilities(change(fresh))).toAgreeWith(
      method(x, labels).probabilities(fresh),
      1e-7,
    );
    expect(purity(fit.predict(change(x)), labels)).toBeGreaterThan(0.95);
  });

  test("copes with classes of one and three rows, and with a column that only separates", () => {
    const small = labels.map((label, i) => (i < 3 ? "three" : i === 3 ? "one" : label));
    const fit = qda(x, small);
    expect(fit.warnings).toContainEqual({
      code: "SMALL_CLASS",
      message: expect.stringMatching(/"one"/),
    });
    expect(toRows(fit.probabilities(x)).map(total)).toAgreeWith(x.map(() => 1));
    const marked = normalRows(20, 2).map((row, i) => [...row, 7, i % 2]);
    const parity = times(20, (i) => i % 2);
    expect(
      lda(marked, parity, { estimator: (rows) => condreg(rows, { kappa: 100 }) }).predict(marked),
    ).toEqual(parity);
  });

  test("has the error rate Φ(−wᵀδ/2√(wᵀΣw)), which is least at the truth", () => {
    const truth = [
      [1, 0],
      [0, 4],
    ];
    const fitOf = (matrix) => condreg({ covariance: matrix, n: 9 }, { kappa: 100 });
    expect(ldaErrorRate(fitOf(truth), truth, [0, 4])).toAgreeWith(0.15865525393145705);
    expect(ldaErrorRate(fitOf(eye(2)), truth, [Math.sqrt(5), Math.sqrt(5)])).toAgreeWith(
      0.15865525393145705,
    );
    expect(ldaErrorRate(fitOf(truth), fitOf(truth), [Math.sqrt(5), Math.sqrt(5)])).toAgreeWith(
      0.10564977366685535,
    );
  });

  test("names what is wrong", () => {
    expect(() => lda(x, labels.slice(1))).toFailWith("INVALID_INPUT", /60 rows/);
    expect(() =>
      lda(
        x,
        labels.map(() => 1),
      ),
    ).toFailWith("INSUFFICIENT_DATA", /one class/);
    expect(() => qda(x, labels, { priors: [1, 2] })).toFailWith("INVALID_OPTION", /3 classes/);
    expect(() => lda(x, labels).predict([1, 2])).toFailWith("INVALID_INPUT", /needs 4/);
    expect(() => qda(x, [...labels].fill("few", 0, 3), { estimator: covariance })).toFailWith(
      "SINGULAR",
      /Class "few"/,
    );
  });
});

describe("gaussianMixture", () => {
  test("reaches mclust's maximum as the penalty vanishes", () => {
    const fit = gaussianMixture(x, 3, { lambda: 1e-12, dirichlet: 1, tolerance: 1e-15, starts: 1 });
    expect(fit.logLikelihood(x)).toAgreeWith(mixture.logLikelihood, 1e-10);
    expect(fit.priors).toAgreeWith(mixture.priors, 1e-6);
    expect(fit.means).toAgreeWith(mixture.means, 1e-6);
  });

  test("ends at a fixed point of the paper's M step, with its objective", () => {
    const [lambda, dirichlet] = [10, [2, 3, 4]];
    const fit = gaussianMixture(x, 3, { lambda, dirichlet, standardize: false, tolerance: 0 });
    let objective = fit.logLikelihood(x);
    transpose(toRows(fit.probabilities(x))).forEach((weights, k) => {
      const size = total(weights);
      const { mean, covariance: s } = covariance(x, { weights, ddof: 0 });
      const sigma = toRows(fit.covariances[k].covariance);
      expect(toRows(fit.means)[k]).toAgreeWith(mean, 1e-6);
      expect(fit.priors[k]).toAgreeWith((size + dirichlet[k] - 1) / 66, 1e-6);
      expect(plus(scaled(matmul(sigma, sigma), lambda / 2), sigma, size)).toAgreeWith(
        plus(scaled(toRows(s), size), eye(4), lambda / 2),
        1e-6,
      );
      objective +=
        (dirichlet[k] - 1) * Math.log(fit.priors[k]) -
        (lambda / 4) * (trace(sigma) + trace(inverse(sigma)));
    });
    expect(fit.objectives.at(-1)).toAgreeWith(objective);
  });

  test("never lowers its objective, even with more variables than rows", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 20 }),
        fc.integer({ min: 1, max: 4 }),
        fc.nat(),
        (p, clusters, seed) => {
          const { objectives } = gaussianMixture(normalRows(16, p, seed), clusters, {
            lambda: 1,
            starts: 1,
          });
          expect(objectives.slice(1).every((value, k) => value >= objectives[k] - 1e-9)).toBe(true);
        },
      ),
    );
  });

  test("chooses λ inside its grid, and finds the classes; so does another estimator", () => {
    const fit = gaussianMixture(x, 3);
    expect([fit.tuning.lambda.rule, fit.warnings]).toEqual(["cv", []]);
    expect(fit.labels).toEqual(fit.predict(x));
    const bounded = gaussianMixture(x, 3, {
      estimator: (moments) => condreg(moments, { kappa: 8 }),
    });
    expect(bounded.covariances[0].conditionNumber).toAgreeWith(8);
    for (const model of [fit, bounded]) expect(purity(model.labels, labels)).toBeGreaterThan(0.9);
  });

  test("keeps the best of its starts", () => {
    const final = (starts) => gaussianMixture(x, 6, { lambda: 1, starts }).objectives.at(-1);
    expect(final(12)).toBeGreaterThan(final(1));
  });

  test("leaves an empty cluster as it is", () => {
    const settings = {
      shrinkage: 1,
      dirichlet: Float64Array.of(1, 1),
      tolerance: 1e-8,
      maxIterations: 9,
    };
    const run = withWorkspace((scope) => runEm(upload(scope, x), new Int32Array(60), settings));
    expect([...run.priors]).toEqual([1, 0]);
    expect(run.covariances[1].covariance).toAgreeWith(eye(4));
    expect(run.covariances[0].covariance).toAgreeWith(
      cernn(x, { lambda: 1, alpha: 0.5 }).covariance,
    );
  });

  test("says when it stops early, and names what is wrong", () => {
    expect(warningCodes(gaussianMixture(x, 3, { lambda: 1, maxIterations: 2 }))).toEqual([
      "NOT_CONVERGED",
    ]);
    expect(() => gaussianMixture(x, 61)).toFailWith("INVALID_OPTION", /clusters/);
    expect(() => gaussianMixture([[1], [1], [2], [2]], 3, { lambda: 1 })).toFailWith(
      "INSUFFICIENT_DATA",
      /2 distinct/,
    );
    const estimator = (moments) => condreg(moments, { kappa: 8 });
    expect(() => gaussianMixture([[1], [1], [2], [2]], 2, { estimator })).toFailWith(
      "SINGULAR",
      /collapsed/,
    );
  });
});

test.each([
  ["lda", (rows, options) => lda(rows, labels, options)],
  ["qda", (rows, options) => qda(rows, labels, options)],
  ["gaussianMixture", (rows, options) => gaussianMixture(rows, 3, { lambda: 1, ...options })],
])("%s names a constant column, and is not moved by it", (_, run) => {
  const widen = (rows) => rows.map((row) => row.toSpliced(1, 0, 0.1));
  for (const standardize of [true, false]) {
    const fit = load(run(widen(x), { standardize }).toJSON());
    expect(warningCodes(fit)).toContain("CONSTANT_COLUMN");
    expect(fit.probabilities(widen(fresh))).toAgreeWith(
      run(x, { standardize }).probabilities(fresh),
      1e-10,
    );
  }
});

test("k-means ends with each point nearest to its own cluster's mean", () => {
  const points = normalRows(50, 3);
  const { labels: found, inertia } = withWorkspace((scope) =>
    kMeans(upload(scope, points), 4, new Random(), 3),
  );
  const centres = times(4, (k) => columnMeans(points.filter((_, i) => found[i] === k)));
  const distances = points.map((point) => minusRow(centres, point).map((gap) => dot(gap, gap)));
  expect([...found]).toEqual(distances.map((row) => row.indexOf(Math.min(...row))));
  expect(inertia).toAgreeWith(total(distances.map((row) => Math.min(...row))));
});

test("purity counts each cluster's commonest class", () => {
  expect(purity([0, 0, 0, 1, 1], ["a", "a", "b", "b", "b"])).toBe(0.8);
  expect(() => purity([0], [0, 1])).toFailWith("INVALID_INPUT");
});

test("a mixture's λ is scored by the likelihood of held-out rows", () => {
  const options = { standardize: false, folds: 3, foldOrder: "contiguous" };
  const heldOut = (lambda) =>
    times(3, (k) =>
      cernn(x.toSpliced(20 * k, 20), { lambda, alpha: 0.5 }).logLikelihood(
        x.slice(20 * k, 20 * k + 20),
      ),
    );
  const { search } = gaussianMixture(x, 1, { ...options, candidates: [0.5, 20] }).tuning.lambda;
  expect(search.scores).toAgreeWith(
    search.candidates.map((lambda) => -total(heldOut(lambda)) / 60),
    1e-9,
  );
});
