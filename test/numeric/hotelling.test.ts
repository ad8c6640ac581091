import { expect, test } from "vitest";
import { chiSquareTail } from "../../src/numeric/distributions.js";
import { hotellingTail } from "../../src/numeric/hotelling.js";
import { inverse, matmul, normalRows, scatter, times, trace, transpose } from "../support/dense.js";
import { expectUniform } from "../support/monte-carlo.js";

test.each([0.01, 1, 7, 300])(
  "T² = %f has the closed-form tails of t and F, and tends to χ²",
  (x) => {
    expect(hotellingTail(x, 1, 1, 1)).toAgreeWith(1 - (2 / Math.PI) * Math.atan(Math.sqrt(x)));
    for (const n of [2, 3, 6, 40]) {
      expect(hotellingTail(x, 1, 2, n)).toAgreeWith((1 + x / n) ** ((1 - n) / 2), 1e-11);
      expect(hotellingTail(x, 2, 1, n)).toAgreeWith((1 + x / n) ** (-n / 2), 1e-11);
    }
    expect(Math.abs(hotellingTail(x, 3, 4, 1e6) - chiSquareTail(x, 12))).toBeLessThan(1e-5);
  },
);

test("several contrasts of several variables are tested at the usual levels", () => {
  const pValues = times(1000, (seed) => {
    const rows = normalRows(11, 4, seed);
    const [effects, errors] = [rows.slice(0, 3), scatter(rows.slice(3), 8, [0, 0, 0, 0])];
    return hotellingTail(trace(matmul(effects, inverse(errors), transpose(effects))), 3, 4, 8);
  });
  expectUniform(pValues, [0.01, 0.05, 0.1]);
});
