import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { smoothDiagonal, smoothLocalLinear, smoothSurface, toRows } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { build, fixture, times, transpose } from "../support/dense.js";
import {
  kernels,
  literalDiagonal,
  literalLine,
  literalSurface,
  pairsOf,
} from "../support/local.js";

function weighted(design) {
  const { id, t, y } = sparseCurves(design);
  const random = new Random(design.seed);
  return { id, t, y, weights: t.map(() => 0.1 + random.uniform()) };
}

const grid = [0, 0.13, 0.5, 0.77, 1];
const sameCurve = (data) => pairsOf(data, data, (i, j) => data.id[i] === data.id[j] && i !== j);

describe.each(Object.keys(kernels))("with the %s kernel", (kernel) => {
  const bandwidth = kernel.startsWith("gaussian") ? 0.12 : 0.33;
  const options = { kernel, bandwidth, grid };

  test.each([8, 800])("the line is weighted least squares, on %i curves", (subjects) => {
    const data = weighted({ subjects, points: [4, 8] });
    const fine = times(301, (i) => i / 300);
    const every = (values) => values.filter((_, i) => i % 25 === 0);
    for (const derivative of [0, 1]) {
      const { values } = smoothLocalLinear(data, { ...options, grid: fine, derivative });
      expect(every(values)).toAgreeWith(
        every(fine).map((s) => literalLine(data, kernel, bandwidth, s)[derivative]),
        1e-11,
      );
    }
  });

  test.each([
    { subjects: 40, points: [1, 8] },
    { subjects: 400, points: [2, 4] },
    { subjects: 60, points: [2, 6], gridSize: 11 },
    { subjects: 2, points: [30, 40] },
  ])("the surface and its diagonal are weighted least squares on the pairs of %j", (design) => {
    const data = weighted(design);
    const pairs = sameCurve(data);
    const surface = toRows(smoothSurface(data, options).values);
    expect(surface).toAgreeWith(
      build(5, 5, (i, j) =>
        literalSurface(pairs, kernel, [bandwidth, bandwidth], grid[i], grid[j]),
      ),
      1e-10,
    );
    expect(surface).toEqual(transpose(surface));
    const middle = grid.slice(1, 4);
    const diagonal = smoothDiagonal(data, { ...options, grid: middle }).values;
    expect(diagonal).toAgreeWith(
      middle.map((s) => literalDiagonal(pairs, kernel, bandwidth, s)),
      1e-10,
    );
  });

  test("lines and planes are reproduced exactly", () => {
    const coefficient = fc.integer({ min: 1, max: 9 });
    fc.assert(
      fc.property(coefficient, coefficient, fc.nat(), (a, b, seed) => {
        const data = weighted({ subjects: 50, points: [3, 6], seed });
        const line = { ...data, y: data.t.map((t) => a - b * t) };
        expect(smoothLocalLinear(line, options).values).toAgreeWith(
          grid.map((t) => a - b * t),
          1e-11,
        );
        const ones = { ...data, y: data.t.map(() => 1) };
        const plane = build(5, 5, (_, j) => a - b * grid[j]);
        expect(smoothSurface(ones, { ...options, with: line }).values).toAgreeWith(plane, 1e-10);
      }),
      { numRuns: 8 },
    );
  });

  test("two sets of curves are paired by id, with a bandwidth and a grid each", () => {
    const [first, second] = [1, 2].map((seed) =>
      weighted({ subjects: 30 + seed, points: [2, 6], seed }),
    );
    const pairs = pairsOf(first, second, (i, j) => first.id[i] === second.id[j]);
    const secondGrid = [0.2, 0.6];
    const { values } = smoothSurface(first, {
      ...options,
      with: second,
      secondBandwidth: 2 * bandwidth,
      secondGrid,
    });
    expect(values).toAgreeWith(
      build(5, 2, (i, j) =>
        literalSurface(pairs, kernel, [bandwidth, 2 * bandwidth], grid[i], secondGrid[j]),
      ),
      1e-10,
    );
  });

  test("any list of curve pairs can be smoothed, a curve with itself included", () => {
    const data = weighted({ subjects: 30, points: [3, 6] });
    const listed = times(29, (i) => [i, i + (i % 3 ? 1 : 0)]);
    const pairs = pairsOf(data, data, (i, j) => i !== j && listed[data.id[i]]?.[1] === data.id[j]);
    const expected = build(5, 5, (i, j) =>
      literalSurface(pairs, kernel, [bandwidth, bandwidth], grid[i], grid[j]),
    );
    expect(smoothSurface(data, { ...options, pairs: listed }).values).toAgreeWith(expected, 1e-10);
  });

  test("an empty window is widened, with a warning that names the place", () => {
    const t = [...times(20, (i) => i / 100), ...times(20, (i) => 0.8 + i / 100)];
    const { values, warnings } = smoothLocalLinear(
      { t, y: t },
      { kernel, bandwidth: 0.03, grid: [0.5, 0.1] },
    );
    expect(values).toAgreeWith([0.5, 0.1], 1e-8);
    expect(warnings).toMatchObject([
      { code: "WINDOW_WIDENED", message: expect.stringMatching(/time 0\.5\b/) },
    ]);
  });
});

test("pairs far lighter than their members' own squares lose no digits", () => {
  const data = weighted({ subjects: 60, points: [3, 3] });
  data.weights = data.weights.map((weight, j) => (j % 3 ? 1e-7 * weight : 1e7 * weight));
  const pairs = sameCurve(data);
  const options = { bandwidth: 0.3, grid };
  const expected = build(5, 5, (i, j) =>
    literalSurface(pairs, "gaussian", [0.3, 0.3], grid[i], grid[j]),
  );
  data.weights = data.weights.map((weight) => weight * 1e-100);
  expect(smoothSurface(data, options).values).toAgreeWith(expected, 1e-10);
  expect(smoothDiagonal(data, options).values).toAgreeWith(
    grid.map((s) => literalDiagonal(pairs, "gaussian", 0.3, s)),
    1e-10,
  );
});

test("the line equals fdapace's Lwls1D", () => {
  const { fits, ...data } = fixture("pace").line;
  for (const [kernel, expected] of Object.entries(fits)) {
    expect(
      smoothLocalLinear(data, { kernel, bandwidth: 1.2, grid: times(9, (i) => i + 1) }).values,
    ).toAgreeWith(expected);
  }
});

test("a design that can determine no fit is refused, by place", () => {
  const twice = { id: [1, 1, 2, 2], t: [0, 1, 0, 1], y: [1, 2, 3, 5] };
  expect(() => smoothSurface(twice)).toFailWith("INSUFFICIENT_DATA", /at times \(0, 0\)/);
  expect(() => smoothLocalLinear({ t: [2, 2], y: [1, 3] })).toFailWith(
    "INSUFFICIENT_DATA",
    /time 2/,
  );
  expect(() => smoothSurface(twice, { pairs: [[1, 7]] })).toFailWith(
    "INVALID_OPTION",
    /pairs\[0\] names 7/,
  );
});
