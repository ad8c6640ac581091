import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { crypts, pairedCrypts, trueCovariance, unitCurves } from "../../bench/unit-designs.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { toeplitzDeviance, validMatern } from "../../src/dependent/nested/bivariate-matern.js";
import { nearestValid } from "../../src/dependent/nested/mixture.js";
import { setUp, spatialCovariances } from "../../src/dependent/nested/model.js";
import { unitMoments } from "../../src/dependent/nested/moments.js";
import { deviance } from "../../src/dependent/nested/selection.js";
import { readUnits, standardise } from "../../src/dependent/nested/units.js";
import {
  bivariateSpatialMultilevel,
  catalog,
  eigh,
  load,
  rowOf,
  spatialMultilevel,
  toRows,
} from "../../src/index.js";
import { predictFrom, readInput, tidyTables } from "../../src/io/index.js";
import { Random } from "../../src/numeric/random.js";
import { plots } from "../../src/plot/index.js";
import {
  apply,
  build,
  columnMeans,
  dot,
  fixture,
  flatten,
  inverse,
  leastSquares,
  logDet,
  matmul,
  minusRow,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { expectMeans, expectUniform } from "../support/monte-carlo.js";
import { denseBlup } from "../support/nested.js";
import { denseMeans, denseModel, longUnits, meanOf, outer, pairsOf } from "../support/units.js";

const codes = (fit) => fit.warnings.map(({ code }) => code);
const short = { ...crypts(), length: 2000 };
const small = unitCurves(short, { subjects: 5, units: 7, points: 8 }).data;
const smooth = unitCurves(
  { ...short, within: { ...short.within, eigenvalues: [0.1, 0.3] } },
  { subjects: 5, units: 8, points: 8 },
).data;
const pairedSmall = unitCurves(
  { ...pairedCrypts, length: 3 },
  { subjects: 4, units: 6, points: 6 },
).data;
const large = unitCurves(crypts(), { subjects: 50 });
const paired = unitCurves(pairedCrypts, { subjects: 25 }).data;
const POLYNOMIAL = { mean: "polynomial", degree: 1 };
const PAPER = { cutoff: 2.5, mean: "polynomial", degree: [1, 2], level: 0.9 };
const withValues = (y, change) => ({
  ...y,
  data: y.data.map((value, k) => change(value, Math.floor(k / y.cols), k % y.cols)),
});

/** Unequal counts of units and of points, at times off the grid, with places in the plane if asked. */
function ragged(dense, inPlane) {
  const data = longUnits(dense, (k) => k % 7 > 0 && k >= dense.t.length);
  return {
    ...data,
    t: data.t.map((t, k) => t + 0.02 * Math.sin(k)),
    y2: data.y2.map((y, k) => (data.visit[k] === 3 || k % 5 === 0 ? Number.NaN : 30 * y)),
    coordinates: data.coordinates.map((x, k) =>
      inPlane ? [x, (x * Math.sin(data.visit[k])) / 4] : x,
    ),
  };
}

describe("the moments", () => {
  const rows = toRows(small.y);
  const half = ({ j, k }) => {
    const e = rows[j].map((y, g) => y - rows[k][g]);
    return outer(e, e, 0.5);
  };
  const pairs = pairsOf(small);
  const far = meanOf(pairs.filter(({ distance }) => distance >= 600).map(half));
  const near = pairs
    .filter(({ distance }) => distance < 600)
    .sort((a, b) => a.distance - b.distance);
  const triangle = (a) => total(a.flatMap((row, s) => row.slice(s))) / 36;
  const centred = (data, curves) =>
    curves.map((row, j) => {
      const mean = columnMeans(curves.filter((_, k) => data.group[k] === data.group[j]));
      return row.map((y, g) => y - mean[g]);
    });

  test("K_far is (4.2), and K^Z + K_far is the total covariance", () => {
    const moments = unitMoments(readUnits(small, 1).units, small.t, 600, false);
    expect(moments.far).toAgreeWith(far);
    expect(moments.far.data.map((x, k) => x + moments.between.data[k])).toAgreeWith(
      meanOf(centred(small, rows).map((r) => outer(r, r))),
    );
  });

  test("with gaps, each entry of K_far uses the pairs that have it", () => {
    const y = withValues(small.y, (value, j, g) => ((j + 3 * g) % 5 ? value : Number.NaN));
    const holed = toRows(y);
    const literal = build(8, 8, (s, t) => {
      const products = pairs
        .filter(({ distance }) => distance >= 600)
        .map(({ j, k }) => ((holed[j][s] - holed[k][s]) * (holed[j][t] - holed[k][t])) / 2)
        .filter(Number.isFinite);
      return total(products) / products.length;
    });
    expect(unitMoments(readUnits({ ...small, y }, 1).units, small.t, 600, false).far).toAgreeWith(
      literal,
    );
  });

  test("the covariogram is (4.1) and (4.3), by neighbours, bins or a kernel", () => {
    const literal = (weights) =>
      times(21, (l) => {
        const w = weights(30 * l);
        return l < 20
          ? triangle(far) -
              dot(
                w,
                near.map((pair) => triangle(half(pair))),
              ) /
                total(w)
          : 0;
      });
    const empirical = (options) =>
      spatialMultilevel(small, { cutoff: 600, ...options }).covariogram.empirical;
    const gaps = (lag) => near.map(({ distance }) => Math.abs(distance - lag));
    expect(empirical({ neighbours: 30 })).toAgreeWith(
      literal((lag) =>
        gaps(lag).map((gap, _, all) => Number(gap <= all.toSorted((a, b) => a - b)[29])),
      ),
    );
    expect(empirical({ covariogram: "kernel", bandwidth: 150 })).toAgreeWith(
      literal((lag) => gaps(lag).map((gap) => Math.max(1 - (gap / 150) ** 2, 0))),
    );
    const middle = Math.round(near.length / 2);
    expect(empirical({ covariogram: "bins", neighbours: Math.floor(near.length / 2) })).toAgreeWith(
      literal((lag) => near.map((_, k) => Number(k >= middle === lag >= near[middle].distance))),
    );
  });

  test("cross-validation predicts each subject's pairs from the others'", () => {
    const fit = spatialMultilevel(small, { cutoff: 600, covariogram: "kernel" });
    const { candidates, scores } = fit.tuning.bandwidth.search;
    const g = near.map((pair) => triangle(half(pair)));
    const error = (bandwidth) =>
      total(
        near.map(({ j, distance }, a) => {
          const [below, above] = [0, 1].map((step) => {
            const lag = 30 * (Math.floor(distance / 30) + step);
            const w = near.map((other) =>
              small.id[other.j] === small.id[j]
                ? 0
                : Math.max(1 - ((other.distance - lag) / bandwidth) ** 2, 0),
            );
            return dot(w, g) / total(w);
          });
          return (g[a] - below - ((distance % 30) / 30) * (above - below)) ** 2;
        }),
      );
    expect(scores[0] / scores.at(-1)).toAgreeWith(
      error(candidates[0]) / error(candidates.at(-1)),
      1e-10,
    );
  });

  test("two responses have the variograms (2.5) and (2.6), and K^Z from far products", () => {
    const [first, second] = [pairedSmall.y, pairedSmall.y2].map(toRows);
    const all = pairsOf(pairedSmall);
    const distant = all.filter(({ distance }) => distance >= 1.2);
    const gamma = (some) =>
      times(
        3,
        (s) =>
          total(
            some.map(({ j, k }) => {
              const [a, b] = [first, second].map((y) => y[j].map((value, g) => value - y[k][g]));
              return total(flatten(outer(s < 2 ? a : b, s < 1 ? a : b))) / 72;
            }),
          ) / some.length,
      );
    const fit = bivariateSpatialMultilevel(pairedSmall, { cutoff: 1.2, radius: 0.5 });
    const close = gamma(all.filter(({ distance }) => Math.abs(distance - 0.6) <= 0.5));
    expect(rowOf(fit.covariogram.empirical, 25)).toAgreeWith(
      gamma(distant).map((x, s) => x - close[s]),
    );
    const r = centred(
      pairedSmall,
      first.map((row, j) => [...row, ...second[j]]),
    );
    expect(
      unitMoments(readUnits(pairedSmall, 2).units, pairedSmall.t, 1.2, false).between,
    ).toAgreeWith(meanOf(distant.flatMap(({ j, k }) => [outer(r[j], r[k]), outer(r[k], r[j])])));
  });

  test("a curve added to all of a subject's units changes nothing within subjects", () => {
    const withinOf = (fit) => [fit.covariogram.empirical, fit.within.covariance, fit.noiseVariance];
    const plain = withinOf(spatialMultilevel(small, { cutoff: 600 }));
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1000 }), (seed) => {
        const y = withValues(
          small.y,
          (value, j, g) => value + 3 * Math.sin(seed * (small.id[j] + 1) * (g + 2)),
        );
        expect(withinOf(spatialMultilevel({ ...small, y }, { cutoff: 600 }))).toAgreeWith(
          plain,
          1e-8,
        );
      }),
      { numRuns: 5 },
    );
  });
});

describe.each([
  ["one response on a line", spatialMultilevel, ragged(smooth, false), { cutoff: 600 }],
  ["one response in the plane", spatialMultilevel, ragged(smooth, true), { cutoff: 600 }],
  ["two responses", bivariateSpatialMultilevel, ragged(pairedSmall, true), { cutoff: 1.5 }],
])("%s, against dense algebra", (_, method, data, settings) => {
  const options = { ...settings, ...POLYNOMIAL, components: 2, estimator: "gls" };
  const fit = method(data, options);
  const responses = fit.noiseVariances.length;
  const model = denseModel(fit, data);
  const onGrid = (group) =>
    times(responses, (p) => Array.from(fit.grid, (t) => ({ p, t, group }))).flat();
  const own = ({ p, t, group }) =>
    times(2 * responses, (block) =>
      [1, t].map((x) => x * Number(block === group * responses + p)),
    ).flat();
  const shared = ({ p, t, group }) =>
    times(responses, (q) => [1, t, group].map((x) => x * Number(p === q))).flat();
  const gls = denseMeans(model, own);

  test.each([
    [{}, own, true],
    [{ shape: "shared" }, shared, true],
    [{ estimator: "independence" }, own, false],
  ])("has the means and standard errors of %j", (changes, x, weighted) => {
    const [ours, theirs] = [
      method(data, { ...options, ...changes }),
      denseMeans(model, x, weighted),
    ];
    expect(ours.means).toAgreeWith(
      [0, 1].map((g) => onGrid(g).map(theirs.mean)),
      1e-10,
    );
    expect(ours.meanBands.map((bands) => bands.standardErrors)).toAgreeWith(
      [0, 1].map((g) => onGrid(g).map(theirs.error)),
      1e-10,
    );
  });

  test("has Wald's statistics, and the contrast's curve", () => {
    const [size, n] = [2 * responses, model.subjects.length / 2];
    // Each of the 2 components between subjects costs a degree of freedom.
    const freedom = 2 * n - 4;
    const deviations = gls.pulls.map((pull) => times(size, (a) => n * (pull[a] + pull[a + size])));
    const pooled = scaled(scatter(deviations, freedom), (2 / n) * (1 + 2 / (freedom - 1)));
    // The levels at the middle of the domain come first, and then the slopes.
    const middle = (fit.grid[0] + fit.grid.at(-1)) / 2;
    const [levels, slopes] = [
      [1, middle],
      [0, 1],
    ].map((own) => times(responses, (p) => times(size, (a) => (a >> 1 === p ? own[a % 2] : 0))));
    const statistic = (c) => {
      const d = apply(
        c,
        times(size, (a) => gls.beta[a] - gls.beta[a + size]),
      );
      return dot(d, apply(inverse(matmul(c, pooled, transpose(c))), d));
    };
    const terms = [...levels, ...slopes].slice(0, freedom / 2);
    const expected = [statistic(terms), statistic(slopes)];
    expect(fit.tests.map((each) => each.statistic)).toAgreeWith(expected, 1e-9);
    expect(fit.tests.map((each) => each.degreesOfFreedom)).toEqual([terms.length, responses]);
    expect(load(fit.toJSON()).contrast([1, -1]).statistic).toAgreeWith(expected[0], 1e-9);
    if (responses === 2) {
      const c = build(size, 2 * size, (a, k) => Number(k === a) - Number(k === a + size));
      const d = apply(c, gls.beta);
      expect(method(data, { ...options, covariance: fit }).tests[0].statistic).toAgreeWith(
        dot(d, apply(inverse(matmul(c, gls.covariance, transpose(c))), d)),
        1e-9,
      );
    }
    expect(fit.contrast([1, -1]).estimate).toAgreeWith(
      onGrid(0).map((point) => gls.mean(point) - gls.mean({ ...point, group: 1 })),
      1e-10,
    );
  });

  test("has the effects, curves and errors of Gaussian conditioning", () => {
    expect(fit.spatialCovariance([0]).data[0]).toBeGreaterThan(0);
    const { rows, precision } = model.subjects[0];
    const weights = apply(precision, gls.residuals[0]);
    const blup = (covariance) => dot(rows.map(covariance), weights);
    const [j, { visit, place }] = [2, rows.find((row) => row.visit === 3)];
    const scores = (l, level, counts) =>
      level.eigenvalues.map((value, k) => blup((row) => counts(row) * value * row.shapes[l][k]));
    expect(rowOf(fit.between.scores, 0)).toAgreeWith(
      scores(0, fit.between, () => 1),
      1e-10,
    );
    expect(rowOf(fit.within.scores, j)).toAgreeWith(
      scores(1, fit.within, (row) => Number(row.visit === visit)),
      1e-10,
    );
    expect(rowOf(fit.spatialEffects, j)).toAgreeWith(
      times(responses, (p) => blup((row) => model.spatial(row, { p, place }))),
      1e-10,
    );
    const targets = onGrid(0).map((point) => model.point({ ...point, visit, place }));
    const curve = targets.map(
      (point) => gls.mean(point) + blup((row) => model.covariance(row, point)),
    );
    const errors = targets.map((point) => {
      const c = rows.map((row) => model.covariance(row, point));
      return Math.sqrt(model.covariance(point, point) - dot(c, apply(precision, c)));
    });
    expect(rowOf(fit.fitted, j)).toAgreeWith(curve, 1e-10);
    for (const predicted of [fit.predict(), load(JSON.stringify(fit)).predict(data)]) {
      expect(rowOf(predicted.curves, j)).toAgreeWith(curve, 1e-10);
      expect(rowOf(predicted.standardErrors, j)).toAgreeWith(errors, 1e-10);
    }
  });

  test("has the marginal likelihood, and the printed one", () => {
    const setup = setUp(fit.parts.model, standardise(readUnits(data, responses).units, fit.parts));
    const all = model.subjects.flatMap(({ rows }) => rows);
    const noise = total(all.map(({ p }) => Math.log(fit.noiseVariances[p])));
    const form = fit.parts.means;
    expect(deviance(setup, { form, options: {} }) + noise).toAgreeWith(gls.deviance, 1e-10);
    const printed = total(
      model.subjects.map(({ rows, v, precision }, i) => {
        const e = apply(precision, gls.residuals[i]).map(
          (x, k) => x * fit.noiseVariances[rows[k].p],
        );
        return logDet(v) + dot(e, apply(precision, e));
      }),
    );
    expect(deviance(setup, { form, options: { likelihood: "residual" } }) + noise).toAgreeWith(
      printed,
      1e-10,
    );
  });
});

describe("the spatial covariances", () => {
  const smallest = (spatial, responses, dimensions, random) => {
    const places = times(12, () => times(dimensions, () => 2 * random.uniform()));
    const distances = Float64Array.from(
      places.flatMap((a) => places.map((b) => Math.hypot(...a.map((x, k) => x - b[k])))),
    );
    const values = toRows(
      spatialCovariances({ spatial, noiseVariances: new Float64Array(responses) }, distances),
    );
    const size = 12 * responses;
    return eigh(
      build(
        size,
        size,
        (a, b) => values[Math.floor(a / 12) + Math.floor(b / 12)][(a % 12) * 12 + (b % 12)],
      ),
    ).values.at(-1);
  };

  test("are valid at any places, whatever was estimated", () => {
    fc.assert(
      fc.property(fc.nat(), fc.constantFrom(1, 2), (seed, dimensions) => {
        const random = new Random(seed);
        const mixture = nearestValid(random.normals(11).with(0, 1), 1, dimensions);
        expect(smallest(mixture, 1, dimensions, random)).toBeGreaterThan(-1e-12);
        const marginals = times(2, () => ({
          variance: 1,
          smoothness: 0.1 + 5 * random.uniform(),
          decay: 0.5 + 8 * random.uniform(),
        }));
        const matern = validMatern(
          marginals,
          [1, random.uniform() ** 4, random.uniform() ** 4],
          dimensions,
        );
        expect(smallest(matern, 2, dimensions, random)).toBeGreaterThan(-1e-12);
      }),
    );
  });

  test.each([1, 2])("leave a valid covariogram almost alone, in %i dimensions", (dimensions) => {
    const lags = Float64Array.from(times(21, (l) => l / 20));
    const values = lags.map((d) => 2 * Math.exp(-((d / 0.3) ** 2)));
    const spatial = nearestValid(values, 1, dimensions);
    expect(spatialCovariances({ spatial, noiseVariances: [1] }, lags)).toAgreeWith(values, 0.01);
  });

  test("have scipy's J₀", () => {
    const { x, j0 } = fixture("bessel-j");
    const spatial = { support: 1, dimensions: 2, weights: new Float64Array(101).with(100, 1) };
    const r = Float64Array.from(x, (value) => value / (100 * Math.PI));
    expect(spatialCovariances({ spatial, noiseVariances: [1] }, r)).toAgreeWith(
      r.map((own, k) => j0[k] * (1 - own) ** 4 * (1 + 4 * own)),
      1e-14,
    );
  });

  test("are fitted by the Gaussian deviance of the whole Toeplitz matrix", () => {
    const lags = Float64Array.from(times(6, (l) => l / 4));
    const model = { variances: [1, 0.5, 2], smoothness: [0.5, 0.5, 0.5], decay: [2, 2, 2] };
    const empirical = [
      [3, 0.5, 0.4, 0, 0.1, 0],
      [0.6, 0.3, 0, 0.1, 0, 0],
      [4, 1, 0.5, 0.3, 0, -0.1],
    ];
    const whole = (entry) =>
      build(12, 12, (a, b) =>
        entry(Math.floor(a / 6) + Math.floor(b / 6), Math.abs((a % 6) - (b % 6))),
      );
    const sigma = whole(
      (s, l) => model.variances[s] * Math.exp(-2 * lags[l]) + (l ? 0 : [1, 0.2, 1][s]),
    );
    const ours = withWorkspace((scope) =>
      toeplitzDeviance(
        scope,
        { lags },
        { rows: 3, cols: 6, data: Float64Array.from(empirical.flat()) },
      )(model, [1, 0.2, 1]),
    );
    expect(ours).toAgreeWith(
      logDet(sigma) +
        trace(
          matmul(
            inverse(sigma),
            whole((s, l) => empirical[s][l]),
          ),
        ),
    );
  });
});

describe("spatialMultilevel", () => {
  const fit = spatialMultilevel(large.data, { cutoff: 1000 });

  test("recovers the design's variances, also with a third of the values missing", () => {
    const random = new Random(3);
    const y = withValues(large.data.y, (value) => (random.uniform() < 1 / 3 ? Number.NaN : value));
    for (const own of [fit, spatialMultilevel({ ...large.data, y }, { cutoff: 1000 })]) {
      expect(own.noiseVariance).toAgreeWith(0.25, 0.04);
      expect(own.spatialVariance).toAgreeWith(1, 0.25);
      expect(own.between.eigenvalues).toAgreeWith([1, 0.5, 0.25, 0.125], 0.25);
      expect(own.within.eigenvalues).toAgreeWith([1, 0.5, 0.25, 0.125], 0.25);
      expect(own.correlation([0, 300, 4000])).toAgreeWith([1, Math.exp(-1), 0], 0.15);
      expect(total(Object.values(own.varianceShares[0]))).toAgreeWith(1);
    }
  });

  test.each([0, 1 / 3])("finds the noise variance with a share %f missing", (share) => {
    const runs = times(12, (seed) => {
      const [{ data }, random] = [
        unitCurves(crypts(), { subjects: 6, seed }),
        new Random(~seed >>> 0),
      ];
      const y = withValues(data.y, (value) => (random.uniform() < share ? Number.NaN : value));
      return [spatialMultilevel({ ...data, y }, { spatial: false }).noiseVariance];
    });
    // The noise alone, if it were seen, would give √(2/4800) = 2%. The estimate may lose a factor of 3.
    expectMeans(runs, [0.25], { spread: 0.06 });
  });

  test("in a balanced design, the test by independence is Hotelling's on the subjects' lines", () => {
    const lines = times(10, (i) =>
      leastSquares(
        Array.from(small.t, (t) => [1, t]),
        columnMeans(toRows(small.y).slice(7 * i, 7 * i + 7)),
        times(8, () => 1),
      ),
    );
    const groups = [lines.slice(0, 5), lines.slice(5)];
    const [d] = minusRow([columnMeans(groups[0])], columnMeans(groups[1]));
    const pooled = scatter(
      groups.flatMap((own) => minusRow(own, columnMeans(own))),
      8,
    );
    const square = 2.5 * dot(d, apply(inverse(pooled), d));
    const [{ statistic, pValue }] = spatialMultilevel(small, { cutoff: 600, ...POLYNOMIAL }).tests;
    expect([statistic, pValue]).toAgreeWith([square, (1 + square / 8) ** -3.5], 1e-10);
  });

  test.each([2, 4])(
    "tests %i groups of few subjects at their level, whatever components are kept",
    (groups) => {
      const pValues = times(100, (seed) => {
        const { data } = unitCurves(crypts(), { subjects: 6, units: 4, points: 15, seed });
        const group = data.id.map((id) => id % groups);
        return spatialMultilevel({ ...data, group }, { spatial: false, components: 1 }).tests[0]
          .pValue;
      });
      expectUniform(pValues);
    },
  );

  test("keeps the noise variance when bins average several points", () => {
    const { data } = unitCurves(crypts(), { subjects: 8, points: 120 });
    const binned = spatialMultilevel(data, { cutoff: 1000, grid: 40 });
    expect(codes(binned)).toContain("BINNED_TIMES");
    expect(binned.noiseVariance).toAgreeWith(0.25, 0.08);
  });

  test("without spatial effects has the scores of multilevel FPCA", () => {
    const plain = spatialMultilevel(small, { spatial: false });
    const [f, q] = [plain.between, plain.within].map((level) => toRows(level.eigenfunctions));
    const visits = toRows(small.y)
      .slice(0, 7)
      .map((row) => ({ f, q, r: row.map((y, g) => y - plain.means.data[g]) }));
    const { scores } = denseBlup(
      visits,
      plain.between.eigenvalues,
      plain.within.eigenvalues,
      plain.noiseVariance,
    );
    expect([rowOf(plain.between.scores, 0), rowOf(plain.within.scores, 3)]).toAgreeWith(
      scores[3],
      1e-10,
    );
  });

  test.each(["lrt", "aic"])("finds the four components of each level by %s", (components) => {
    const { data } = unitCurves(crypts(), { subjects: 12, points: 20 });
    const counts = (options) => {
      const { tuning } = spatialMultilevel(data, { cutoff: 1000, components, ...options });
      return [tuning.betweenComponents.value, tuning.withinComponents.value];
    };
    expect(counts({ componentCost: 50 })).toEqual([4, 4]);
    expect(counts({ componentCost: 1e9 })).toEqual([1, 1]);
  });

  test("bootstraps bands, and tests of equal means and of an interaction", () => {
    const { data } = unitCurves(short, { subjects: 8, units: 8, points: 12 });
    const group = data.id.map((id) => ["aa", "ab", "ba", "bb"][id % 4]);
    const y = withValues(data.y, (value, j) => value + 5 * (data.id[j] % 2));
    const options = { cutoff: 700, ...POLYNOMIAL, shape: "shared", contrast: [1, -1, -1, 1] };
    const [plain, drawn] = [{}, { bootstrap: 99 }].map((more) =>
      spatialMultilevel({ ...data, y, group }, { ...options, ...more }),
    );
    expect(drawn.tests.map((own) => [own.hypothesis, own.degreesOfFreedom])).toEqual([
      ["equal means", 3],
      ["contrast", 1],
    ]);
    expect(drawn.tests[0].pValue).toBe(0.01);
    expect(drawn.tests[1].pValue).toBeGreaterThan(0.05);
    const [{ standardErrors, upper, simultaneous }] = drawn.meanBands;
    const ratio = total(standardErrors) / total(plain.meanBands[0].standardErrors);
    expect(ratio > 0.9 && ratio < 1.6).toBe(true);
    expect(upper.every((limit, k) => limit < simultaneous.upper[k] + 1e-12)).toBe(true);
    expect([codes(plain), codes(drawn)].map((own) => own.includes("FEW_SUBJECTS"))).toEqual([
      true,
      false,
    ]);
  });

  test("leaves out subjects as a fit to the rest would", () => {
    const options = { cutoff: 700 };
    const { sensitivity } = load(spatialMultilevel(small, { ...options, omit: [[0, 7]] }).toJSON());
    const rest = spatialMultilevel(
      longUnits(small, (k) => ![0, 7].includes(small.id[Math.floor(k / 8)])),
      options,
    );
    const [{ covariogram, noiseVariance, pValue, smoothing }] = sensitivity;
    expect([covariogram, noiseVariance, pValue]).toAgreeWith(
      [rest.covariogram.fitted, rest.noiseVariance, rest.tests[0].pValue],
      1e-7,
    );
    expect(smoothing).toBe(rest.tuning.neighbours.value);
    expect(spatialMultilevel(small, { ...options, omit: "each" }).sensitivity).toHaveLength(10);
  });

  test("a subject without values leaves the tests alone", () => {
    const options = { spatial: false, estimator: "independence" };
    const y = withValues(small.y, (value, j) => (small.id[j] === 0 ? Number.NaN : value));
    const rest = longUnits(small, (k) => small.id[Math.floor(k / 8)] > 0);
    const [ours, theirs] = [{ ...small, y }, rest].map(
      (data) => spatialMultilevel(data, options).tests[0].pValue,
    );
    expect(ours).toAgreeWith(theirs, 1e-9);
  });

  test("drops the spatial effects when neighbours are no more alike", () => {
    const coordinates = small.id.map((_, j) => j % 7);
    const y = withValues(small.y, (value, j) => value + 5 * (-1) ** j);
    const own = spatialMultilevel({ ...small, y, coordinates }, { cutoff: 1.5 });
    expect([
      codes(own).includes("NO_SPATIAL_VARIANCE"),
      own.spatialVariance,
      own.covariogram.pairs[0],
    ]).toEqual([true, 0, 60]);
  });

  test("gives units at one place one effect", () => {
    const own = spatialMultilevel(
      { ...small, coordinates: small.coordinates.with(1, small.coordinates[0]) },
      { cutoff: 600 },
    );
    expect(codes(own)).toContain("DUPLICATE_SITES");
    expect(own.spatialEffects.data[1]).toAgreeWith(own.spatialEffects.data[0], 1e-9);
  });

  test("predicts a subject without values by its group's mean", () => {
    const empty = { id: [1], visit: [1], t: [0.5], y: [Number.NaN], coordinates: [0], group: [1] };
    expect(fit.predict(empty).curves).toAgreeWith(rowOf(fit.means, 1));
    expect(() => fit.predict({ ...empty, group: ["x"] })).toFailWith(
      "INVALID_INPUT",
      /group among 0, 1.*"x"/,
    );
    expect(() => fit.predict({ ...empty, coordinates: [[0, 0]] })).toFailWith(
      "INVALID_INPUT",
      /2 columns/,
    );
  });

  test.each([
    [{ coordinates: undefined }, {}, "INVALID_INPUT", /need `coordinates`/],
    [
      { coordinates: small.coordinates.with(8, Number.NaN) },
      {},
      "MISSING_VALUES",
      /Unit 2 of subject 1 lacks/,
    ],
    [{ coordinates: small.id }, {}, "INSUFFICIENT_DATA", /at one place/],
    [{ group: small.group.with(0, 1) }, {}, "INVALID_INPUT", /Subject 0 is in the groups/],
    [{ group: small.id }, {}, "INSUFFICIENT_DATA", /group with 2 subjects/],
    [{}, { cutoff: 5000 }, "INSUFFICIENT_DATA", /Lower cutoff/],
    [{}, { cutoff: 20 }, "INSUFFICIENT_DATA", /needs 30 pairs/],
    [{}, { covariogram: "kernel", bandwidth: 0.01 }, "INSUFFICIENT_DATA", /Raise bandwidth/],
    [{}, { bandwidth: 100 }, "INVALID_OPTION", /does not go with/],
    [{}, { knots: 20 }, "INSUFFICIENT_DATA", /Lower knots/],
    [{}, { contrast: [1, 1] }, "INVALID_OPTION", /sum to 0/],
    [{}, { omit: [[99]] }, "INVALID_OPTION", /99/],
  ])("names the fault in case %#", (changes, options, code, pattern) => {
    expect(() => spatialMultilevel({ ...small, ...changes }, options)).toFailWith(code, pattern);
  });
});

describe("bivariateSpatialMultilevel", () => {
  const fit = bivariateSpatialMultilevel(paired, PAPER);
  const length = ({ meanBands: [{ lower, upper }] }, p) =>
    (100 * total(upper.map((x, k) => x - lower[k]).slice(30 * p, 30 * p + 30))) / 30;

  test("recovers the design, and predicts hidden values as well as it claims", () => {
    const fits = times(8, (seed) =>
      bivariateSpatialMultilevel(unitCurves(pairedCrypts, { subjects: 15, seed }).data, {
        ...PAPER,
        folds: 5,
      }),
    );
    const of = (read) => fits.map(read);
    // A variance from 600 independent units would have a deviation of √(2/600) = 6%. The spatial ones
    // rest on close pairs, of which 100 give 14%. Each spread allows twice that.
    expectMeans(
      of((own) => own.noiseVariances),
      [0.075, 0.075],
      { spread: 0.12 },
    );
    expectMeans(
      of((own) => own.within.eigenvalues),
      [1.25, 0.375],
      { spread: 0.12 },
    );
    expectMeans(
      of((own) => [...own.matern.variances, own.spatialCorrelation]),
      [1, 0.8, 1, 0.8],
      { spread: 0.28 },
    );
    for (const p of [0, 1]) {
      const hidden = of(({ validation: { [p]: own } }) => [
        own.predictedError / own.meanSquaredError,
        own.coverage,
      ]);
      expectMeans(hidden, [1, 0.9], { spread: 0.28 });
    }
  });

  test("with the true covariance, predicts hidden values as well as it claims", () => {
    const options = { ...PAPER, folds: 10, covariance: trueCovariance(paired.t) };
    const { validation } = bivariateSpatialMultilevel(paired, options);
    expect(validation).toHaveLength(2);
    for (const { meanSquaredError, predictedError, coverage } of validation) {
      expect(meanSquaredError).toAgreeWith(predictedError, 0.1);
      expect(coverage).toAgreeWith(0.9, 0.04);
    }
  });

  test("has the interval lengths of Table 2.2 with the true covariance, and of its variants", () => {
    const { data } = unitCurves(pairedCrypts, { subjects: 50 });
    const known = bivariateSpatialMultilevel(data, {
      ...PAPER,
      covariance: trueCovariance(data.t),
    });
    expect([length(known, 0), length(known, 1)]).toAgreeWith([13.7, 13.7], 0.01);
    const apart = bivariateSpatialMultilevel(data, { ...PAPER, joint: false, shape: "shared" });
    expect([length(apart, 0), length(apart, 1)]).toAgreeWith([14.3, 29.7], 0.1);
    const ignoring = bivariateSpatialMultilevel(data, { ...PAPER, spatial: false });
    expect(length(ignoring, 0)).toBeLessThan(0.9 * length(known, 0));
  });

  test("has the within-unit correlation of its parts", () => {
    const [between, within] = [fit.between, fit.within].map(
      ({ eigenvalues, eigenfunctions }) =>
        (s, t) =>
          total(
            eigenvalues.map(
              (value, k) => value * rowOf(eigenfunctions, s)[k] * rowOf(eigenfunctions, t)[k],
            ),
          ),
    );
    const entry = (s, t, series) =>
      between(s, t) +
      within(s, t) +
      fit.matern.variances[series] +
      (s === t ? fit.noiseVariances[series / 2] : 0);
    expect(rowOf(fit.unitCorrelation, 4)[40]).toAgreeWith(
      entry(4, 40, 1) / Math.sqrt(entry(4, 4, 0) * entry(40, 40, 2)),
    );
  });

  test("follows each response's units, and ignores the order of units and the origin of places", () => {
    const flip = (y, factor) =>
      toRows(y)
        .toReversed()
        .map((row) => row.map((value) => factor * value));
    const moved = bivariateSpatialMultilevel(
      {
        t: paired.t,
        id: paired.id.toReversed(),
        group: paired.group.toReversed(),
        coordinates: paired.coordinates.toReversed().map((x) => x + 100),
        y: flip(paired.y, 1e-100),
        y2: flip(paired.y2, 1e100),
      },
      PAPER,
    );
    expect(moved.means.data.map((x, k) => x * (k % 60 < 30 ? 1e100 : 1e-100))).toAgreeWith(
      fit.means,
      1e-6,
    );
    expect(moved.spatialCorrelation).toAgreeWith(fit.spatialCorrelation, 1e-4);
    for (const { weights, within } of [fit, moved])
      expect(
        total(toRows(within.eigenfunctions).map(([first], g) => weights[g] * first ** 2)),
      ).toAgreeWith(1);
  });

  test("takes a fit as the known covariance, and refuses one that is not valid", () => {
    expect(bivariateSpatialMultilevel(paired, { ...PAPER, covariance: fit }).means).toAgreeWith(
      fit.means,
      1e-10,
    );
    const known = trueCovariance(paired.t);
    const given = (changes) => () =>
      bivariateSpatialMultilevel(paired, { covariance: { ...known, ...changes } });
    expect(given({ matern: { ...known.matern, variances: [1, 1.2, 1] } })).toFailWith(
      "SINGULAR",
      /not valid at the units of subject 0/,
    );
    expect(given({ noiseVariances: [1] })).toFailWith(
      "INVALID_OPTION",
      /covariance.noiseVariances/,
    );
    expect(() => bivariateSpatialMultilevel({ ...paired, y2: undefined })).toFailWith(
      "INVALID_INPUT",
      /y2/,
    );
  });

  test("profiles the smoothness over half-integers", () => {
    const { value, search } = bivariateSpatialMultilevel(paired, {
      ...PAPER,
      smoothness: "profile",
    }).tuning.smoothness;
    expect(search.candidates).toHaveLength(20);
    expect(Math.abs(value - Math.min(fit.matern.smoothness[0], 5))).toBeLessThanOrEqual(0.5);
  });

  test("jitters a binary response, keeping its mean and variance", () => {
    const y2 = withValues(paired.y2, (value) => Number(value > 1));
    const own = bivariateSpatialMultilevel({ ...paired, y2 }, PAPER);
    const share = total(y2.data.subarray(0, 15_000)) / 15_000;
    expect(codes(own)).toContain("JITTERED");
    expect(total(rowOf(own.means, 0).slice(30)) / 30).toAgreeWith(share, 0.1);
    expect(own.noiseVariances[1] / own.varianceShares[1].noise).toAgreeWith(0.22, 0.15);
  });
});

test.each(["spatialMultilevel", "bivariateSpatialMultilevel"])(
  "%s reads records and files, and has tables and plots",
  async (name) => {
    const method = catalog.find((each) => each.name === name);
    const data = longUnits(pairedSmall);
    const records = data.id.map((id, k) => ({
      id,
      visit: data.visit[k],
      t: data.t[k],
      y: data.y[k],
      y2: data.y2[k],
      x: data.coordinates[k],
      diet: ["corn", "fish"][data.group[k]],
    }));
    const text = [Object.keys(records[0]), ...records.map(Object.values)]
      .map((row) => row.join())
      .join("\n");
    const file = new TextEncoder().encode(text);
    const reading = { value: "y", extra: { coordinates: "x", group: "diet" } };
    const fit = method.fit((await readInput(file, method, reading)).data, { cutoff: 1.5 });
    expect(fit.groups).toEqual(["corn", "fish"]);
    expect(fit.means).toAgreeWith(method.fit(pairedSmall, { cutoff: 1.5 }).means);
    expect(fit.means).toAgreeWith(
      method.fit({ records, coordinates: "x", group: "diet" }, { cutoff: 1.5 }).means,
    );
    const tables = tidyTables(fit);
    expect(tables.map((table) => table.name)).toEqual(
      expect.arrayContaining(["means", "tests", "covariogram", "spatial-effects"]),
    );
    for (const table of tables)
      expect([...table.rows()].flat().join()).not.toMatch(/NaN|undefined/);
    const predicted = await predictFrom(file, fit, { value: "y", extra: { group: "diet" } });
    expect(predicted.tables.at(-1).rowCount).toBe(fit.fitted.data.length);
    const figures = plots(fit);
    expect(figures.map((figure) => figure.name)).toEqual(
      expect.arrayContaining(["means", "covariogram", "map"]),
    );
    for (const { svg } of figures) expect(svg).not.toMatch(/NaN/);
  },
);

test.each([
  [3, "independence", "gls"],
  [20, "gls", "independence"],
])("with %i subjects a group, the means are weighted by %s", (subjects, estimator, other) => {
  const { data } = unitCurves(crypts(), { subjects });
  const means = (options) => spatialMultilevel(data, { cutoff: 1000, ...options }).means;
  expect(means({})).toEqual(means({ estimator }));
  expect(means({})).not.toEqual(means({ estimator: other }));
});
