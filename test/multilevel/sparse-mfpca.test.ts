import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sparseNested } from "../../bench/nested-designs.js";
import { readNested } from "../../src/data/nested.js";
import {
  bandToDense,
  rowOf,
  smoothSpline,
  sparseMfpca,
  splineBasis,
  toRows,
} from "../../src/index.js";
import { subtractMeans } from "../../src/multilevel/means.js";
import { pointErrors } from "../../src/multilevel/sparse-mfpca/selection.js";
import { interpolateColumns } from "../../src/numeric/quadrature.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  dot,
  inverse,
  leastSquares,
  matmul,
  plus,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { denseBlup, positivePart } from "../support/nested.js";

const design = {
  subjects: 40,
  visits: (_, i) => 1 + (i % 3),
  points: 4,
  mean: (t, visit) => 8 * t * (1 - t) + visit * t,
};
const { data } = sparseNested({ ...design, gridSize: 13 });
const nested = readNested(data);

/** Each product of two observations of one subject, once, across visits or within one. */
function pairsOf(fit, across) {
  const r = subtractMeans(fit, nested).y;
  return times(r.length, (a) => times(a, (b) => [a, b]))
    .flat()
    .filter(([a, b]) => data.id[a] === data.id[b] && (data.visit[a] !== data.visit[b]) === across)
    .map(([a, b]) => ({ s: data.t[a], t: data.t[b], y: r[a] * r[b] }));
}

function expectLevels(fit, surfaceOf) {
  const [between, whole] = [true, false].map((across) => surfaceOf(pairsOf(fit, across)));
  expect(fit.between.covariance).toAgreeWith(positivePart(between, fit.weights), 1e-7);
  expect(fit.within.covariance).toAgreeWith(
    positivePart(plus(whole, between, -1), fit.weights),
    1e-7,
  );
}

describe("against the formulas", () => {
  test("splines are fitted to the listed pairs", () => {
    const fit = sparseMfpca(data, { knots: 2, lambda: 0.5, grid: 13 });
    expect(fit.mean).toAgreeWith(
      smoothSpline(data, { knots: 2, lambda: 0.5 }).predict(fit.grid),
      1e-9,
    );
    const basis = splineBasis({ knots: 2 });
    const places = times(5, (a) => times(a + 1, (b) => [a, b])).flat();
    const units = places.map(([a, b]) =>
      build(5, 5, (k, l) => Number((k === a && l === b) || (k === b && l === a))),
    );
    const regressors = (s, t) => {
      const [left, right] = toRows(basis.design([s, t]));
      return units.map((unit) => dot(left, apply(unit, right)));
    };
    const p = toRows(bandToDense(basis.differencePenalty()));
    const penalty = build(15, 15, (k, l) => dot(units[k].flat(), matmul(p, units[l]).flat()));
    expectLevels(fit, (pairs) => {
      const x = transpose(pairs.map(({ s, t }) => regressors(s, t)));
      const theta = apply(
        inverse(plus(matmul(x, transpose(x)), penalty, 0.5)),
        apply(
          x,
          pairs.map(({ y }) => y),
        ),
      );
      return build(13, 13, (g, h) => dot(regressors(fit.grid[g], fit.grid[h]), theta));
    });
  });

  test("local planes are fitted to the listed pairs", () => {
    const fit = sparseMfpca(data, { smoother: "local", bandwidth: 0.2, grid: 5 });
    expectLevels(fit, (once) => {
      const pairs = once.flatMap(({ s, t, y }) => [
        { s, t, y },
        { s: t, t: s, y },
      ]);
      return build(5, 5, (g, h) => {
        const x = pairs.map(({ s, t }) => [1, s - fit.grid[g], t - fit.grid[h]]);
        const weights = x.map(([, u, v]) => Math.exp(-(u * u + v * v) / 0.08));
        return leastSquares(
          x,
          pairs.map(({ y }) => y),
          weights,
        )[0];
      });
    });
  });

  test("scores, intervals, AIC and left-out errors are those of the dense model", () => {
    const fit = sparseMfpca(data, { components: "aic" });
    const curves = subtractMeans(fit, nested);
    const subjects = fit.ids.map((_, i) => {
      const visits = times(1 + (i % 3), (j) => {
        const [t, y] = [curves.t, curves.y].map((column) =>
          column.slice(...curves.offsets.slice(nested.visitOffsets[i] + j).slice(0, 2)),
        );
        const [f, q] = [fit.between, fit.within].map((level) =>
          toRows(interpolateColumns(fit.grid, level.eigenfunctions, t)),
        );
        return { f, q, r: [...y] };
      });
      const r = visits.flatMap((visit) => visit.r);
      return {
        r,
        ...denseBlup(visits, fit.between.eigenvalues, fit.within.eigenvalues, fit.noiseVariance),
      };
    });
    const [p, q] = [fit.between.scores.cols, fit.within.scores.cols];
    expect(fit.within.scores).toAgreeWith(
      subjects.map(({ scores }) => scores.map((row) => row.slice(p))),
      1e-10,
    );
    const { scores, errorsOf } = subjects[2];
    const upper = scores[1].map(
      (score, k) => score + 1.6448536269514722 * Math.sqrt(errorsOf(1)[k][k]),
    );
    const { between, within } = fit.predict(undefined, { level: 0.9 });
    expect([
      rowOf(between.scoreIntervals.upper, 2),
      rowOf(within.scoreIntervals.upper, 4),
    ]).toAgreeWith(upper, 1e-9);
    const aic = total(subjects.map(({ deviance }) => deviance)) + 2 * (p + q);
    expect(Math.min(...fit.tuning.withinComponents.search.scores)).toAgreeWith(aic, 1e-10);
    const leftOut = subjects.flatMap(({ precision, r }) =>
      apply(precision, r).map((x, s) => (x / precision[s][s]) ** 2),
    );
    expect(total(pointErrors(fit, { ...nested, curves }))).toAgreeWith(total(leftOut), 1e-9);
  });
});

test("the thresholds keep the fewest components that satisfy both", () => {
  const share = (min, max) => fc.double({ min, max, noNaN: true });
  const all = sparseMfpca(data, { components: 50 });
  const check = (explained, negligible) => {
    const fit = sparseMfpca(data, { explained, negligible });
    for (const name of ["between", "within"]) {
      const shares = all[name].explained;
      const holds = (k) =>
        total(shares.slice(0, k)) >= explained && shares.slice(k).every((x) => x < negligible);
      expect(fit[name].scores.cols).toBe(times(shares.length + 1, holds).indexOf(true));
    }
  };
  fc.assert(fc.property(share(0.3, 0.99), share(0.01, 0.3), check), { numRuns: 5 });
});

describe("on the paper's design", () => {
  const many = sparseNested({ ...design, subjects: 800, points: 6, noiseDeviation: 0.5 }).data;

  test.each([
    { lambda: "reml" },
    { lambda: "gcv" },
    { lambda: "cv", folds: 4 },
    { smoother: "local", folds: 3, grid: 21 },
  ])("%j finds the leading eigenvalues and the visits' shifts", (options) => {
    const fit = sparseMfpca(many, options);
    expect([fit.between.eigenvalues[0], fit.within.eigenvalues[0]]).toAgreeWith([1, 1], 0.3);
    const [first, , third] = toRows(fit.visitShifts);
    expect(dot(fit.weights, third) - dot(fit.weights, first)).toAgreeWith(1, 0.3);
  });

  test.each([{}, { holdOut: "visit" }])(
    "cross-validation %j keeps the four true components a level",
    (options) => {
      const { tuning } = sparseMfpca(many, { components: "cv", folds: 3, ...options });
      for (const { value, rule, search } of [tuning.betweenComponents, tuning.withinComponents]) {
        expect(rule).toBe("cv");
        // Further components are all but empty, so the curve is flat beyond four.
        expect(value).toBeGreaterThanOrEqual(4);
        expect(search.scores[3]).toAgreeWith(search.scores[value - 1], 0.02);
      }
    },
  );
});

test("one subject at a time can be left out, with a count given at the other level", () => {
  const few = sparseNested({ ...design, subjects: 12 }).data;
  const { tuning } = sparseMfpca(few, {
    components: { between: 1, within: "cv" },
    folds: "loo",
    knots: 3,
  });
  expect([tuning.betweenComponents.rule, tuning.withinComponents.rule]).toEqual(["given", "cv"]);
});

test("the iteration ends where the mean is the smooth of the data less the predictions", () => {
  const options = { twoWay: false, components: 2, lambda: 1, grid: 13 };
  const fit = sparseMfpca(data, { ...options, iterate: true });
  expect(fit).toMatchObject({ converged: true });
  const fitted = toRows(fit.fitted);
  const y = data.y.map((value, j) => {
    const g = Math.round(12 * data.t[j]);
    return value - (fitted[j >> 2][g] - fit.mean[g]);
  });
  expect(fit.mean).toAgreeWith(
    smoothSpline({ t: data.t, y }, { knots: 7, lambda: 1 }).predict(fit.grid),
    1e-3,
  );
  const cut = sparseMfpca(data, { ...options, iterate: true, maxIterations: 1 });
  expect([cut.iterations, cut.converged, warningCodes(cut)]).toEqual([1, false, ["NOT_CONVERGED"]]);
});

test("two points a visit will do, and one will not", () => {
  const fit = sparseMfpca(sparseNested({ ...design, subjects: 100, points: 2 }).data);
  expect(fit.predict().bands.upper.data.every(Number.isFinite)).toBe(true);
  const single = sparseNested({ ...design, points: 1 }).data;
  expect(() => sparseMfpca(single)).toFailWith("INSUFFICIENT_DATA", /two observations/);
});

test("options that contradict each other are refused", () => {
  expect(() => sparseMfpca(data, { bandwidth: 0.1 })).toFailWith(
    "INVALID_OPTION",
    /smoother: "local"/,
  );
  expect(() => sparseMfpca(data, { components: { between: "aic", within: "cv" } })).toFailWith(
    "INVALID_OPTION",
    /together/,
  );
});

test.each(["spline", "local"])("the %s smoother finds σ², or takes it as given", (smoother) => {
  const many = sparseNested({
    ...design,
    subjects: 1500,
    points: 6,
    gridSize: 41,
    noiseDeviation: 2,
  }).data;
  const options = { smoother, grid: 21, ...(smoother === "local" && { bandwidth: 0.04 }) };
  expect(sparseMfpca(many, options).noiseVariance).toAgreeWith(4, 0.1);
  expect(sparseMfpca(data, { smoother, noiseVariance: 0.7 }).noiseVariance).toAgreeWith(0.7);
});
