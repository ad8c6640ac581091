import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { condreg, covariance, eigh, Moments, toRows } from "../../src/index.js";
import { backwardPath, ceilingAt, forwardPath } from "../../src/matrix/condreg/path.js";
import {
  diag,
  fixture,
  matmul,
  normalRows,
  orthogonal,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const peer = fixture("condreg");

/** The ceiling by bisection on the slope of Σ lᵢ/λᵢ + log λᵢ, with λᵢ = clip(lᵢ, U/κ, U). */
function literalEigenvalues(l, kappa) {
  const clipped = (ceiling) =>
    l.map((value) => Math.min(Math.max(value, ceiling / kappa), ceiling));
  let [low, high] = [0, l[0]];
  for (let step = 0; step < 100; step++) {
    const middle = (low + high) / 2;
    if (total(clipped(middle).map((value, i) => 1 - l[i] / value)) < 0) low = middle;
    else high = middle;
  }
  return clipped(high);
}

/** The mean held-out negative log-likelihood, by refitting. */
function literalLoss(x, folds, kappa, center) {
  const losses = folds.map((fold) => {
    const training = x.filter((_, i) => !fold.includes(i));
    return -condreg(training, { kappa, center }).logLikelihood(fold.map((i) => x[i]));
  });
  return total(losses) / x.length;
}

const uneven = (n, p, seed) =>
  normalRows(n, p, seed).map((row) => row.map((x, j) => x * (1 + j) + 2));
const size = fc.integer({ min: 3, max: 14 });
const anyKappa = fc.double({ min: 1, max: 1e4, noNaN: true });

describe("the estimate", () => {
  test("solves the constrained likelihood problem, also when p > n", () => {
    fc.assert(
      fc.property(size, size, anyKappa, fc.nat(), (n, p, kappa, seed) => {
        const x = uneven(n, p, seed);
        const s = scatter(x, n);
        const { values, vectors } = eigh(s);
        const q = toRows(vectors);
        const fit = condreg(x, { kappa });
        expect(fit.covariance).toAgreeWith(
          matmul(q, diag(literalEigenvalues([...values], kappa)), transpose(q)),
          1e-9,
        );
        expect(trace(matmul(toRows(fit.precision), s))).toAgreeWith(p, 1e-9);
        expect(fit.conditionNumber).toAgreeWith(
          n > p ? Math.min(kappa, values[0] / values[p - 1]) : kappa,
          1e-9,
        );
      }),
    );
  });

  test("runs from mean(l)·I at κ = 1 to S, through nested intervals", () => {
    const x = uneven(40, 6);
    const s = scatter(x, 40);
    expect(condreg(x, { kappa: 1 }).covariance).toAgreeWith(diag(times(6, () => trace(s) / 6)));
    expect(condreg(x, { kappa: 1e9 }).covariance).toAgreeWith(s);
    const [inner, outer] = [3, 10].map((kappa) => condreg(x, { kappa }).eigenvalues);
    expect(outer[0]).toBeGreaterThan(inner[0]);
    expect(outer[5]).toBeLessThan(inner[5]);
  });

  test("rotates with the data", () => {
    const [x, q] = [uneven(7, 10), orthogonal(10)];
    const rotated = matmul(transpose(q), toRows(condreg(x, { kappa: 9 }).covariance), q);
    expect(condreg(matmul(x, q), { kappa: 9 }).covariance).toAgreeWith(rotated);
  });

  test("needs only the moments when κ is given", () => {
    const x = uneven(8, 11);
    for (const standardize of [false, true]) {
      const expected = condreg(x, { kappa: 5, standardize }).covariance;
      for (const moments of [new Moments().add(x), { covariance: scatter(x, 8), n: 8 }]) {
        expect(condreg(moments, { kappa: 5, standardize }).covariance).toAgreeWith(expected);
      }
    }
    expect(() => condreg(new Moments().add(x))).toFailWith("INVALID_INPUT", /needs the rows/);
    expect(() => condreg({ covariance: diag([1, -1]), n: 5 }, { kappa: 2 })).toFailWith(
      "INVALID_INPUT",
      /semidefinite/,
    );
  });

  test("starts from the repaired pairwise covariance when values are missing", () => {
    const x = uneven(30, 5).map((row, i) =>
      row.map((value, j) => ((i + 2 * j) % 7 ? value : Number.NaN)),
    );
    const pairwise = covariance(x, { missing: "pairwise", ddof: 0 });
    expect(condreg(x, { missing: "pairwise", kappa: 1e9 }).covariance).toAgreeWith(
      pairwise.covariance,
    );
  });

  test.each(["tall", "wide"])("matches the CondReg package on %s data", (shape) => {
    const { x, fits, cv } = peer[shape];
    for (const { kappa, covariance, precision } of fits) {
      expect(condreg(x, { kappa }).covariance).toAgreeWith(covariance, 1e-7);
      expect(condreg(x, { kappa }).precision).toAgreeWith(precision, 1e-7);
    }
    const { tuning, p } = condreg(x, {
      center: false,
      candidates: cv.candidates,
      folds: 5,
      foldOrder: "contiguous",
    });
    const summed = tuning.kappa.search.scores.map(
      (score) => 5 * (2 * score - p * Math.log(2 * Math.PI)),
    );
    expect(summed).toAgreeWith(cv.loss, 1e-7);
    expect(tuning.kappa.value).toAgreeWith(cv.kappa, 1e-7);
  });
});

describe("the path", () => {
  test.each([
    [
      [21, 7, 5.25, 3.5, 3],
      5,
      [1, 1.292308, 2.27027, 5.25, 7],
      [7.95, 9.046154, 11.918919, 18.375, 21],
    ],
    [[21, 7, 5.25, 3.5, 3], 7, [1, 1.12, 1.931034, 2.333333], [5.678571, 5.88, 6.758621, 7]],
    [[16, 8, 4, 2, 1], 5, [1, 1.846154, 2.666667, 5.333333, 16], [6.2, 7.384615, 8, 10.666667, 16]],
    [[3, 3, 3], 3, [1], [3]],
    [[5, 4], 20, [1], [0.45]],
  ])("of %j in %i dimensions has the known knots, from either end", (l, p, kappa, ceiling) => {
    for (const tracePath of [forwardPath, backwardPath]) {
      const path = tracePath(Float64Array.from(l), p);
      expect(path.kappa).toAgreeWith(kappa, 1e-6);
      expect(path.ceiling).toAgreeWith(ceiling, 1e-6);
    }
  });

  test("is the same from both ends, and exact between knots, with ties and zeros", () => {
    const spectrum = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 12 });
    fc.assert(
      fc.property(spectrum, fc.nat(4), anyKappa, (roots, zeros, kappa) => {
        const l = Float64Array.from(roots, (root) => root * root)
          .sort()
          .reverse();
        const [forward, backward] = [forwardPath, backwardPath].map((from) =>
          from(l, l.length + zeros),
        );
        expect([backward.kappa, backward.ceiling]).toAgreeWith(
          [forward.kappa, forward.ceiling],
          1e-11,
        );
        const [largest] = literalEigenvalues([...l, ...times(zeros, () => 0)], 1 + (kappa % 30));
        expect(ceilingAt(forward, 1 + (kappa % 30))).toAgreeWith(largest, 1e-10);
      }),
      { numRuns: 500 },
    );
  });

  test("has the knots of the CondReg package", () => {
    const { x, path } = peer.tall;
    const knots = path.kappa.filter(Number.isFinite).length;
    for (const direction of ["forward", "backward"]) {
      const ours = condreg(x, { kappa: 2, direction }).path;
      expect(ours.kappa).toAgreeWith(path.kappa.slice(0, knots), 1e-7);
      expect(ours.ceiling).toAgreeWith(path.ceiling.slice(0, knots), 1e-7);
    }
  });
});

describe("cross-validation", () => {
  const candidates = [1, 2.5, 12, 300];
  const cube = times(16, (i) => times(4, (j) => (i >> j) & 1));
  const cases = { tall: uneven(12, 4), square: uneven(12, 12), wide: uneven(12, 20), tied: cube };

  test.each(Object.entries(cases))(
    "in folds and leaving one out equals refitting, on %s data",
    (_, x) => {
      const n = x.length;
      const quarters = times(4, (k) => times(n / 4, (i) => (k * n) / 4 + i));
      for (const center of [true, false]) {
        for (const [folds, split] of [
          [4, quarters],
          ["loo", times(n, (i) => [i])],
        ]) {
          const { scores } = condreg(x, { candidates, folds, center, foldOrder: "contiguous" })
            .tuning.kappa.search;
          expect(scores).toAgreeWith(
            candidates.map((kappa) => literalLoss(x, split, kappa, center)),
            1e-10,
          );
        }
      }
    },
  );

  test("can try the knots alone, and by default does at least as well", () => {
    const x = uneven(30, 6);
    const [knots, refined] = [condreg(x, { candidates: "knots" }), condreg(x)];
    expect(knots.tuning.kappa.search.candidates).toEqual(knots.path.kappa);
    const best = (fit) => Math.min(...fit.tuning.kappa.search.scores);
    expect(best(refined)).toBeLessThanOrEqual(best(knots));
  });

  test("takes the smallest κ of a tie, and flags the ends", () => {
    const fit = condreg(uneven(200, 3), { candidates: [1, 1e3, 1e4] });
    expect([fit.kappa, fit.warnings]).toEqual([1e3, []]);
    expect(condreg(uneven(200, 3), { candidates: [1, 2] }).warnings).toMatchObject([
      { code: "SEARCH_AT_BOUNDARY" },
    ]);
    expect(condreg(normalRows(10, 40), { candidates: [1, 9] }).warnings).toMatchObject([
      { code: "SATURATED_SHRINKAGE" },
    ]);
  });

  test("refuses data without variation, or with too few rows", () => {
    expect(() =>
      condreg([
        [1, 2],
        [1, 2],
        [1, 2],
      ]),
    ).toFailWith("INSUFFICIENT_DATA", /constant/);
    expect(() =>
      condreg([
        [1, 0],
        [2, 0],
      ]),
    ).toFailWith("INSUFFICIENT_DATA", /too few/);
  });
});
