import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jitteredVisits, visitModels } from "../../bench/longitudinal-designs.js";
import { differenceInstruments } from "../../bindings/longitudinal.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { readCurves } from "../../src/data/curves.js";
import { maximize, sandwichErrors } from "../../src/functional/semiparametric/likelihood.js";
import { exponentialModel, whitenerOf } from "../../src/functional/semiparametric/models.js";
import { plugInBandwidth } from "../../src/functional/semiparametric/plug-in.js";
import { load, semiparametricCovariance, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  dot,
  eye,
  fixture,
  inverse,
  leastSquares,
  logDet,
  matmul,
  plus,
  scaled,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";

const data = jitteredVisits({ subjects: 25 });
const { id, t, y, covariates } = data;
const bandwidth = { mean: 2, variance: 3 };
const grid = t.toSorted((a, b) => a - b);
const subjects = times(25, (i) => id.flatMap((other, j) => (other === i ? [j] : [])));
const pick = (values, rows) => rows.map((j) => values[j]);
const x1 = data.varying.map(([u]) => [1, u]);
const kernel = (h, at) => t.map((time) => Math.max(1 - ((time - at) / h) ** 2, 0));
const local = (x, values, h, at) => leastSquares(x, values, kernel(h, at));
const detrend = (values) =>
  values.map((value, j) => value - dot(x1[j], local(x1, values, 2, t[j])));
const partial = (beta) => y.map((value, j) => value - dot(covariates[j], beta));
const ones = t.map(() => [1]);
const arma = (at, { share, range }) =>
  build(at.length, at.length, (j, l) =>
    j === l ? 1 : share * Math.exp(-Math.abs(at[j] - at[l]) / range),
  );
const outerSum = (vectors) => matmul(transpose(vectors), vectors);
const roots = (matrix) => matrix.map((row, k) => Math.sqrt(row[k]));
const peer = fixture("longitudinal");

/** Each run of three neighbours in time, with the unit vector that cancels (1, u). */
const runs = times(t.length - 2, (k) => {
  const rows = grid.slice(k, k + 3).map((time) => t.indexOf(time));
  const [a, b, c] = rows.map((j) => x1[j][1]);
  const w = [b - c, c - a, a - b];
  return { rows, w: w.map((entry) => entry / Math.hypot(...w)) };
});
const differences = (values) => runs.map(({ rows, w }) => dot(w, pick(values, rows)));
const byDifferences = (weights) =>
  leastSquares(transpose(transpose(covariates).map(differences)), differences(y), weights);

describe("the mean and the variance", () => {
  const fit = semiparametricCovariance(data, { bandwidth, grid, refit: false });
  const beta = byDifferences(runs.map(() => 1));
  const r = detrend(partial(beta));
  const squares = r.map((value) => value * value);
  const variances = t.map((at) => local(ones, squares, 3, at)[0]);

  test("follow the paper's formulas, with sandwiches clustered by subject", () => {
    expect(fit.coefficients.estimates).toAgreeWith(beta, 1e-10);
    const alpha = grid.map((at) => local(x1, partial(beta), 2, at));
    expect(fit.varying.map(({ values }) => values)).toAgreeWith(transpose(alpha), 1e-10);
    expect(fit.variance.values).toAgreeWith(
      grid.map((at) => variances[t.indexOf(at)]),
      1e-10,
    );

    const sandwich = (u, x, errors) => {
      const bread = inverse(matmul(transpose(u), x));
      const scores = subjects.map((rows) => apply(transpose(pick(u, rows)), pick(errors, rows)));
      return roots(matmul(bread, outerSum(scores), bread));
    };
    const weighted = (x, h) =>
      kernel(h, grid[99]).map((weight, j) => x[j].map((entry) => entry * weight));
    expect(fit.varying.map((curve) => curve.standardErrors[99])).toAgreeWith(
      sandwich(weighted(x1, 2), x1, r),
      1e-9,
    );
    const excess = squares.map((square, j) => square - variances[j]);
    expect(fit.variance.standardErrors[99]).toAgreeWith(
      sandwich(weighted(ones, 3), ones, excess),
      1e-9,
    );
    const w = runs.map((run) => t.map((_, j) => run.w[run.rows.indexOf(j)] ?? 0));
    const u = matmul(transpose(w), matmul(w, covariates));
    expect(fit.coefficients.standardErrors).toAgreeWith(sandwich(u, covariates, r), 1e-9);
  });

  test("are refitted by weighted differences, or by GLS on what the local fits leave", () => {
    const weights = runs.map(
      ({ rows, w }) => 1 / total(rows.map((j, k) => w[k] ** 2 * variances[j])),
    );
    expect(semiparametricCovariance(data, { bandwidth }).coefficients.estimates).toAgreeWith(
      byDifferences(weights),
      1e-10,
    );
    const columns = transpose([...transpose(covariates), y].map(detrend));
    const gram = subjects
      .map((rows) =>
        matmul(
          transpose(pick(columns, rows)),
          inverse(toRows(fit.covarianceAt(pick(t, rows)))),
          pick(columns, rows),
        ),
      )
      .reduce((a, b) => plus(a, b));
    const literal = apply(inverse(build(2, 2, (a, b) => gram[a][b])), gram[2].slice(0, 2));
    expect(
      semiparametricCovariance(data, { bandwidth, refit: "gls" }).coefficients.estimates,
    ).toAgreeWith(literal, 1e-8);
  });

  test("choose a bandwidth by leaving out each subject", () => {
    const { value, search } = semiparametricCovariance(data).tuning.meanBandwidth;
    const values = partial(beta);
    const error = (h) =>
      total(
        t.map((at, j) => {
          const weights = kernel(h, at).map((weight, l) => (id[l] === id[j] ? 0 : weight));
          return (values[j] - dot(x1[j], leastSquares(x1, values, weights))) ** 2;
        }),
      );
    const score = search.scores[search.candidates.indexOf(value)];
    expect(score / search.scores.at(-1)).toAgreeWith(
      error(value) / error(search.candidates.at(-1)),
      1e-9,
    );
  });

  test("use differences that cancel any varying covariates, even discrete ones", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 4 }), fc.nat(1000), (d, seed) => {
        const random = new Random(seed);
        const varying = build(d, 30, (a) => (a === 0 ? 1 : random.integer(2)));
        const x = random.normals(30);
        const u = withWorkspace((scope) =>
          differenceInstruments(
            scope,
            scope.matrix(d, 30).set(varying.flat()),
            scope.vectorFrom(x),
          ).toArray(),
        );
        expect(apply(varying, u)).toAgreeWith(
          varying.map(() => 0),
          1e-12,
        );
        expect(dot(u, x)).toBeGreaterThan(1);
      }),
    );
  });

  test("agree with KernSmooth's plug-in bandwidth and nlme's GLS", () => {
    const order = times(240, (j) => j).sort((a, b) => peer.t[a] - peer.t[b]);
    const [sorted, wave] = [peer.t, peer.wave].map((values) =>
      Float64Array.from(pick(values, order)),
    );
    expect(plugInBandwidth(sorted, wave)).toAgreeWith(peer.plugIn, 1e-3);
    const options = { mean: "parametric", bandwidth: 1e6, parameters: { range: 3, share: 0.75 } };
    const { coefficients } = semiparametricCovariance(
      { id: peer.id, t: peer.t, y: peer.y, covariates: peer.x },
      options,
    );
    expect(coefficients.estimates).toAgreeWith(peer.gls, 1e-9);
  });
});

describe("the correlation", () => {
  const modelOf = (changes) =>
    exponentialModel({ order: 1, nugget: true, randomIntercept: false, ...changes }, 13);

  test("has the same likelihood by the filter as by dense algebra", () => {
    const curves = readCurves({ id, t, y: data.errors });
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 3 }),
        fc.boolean(),
        fc.boolean(),
        fc.nat(1000),
        (order, nugget, randomIntercept, seed) => {
          const model = modelOf({ order, nugget, randomIntercept });
          const random = new Random(seed);
          const drawn = model.parameters.map(() => 0.1 + 5 * random.uniform());
          const weight = total(drawn.slice(order));
          const values = Object.fromEntries(
            model.parameters.map(({ name }, k) => [name, drawn[k] / (k < order ? 1 : weight)]),
          );
          const [filtered, dense] = [model, { ...model, exponentials: undefined }].map((form) =>
            withWorkspace((scope) => {
              const white = whitenerOf(scope, form, curves)(
                scope,
                scope.matrix(t.length, 1).set(curves.y),
                values,
              );
              return [white.values.toArray(), white.variances.toArray(), white.logDet];
            }),
          );
          expect(filtered).toAgreeWith(dense, 1e-11);
        },
      ),
    );
  });

  test("agrees with nlme's maximum likelihood", () => {
    const { parameters, deviance } = maximize(
      modelOf(),
      readCurves({ id: peer.id, t: peer.t, y: peer.centred }),
    );
    expect([parameters.range, parameters.nugget]).toAgreeWith(peer.correlation, 1e-4);
    expect(-(deviance + 240 * Math.log(2 * Math.PI)) / 2).toAgreeWith(peer.logLikelihood, 1e-9);
  });

  test("has the paper's sandwich, up to the sampling error in the information", () => {
    const many = jitteredVisits({ subjects: 300 });
    const curves = readCurves({
      id: many.id,
      t: many.t,
      y: many.errors.map((e, j) => e / Math.sqrt(0.5 * Math.exp(many.t[j] / 12))),
    });
    const maximum = maximize(modelOf(), curves);
    const { share, range } = maximum.parameters;
    const parts = times(300, (i) => {
      const [at, z] = [curves.t, curves.y].map((all) =>
        Array.from(all.subarray(curves.offsets[i], curves.offsets[i + 1])),
      );
      const c = arma(at, { share, range });
      const precision = inverse(c);
      const slopes = [
        scaled(plus(c, eye(at.length), -1), 1 / share),
        c.map((row, j) => row.map((entry, l) => (entry * Math.abs(at[j] - at[l])) / range ** 2)),
      ].map((slope) => matmul(precision, slope));
      return {
        deviance: logDet(c) + dot(z, apply(precision, z)),
        score: slopes.map(
          (slope) => (dot(z, apply(slope, apply(precision, z))) - trace(slope)) / 2,
        ),
        information: build(2, 2, (a, b) => trace(matmul(slopes[a], slopes[b])) / 2),
      };
    });
    const bread = inverse(parts.map((part) => part.information).reduce((a, b) => plus(a, b)));
    const literal = roots(matmul(bread, outerSum(parts.map((part) => part.score)), bread));
    const errors = sandwichErrors(maximum, curves);
    expect(maximum.deviance).toAgreeWith(total(parts.map((part) => part.deviance)));
    expect([errors.share / literal[0], errors.range / literal[1]]).toAgreeWith([1, 1], 0.05);
  });

  test("is chosen by BIC, tests for a nugget, and sorts a mixture", () => {
    const residuals = (share) => {
      const { id, t, errors } = jitteredVisits({ subjects: 150, share, rho: 0.8, seed: 2 });
      return { id, t, y: errors };
    };
    const run = (share, correlation, more) =>
      semiparametricCovariance(residuals(share), {
        mean: "zero",
        bandwidth: 3,
        correlation,
        ...more,
      });
    expect([1, 0.6].map((share) => run(share, "bic").correlation.family)).toEqual(["ar1", "arma"]);
    const [without, noisy] = [1, 0.6].map((share) => run(share, "arma").nuggetTest);
    expect(Math.min(without.wald.pValue, without.likelihoodRatio.pValue)).toBeGreaterThan(0.05);
    expect(Math.max(noisy.wald.pValue, noisy.likelihoodRatio.pValue)).toBeLessThan(1e-6);
    const { range1, range2, share1, share2 } = run(0.6, "mixture", { order: 2 }).correlation
      .parameters;
    expect(range1).toBeLessThan(range2);
    expect(share1 + share2).toAgreeWith(1);
    expect(share2).toBeCloseTo(0.6, 0.7);
  });

  test("takes a custom family, which a loaded fit asks for again", () => {
    const correlation = {
      parameters: {
        share: { start: 0.5, lower: 0, upper: 0.999 },
        range: { start: 1, lower: 0.01, upper: 100 },
      },
      correlation: (s, u, { share, range }) => share * Math.exp(-Math.abs(s - u) / range),
    };
    const [custom, builtIn] = [correlation, "arma"].map((family) =>
      semiparametricCovariance(data, { bandwidth, correlation: family }),
    );
    expect(custom.correlation.standardErrors.share).toAgreeWith(
      builtIn.correlation.standardErrors.share,
      1e-4,
    );
    const loaded = load(custom.toJSON());
    expect(loaded.predict(data, { correlation }).upper).toAgreeWith(
      builtIn.predict(data).upper,
      1e-5,
    );
    expect(() => loaded.predict(data)).toFailWith("INVALID_OPTION", /custom family/);
  });

  test("ignores the scale of the values and of the covariates", () => {
    const plain = semiparametricCovariance(data, { bandwidth });
    for (const factor of [7, 1e-150, 1e150]) {
      const fit = semiparametricCovariance(
        { ...data, y: y.map((value) => value * factor), covariates: scaled(covariates, 1e3) },
        { bandwidth },
      );
      expect(Object.values(fit.correlation.parameters)).toAgreeWith(
        Object.values(plain.correlation.parameters),
        1e-7,
      );
      expect(fit.coefficients.standardErrors.map((error) => (1e3 * error) / factor)).toAgreeWith(
        plain.coefficients.standardErrors,
        1e-7,
      );
    }
  });

  test("has bootstrap errors near the sandwich's", () => {
    const many = jitteredVisits({ subjects: 80, model: visitModels.parametric });
    const [sandwich, resampled] = [undefined, 80].map((bootstrap) => {
      const fit = semiparametricCovariance(many, { mean: "parametric", bandwidth, bootstrap });
      return [...fit.coefficients.standardErrors, fit.correlation.standardErrors.rho];
    });
    expect(resampled).not.toEqual(sandwich);
    expect(resampled.map((error, k) => error / sandwich[k])).toAgreeWith(
      sandwich.map(() => 1),
      0.3,
    );
  });

  test("does not resample differences, which vanish between the copies of a subject", () => {
    const [plain, resampled] = [undefined, 10].map((bootstrap) =>
      semiparametricCovariance(data, { bandwidth, bootstrap }),
    );
    expect(resampled.coefficients).toEqual(plain.coefficients);
    expect(resampled.initialCoefficients).toEqual(plain.initialCoefficients);
    expect(resampled.correlation.standardErrors).not.toEqual(plain.correlation.standardErrors);
  });
});

describe("prediction and input", () => {
  const fit = semiparametricCovariance(data, { bandwidth });
  const own = subjects[3];
  const columns = (rows) =>
    Object.fromEntries(Object.entries(data).map(([name, column]) => [name, pick(column, rows)]));
  const visits = {
    id: ["new", 3],
    t: [4, 6.5],
    covariates: [
      [1, 0],
      [0.5, 1],
    ],
    varying: [0, -1],
  };

  test.each([undefined, { share: 0.5, rho: 0.9 }])(
    "conditions on the history, with overrides %j",
    (parameters) => {
      const predicted = load(JSON.stringify(fit)).predict(visits, { parameters });
      const [[variance, ...c], ...rest] = toRows(
        fit.covarianceAt([6.5, ...pick(t, own)], { parameters }),
      );
      const gains = apply(inverse(rest.map((row) => row.slice(1))), c);
      const residuals = fit.predict(columns(own)).mean.map((mean, k) => y[own[k]] - mean);
      expect(predicted.values).toAgreeWith([
        predicted.mean[0],
        predicted.mean[1] + dot(gains, residuals),
      ]);
      expect(predicted.standardErrors.map((error) => error ** 2)).toAgreeWith([
        fit.covarianceAt([4]).data[0],
        variance - dot(gains, c),
      ]);
      expect(fit.predict(visits, { parameters, history: columns(own) })).toEqual(predicted);
      const { share, range } = parameters
        ? { share: 0.5, range: -1 / Math.log(0.9) }
        : fit.correlation.parameters;
      expect(c[0] / Math.sqrt(variance * rest[0][1])).toAgreeWith(
        arma([6.5, t[own[0]]], { share, range })[0][1],
      );
    },
  );

  test("takes records in any order, and names their covariates", () => {
    const records = y
      .map((value, j) => ({
        id: id[j],
        t: t[j],
        y: value,
        v: covariates[j][0],
        arm: covariates[j][1],
        u: x1[j][1],
      }))
      .reverse();
    const named = semiparametricCovariance(
      { records, covariates: ["v", "arm"], varying: ["u"] },
      { bandwidth },
    );
    expect(named.coefficients).toEqual({ ...fit.coefficients, names: ["v", "arm"] });
    expect(() => named.predict({ records, covariates: ["arm", "v"], varying: ["u"] })).toFailWith(
      "INVALID_INPUT",
      /"v", "arm"/,
    );
  });

  test("names what is wrong", () => {
    const run = (changes, options) => () =>
      semiparametricCovariance({ ...data, ...changes }, options);
    const hole = covariates.with(own[0], [Number.NaN, 1]);
    expect(run({ covariates: hole })).toFailWith("MISSING_VALUES", /subject 3, time/);
    expect(run({ covariates: hole.slice(1) })).toFailWith("INVALID_INPUT", /covariates has/);
    expect(run({ covariates: covariates.map(([v]) => [v, 5]) })).toFailWith(
      "SINGULAR",
      /covariates\[1\]/,
    );
    expect(run({ varying: t.map(() => 2) })).toFailWith("INSUFFICIENT_DATA", /varying\[0\]/);
    expect(run({}, { mean: "parametric" })).toFailWith("INVALID_OPTION", /varying/);
    const twice = { y: build(20, 2, (i, j) => Math.sin(i + j * i)) };
    expect(() => semiparametricCovariance(twice)).toFailWith(
      "INSUFFICIENT_DATA",
      /"arma" is not identifiable/,
    );
    const tied = { t: t.with(own[1], t[own[0]]) };
    expect(run(tied, { correlation: "ar1" })).toFailWith("SINGULAR", /subject 3.*minimumGap/);
    expect(warningCodes(run(tied, { correlation: "ar1", minimumGap: 0 })())).toContain(
      "VISITS_DROPPED",
    );
    expect(run(tied)().nuggetTest.likelihoodRatio.pValue).toBe(0);
    expect(() => fit.predict({ ...visits, t: [4, 40] })).toFailWith(
      "INVALID_INPUT",
      /Subject 3 has time 40/,
    );
    expect(() => fit.predict({ id: [1], t: [2] })).toFailWith(
      "INVALID_INPUT",
      /covariates must have 2 columns/,
    );
  });
});

describe("the choices of model", () => {
  const residuals = jitteredVisits({ subjects: 60, share: 0.6, rho: 0.8, seed: 2 });
  const run = (options, values = residuals.errors) =>
    semiparametricCovariance(
      { id: residuals.id, t: residuals.t, y: values },
      { mean: "zero", bandwidth: 3, ...options },
    );
  const { errors } = residuals;

  test.each([{ order: 2 }, {}])("empty `parameters` fix nothing in a mixture with %j", (more) => {
    const options = { correlation: "mixture", ...more };
    const { correlation } = run({ ...options, parameters: {} });
    expect(correlation).toEqual(run(options).correlation);
    expect(correlation.parameters.range1).toBeLessThan(correlation.parameters.range2);
  });

  test("a fixed member of a mixture keeps its place, and needs the order", () => {
    const options = { correlation: "mixture", parameters: { range1: 5 } };
    const { range1, range2 } = run({ ...options, order: 2 }).correlation.parameters;
    expect([range1, range2 < range1]).toEqual([5, true]);
    expect(() => run(options)).toFailWith("INVALID_OPTION", /one correlation and order/);
  });

  test("AIC and BIC charge 2 and log n for each free parameter", () => {
    const fit = run({ correlation: "aic" });
    const counts = [1, 3, 5, 2];
    expect(fit.candidates.map(({ aic, bic }) => [aic, bic])).toAgreeWith(
      fit.candidates.map(({ logLikelihood }, k) =>
        [2, Math.log(60)].map((cost) => cost * counts[k] - 2 * logLikelihood),
      ),
    );
    const [best] = fit.candidates.toSorted((a, b) => a.aic - b.aic);
    expect(fit.correlation.family).toBe(best.family);
  });

  test("a random intercept is a constant in a mixture of custom families", () => {
    const levels = new Random(5).normals(60);
    const values = errors.map((error, j) => error + levels[residuals.id[j]]);
    const decaying = {
      parameters: { range: { start: 1, lower: 0.01, upper: 100 } },
      correlation: (s, u, { range }) => Math.exp(-Math.abs(s - u) / range),
    };
    const [builtIn, custom] = [
      { correlation: "ar1", randomIntercept: true },
      { correlation: [decaying, { parameters: {}, correlation: () => 1 }] },
    ].map((options) => run(options, values));
    expect(builtIn.correlation.parameters.intercept).toBeGreaterThan(0.3);
    expect(custom.covarianceAt([1, 2, 11])).toAgreeWith(builtIn.covarianceAt([1, 2, 11]), 1e-4);
  });

  test("the variance's bandwidth is the plug-in rule's, or that of leaving out each subject", () => {
    const order = times(t.length, (j) => j).sort((a, b) => t[a] - t[b]);
    const squares = data.errors.map((error) => error * error);
    const tuned = (variance) =>
      semiparametricCovariance({ id, t, y: data.errors }, { mean: "zero", bandwidth: { variance } })
        .tuning.varianceBandwidth;
    const plugIn = plugInBandwidth(
      Float64Array.from(grid),
      Float64Array.from(pick(squares, order)),
    );
    expect(tuned("plug-in").value).toAgreeWith(2.214 * plugIn, 1e-8);

    const error = (h) =>
      total(
        t.map((at, j) => {
          const weights = kernel(h, at).map((weight, l) => (id[l] === id[j] ? 0 : weight));
          return (squares[j] - dot(weights, squares) / total(weights)) ** 2;
        }),
      );
    const { value, search } = tuned("cv");
    expect(Math.min(...search.scores) / search.scores.at(-2)).toAgreeWith(
      error(value) / error(search.candidates.at(-2)),
      1e-9,
    );
  });

  test("pointwise intervals are normal ones at the level, for the variance on the log scale", () => {
    const { varying, variance } = semiparametricCovariance(data, { bandwidth, level: 0.9 });
    const limits = (values, errors) =>
      [-1, 1].map((sign) => values.map((x, g) => x + sign * 1.6448536269514722 * errors[g]));
    for (const { values, standardErrors, lower, upper } of varying)
      expect([lower, upper]).toAgreeWith(limits(values, standardErrors), 1e-9);
    const { values, standardErrors, lower, upper } = variance;
    expect([lower.map(Math.log), upper.map(Math.log)]).toAgreeWith(
      limits(
        values.map(Math.log),
        standardErrors.map((error, g) => error / values[g]),
      ),
      1e-9,
    );
  });
});
