import fc from "fast-check";
import { expect, test } from "vitest";
import {
  condreg,
  covariance,
  covarianceLoss,
  efficiencyLoss,
  eigh,
  idealCovariance,
  toRows,
} from "../../src/index.js";
import {
  diag,
  eye,
  flatten,
  inverse,
  logDet,
  matmul,
  normalRows,
  plus,
  scatter,
  trace,
  transpose,
} from "../support/dense.js";

const truth = scatter(normalRows(12, 6, 2), 3);
const squares = (a) => Math.hypot(...flatten(a)) ** 2;
const stein = (a, b) => trace(matmul(a, inverse(b))) - logDet(a) + logDet(b) - a.length;

test("each loss is its formula, for a fit or a matrix", () => {
  const fit = condreg(normalRows(5, 6), { kappa: 4 });
  const sigma = toRows(fit.covariance);
  const [values, gaps] = [eigh(truth).values, eigh(plus(sigma, truth, -1)).values];
  const expected = {
    entropy: stein(sigma, truth),
    inverseStein: stein(truth, sigma),
    quadratic: squares(plus(matmul(sigma, inverse(truth)), eye(6), -1)),
    frobenius: Math.sqrt(squares(plus(sigma, truth, -1))),
    squaredFrobenius: squares(plus(sigma, truth, -1)),
    spectral: Math.max(...gaps.map(Math.abs)),
    conditionNumber: Math.abs(4 - values[0] / values[5]),
    largestEigenvalue: Math.abs(fit.eigenvalues[0] - values[0]),
  };
  for (const [loss, value] of Object.entries(expected)) {
    expect(covarianceLoss(fit, truth, loss), loss).toAgreeWith(value, 1e-10);
    expect(covarianceLoss(sigma, truth, loss), loss).toAgreeWith(value, 1e-10);
    expect(covarianceLoss(truth, truth, loss), loss).toBeLessThan(1e-12);
  }
});

test("a singular estimate is infinitely bad, and a bad truth is refused", () => {
  const singular = covariance(normalRows(4, 6));
  for (const loss of ["entropy", "inverseStein", "conditionNumber"]) {
    expect(covarianceLoss(singular, truth, loss)).toBe(Infinity);
    expect(() => covarianceLoss(truth, singular, loss)).toFailWith("SINGULAR");
  }
  expect(() => covarianceLoss(truth, eye(2), "spectral")).toFailWith("INVALID_INPUT", /2 × 2/);
  expect(() => covarianceLoss(truth, truth, "stein")).toFailWith("INVALID_OPTION", /"entropy"/);
});

test("the ideal estimator measures the truth along the sample eigenvectors", () => {
  const x = normalRows(20, 6).map((row) => row.map((value) => 100 * value));
  const q = toRows(eigh(scatter(x, 20)).vectors);
  const along = matmul(transpose(q), truth, q).map((row, i) => row[i]);
  expect(idealCovariance(x, truth)).toAgreeWith(matmul(q, diag(along), transpose(q)), 1e-10);
});

test("no change of eigenvalues beats the ideal estimator, also when p > n", () => {
  fc.assert(
    fc.property(fc.integer({ min: 3, max: 12 }), fc.nat(), (n, seed) => {
      const x = normalRows(n, 6, seed);
      const ideal = idealCovariance(x, truth);
      for (const loss of ["squaredFrobenius", "inverseStein"]) {
        const lost = efficiencyLoss(condreg(x, { kappa: 5 }), ideal, truth, loss);
        expect(lost > 0 && lost < 1).toBe(true);
        expect(efficiencyLoss(ideal, ideal, truth, loss)).toBe(0);
      }
    }),
  );
});
