import fc from "fast-check";
import { expect, test } from "vitest";
import { covariance, covarianceLoss, eigh, nercome, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { warningCodes } from "../catalog/suite.js";
import {
  apply,
  columnMeans,
  diag,
  dot,
  eye,
  matmul,
  minusRow,
  normalRows,
  orthogonal,
  plus,
  scaled,
  scatter,
  times,
  total,
  trace,
  transpose,
} from "../support/dense.js";
import { anySize, matrixFunction, unevenRows } from "../support/spectra.js";

function orders(count, n, seed = 1) {
  const random = new Random(seed);
  return times(count, () => random.shuffle(times(n, (i) => i)));
}

/** One split, by a p × p decomposition. */
function literalSplit(x, order, m, center) {
  const p = x[0].length;
  const [first, second] = [order.slice(0, m), order.slice(m)].map((part) => {
    const rows = part.map((i) => x[i]);
    return scatter(rows, rows.length - center, center ? undefined : times(p, () => 0));
  });
  const d = transpose(toRows(eigh(first).vectors)).map((q) => dot(q, apply(second, q)));
  const rank = Math.min(m - center, p);
  const shared = total(d.slice(rank)) / (p - rank);
  const variances = d.map((value, i) => (i < rank ? value : shared));
  return { first, second, variances, estimate: matrixFunction(first, (_, i) => variances[i]) };
}

const mean = (matrices) =>
  scaled(
    matrices.reduce((a, b) => plus(a, b)),
    1 / matrices.length,
  );

test("is the literal algorithm at every size, on the Gram route and the dense one", () => {
  fc.assert(
    fc.property(anySize, anySize, fc.boolean(), fc.nat(), (n, p, center, seed) => {
      const [x, rowOrders] = [unevenRows(n, p, seed), orders(3, n, seed)];
      const fit = nercome(x, { center, rowOrders });
      const { candidates, scores } = fit.tuning.splitSize.search;
      const expected = Array.from(candidates, (m) => {
        const splits = rowOrders.map((order) => literalSplit(x, order, m, center));
        const average = mean(splits.map((split) => split.estimate));
        const gap = plus(average, mean(splits.map((split) => split.second)), -1);
        if (m === fit.splitSize) expect(fit.covariance).toAgreeWith(average, 1e-9);
        return trace(matmul(gap, gap));
      });
      expect(scores).toAgreeWith(expected, 1e-9);
      expect(fit.splitSize).toBe(candidates[expected.indexOf(Math.min(...expected))]);
      expect(fit.isSingular).toBe(false);
    }),
  );
});

test.each([5, 20])("projects S₂ on the matrices that commute with S₁, p = %i", (p) => {
  const [x, rowOrders] = [unevenRows(14, p), orders(1, 14)];
  const { first, second } = literalSplit(x, rowOrders[0], 8, true);
  const options = { rowOrders, splitSize: 8 };
  const sigma = toRows(nercome(x, options).covariance);
  expect(trace(sigma)).toAgreeWith(trace(second));
  expect(matmul(sigma, first)).toAgreeWith(matmul(first, sigma), 1e-10);
  expect(trace(matmul(second, sigma))).toAgreeWith(trace(matmul(sigma, sigma)));
  const q = orthogonal(p);
  expect(nercome(scaled(matmul(x, q), 3), options).covariance).toAgreeWith(
    scaled(matmul(transpose(q), sigma, q), 9),
    1e-10,
  );
});

test("tries the paper's seven sizes and 50 splits, which the seed fixes", () => {
  const x = unevenRows(200, 3);
  const fit = nercome(x);
  expect([...fit.tuning.splitSize.search.candidates]).toEqual([28, 40, 80, 120, 160, 165, 179]);
  expect(fit.splits).toBe(50);
  expect(nercome(x, { splitSize: fit.splitSize }).covariance).toAgreeWith(fit.covariance);
  expect(nercome(x, { seed: 2 }).covariance).not.toEqual(fit.covariance);
});

test("is not inflated by centring when p is far above n", () => {
  const x = normalRows(20, 400);
  const largest = (rows, center) => nercome(rows, { splitSize: 16, center }).eigenvalues[0];
  expect(largest(x, true)).toAgreeWith(largest(x, false), 0.1);
  expect(largest(minusRow(x, columnMeans(x)), false)).toBeGreaterThan(3 * largest(x, true));
});

test("has a far lower loss than the sample covariance", () => {
  const variances = times(30, (j) => [1, 3, 3, 10, 10][j % 5]);
  const x = matmul(normalRows(20, 30), diag(variances.map(Math.sqrt)));
  const loss = (fit) => covarianceLoss(fit, diag(variances), "squaredFrobenius");
  expect(loss(nercome(x))).toBeLessThan(loss(covariance(x)) / 3);
});

test("adds splits until forecasts of a validation set stop improving", () => {
  const [x, validation] = [unevenRows(30, 15), unevenRows(200, 15, 2)];
  const fit = nercome(x, { validation, splitSize: 18, candidates: { splits: [1, 100, 101, 102] } });
  const { candidates, scores } = fit.tuning.splits.search;
  expect([...candidates, fit.splits]).toEqual([1, 100, 101, 101]);
  const direct = nercome(x, { splitSize: 18, splits: 101 });
  expect(fit.covariance).toAgreeWith(direct.covariance);
  const omega = toRows(direct.precision);
  const errors = minusRow(validation, direct.mean).flatMap((row) =>
    omega.map((weights, j) => dot(weights, row) / weights[j]),
  );
  expect(scores[2]).toAgreeWith(dot(errors, errors) / errors.length, 1e-10);
});

test("reports a singular estimate, and adds no ridge", () => {
  const x = unevenRows(40, 3).map((row) => [...row, row[0] - row[1]]);
  const fit = nercome(x, { splits: 5 });
  expect([fit.isSingular, warningCodes(fit)]).toEqual([true, ["SINGULAR_ESTIMATE"]]);
});

test("refuses what cannot be split", () => {
  const x = unevenRows(5, 2);
  expect(() => nercome(eye(3))).toFailWith("INSUFFICIENT_DATA", /4 rows/);
  expect(() => nercome({ covariance: eye(3), n: 9 })).toFailWith("INVALID_INPUT", /the rows/);
  expect(() => nercome(x, { splitSize: 4 })).toFailWith("INVALID_OPTION", /at most 3/);
  expect(() => nercome(x, { candidates: { splits: [5, 9] } })).toFailWith(
    "INVALID_OPTION",
    /validation/,
  );
  for (const rowOrders of [[], [[0, 1, 2, 3, 3]], [[0, 1]], [0, 1, 2, 3, 4], {}]) {
    expect(() => nercome(x, { rowOrders })).toFailWith("INVALID_OPTION", /rowOrders/);
  }
});

test("can put the averaged variances on the whole sample's eigenvectors", () => {
  fc.assert(
    fc.property(anySize, anySize, fc.boolean(), fc.nat(), (n, p, center, seed) => {
      const [x, rowOrders] = [unevenRows(n, p, seed), orders(3, n, seed)];
      const fit = nercome(x, { center, rowOrders, eigenvectors: "sample" });
      expect(fit.splitSize).toBe(nercome(x, { center, rowOrders }).splitSize);
      const variances = columnMeans(
        rowOrders.map((order) => literalSplit(x, order, fit.splitSize, center).variances),
      );
      const whole = scatter(x, n, center ? undefined : times(p, () => 0));
      expect(fit.covariance).toAgreeWith(
        matrixFunction(whole, (_, i) => variances[i]),
        1e-9,
      );
    }),
  );
});
