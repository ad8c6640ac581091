import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autoregressiveRows } from "../../bench/designs.js";
import {
  canonicalCorrelation,
  cernn,
  conditionalForecast,
  covariance,
  covarianceLasso,
  covarianceRidge,
  eigh,
  feasibleGls,
  graphicalLasso,
  ledoitWolf,
  svd,
  toRows,
} from "../../src/index.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  columnMeans,
  diag,
  dot,
  eye,
  fixture,
  flatten,
  inverse,
  leastSquares,
  matmul,
  minusRow,
  normalRows,
  plus,
  scaled,
  scatter,
  times,
  total,
  transpose,
} from "../support/dense.js";

const peer = fixture("regression");
const applied = fixture("applications");
const deviations = (rows) => scatter(rows, rows.length).map((row, j) => Math.sqrt(row[j]));
const standardized = (rows) =>
  matmul(minusRow(rows, columnMeans(rows)), inverse(diag(deviations(rows))));
const crossCorrelation = (x, y) =>
  scaled(matmul(transpose(standardized(x)), standardized(y)), 1 / x.length);
const shrunk = (rows, lambda) => toRows(cernn(standardized(rows), { lambda }).covariance);
const column = (y) => y.map((value) => [value]);
const inStandardUnits = (fit, x, y) =>
  deviations(x).map((scale, j) => (fit.coefficients[j] * scale) / deviations(column(y))[0]);

describe("covariance-regularised regression", () => {
  const { x, y } = peer.tall;

  test.each(["tall", "wide"])("is scikit-learn's without shrinkage, on %s data", (name) => {
    const { x, y, penalty, lasso, ridge } = peer[name];
    expect(
      covarianceLasso(x, y, { lambda: 0, coefficientLambda: penalty }).coefficients,
    ).toAgreeWith(lasso, 1e-7);
    expect(
      covarianceRidge(x, y, { lambda: 0, coefficientLambda: penalty }).coefficients,
    ).toAgreeWith(ridge);
  });

  test.each([covarianceRidge, covarianceLasso])(
    "is least squares without either penalty",
    (method) => {
      const fit = method(x, y, { lambda: 0, coefficientLambda: 0 });
      const design = x.map((row) => [1, ...row]);
      const expected = leastSquares(
        design,
        y,
        y.map(() => 1),
      );
      expect([fit.intercept, fit.coefficients]).toAgreeWith(expected, 1e-8);
      expect(fit.predict(x)).toAgreeWith(apply(design, expected), 1e-8);
    },
  );

  test("meets the lasso's optimality conditions and ridge's equations, dense and low rank", () => {
    fc.assert(
      fc.property(
        fc.constantFrom(3, 12, 31),
        fc.constantFrom(0.5, 20),
        fc.constantFrom(0.02, 0.4),
        fc.nat(),
        (p, lambda, penalty, seed) => {
          const rows = toRows(autoregressiveRows(10, p, seed));
          const response = rows.map((row, i) => row[0] + Math.sin(i));
          const [sigma, s] = [
            shrunk(rows, lambda),
            crossCorrelation(rows, column(response)).flat(),
          ];
          const [b, ridge] = [covarianceLasso, covarianceRidge].map((method) =>
            inStandardUnits(
              method(rows, response, { lambda, coefficientLambda: penalty }),
              rows,
              response,
            ),
          );
          const violations = apply(sigma, b).map((value, j) => {
            const pull = 2 * (s[j] - value);
            return b[j] ? Math.abs(pull - penalty * Math.sign(b[j])) : Math.abs(pull) - penalty;
          });
          expect(Math.max(...violations)).toBeLessThan(1e-8);
          expect(apply(plus(sigma, eye(p), penalty), ridge)).toAgreeWith(s, 1e-9);
        },
      ),
    );
  });

  test.each([12, 60])("converges on %i nearly collinear predictors", (p) => {
    const rows = toRows(autoregressiveRows(15, p, 1, 0.999999));
    const response = rows.map((row, i) => row[0] + Math.sin(i));
    const fit = covarianceLasso(rows, response, { lambda: 1e-5, coefficientLambda: 1e-5 });
    const b = inStandardUnits(fit, rows, response);
    const s = crossCorrelation(rows, column(response)).flat();
    const pulls = apply(shrunk(rows, 1e-5), b).map((value, j) => 2 * Math.abs(s[j] - value));
    expect(fit.warnings).toEqual([]);
    expect(Math.max(...pulls)).toAgreeWith(1e-5, 1e-4);
  });

  test("takes any estimator, and rescales as the Scout does", () => {
    const estimator = (rows) => graphicalLasso(rows, { lambda: 0.2 });
    const fit = covarianceRidge(x, y, { estimator, coefficientLambda: 0 });
    const expected = estimator(standardized(x)).solve(crossCorrelation(x, column(y)).flat());
    expect(inStandardUnits(fit, x, y)).toAgreeWith(expected, 1e-9);
    const [, slope] = leastSquares(
      [...fit.predict(x)].map((value) => [1, value]),
      y,
      y.map(() => 1),
    );
    expect(
      covarianceRidge(x, y, { estimator, coefficientLambda: 0, calibrate: true }).coefficients,
    ).toAgreeWith(fit.coefficients.map((b) => slope * b));
  });

  test.each([covarianceRidge, covarianceLasso])("picks the pair that refitting would", (method) => {
    const grid = {
      lambda: [0.1, 2, 40],
      coefficientLambda: [0.01, 0.1, 0.5],
    };
    const estimatorAt = (rows, lambda) => cernn(rows, { lambda });
    const error = (k, lambda, penalty) => {
      const fit = method(x.toSpliced(10 * k, 10), y.toSpliced(10 * k, 10), {
        lambda,
        coefficientLambda: penalty,
      });
      return total(times(10, (i) => (fit.predict(x[10 * k + i]) - y[10 * k + i]) ** 2)) / 10;
    };
    const crossValidated = method(x, y, {
      candidates: grid,
      estimatorAt,
      folds: 3,
      foldOrder: "contiguous",
    });
    const validated = method(x.slice(10), y.slice(10), {
      candidates: grid,
      validation: { x: x.slice(0, 10), y: y.slice(0, 10) },
    });
    for (const [{ tuning }, folds] of [
      [crossValidated, 3],
      [validated, 1],
    ]) {
      const table = grid.lambda.map((lambda) =>
        grid.coefficientLambda.map(
          (penalty) => total(times(folds, (k) => error(k, lambda, penalty))) / folds,
        ),
      );
      const profile = table.map((row) => Math.min(...row));
      const best = profile.indexOf(Math.min(...profile));
      expect(tuning.lambda.search.scores).toAgreeWith(profile, 1e-3);
      expect([tuning.lambda.value, tuning.coefficientLambda.value]).toEqual([
        grid.lambda[best],
        grid.coefficientLambda[table[best].indexOf(profile[best])],
      ]);
    }
  });

  test("gives a constant column no weight, and names what is wrong", () => {
    for (const method of [covarianceRidge, covarianceLasso]) {
      const fit = method(
        x.map((row) => [5, ...row]),
        y,
      );
      expect(Math.abs(fit.coefficients[0])).toBe(0);
      expect(warningCodes(fit)).toContain("CONSTANT_COLUMN");
    }
    expect(() =>
      covarianceRidge(peer.wide.x, peer.wide.y, { lambda: 0, coefficientLambda: 0 }),
    ).toFailWith("SINGULAR");
    expect(() => covarianceRidge(x, y.slice(1))).toFailWith("INVALID_INPUT", /needs 30/);
    expect(() =>
      covarianceRidge(
        x,
        y.map(() => 1),
      ),
    ).toFailWith("INSUFFICIENT_DATA", /y is constant/);
    expect(() => covarianceRidge(x, y, { estimator: ledoitWolf, lambda: 1 })).toFailWith(
      "INVALID_OPTION",
      /estimatorAt/,
    );
  });
});

describe("canonicalCorrelation", () => {
  const { x, canonical } = applied;
  const { y } = canonical;
  const magnitudes = (matrix, factor = 1) =>
    flatten(matrix).map((value) => factor * Math.abs(value));
  const correlationOf = (u, v) => dot(u, v) / Math.sqrt(dot(u, u) * dot(v, v));

  test("is R's cancor without shrinkage", () => {
    const fit = canonicalCorrelation(x, y, { lambdaX: 0, lambdaY: 0 });
    expect([fit.correlations, fit.singularValues]).toAgreeWith([
      canonical.correlations,
      canonical.correlations,
    ]);
    expect(magnitudes(fit.x.directions)).toAgreeWith(
      magnitudes(canonical.x_directions, Math.sqrt(60)),
      1e-10,
    );
    expect(magnitudes(fit.y.directions)).toAgreeWith(
      magnitudes(canonical.y_directions, Math.sqrt(60)),
      1e-10,
    );
  });

  test("is the SVD of Σₓ^(−½)RΣᵧ^(−½), and scores training rows again alike", () => {
    const inverseRoot = (matrix) => {
      const { values, vectors } = eigh(matrix);
      return matmul(
        toRows(vectors),
        diag(values.map((value) => value ** -0.5)),
        transpose(toRows(vectors)),
      );
    };
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 14 }), fc.integer({ min: 1, max: 14 }), (p, q) => {
        const [a, b] = [normalRows(9, p, p), normalRows(9, q, 99)];
        const roots = [inverseRoot(shrunk(a, 2)), inverseRoot(shrunk(b, 7))];
        const { u, values, v } = svd(matmul(roots[0], crossCorrelation(a, b), roots[1]));
        const fit = canonicalCorrelation(a, b, { lambdaX: 2, lambdaY: 7 });
        expect(fit.singularValues).toAgreeWith(values.slice(0, Math.min(p, q, 8)), 1e-9);
        const [s, t] = [
          matmul(standardized(a), roots[0], toRows(u)),
          matmul(standardized(b), roots[1], toRows(v)),
        ].map((scores) => transpose(scores)[0]);
        expect(magnitudes(transpose(toRows(fit.x.scores))[0])).toAgreeWith(magnitudes(s), 1e-8);
        expect(fit.correlations[0]).toAgreeWith(correlationOf(s, t), 1e-9);
        expect([fit.predict(a), fit.predict(b, "y")]).toAgreeWith(
          [fit.x.scores, fit.y.scores],
          1e-8,
        );
      }),
    );
  });

  test.each([
    [x, y],
    [normalRows(12, 15), normalRows(12, 3, 2)],
  ])("tunes by the held-out correlation that refitting gives", (a, b) => {
    const half = a.length / 2;
    const estimatorAt = (rows, lambda) => cernn(rows, { lambda });
    const heldOut = (lambdaX) => {
      const folds = [0, half].map((start) => {
        const fit = canonicalCorrelation(a.toSpliced(start, half), b.toSpliced(start, half), {
          lambdaX,
          lambdaY: 1,
          components: 1,
        });
        return Object.entries({ x: a, y: b }).map(([name, rows]) =>
          flatten(fit.predict(rows.slice(start, start + half), name)).map(
            (score) => score / Math.hypot(...fit[name].scores.data),
          ),
        );
      });
      return -correlationOf(...transpose(folds).map((scores) => scores.flat()));
    };
    const lambdaX = [0.1, 3, 90];
    const fit = canonicalCorrelation(a, b, {
      estimatorAt,
      candidates: { lambdaX },
      lambdaY: 1,
      folds: 2,
      foldOrder: "contiguous",
    });
    expect(fit.tuning.lambdaX.search.scores).toAgreeWith(lambdaX.map(heldOut), 1e-8);
  });

  test("gives the pairs that exist, and names what is wrong", () => {
    expect(
      warningCodes(canonicalCorrelation(x, y, { estimator: ledoitWolf, components: 4 })),
    ).toEqual(["FEWER_COMPONENTS"]);
    expect(() => canonicalCorrelation(x, y.slice(1))).toFailWith("INVALID_INPUT", /59/);
    expect(() =>
      canonicalCorrelation(x.slice(0, 4), y.slice(0, 4), { lambdaX: 0, lambdaY: 1 }),
    ).toFailWith("SINGULAR", /of x/);
  });
});

describe("feasibleGls", () => {
  const responses = applied.x.slice(0, 20);
  const designs = applied.gls.covariate.map((row) => row.map((value) => [1, value]));

  test("is MASS's lm.gls with the residuals' sample covariance", () => {
    expect(feasibleGls(designs, responses, { estimator: covariance }).coefficients).toAgreeWith(
      applied.gls.coefficients,
    );
  });

  test("solves the weighted normal equations with the shrunk covariance", () => {
    const fit = feasibleGls(designs, responses);
    const precision = toRows(fit.errors.precision);
    const summed = (term) => designs.map(term).reduce((a, b) => plus(a, b));
    const variance = inverse(summed((design) => matmul(transpose(design), precision, design)));
    const score = summed((design, i) => matmul(transpose(design), precision, column(responses[i])));
    expect(fit.coefficients).toAgreeWith(matmul(variance, score));
    expect(fit.standardErrors).toAgreeWith(variance.map((row, j) => Math.sqrt(row[j])));
    expect(fit.predict(designs[0])).toAgreeWith(apply(designs[0], fit.coefficients));
  });

  test("moves with a shift of the true coefficients, and names what is wrong", () => {
    const shifted = responses.map((row, i) =>
      row.map((value, j) => value + dot(designs[i][j], [3, -2])),
    );
    const [a, b] = feasibleGls(designs, responses).coefficients;
    expect(feasibleGls(designs, shifted).coefficients).toAgreeWith([a + 3, b - 2]);
    expect(() => feasibleGls(designs.with(3, [[1, 2]]), responses)).toFailWith(
      "INVALID_INPUT",
      /designs\[3\]/,
    );
    expect(() =>
      feasibleGls(
        designs.map((design) => design.map(([, v]) => [v, 2 * v])),
        responses,
      ),
    ).toFailWith("SINGULAR", /Column 1/);
  });
});

describe("conditionalForecast", () => {
  test("is R's linear model under the sample covariance", () => {
    const fit = conditionalForecast(covariance(applied.x), [2, 0]);
    expect(fit.targets).toEqual([1, 3]);
    expect(fit.predict(applied.new.map((row) => [row[2], row[0]]))).toAgreeWith(applied.forecast);
  });

  test("gives one variable from all the others as the precision matrix does", () => {
    const estimate = ledoitWolf(autoregressiveRows(6, 9));
    const [theta] = toRows(estimate.precision);
    const fit = conditionalForecast(
      estimate,
      times(8, (j) => j + 1),
    );
    expect(fit.coefficients).toAgreeWith(theta.slice(1).map((value) => -value / theta[0]));
    expect(fit.standardErrors).toAgreeWith(theta[0] ** -0.5);
    expect(fit.predict(estimate.mean.slice(1))).toAgreeWith(estimate.mean[0]);
  });

  test("names what is wrong", () => {
    const fit = covariance(normalRows(3, 5));
    expect(() => conditionalForecast(fit, [0, 1, 2])).toFailWith("SINGULAR");
    for (const observed of [[0, 0], [5], [], [0, 1, 2, 3, 4]]) {
      expect(() => conditionalForecast(fit, observed)).toFailWith("INVALID_OPTION", /observed/);
    }
  });
});

test("canonicalCorrelation tunes the second block as it does the first", () => {
  const [x, { y }] = [applied.x, applied.canonical];
  const [few, many, folds] = [[0.5, 40], [0.1, 3, 90], { folds: 3, foldOrder: "contiguous" }];
  const [forward, backward] = [
    canonicalCorrelation(x, y, { ...folds, candidates: { lambdaX: few, lambdaY: many } }),
    canonicalCorrelation(y, x, { ...folds, candidates: { lambdaX: many, lambdaY: few } }),
  ];
  const [second, first] = [forward.tuning.lambdaY, backward.tuning.lambdaX];
  expect(second.value).toBe(first.value);
  expect(Math.min(...second.search.scores)).toAgreeWith(Math.min(...first.search.scores), 1e-8);
  expect(forward.correlations).toAgreeWith(backward.correlations, 1e-9);
});
