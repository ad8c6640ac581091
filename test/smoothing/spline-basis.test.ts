import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { linearGrid } from "../../src/data/arrays.js";
import { bandToDense, splineBasis, toRows } from "../../src/index.js";
import {
  apply,
  eye,
  fixture,
  matmul,
  normalRows,
  scaled,
  times,
  total,
  transpose,
} from "../support/dense.js";

const peer = fixture("splines");

/** The recursive definition of Cox and de Boor. */
function bSpline(knots, i, degree, x) {
  if (degree === 0) return Number(knots[i] <= x && x < knots[i + 1]);
  const ramp = (k) =>
    knots[k + degree] > knots[k] ? (x - knots[k]) / (knots[k + degree] - knots[k]) : 0;
  return (
    ramp(i) * bSpline(knots, i, degree - 1, x) +
    (1 - ramp(i + 1)) * bSpline(knots, i + 1, degree - 1, x)
  );
}

const bases = fc
  .record({
    degree: fc.integer({ min: 0, max: 5 }),
    periodic: fc.boolean(),
    knots: fc.oneof(
      fc.integer({ min: 6, max: 12 }),
      fc
        .uniqueArray(fc.integer({ min: 1, max: 19 }), { minLength: 5 })
        .map((ks) => ks.map((k) => k / 10)),
    ),
  })
  .map((options) => splineBasis({ ...options, domain: [0, 2] }));
const points = times(23, (i) => (i * 0.8317) % 2);

describe("splineBasis", () => {
  test("matches R's splineDesign on uneven and repeated knots, in every derivative", () => {
    for (const { degree, derivative, design } of peer.designs) {
      expect(splineBasis({ knots: peer.interior, degree }).design(peer.at, derivative)).toAgreeWith(
        design,
      );
    }
  });

  test("matches mgcv's cyclic basis, up to the numbering of the columns", () => {
    const ours = toRows(
      splineBasis({ knots: [...new Set(peer.interior)], periodic: true }).design(peer.at),
    );
    expect(matmul(ours, transpose(ours))).toAgreeWith(matmul(peer.cyclic, transpose(peer.cyclic)));
  });

  test("follows the recursive definition, and sums to one up to the end of the domain", () => {
    fc.assert(
      fc.property(bases, (basis) => {
        const { knots, degree, size } = basis;
        const literal = points.map((x) => {
          const row = times(size, () => 0);
          for (let i = 0; i < knots.length - degree - 1; i++)
            row[i % size] += bSpline(knots, i, degree, x);
          return row;
        });
        expect(basis.design(points)).toAgreeWith(literal);
        expect(total(basis.design([2]).data)).toAgreeWith(1);
      }),
    );
  });

  test("its banded products equal the dense ones", () => {
    fc.assert(
      fc.property(bases, fc.integer({ min: 1, max: 9 }), fc.boolean(), (basis, count, sorted) => {
        const t = sorted ? points.toSorted((a, b) => a - b) : points;
        const design = toRows(basis.design(t));
        const [curves, coefficients] = [normalRows(count, t.length), normalRows(basis.size, count)];
        expect(basis.project(curves, t)).toAgreeWith(matmul(curves, design));
        expect(basis.evaluate(coefficients, t)).toAgreeWith(matmul(design, coefficients));
      }),
    );
  });

  test.each([false, true])("Gram matrices are the integrals (periodic: %s)", (periodic) => {
    const basis = splineBasis({ domain: [0, 2], knots: [0.2, 0.5, 0.5, 1.4], periodic });
    const midpoints = linearGrid(0.0005, 1.9995, 2000);
    for (const derivative of [0, 1, 2, 3]) {
      const design = toRows(basis.design(midpoints, derivative));
      const integral = scaled(matmul(transpose(design), design), 0.001);
      expect(bandToDense(basis.gram(derivative))).toAgreeWith(integral, 1e-4);
    }
    expect(total(bandToDense(basis.gram()).data)).toAgreeWith(2, 1e-14);
    expect(basis.gram(4).data.every((value) => value === 0)).toBe(true);
  });

  test.each([false, true])("difference penalties are DᵀD (periodic: %s)", (periodic) => {
    const basis = splineBasis({ knots: 5, periodic });
    let rows = eye(basis.size);
    for (const order of [1, 2, 3]) {
      const previous = rows;
      rows = times(previous.length - Number(!periodic), (i) =>
        previous[i].map((value, j) => previous[(i + 1) % previous.length][j] - value),
      );
      expect(bandToDense(basis.differencePenalty(order))).toAgreeWith(
        matmul(transpose(rows), rows),
      );
    }
  });

  test("a periodic spline repeats, and joins smoothly", () => {
    const basis = splineBasis({ domain: [0, 24], knots: [3, 5, 12, 20], periodic: true });
    const [coefficients] = normalRows(1, basis.size);
    for (const derivative of [0, 1, 2]) {
      const values = apply(toRows(basis.design([0, 24 - 1e-9, -48], derivative)), coefficients);
      expect(values).toAgreeWith([values[0], values[0], values[0]], 1e-6);
    }
  });

  test("names what is wrong", () => {
    expect(() => splineBasis({ domain: [1, 1] })).toFailWith("INVALID_OPTION", /domain/);
    expect(() => splineBasis({ knots: [0.5, 1] })).toFailWith("INVALID_OPTION", /strictly between/);
    expect(() => splineBasis({ knots: [0.5, 0.5], degree: 0 })).toFailWith("INVALID_OPTION", /0.5/);
    expect(() => splineBasis({ knots: 3, periodic: true })).toFailWith("INVALID_OPTION", /≥ 4/);
    expect(() => splineBasis().design([0, 1.5])).toFailWith("INVALID_INPUT", /Entry 1.*outside/);
    expect(() => splineBasis().design([Number.NaN])).toFailWith("MISSING_VALUES");
    expect(() => splineBasis().design([0], -1)).toFailWith("INVALID_OPTION", /derivative/);
    expect(() => splineBasis().project([1, 2], [0])).toFailWith("INVALID_INPUT", /2 values/);
  });
});
