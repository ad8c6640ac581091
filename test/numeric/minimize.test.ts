import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { besselK } from "../../bindings/special.js";
import { logGamma } from "../../src/numeric/distributions.js";
import { matern } from "../../src/numeric/matern.js";
import { minimize } from "../../src/numeric/minimize.js";
import { ParameterSpace, simplexOf } from "../../src/numeric/parameters.js";
import { fixture, total } from "../support/dense.js";

const box = (lower, upper) => ({
  lower: Float64Array.from(lower),
  upper: Float64Array.from(upper),
});
const rosenbrock = { value: ([x, y]) => (1 - x) ** 2 + 100 * (y - x * x) ** 2 };

describe("minimize", () => {
  test("follows a curved valley, stops exactly on a bound, and owns up to its cap", () => {
    const open = box([-Infinity, -Infinity], [Infinity, Infinity]);
    expect(minimize(rosenbrock, [-1.2, 1], open).x).toAgreeWith([1, 1], 1e-5);
    const bounded = minimize(rosenbrock, [-1.2, 1], box([-2, -2], [0.5, 2]));
    expect([bounded.x[0], bounded.converged]).toEqual([0.5, true]);
    expect(bounded.x[1]).toAgreeWith(0.25, 1e-6);
    expect(minimize(rosenbrock, [-1.2, 1], open, 3).converged).toBe(false);
    expect(minimize({ value: () => Number.NaN }, [0, 0], open).converged).toBe(false);
  });

  test("meets the optimality conditions of coupled quadratics, without leaving the box", () => {
    const entries = fc.array(fc.integer({ min: -20, max: 20 }), { minLength: 4, maxLength: 4 });
    fc.assert(
      fc.property(entries, (tenths) => {
        const value = (x) => {
          expect(x.every((entry) => entry >= 0 && entry <= 1)).toBe(true);
          return total(x.map((entry, k) => (entry - tenths[k] / 10) ** 2)) + (total(x) - 2) ** 2;
        };
        const { x, converged } = minimize(
          { value },
          [0, 1, 0.5, 0],
          box([0, 0, 0, 0], [1, 1, 1, 1]),
        );
        const projected = tenths.map((c) => Math.min(Math.max(c / 10 - (total(x) - 2), 0), 1));
        expect(converged).toBe(true);
        expect(x).toAgreeWith(projected, 1e-5);
      }),
    );
  });

  test("searches weights on a simplex around the fixed ones, and warns of a bound", () => {
    const space = new ParameterSpace(simplexOf(["a", "b", "c", "d"]), { b: 0.2 });
    const value = (x) => {
      const { a, c, d } = space.values(x);
      return (a - 0.5) ** 2 + (c + 1) ** 2 + (d - 0.3) ** 2;
    };
    const minimum = space.search({ value });
    expect(Object.values(space.values(minimum.x))).toAgreeWith([0.5, 0.2, 0, 0.3], 1e-6);
    expect(space.warnings("it", minimum)).toMatchObject([{ code: "SEARCH_AT_BOUNDARY" }]);
    expect(() => new ParameterSpace(simplexOf(["a", "b"]), { a: 0.5, b: 0.4 })).toFailWith(
      "INVALID_OPTION",
      /sum to 1/,
    );
  });
});

describe("Bessel's K and the Matérn correlation", () => {
  test("agree with R's besselK", () => {
    const { order, x, k } = fixture("longitudinal").bessel;
    order.forEach((nu, i) => {
      expect(besselK(nu, x[i])).toAgreeWith(k[i], 1e-13);
      if (nu === 0) return;
      const literal = Math.exp(Math.log(2 * k[i]) + nu * Math.log(x[i] / 2) - logGamma(nu));
      expect(matern([x[i]], nu, Math.sqrt(2 * nu))).toAgreeWith(literal, 1e-12);
    });
  });

  test("give the exponential at ½, and tend to the Gaussian", () => {
    const lags = [0, 1e-200, 0.1, 2, 7, 1e200];
    expect(matern(lags, 0.5, 2)).toAgreeWith(
      lags.map((d) => Math.exp(-d / 2)),
      1e-14,
    );
    expect(matern(lags, 1e6, 2)).toAgreeWith(
      lags.map((d) => Math.exp((-d * d) / 8)),
      1e-6,
    );
  });
});
