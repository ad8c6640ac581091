import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { mixedResponses } from "../../bench/multivariate-designs.js";
import { priorRanks, rankStatistic } from "../../bench/papers/calibration.js";
import { readCurves } from "../../src/data/curves.js";
import { columnOf, toRows } from "../../src/data/matrix.js";
import { eigh, latentCovariance, load, mixedResponseFpca, splineBasis } from "../../src/index.js";
import { chiSquareQuantile, normalCdf } from "../../src/numeric/distributions.js";
import { Random } from "../../src/numeric/random.js";
import { plots } from "../../src/plot/index.js";
import { fitCrossSurface } from "../../src/smoothing/spline/cross-surface.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  dot,
  eye,
  fixture,
  inverse,
  matmul,
  normalRows,
  plus,
  scaled,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";

const quick = { chains: 2, burnIn: 50, draws: 150, keep: 100 };
const line = { basis: "polynomial", components: 2, meanBasis: "polynomial", meanBasisSize: 2 };
const small = mixedResponses({ subjects: 20, points: 8 }).data;
const withEvents = (change) => {
  const { level, event } = small.curves;
  return {
    curves: { level, event: { ...event, y: { ...event.y, data: event.y.data.map(change) } } },
  };
};

/** Irregular times, a scalar and a changing covariate, and one score that drives both responses. */
function clinic(subjects, seed = 1) {
  const random = new Random(seed);
  const [level, event, dose] = times(3, () => ({ id: [], t: [], y: [] }));
  const [ages, scores] = [
    times(subjects, () => 50 + 10 * random.normal()),
    random.normals(subjects),
  ];
  const add = (set, i, t, y) => [set.id.push(i), set.t.push(t), set.y.push(y)];
  for (let i = 0; i < subjects; i++) {
    for (const t of times(6, () => random.uniform())) {
      const given = random.normal();
      add(dose, i, t, given);
      add(
        level,
        i,
        t,
        10 + t + 0.2 * ages[i] + 1.5 * given + 2 * scores[i] + 0.5 * random.normal(),
      );
      add(event, i, t, Number(0.05 * (ages[i] - 50) + scores[i] + random.normal() > 0));
    }
  }
  return {
    data: {
      curves: { level, event, dose },
      scalars: { id: times(subjects, (i) => i), values: { age: ages } },
    },
    scores,
  };
}

describe("the sampler", () => {
  test("agrees with the literal sampler in R, within Monte Carlo error", () => {
    const { design, options, quantities } = fixture("mixed-response");
    const { diagnostics } = mixedResponseFpca(mixedResponses(design).data, {
      ...options,
      draws: 2500,
    });
    expect(diagnostics.length).toBe(quantities.length);
    quantities.forEach(({ mean, deviation, effectiveSize }, k) => {
      const error = deviation * Math.sqrt(1 / effectiveSize + 1 / diagnostics[k].effectiveSize);
      expect(Math.abs(diagnostics[k].mean - mean) / error, diagnostics[k].quantity).toBeLessThan(4);
    });
  });

  test("gives uniform ranks to parameters drawn from the prior", () => {
    for (const ranks of transpose(times(300, priorRanks)))
      expect(rankStatistic(ranks)).toBeLessThan(chiSquareQuantile(0.999, 19));
  });

  test("is ridge GLS, with its predictions and DIC, once the prior pins the variances", () => {
    const t = [0, 0.25, 0.5, 1];
    const raw = normalRows(12, 4).map((row, i) => row.map((e, g) => e + (i % 3) + t[g]));
    const centre = total(raw.flat()) / 48;
    const deviation = Math.sqrt(total(raw.flat().map((y) => (y - centre) ** 2)) / 48);
    const y = raw.map((row) => row.map((value) => (value - centre) / deviation));
    const prior = {
      coefficientVariance: 0.1,
      degrees: 1e9,
      scatter: 5e8,
      noiseShape: 1e9,
      noiseRate: 4e8,
    };
    const fit = mixedResponseFpca(
      { curves: { a: { t, y } } },
      { ...line, prior, keep: 10_000, draws: 5000 },
    );

    const x = t.map((time) => [1, 2 * time - 1]);
    const k = scaled(matmul(x, transpose(x)), 0.5);
    const weight = inverse(plus(k, eye(4), 0.4));
    const v = inverse(plus(scaled(matmul(transpose(x), weight, x), 12), eye(2), 10));
    const mean = apply(matmul(x, v, transpose(x), weight), transpose(y).map(total));
    const errors = x.map((row) => Math.sqrt(dot(row, apply(v, row))));
    const curves = y.map((row) =>
      apply(
        matmul(k, weight),
        row.map((value, g) => value - mean[g]),
      ).map((d, g) => d + mean[g]),
    );
    expect(fit.sets[0].mean.estimate).toAgreeWith(mean, 0.03);
    expect(fit.sets[0].mean.upper).toAgreeWith(
      mean.map((m, g) => m + 1.96 * errors[g]),
      0.03,
    );
    expect(fit.covariance("a")).toAgreeWith(k, 1e-4);
    expect(fit.predict().sets[0].estimate).toAgreeWith(curves, 0.01);
    const squares = total(
      plus(y, curves, -1)
        .flat()
        .map((r) => r * r),
    );
    const { meanDeviance, effectiveParameters } = fit.dic;
    expect(meanDeviance - effectiveParameters).toAgreeWith(
      48 * Math.log(0.8 * Math.PI) + squares / 0.4,
      0.005,
    );
  });

  test("negates a binary response's latent curve when its values are swapped", () => {
    const [fit, swapped] = [small, withEvents((y) => 1 - y)].map((data) =>
      mixedResponseFpca(data, { ...line, draws: 2500 }),
    );
    expect(swapped.sets[1].mean.estimate.map((p) => 1 - p)).toAgreeWith(
      fit.sets[1].mean.estimate,
      0.03,
    );
    expect(swapped.covariance("level", "event").data.map((c) => -c)).toAgreeWith(
      fit.covariance("level", "event"),
      0.15,
    );
  });

  test("gives a covariance and ordered intervals under any structure", () => {
    const options = fc.record({
      basis: fc.constantFrom("fpca", "multivariate", "spline", "fourier"),
      components: fc.integer({ min: 1, max: 4 }),
      covariance: fc.constantFrom("full", "diagonal"),
      joint: fc.boolean(),
      intercepts: fc.boolean(),
    });
    const property = fc.property(options, (chosen) => {
      const fit = mixedResponseFpca(small, { ...chosen, chains: 1, burnIn: 5, draws: 20 });
      const { values } = eigh(fit.covariance("event"), { vectors: false });
      expect(values.at(-1)).toBeGreaterThan(-1e-12 * values[0]);
      const isApart =
        !chosen.joint ||
        (chosen.covariance === "diagonal" && chosen.basis !== "multivariate" && !chosen.intercepts);
      expect(fit.covariance("level", "event").data.every((c) => c === 0)).toBe(isApart);
      const squares = fit.sets.map(({ weights, eigenfunctions }) =>
        dot(
          weights,
          columnOf(eigenfunctions, 0).map((x) => x * x),
        ),
      );
      expect(total(squares)).toAgreeWith(1);
      const { lower, upper } = fit.predict().sets[1];
      expect(lower.data.every((p, k) => p >= 0 && p <= upper.data[k] && upper.data[k] <= 1)).toBe(
        true,
      );
    });
    fc.assert(property, { numRuns: 12 });
  });

  test("warns of chains that are too short, and follows its seed", () => {
    const [first, second] = [1, 2].map((seed) =>
      mixedResponseFpca(small, { burnIn: 0, draws: 20, seed }),
    );
    expect(warningCodes(first)).toEqual(
      expect.arrayContaining(["NOT_CONVERGED", "FEW_EFFECTIVE_DRAWS"]),
    );
    expect(first.dic.value).not.toBe(second.dic.value);
  });

  test("chooses the basis by DIC", () => {
    const y = normalRows(40, 15).map((z) =>
      times(
        12,
        (g) =>
          z[12] +
          z[13] * Math.sin((2 * Math.PI * g) / 11) +
          z[14] * Math.cos((2 * Math.PI * g) / 11) +
          0.3 * z[g],
      ),
    );
    const fit = mixedResponseFpca(
      { curves: { a: { y } } },
      { ...quick, basis: "fourier", components: [1, 2, 3, 9] },
    );
    expect(fit.tuning.components).toMatchObject({ value: 3, rule: "dic" });
  });
});

describe("a fit with covariates at irregular times", () => {
  const { data } = clinic(120);
  const fit = mixedResponseFpca(data, {
    ...quick,
    draws: 500,
    covariates: "dose",
    meanBasisSize: 2,
    components: 1,
    level: 0.99,
  });
  const [level] = fit.sets;

  test("covers the true coefficients about 95 times in 100", () => {
    const options = { chains: 1, burnIn: 50, draws: 400, covariates: "dose", meanBasisSize: 2 };
    const truths = [0.2, 1.5, 0.05, 0];
    const covered = times(12, (seed) =>
      mixedResponseFpca(clinic(40, seed).data, options)
        .sets.flatMap((set) => Object.values(set.coefficients))
        .map(({ lower, upper }, k) => Number(lower < truths[k] && truths[k] < upper)),
    );
    // Of 48 such intervals, fewer than 41 cover with a chance of 1 in 400.
    expect(total(covered.flat())).toBeGreaterThan(40);
  });

  test("recovers the means and the correlation", () => {
    expect(level.coefficients.dose.upper - level.coefficients.dose.lower).toBeLessThan(0.2);
    expect(fit.meanAt("event", { age: 70 }).estimate[25]).toAgreeWith(
      normalCdf(1 / Math.SQRT2),
      0.1,
    );
    expect(fit.correlation("level", "event").positive.data.every((p) => p === 1)).toBe(true);
  });

  test("predicts each response from the other", () => {
    const { data: fresh, scores } = clinic(40, 2);
    const from = (name) =>
      fit.predict(
        { ...fresh, curves: { [name]: fresh.curves[name], dose: fresh.curves.dose } },
        { times: [0.5] },
      );
    const truth = fresh.scalars.values.age.map((age, i) =>
      normalCdf(0.05 * (age - 50) + scores[i]),
    );
    expect(from("level").sets[1].estimate).toAgreeWith(truth, 0.15);
    // The best prediction from six events, by quadrature with the true parameters.
    const nodes = times(81, (k) => k / 10 - 4);
    const best = fresh.scalars.values.age.map((age, i) => {
      const events = total(fresh.curves.event.y.slice(6 * i, 6 * i + 6));
      const density = nodes.map((z) => {
        const p = normalCdf(0.05 * (age - 50) + z);
        return Math.exp((-z * z) / 2) * p ** events * (1 - p) ** (6 - events);
      });
      return dot(nodes, density) / total(density);
    });
    const ours = columnOf(from("event").scores, 0);
    expect(dot(ours, best) / Math.sqrt(dot(ours, ours) * dot(best, best))).toBeGreaterThan(0.95);
  });

  test("gives its own subjects their scores again, and is drawn", () => {
    expect(load(fit.toJSON()).predict(data).scores).toAgreeWith(fit.scores, 0);
    expect(
      plots(fit)
        .map((figure) => figure.svg)
        .join(),
    ).not.toContain("NaN");
  });

  test("names a covariate that is absent", () => {
    expect(() => fit.predict({ curves: data.curves })).toFailWith(
      "INVALID_INPUT",
      /covariate "age"/,
    );
    const scalars = {
      ...data.scalars,
      values: { age: data.scalars.values.age.with(4, Number.NaN) },
    };
    expect(() => mixedResponseFpca({ ...data, scalars })).toFailWith(
      "MISSING_VALUES",
      /Subject 4.*"age"/,
    );
    expect(() => fit.meanAt("event", { weight: 1 })).toFailWith("INVALID_OPTION", /"weight"/);
  });
});

describe("the latent covariance", () => {
  test("smooths a cross block as the literal tensor-product fit does", () => {
    const { level, dose } = clinic(15).data.curves;
    const sets = [readCurves(level), readCurves({ ...dose, t: dose.t.map((t) => t * t) })];
    const bases = [splineBasis({ knots: 1 }), splineBasis({ knots: 2 })];
    const { coefficients, lambda } = fitCrossSurface(bases, sets, "the test");
    const [a, b] = bases.map((basis, side) => toRows(basis.design(sets[side].t)));
    const pairs = times(15 * 36, (k) => [Math.floor(k / 6), 6 * Math.floor(k / 36) + (k % 6)]);
    const outer = (u, v) => u.flatMap((x) => v.map((y) => x * y));
    const x = pairs.map(([j, l]) => outer(a[j], b[l]));
    const differences = (n) => build(n - 2, n, (i, j) => [1, -2, 1][j - i] ?? 0);
    const kronecker = (u, v) => u.flatMap((row) => v.map((other) => outer(row, other)));
    const d = [...kronecker(differences(4), eye(5)), ...kronecker(eye(4), differences(5))];
    const system = plus(matmul(transpose(x), x), matmul(transpose(d), d), lambda.value);
    const products = pairs.map(([j, l]) => sets[0].y[j] * sets[1].y[l]);
    expect(coefficients).toAgreeWith(apply(inverse(system), apply(transpose(x), products)), 1e-6);
  });

  test("has the cross-covariance that Stein's lemma predicts", () => {
    const { data, covariance } = mixedResponses({ subjects: 3000 });
    const [ours, truth] = [latentCovariance(data).covariance, covariance].map(toRows);
    const shrunk = build(30, 30, (g, h) => truth[g][30 + h] / Math.sqrt(1 + truth[30 + h][30 + h]));
    expect(build(30, 30, (g, h) => ours[g][30 + h])).toAgreeWith(shrunk, 0.15);
    expect(build(30, 30, (g, h) => ours[g][h])).toAgreeWith(
      build(30, 30, (g, h) => truth[g][h]),
      0.1,
    );
  });
});

test("names a binary response with other values, rare ones or one alone", () => {
  const run = (change, options?) => mixedResponseFpca(withEvents(change), { ...quick, ...options });
  expect(() => run((y, k) => (k === 17 ? 2 : y), { binary: ["event"] })).toFailWith(
    "INVALID_INPUT",
    /"event" is 2 for subject 2/,
  );
  expect(() => run(() => 0)).toFailWith("INSUFFICIENT_DATA", /"event" is always 0/);
  expect(() => run((y) => y, { binary: "evnt" })).toFailWith("INVALID_OPTION", /"evnt"/);
  expect(warningCodes(run((y) => y + 1))).toContain("TWO_VALUES");
  expect(warningCodes(run((y, k) => (k % 8 < 4 ? 0 : y)))).toContain("RARE_EVENTS");
  expect(() => run((y) => y, { basis: () => [Number.NaN] })).toFailWith("INVALID_OPTION", /finite/);
});

test("fits two times with a polynomial basis, and says so otherwise", () => {
  const data = { curves: { a: { y: normalRows(20, 2) } } };
  expect(() => mixedResponseFpca(data)).toFailWith("INSUFFICIENT_DATA", /"a" has only 2 times/);
  expect(mixedResponseFpca(data, { ...quick, basis: "polynomial" }).tuning.components.value).toBe(
    2,
  );
});

test("the latent components are orthonormal over the responses, and reach their share", () => {
  const { data } = mixedResponses({ subjects: 100, points: 12 });
  const [few, many] = [0.6, 0.99].map((explained) => latentCovariance(data, { explained }));
  expect([total(few.explained) >= 0.6, total(few.explained.slice(0, -1)) >= 0.6]).toEqual([
    true,
    false,
  ]);
  const phi = many.sets.flatMap(({ eigenfunctions, weights }) =>
    toRows(eigenfunctions).map((row, g) => row.map((x) => x * Math.sqrt(weights[g]))),
  );
  expect(matmul(transpose(phi), phi)).toAgreeWith(eye(many.eigenvalues.length), 1e-9);
});

test("random intercepts carry the correlation of two levels, which a diagonal Σ cannot", () => {
  const z = normalRows(150, 14);
  const levels = z.map(([u, v]) => [u, -0.6 * u + 0.8 * v]);
  const set = (p) => ({
    id: times(150, (i) => i),
    y: z.map((row, i) => times(6, (g) => levels[i][p] + 0.3 * row[2 + 6 * p + g])),
  });
  const basis = (response, t) => (response === "a" ? [t - 0.5, 0] : [0, t - 0.5]);
  const correlationWith = (intercepts) =>
    mixedResponseFpca(
      { curves: { a: set(0), b: set(1) } },
      {
        ...quick,
        basis,
        meanBasisSize: 2,
        covariance: "diagonal",
        intercepts,
      },
    ).correlation("a", "b");
  const [[a, c], [, b]] = scatter(levels, 150);
  const { estimate, positive } = correlationWith(true);
  expect(estimate).toAgreeWith(
    times(36, () => c / Math.sqrt(a * b)),
    0.15,
  );
  expect(Math.max(...positive.data)).toBe(0);
  expect(correlationWith(false).estimate.data.every((x) => x === 0)).toBe(true);
});
