import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { readCurves, takeSubjects } from "../../src/data/curves.js";
import { bandToDense, smoothSpline, splineBasis, toRows } from "../../src/index.js";
import { foldsOfSubjects } from "../../src/numeric/folds.js";
import { gaussLegendre } from "../../src/numeric/gauss-legendre.js";
import { sumEquations } from "../../src/smoothing/spline/equations.js";
import { fitSurface } from "../../src/smoothing/spline/pooled.js";
import {
  diagonalValues,
  foldedIndex,
  surfaceEigen,
  surfaceEquations,
  surfacePenalty,
  unfoldSymmetric,
} from "../../src/smoothing/spline/surface.js";
import {
  apply,
  diag,
  dot,
  eye,
  fixture,
  inverse,
  logDet,
  matmul,
  normalRows,
  plus,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const peer = fixture("splines");
const scatter = { t: peer.t, y: peer.y, weights: peer.weights };
const dense = (band) => toRows(bandToDense(band));

/** Penalised least squares from an explicit design. */
function literalFit({ x, y, w }, penalty, lambda, nullity = 0) {
  const weighted = transpose(x.map((row, i) => row.map((value) => value * w[i])));
  const gram = matmul(weighted, x);
  const system = plus(gram, penalty, lambda);
  const covariance = inverse(system);
  const theta = apply(covariance, apply(weighted, y));
  const rss = total(y.map((value, i) => w[i] * (value - dot(x[i], theta)) ** 2));
  const [df, n] = [trace(matmul(covariance, gram)), y.length];
  const objective = rss + lambda * dot(theta, apply(penalty, theta));
  const reml =
    (n - nullity) * Math.log(objective) +
    logDet(system) -
    (theta.length - nullity) * Math.log(lambda);
  return { gram, theta, df, covariance, rss, reml, gcv: rss / n / (1 - df / n) ** 2 };
}

/** One row for each pair of a subject's observations that `keep` accepts. */
function listPairs(basis, { offsets, t, y, weights }, keep = (_j, _l) => true) {
  const b = toRows(basis.design(t));
  const pairs = { x: [], y: [], w: [] };
  for (let i = 0; i + 1 < offsets.length; i++) {
    for (let j = offsets[i]; j < offsets[i + 1]; j++) {
      for (let l = offsets[i]; l < j; l++) {
        if (!keep(j, l)) continue;
        const row = times((basis.size * (basis.size + 1)) / 2, () => 0);
        for (let u = 0; u < basis.size; u++) {
          for (let v = 0; v < basis.size; v++) row[foldedIndex(u, v)] += b[j][u] * b[l][v];
        }
        pairs.x.push(row);
        pairs.y.push(y[j] * y[l]);
        pairs.w.push(weights[j] * weights[l]);
      }
    }
  }
  return pairs;
}

describe("smoothSpline", () => {
  test.each(["gcv", "reml"])("matches mgcv under %s", (lambda) => {
    const fit = smoothSpline(scatter, { knots: 12, lambda });
    expect(fit.predict(peer.at)).toAgreeWith(peer[lambda].values, 3e-3);
    expect(fit.standardErrors(peer.at)).toAgreeWith(peer[lambda].errors, 5e-3);
    expect(fit.degreesOfFreedom).toAgreeWith(peer[lambda].df, 1e-2);
  });

  test("with a knot at each time it is R's smooth.spline, also beyond the data", () => {
    const lambda = 1e-4 * (total(peer.weights) / peer.weights.length);
    const fit = smoothSpline(scatter, { knots: [...new Set(peer.t)].slice(1, -1), lambda });
    // R rounds the third in its penalty to 0.333.
    expect(fit.predict([-0.1, ...peer.at, 1.2])).toAgreeWith(peer.classical.values, 1e-3);
    expect(fit.degreesOfFreedom).toAgreeWith(peer.classical.df, 1e-3);
  });

  test.each([{ knots: 8 }, { knots: 8, periodic: true }, { knots: 63, penaltyOrder: 3 }])(
    "equals the dense formulas with %j",
    (options) => {
      const [byGcv, byReml] = ["gcv", "reml"].map((lambda) =>
        smoothSpline(scatter, { ...options, lambda }),
      );
      const { basis, tuning } = byGcv;
      const problem = { x: toRows(basis.design(peer.t)), y: peer.y, w: peer.weights };
      const order = options.penaltyOrder ?? 2;
      const at = (lambda) =>
        literalFit(
          problem,
          dense(basis.differencePenalty(order)),
          lambda,
          options.periodic ? 1 : order,
        );
      const literal = at(tuning.lambda.value);
      expect(byGcv.coefficients).toAgreeWith(literal.theta, 1e-8);
      expect(byGcv.degreesOfFreedom).toAgreeWith(literal.df, 1e-8);
      expect(Math.min(...tuning.lambda.search.scores)).toAgreeWith(literal.gcv, 1e-8);
      const slopes = toRows(basis.design(peer.at, 1));
      const variances = slopes.map(
        (b) => byGcv.noiseVariance * dot(b, apply(literal.covariance, b)),
      );
      expect(byGcv.standardErrors(peer.at, 1)).toAgreeWith(variances.map(Math.sqrt), 1e-8);
      const { candidates, scores } = byReml.tuning.lambda.search;
      expect(scores[6] - scores[3]).toAgreeWith(
        at(candidates[6]).reml - at(candidates[3]).reml,
        1e-7,
      );
    },
  );

  test("is equivariant in the units of y, t and the weights", () => {
    const base = smoothSpline(scatter, { penalty: "derivative" }).predict(peer.at);
    fc.assert(
      fc.property(fc.integer({ min: -150, max: 150 }), fc.integer({ min: -9, max: 9 }), (p, q) => {
        const [unit, stretch] = [10 ** p, (t) => 10 ** q * (t + 5)];
        const y = peer.y.map((value) => unit * (value + 1000));
        const weights = peer.weights.map((weight) => weight * 10 ** q);
        const fit = smoothSpline({ t: peer.t.map(stretch), y, weights }, { penalty: "derivative" });
        expect(fit.predict(peer.at.map(stretch)).map((value) => value / unit - 1000)).toAgreeWith(
          base,
          1e-8,
        );
      }),
    );
  });

  test("cross-validation does not depend on the order of the rows", () => {
    const reversed = { t: peer.t.toReversed(), y: peer.y.toReversed() };
    const [a, b] = [{ t: peer.t, y: peer.y }, reversed].map((data) =>
      smoothSpline(data, { lambda: "cv" }),
    );
    expect(a.coefficients).toEqual(b.coefficients);
    expect(a.predict([0.25])[0]).toBeCloseTo(Math.sin(1.75), 0.5);
  });

  test("leaves lines alone, bridges a stretch without data, and reports missing values", () => {
    const t = [0, 0.05, 0.1, 0.15, 0.5, 0.9, 0.95, 1];
    const y = t.map((x) => (x === 0.5 ? Number.NaN : 2 + 3 * x));
    const fit = smoothSpline({ t, y }, { knots: 20 });
    expect(fit.predict([0.5, 2])).toAgreeWith([3.5, 8], 1e-8);
    expect(fit.warnings.map(({ code }) => code)).toEqual(["MISSING_VALUES", "SEARCH_AT_BOUNDARY"]);
  });

  test("names what is wrong", () => {
    expect(() => smoothSpline({ t: [1, 1], y: [1, 2] })).toFailWith(
      "INSUFFICIENT_DATA",
      /distinct/,
    );
    expect(() => smoothSpline({ t: [1, 2], y: [1] })).toFailWith("INVALID_INPUT", /length/);
    expect(() =>
      smoothSpline({ t: [0, 0, 1, 1], y: [1, 2, 3, 4] }, { penaltyOrder: 3 }),
    ).toFailWith("INSUFFICIENT_DATA", /penaltyOrder/);
    expect(() => smoothSpline(scatter, { domain: [0, 0.5] })).toFailWith(
      "INVALID_OPTION",
      /domain/,
    );
    expect(() => smoothSpline(scatter, { penalty: "derivative", penaltyOrder: 4 })).toFailWith(
      "INVALID_OPTION",
      /degree/,
    );
  });
});

describe("spline surfaces", () => {
  const { id, t, y } = sparseCurves({ subjects: 24, points: [1, 6] });
  const curves = readCurves({ id, t, y, weights: t.map((_, k) => 1 + (k % 3)) });
  const basis = splineBasis({ knots: 3 });

  test.each([
    basis,
    splineBasis({ knots: 5, periodic: true }),
    splineBasis({ knots: [0.3], degree: 2 }),
  ])("per-curve sums give the normal equations of the listed pairs (%#)", (splines) => {
    // Each subject's first two observations stand for one visit, and the rest for another.
    const { offsets } = curves;
    const visits = Int32Array.from([
      0,
      ...times(24, (i) => [Math.min(offsets[i] + 2, offsets[i + 1]), offsets[i + 1]]).flat(),
    ]);
    const apart = (j, l) => visits.some((bound) => l < bound && bound <= j);
    for (const [groups, keep] of [[], [visits, apart]]) {
      const pairs = listPairs(splines, curves, keep);
      const equations = surfaceEquations(splines, curves, groups);
      const weighted = transpose(pairs.x).map((column) =>
        column.map((value, k) => value * pairs.w[k]),
      );
      expect(bandToDense(equations.gram)).toAgreeWith(matmul(weighted, pairs.x));
      expect(equations.moments).toAgreeWith(apply(weighted, pairs.y));
      expect(equations.squares).toAgreeWith(
        dot(
          pairs.w,
          pairs.y.map((value) => value ** 2),
        ),
      );
      expect(equations.count).toBe(pairs.y.length);
    }
  });

  test("a subject drawn twice is a factor of two", () => {
    const of = (subjects) => surfaceEquations(basis, takeSubjects(curves, subjects));
    const [drawn, added] = [of([0, 1, 2, 3, 3]), sumEquations([of([0, 1, 2]), of([3])], 2)];
    for (const part of Object.keys(drawn)) expect(added[part]).toAgreeWith(drawn[part]);
  });

  test.each(["difference", "derivative"])("GCV and subject-wise CV are literal (%s)", (penalty) => {
    const matrix = dense(surfacePenalty(basis, { penalty }).band);
    const fit = fitSurface(basis, curves, { penalty, lambda: "gcv" });
    const literal = literalFit(listPairs(basis, curves), matrix, fit.lambda.value);
    expect(fit.coefficients).toAgreeWith(unfoldSymmetric(basis.size, literal.theta), 1e-7);
    expect(fit.gcv).toAgreeWith(literal.gcv, 1e-9);

    const { candidates, scores } = fitSurface(basis, curves, { penalty, lambda: "cv", folds: 3 })
      .lambda.search;
    const folds = foldsOfSubjects(curves, { folds: 3 });
    const errors = folds.flatMap((fold) => {
      const training = takeSubjects(curves, folds.filter((other) => other !== fold).flat());
      const { theta } = literalFit(listPairs(basis, training), matrix, candidates[5]);
      const held = listPairs(basis, takeSubjects(curves, fold));
      return held.y.map((value, k) => held.w[k] * (value - dot(held.x[k], theta)) ** 2);
    });
    expect(scores[5]).toAgreeWith(total(errors) / errors.length, 1e-8);
  });

  test("the penalties are the stated energies", () => {
    const [free] = normalRows(1, 21);
    const theta = toRows(unfoldSymmetric(6, free));
    const energy = (a, b) => trace(matmul(theta, dense(a), theta, dense(b)));
    const form = (penalty) =>
      dot(free, apply(dense(surfacePenalty(basis, { penalty }).band), free));
    expect(form("difference")).toAgreeWith(
      energy(basis.differencePenalty(2), basis.differencePenalty(0)),
    );
    expect(form("derivative")).toAgreeWith(
      2 * energy(basis.gram(2), basis.gram()) + 2 * energy(basis.gram(1), basis.gram(1)),
    );
  });

  test("eigenfunctions are orthonormal, and rebuild the surface", () => {
    const theta = fitSurface(basis, curves, { lambda: "reml" }).coefficients;
    const { values, coefficients } = surfaceEigen(theta, basis.gram());
    const { nodes, weights } = gaussLegendre(4, [0, 1 / 3, 2 / 3, 1]);
    const phi = toRows(basis.evaluate(coefficients, nodes));
    expect(matmul(transpose(phi), diag(weights), phi)).toAgreeWith(eye(6), 1e-10);
    const rebuilt = matmul(phi, diag(values), transpose(phi));
    const design = toRows(basis.design(nodes));
    expect(matmul(design, toRows(theta), transpose(design))).toAgreeWith(rebuilt, 1e-10);
    expect(diagonalValues(basis, theta, nodes)).toAgreeWith(
      rebuilt.map((row, i) => row[i]),
      1e-10,
    );
  });

  test("needs a subject with two observations", () => {
    const singles = readCurves({ id: [1, 2, 3], t: [0, 0.5, 1], y: [1, 2, 3] });
    expect(() => fitSurface(basis, singles, { lambda: "gcv" })).toFailWith(
      "INSUFFICIENT_DATA",
      /pairs/,
    );
  });
});
