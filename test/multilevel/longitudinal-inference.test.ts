import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { curvesWithCovariates } from "../../bench/inference-designs.js";
import { oneWayVariances } from "../../bindings/random-effects.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { load, longitudinalInference, smoothSpline, splineBasis, toRows } from "../../src/index.js";
import { scheduleOf } from "../../src/multilevel/longitudinal-inference/components.js";
import { testCorrelation } from "../../src/multilevel/longitudinal-inference/correlation-tests.js";
import {
  combine,
  effectWeights,
  splineModelOf,
} from "../../src/multilevel/longitudinal-inference/curves.js";
import { estimate } from "../../src/multilevel/longitudinal-inference/estimate.js";
import { MixedModel } from "../../src/multilevel/longitudinal-inference/likelihood.js";
import { startRegression } from "../../src/multilevel/longitudinal-inference/regression.js";
import { readVisitTable } from "../../src/multilevel/visit-table.js";
import { bootstrap } from "../../src/numeric/bootstrap.js";
import { gaussLegendre } from "../../src/numeric/gauss-legendre.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  build,
  diag,
  dot,
  eye,
  fixture,
  flatten,
  inverse,
  leastSquares,
  logDet,
  matmul,
  orthogonal,
  plus,
  scaled,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";
import { expectUniform } from "../support/monte-carlo.js";
import { positivePart } from "../support/nested.js";

const matrixOf = (rows) => ({
  rows: rows.length,
  cols: rows[0].length,
  data: Float64Array.from(rows.flat()),
});
const part = (fit, name) => fit.coefficients.map((curve) => curve[name]);
const results = (fit) => [part(fit, "values"), part(fit, "standardErrors")];
const sample = (truth, changes?) =>
  curvesWithCovariates({ truth, subjects: 40, points: 21, ...changes });
const asRows = (data) => ({
  ...data,
  y: toRows(data.y),
  covariates: toRows(data.covariates),
  visitTime: [...data.visitTime],
});
const takeRows = ({ t, ...columns }, rows) => ({
  t,
  ...Object.fromEntries(
    Object.entries(columns).map(([name, column]) => [name, rows.map((v) => column[v])]),
  ),
});

describe("the mixed model", () => {
  const data = sample("unspecified", { subjects: 5, visits: [1, 4], points: 8 });
  const phi = orthogonal(8).slice(0, 2);
  const psi = [
    Array.from(data.visitTime, (time) => [1, Math.sin(5 * time)]),
    data.id.map(() => []),
  ];
  const withModel = (use) =>
    withWorkspace((workspace) => {
      const regression = startRegression(workspace, readVisitTable(data), {});
      const components = phi.map((row, k) => ({
        direction: workspace.vectorFrom(row),
        effects: matrixOf(psi[k]),
      }));
      return use(new MixedModel(workspace, regression, components), regression, workspace);
    });
  // The parameters as `deviance` differentiates by them.
  const argumentsOf = ([a, b, c, own, first, second, other]) => [
    Float64Array.of(a, b, c).map(Math.exp),
    [
      { own: Math.exp(own), effects: Float64Array.of(first, second) },
      { own: Math.exp(other), effects: new Float64Array() },
    ],
  ];

  /** Model 2.2 of Li and others (2022), with a row for every point of every curve. */
  function dense({ x, splines, coefficients, residuals, roughness }, lambdas, ratios) {
    const [rows, a] = [x, splines].map((block) => toRows(block.toMatrix()));
    const design = rows.flatMap((row) =>
      a.map((b) => row.flatMap((w) => b.map((value) => w * value))),
    );
    const y = apply(design, coefficients.toArray()).map((mean, i) => mean + residuals.view()[i]);
    const ofScores = (k, v, w) =>
      (v === w ? ratios[k].own - 1 : 0) +
      (data.id[v] === data.id[w]
        ? ratios[k].own * total(psi[k][v].map((p, l) => p * psi[k][w][l] * ratios[k].effects[l]))
        : 0);
    const smooth = build(y.length, y.length, (i, j) =>
      total(phi.map((f, k) => f[i % 8] * f[j % 8] * ofScores(k, i >> 3, j >> 3))),
    );
    const sigma = plus(smooth, eye(y.length));
    const precision = inverse(sigma);
    const penalty = diag([...lambdas].flatMap((lambda) => [...roughness].map((p) => lambda * p)));
    const information = plus(matmul(transpose(design), precision, design), penalty);
    const alpha = apply(inverse(information), apply(transpose(design), apply(precision, y)));
    const errors = apply(design, alpha).map((mean, i) => y[i] - mean);
    const freedom = y.length - 6;
    const variance =
      (dot(errors, apply(precision, errors)) + dot(alpha, apply(penalty, alpha))) / freedom;
    const logPenalty = (a[0].length - 2) * total(lambdas.map(Math.log));
    return {
      alpha,
      covariance: inverse(information),
      deviance: freedom * Math.log(variance) + logDet(sigma) + logDet(information) - logPenalty,
      deviations: apply(smooth, apply(precision, errors)),
    };
  }

  test("separates into the dense model's likelihood, estimates, covariance and predictions", () => {
    const entry = fc.oneof(fc.constant(0), fc.double({ min: 0, max: 4, noNaN: true }));
    const property = fc.property(fc.array(entry, { minLength: 7, maxLength: 7 }), (point) =>
      withModel((model, regression, workspace) => {
        const [lambdas, ratios] = argumentsOf(point);
        const [solution, expected] = [
          model.solve(workspace, lambdas, ratios),
          dense(regression, lambdas, ratios),
        ];
        expect(model.deviance(lambdas, ratios).value).toAgreeWith(expected.deviance, 1e-9);
        expect(solution.coefficients).toAgreeWith(expected.alpha, 1e-9);
        expect(solution.covariance.toMatrix()).toAgreeWith(expected.covariance, 1e-9);
        const deviations = flatten(matmul(toRows(model.scores(solution, ratios)), phi));
        expect([1, deviations]).toAgreeWith([1, expected.deviations], 1e-9);
      }),
    );
    fc.assert(property, { numRuns: 4 });
  });

  test("has the gradient of its deviance", () => {
    const point = [1, -1, 2, 0.7, 0.4, 1.3, 0.2];
    withModel((model) => {
      const moved = (k, by) => model.deviance(...argumentsOf(point.with(k, point[k] + by))).value;
      expect(model.deviance(...argumentsOf(point)).gradient).toAgreeWith(
        point.map((_, k) => (moved(k, 1e-5) - moved(k, -1e-5)) / 2e-5),
        1e-7,
      );
    });
  });
});

describe("mgcv", () => {
  const { data, phi, effects, mixed, ...naive } = fixture("longitudinal-inference");

  test.each(["reml", "gcv"])("gives the same naive fit by %s", (lambda) => {
    const fit = longitudinalInference(data, { correlation: "naive", lambda });
    const expected = naive[lambda];
    expect(part(fit, "values").slice(1)).toAgreeWith(expected.values, 1e-5);
    expect(part(fit, "standardErrors").slice(1)).toAgreeWith(expected.standardErrors, 1e-3);
    expect(fit.tuning["lambda[intercept]"].value).toAgreeWith(expected.sp[0], 1e-3);
    expect(fit.fitted.data.slice(0, 60)).toAgreeWith(expected.fitted, 1e-5);
  });

  test("gives the same mixed model, for the same eigenfunctions", () => {
    withWorkspace((workspace) => {
      const regression = startRegression(workspace, readVisitTable(data), {});
      const marginal = {
        directions: workspace.matrixFrom(matrixOf(transpose(phi))),
        noiseVariance: 1,
      };
      const covariances = [
        [0, 2],
        [2, 3],
      ].map((columns) => {
        const eigenfunctions = matrixOf(effects.map((row) => row.slice(...columns)));
        return {
          ownVariance: 1,
          atVisits: { eigenvalues: times(eigenfunctions.cols, () => 1), eigenfunctions },
        };
      });
      const fit = estimate(regression, "reml", { marginal, covariances });
      const { terms, grid, unit } = regression;
      const { curves, standardErrors } = combine(
        splineModelOf(regression, fit),
        effectWeights(terms),
        grid,
        {},
      );
      expect(toRows(curves).slice(1)).toAgreeWith(mixed.values, 1e-5);
      expect(toRows(standardErrors).slice(1)).toAgreeWith(mixed.standardErrors, 1e-4);
      expect(fit.noiseVariance * unit * unit).toAgreeWith(mixed.noiseVariance, 1e-5);
      const ratios = fit.ratios.map(({ own, effects }) => [
        own - 1,
        effects.map((ratio) => ratio * own),
      ]);
      expect(ratios).toAgreeWith(
        mixed.sp.slice(3).map((sp) => 1 / sp),
        1e-4,
      );
    });
  });
});

describe("the fit", () => {
  const data = asRows(sample("unspecified"));
  const fit = longitudinalInference(data);

  test.each([
    ["independent", [[4.5], [3]]],
    [
      "exchangeable",
      [
        [1.5, 3],
        [1, 2],
      ],
    ],
    [
      "unspecified",
      [
        [1, 2, 1.5],
        [0.5, 1.5, 1],
      ],
    ],
  ])("finds the variances of %s visits", (truth, expected) => {
    const curves = sample(truth, { subjects: 1500, points: 41 });
    const large = longitudinalInference(curves, { correlation: truth });
    // A variance λ over n subjects or visits, seen through errors of variance e, has the standard error
    // (λ + e)√(2/n). A subject's e is about that of a visit over 4.5 visits, and twice that where two
    // effects share them. Any further function of visit time that the 95% rule admits has λ = 0.
    large.variances.forEach(({ visitVariance, subjectVariances }, k) => {
      const [own, ...shared] = expected[k];
      const spare = 1500 * (4.5 - shared.length);
      expect(visitVariance).toAgreeWith(own, 4 * (1 + 1.5 / 41 / own) * Math.sqrt(2 / spare));
      expect(subjectVariances.length).toBeGreaterThanOrEqual(shared.length);
      subjectVariances.forEach((variance, l) => {
        const lambda = shared[l] ?? 0;
        const error = (lambda + (shared.length * own) / 4.5) * Math.sqrt(2 / 1500);
        expect(Math.abs(variance - lambda)).toBeLessThan(4 * error);
      });
    });
    expect(large.noiseVariance).toAgreeWith(1.5, 0.02);
    const phi = toRows(large.eigenfunctions);
    expect(matmul(transpose(phi), diag(large.weights), phi)).toAgreeWith(eye(2), 1e-10);
    const errors = large.fitted.data.map((x, k) => (x - curves.y.data[k]) ** 2);
    expect(total(errors) / errors.length).toAgreeWith(1.5 * (39 / 41), 0.03);
  });

  test("without variation between subjects, exchangeable visits are independent ones", () => {
    // Each subject's second curve is minus its first.
    const y = data.y
      .slice(0, 30)
      .flatMap((row, i) => [1, -1].map((sign) => row.map((x) => sign * (-1) ** i * x)));
    const [exchangeable, independent] = ["exchangeable", "independent"].map((correlation) =>
      longitudinalInference(
        { id: times(60, (v) => v >> 1), y },
        { correlation, components: 2, lambda: 1 },
      ),
    );
    expect(flatten(exchangeable.variances.map((own) => own.subjectVariances))).toEqual([0, 0]);
    expect(results(exchangeable)).toAgreeWith(results(independent), 1e-5);
  });

  test("ignores the order of the subjects and of the columns, and the origin of a covariate", () => {
    const order = new Random().shuffle(times(data.id.length, (v) => v));
    const shuffled = takeRows({ ...data, id: data.id.map((id) => (id * 7) % 40) }, order);
    const reversed = {
      ...shuffled,
      t: data.t.toReversed(),
      y: shuffled.y.map((row) => row.toReversed()),
    };
    expect(results(longitudinalInference(reversed))).toAgreeWith(results(fit), 1e-6);
    const moved = longitudinalInference({
      ...data,
      covariates: data.covariates.map(([a, b]) => [2020 + a / 4, b]),
    });
    expect(moved.coefficients[1].upper.map((x) => x / 4)).toAgreeWith(
      fit.coefficients[1].upper,
      1e-6,
    );
    expect(moved.predict({ covariates: [[2020, 0]] }).bands.lower).toAgreeWith(
      fit.coefficients[0].lower,
      1e-6,
    );
  });

  test("scales with the values and with both kinds of time", () => {
    for (const factor of [7, 1e-150, 1e150])
      expect(
        flatten(results(longitudinalInference({ ...data, y: scaled(data.y, factor) }))).map(
          (x) => x / factor,
        ),
      ).toAgreeWith(results(fit), 1e-7);
    const raised = longitudinalInference({
      ...data,
      y: data.y.map((row) => row.map((x) => x + 1e9)),
    });
    expect(part(raised, "upper").slice(1)).toAgreeWith(part(fit, "upper").slice(1), 1e-5);
    const dated = (values) => Array.from(values, (x) => new Date(1.7e12 + Math.round(x * 1e10)));
    const stretched = longitudinalInference({
      ...data,
      t: dated(data.t),
      visitTime: dated(data.visitTime),
    });
    expect([results(stretched), stretched.eigenvalues.map((x) => x / 1e10)]).toAgreeWith(
      [results(fit), fit.eigenvalues],
      1e-6,
    );
  });

  test("predicts means with bands, also after a round trip", () => {
    const restored = load(JSON.stringify(fit));
    const [zero, first, second] = part(fit, "values");
    expect(restored.predict({ covariates: [[2, -1]] }).curves).toAgreeWith(
      zero.map((x, g) => x + 2 * first[g] - second[g]),
    );
    expect(restored.effects().bands.lower).toAgreeWith(part(fit, "lower"));
    const { curves, bands, standardErrors } = fit.effects({ band: "simulated" });
    expect((bands.upper.data[1] - curves.data[1]) / standardErrors.data[1]).toBeGreaterThan(2.3);
    const centre = transpose(data.covariates).map((column) => total(column) / column.length);
    expect(fit.predict().curves).toAgreeWith(
      fit.predict({ records: [{ a: centre[0], b: centre[1] }], covariates: ["a", "b"] }).curves,
    );
    expect(() => fit.predict({ covariates: [[1]] })).toFailWith("INVALID_INPUT", /2 variables/);
    expect(() => fit.predict({ covariates: [[1, Number.NaN]] })).toFailWith("MISSING_VALUES");
  });

  test("periodic splines join, and the truncations follow their shares", () => {
    for (const { values } of longitudinalInference(data, { periodic: true }).coefficients)
      expect(values[0]).toAgreeWith(values[20]);
    const kept = (options) =>
      longitudinalInference(data, options).variances.map((own) => own.subjectVariances.length);
    expect(kept({ explained: 0.3 })).toHaveLength(1);
    expect(kept({ visitExplained: 0.01, components: 2 })).toEqual([0, 0]);
    expect(total(kept({ visitExplained: 1 }))).toBeGreaterThan(total(kept({})));
    expect(
      warningCodes(longitudinalInference(data, { components: 99, correlation: "exchangeable" })),
    ).toEqual(["FEWER_COMPONENTS"]);
    const twice = longitudinalInference(data, { refits: 2 });
    expect(results(twice)).not.toEqual(results(fit));
    expect(results(twice)).toAgreeWith(results(fit), 0.05);
  });

  test("the bootstrap is the spread of refits to resampled subjects", () => {
    const intercept = { id: data.id, t: data.t, y: data.y };
    const options = { correlation: "naive", lambda: 3 };
    const refits = bootstrap(
      40,
      ({ units }) => {
        const rows = units.flatMap((i) => data.id.flatMap((id, v) => (id === i ? [v] : [])));
        return [
          ...longitudinalInference(takeRows(intercept, rows), options).coefficients[0].values,
        ];
      },
      { replicates: 12 },
    ).results;
    expect(
      longitudinalInference(intercept, { ...options, bootstrap: 12 }).coefficients[0]
        .standardErrors,
    ).toAgreeWith(
      scatter(refits, 11).map((row, g) => Math.sqrt(row[g])),
      1e-9,
    );
  });

  test("names what it cannot use", () => {
    const twoTimes = { ...data, visitTime: data.id.map((_, v) => v % 2) };
    const cases = [
      [
        { ...data, covariates: data.covariates.map(([a, b]) => [a, b, a - b]) },
        {},
        "INSUFFICIENT_DATA",
        /"covariates\[2\]" is a linear/,
      ],
      [
        { ...data, y: data.y.with(1, data.y[1].with(2, Number.NaN)) },
        {},
        "MISSING_VALUES",
        /time 0.1 in visit 2 of subject 0/,
      ],
      [
        { ...data, id: data.id.map((_, v) => v) },
        {},
        "INSUFFICIENT_DATA",
        /one visit.*"independent"/,
      ],
      [twoTimes, { correlation: "unspecified" }, "INSUFFICIENT_DATA", /3 distinct visit times/],
      [
        { ...data, visitTime: data.id },
        { test: "both" },
        "INSUFFICIENT_DATA",
        /spread within subjects/,
      ],
      [data, { bootstrap: 20, correlation: "independent" }, "INVALID_OPTION", /naive/],
      [data, { lambda: [1, 2] }, "INVALID_OPTION", /3 terms/],
    ];
    for (const [input, options, code, pattern] of cases)
      expect(() => longitudinalInference(input, options)).toFailWith(code, pattern);
    expect(longitudinalInference(twoTimes).correlation).toBe("exchangeable");
  });
});

describe("the tests", () => {
  const variancesOf = (offsets, u) =>
    withWorkspace((scope) =>
      oneWayVariances(scope, scope.indicesFrom(offsets), scope.vectorFrom(u)).toArray(),
    );
  const random = new Random(3);
  const table = readVisitTable(sample("independent", { subjects: 60, visits: [2, 8] }));
  const { visitOffsets } = table;
  const subjects = times(60, (i) =>
    times(visitOffsets[i + 1] - visitOffsets[i], (j) => visitOffsets[i] + j),
  );
  const u = subjects.flatMap((visits, i) => visits.map(() => Math.sin(9 * i) + random.normal()));
  const schedule = scheduleOf(visitOffsets, table.times);
  const run = (name, factor = 1) =>
    testCorrelation(
      name,
      schedule,
      { scores: matrixOf(scaled([u], factor)), ownVariances: [factor ** 2] },
      { draws: 49 },
    );

  test("the null's variances maximise the likelihood", () => {
    const deviance = (between, within) =>
      total(
        subjects.map((visits) => {
          const sigma = build(
            visits.length,
            visits.length,
            (j, l) => between + (j === l ? within : 0),
          );
          const own = visits.map((v) => u[v]);
          return logDet(sigma) + dot(own, apply(inverse(sigma), own));
        }),
      );
    const [a, e] = variancesOf(visitOffsets, u);
    for (const by of [-1e-4, 1e-4])
      expect(Math.min(deviance(a + by, e), deviance(a, e + by))).toBeGreaterThan(deviance(a, e));
  });

  test("the statistic is the distance of the surface fitted to every pair", () => {
    const mean = smoothSpline({ t: schedule.times, y: u }, { knots: 7, lambda: "reml" }).predict(
      schedule.times,
    );
    const centred = u.map((x, v) => x - mean[v]);
    const basis = splineBasis({ knots: 7 });
    const b = toRows(basis.design(schedule.times));
    const pairs = subjects.flatMap((visits) =>
      visits.flatMap((j) => visits.filter((l) => l !== j).map((l) => [j, l])),
    );
    const theta = leastSquares(
      pairs.map(([j, l]) => b[j].flatMap((x) => b[l].map((y) => x * y))),
      pairs.map(([j, l]) => centred[j] * centred[l]),
      pairs.map(() => 1),
    );
    const { nodes, weights } = gaussLegendre(4, Float64Array.from(times(8, (k) => k / 7)));
    const on = toRows(basis.design(nodes));
    const surface = positivePart(
      matmul(
        on,
        build(10, 10, (r, s) => theta[10 * r + s]),
        transpose(on),
      ),
      weights,
    );
    const distance = (level) =>
      Math.sqrt(
        total(
          surface.flatMap((row, s) =>
            row.map((x, t) => weights[s] * weights[t] * (x - level) ** 2),
          ),
        ),
      );
    expect(run("independent").statistics).toAgreeWith(distance(0), 1e-7);
    expect(run("exchangeable").statistics).toAgreeWith(
      distance(variancesOf(visitOffsets, centred)[0]),
      1e-7,
    );
  });

  test("a few visits long after the rest do not drown a correlation", () => {
    for (const seed of [1, 2, 3, 4]) {
      const data = sample("exchangeable", { subjects: 80, seed });
      const visitTime = data.visitTime.map((time) => -Math.log(time));
      const options = { correlation: "naive", test: "independent", draws: 99, components: 2 };
      expect([...longitudinalInference({ ...data, visitTime }, options).tests[0].pValues]).toEqual([
        0.01, 0.01,
      ]);
    }
  });

  test("the scores' scale and sign leave the p-values alone", () => {
    for (const name of ["independent", "exchangeable"])
      expect(run(name, -30).pValues).toEqual(run(name).pValues);
  });

  const atAnyTimesOrOnWeekdays = ({ visitTime }) => [
    visitTime,
    visitTime.map((time) => Math.floor(7 * time)),
  ];

  test.each(["independent", "exchangeable"])(
    "reject %s visits at their level, if true",
    (truth) => {
      const options = {
        correlation: "naive",
        test: truth,
        draws: 19,
        components: 2,
        visitKnots: 4,
      };
      const runs = times(40, (seed) => {
        const data = sample(truth, { visits: [4, 8], seed });
        return atAnyTimesOrOnWeekdays(data).map((visitTime) => [
          ...longitudinalInference({ ...data, visitTime }, { ...options, seed: 40 + seed }).tests[0]
            .pValues,
        ]);
      });
      for (const pValues of transpose(runs)) expectUniform(pValues.flat());
    },
  );

  test.each([
    ["exchangeable", "independent"],
    ["unspecified", "both"],
  ])("reject what %s visits rule out", (truth, nulls) => {
    const data = sample(truth, { subjects: 150, visits: [7, 9] });
    for (const visitTime of atAnyTimesOrOnWeekdays(data)) {
      const { tests } = longitudinalInference(
        { ...data, visitTime },
        { correlation: "naive", test: nulls, draws: 299, components: 2 },
      );
      expect(tests.map(({ pValue }) => pValue < 0.01)).toEqual(
        nulls === "both" ? [true, true] : [true],
      );
      for (const { pValue, pValues } of tests)
        expect(pValue).toBe(Math.min(1, 2 * Math.min(...pValues)));
    }
  });
});

test.each(["independent", "exchangeable", "unspecified"])(
  "GCV chooses other penalties than REML for %s visits, and much the same curves",
  (correlation) => {
    const data = sample(correlation, { subjects: 100 });
    const [reml, gcv] = ["reml", "gcv"].map((lambda) =>
      longitudinalInference(data, { correlation, lambda }),
    );
    const [first, second] = [reml, gcv].map((fit) => fit.tuning["lambda[intercept]"]);
    expect([second.rule, second.value === first.value]).toEqual(["gcv", false]);
    const [ours, theirs, errors] = [part(gcv, "values"), ...results(reml)].map(flatten);
    expect(Math.max(...ours.map((x, k) => Math.abs(x - theirs[k]) / errors[k]))).toBeLessThan(1);
  },
);
