import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { unitCurves } from "../../bench/unit-designs.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { validMatern } from "../../src/dependent/nested/bivariate-matern.js";
import { nearestValid } from "../../src/dependent/nested/mixture.js";
import { setUp, spatialCovariances } from "../../src/dependent/nested/model.js";
import { unitMoments } from "../../src/dependent/nested/moments.js";
import { deviance } from "../../src/dependent/nested/selection.js";
import { toeplitzDeviance } from "../../src/dependent/nested/toeplitz.js";
import { readUnits, standardise } from "../../src/dependent/nested/units.js";
import {
  bivariateSpatialMultilevel,
  eigh,
  load,
  rowOf,
  spatialMultilevel,
  toRows,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import {
  apply,
  build,
  columnMeans,
  dot,
  fixture,
  flatten,
  inverse,
  logDet,
  matmul,
  minusRow,
  plus,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { POLYNOMIAL, pairedSmall, short, small, withValues } from "../support/unit-samples.js";
import { denseMeans, denseModel, longUnits, meanOf, outer, pairsOf } from "../support/units.js";

const smooth = unitCurves(
  { ...short, within: { ...short.within, eigenvalues: [0.1, 0.3] } },
  { subjects: 5, units: 8, points: 8 },
).data;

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

  test("cross-validation of the neighbours predicts from the others' nearest pairs", () => {
    const { candidates, scores } = spatialMultilevel(small, { cutoff: 600 }).tuning.neighbours
      .search;
    const g = near.map((pair) => triangle(half(pair)));
    const error = (count) => {
      const windows = times(21, (l) => {
        const gaps = near.map(({ distance }) => Math.abs(distance - 30 * l));
        const reach = gaps.toSorted((a, b) => a - b)[count - 1];
        return gaps.map((gap) => gap <= reach);
      });
      const squares = near.map(({ j, distance }, a) => {
        const [below, above] = [0, 1].map((step) => {
          const window = windows[Math.floor(distance / 30) + step];
          const w = near.map((other, b) => Number(window[b] && small.id[other.j] !== small.id[j]));
          return dot(w, g) / total(w);
        });
        return (g[a] - below - ((distance % 30) / 30) * (above - below)) ** 2;
      });
      return total(squares);
    };
    expect(candidates.at(-1)).toBeGreaterThan(candidates[0]);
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

test("the unbiased covariance between subjects gives back what centring by group takes", () => {
  const [plain, unbiased] = [false, true].map((flag) =>
    toRows(unitMoments(readUnits(small, 1).units, small.t, 600, flag).between),
  );
  const means = times(10, (i) => columnMeans(toRows(small.y).slice(7 * i, 7 * i + 7)));
  const deviations = [means.slice(0, 5), means.slice(5)].flatMap((own) =>
    minusRow(own, columnMeans(own)),
  );
  // The covariance of a group's mean curve: that of the subjects' means, over their number.
  expect(plus(unbiased, plain, -1)).toAgreeWith(scaled(scatter(deviations, 8), 1 / 5), 1e-10);
});

test("a second response may have times that the first lacks", () => {
  const nan = Number.NaN;
  const data = {
    id: [1, 1, 1, 1, 1],
    visit: [1, 1, 1, 2, 2],
    coordinates: [0, 0, 0, 1, 1],
    t: [0, 1, 2, 0, 2],
    y: [1, 2, nan, 3, nan],
    y2: [4, nan, 5, 6, 7],
  };
  const { times, offsets, points, y } = readUnits(data, 2).units;
  expect([...times]).toEqual([0, 1, 2]);
  expect([...offsets]).toEqual([0, 4, 7]);
  expect([...points]).toEqual([0, 1, 3, 5, 0, 3, 5]);
  expect([...y]).toEqual([1, 2, 4, 5, 3, 6, 7]);
});
