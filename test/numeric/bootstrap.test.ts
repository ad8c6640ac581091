import { expect, test } from "vitest";
import { insufficientData } from "../../src/data/errors.js";
import { bootstrap, bootstrapBands } from "../../src/numeric/bootstrap.js";
import { Random } from "../../src/numeric/random.js";
import { dot, times, total } from "../support/dense.js";

test("resamples units with replacement, so that a mean has the variance s²/n", () => {
  const x = times(20, (i) => i - 9.5);
  const mean = ({ units, counts }) => {
    expect(total(units.map((i) => x[i]))).toBe(dot(counts, x));
    return Float64Array.of(dot(counts, x) / units.length);
  };
  const { results } = bootstrap(20, mean, { replicates: 2000 });
  const { standardErrors } = bootstrapBands(Float64Array.of(0), results, 0.95);
  expect(standardErrors).toAgreeWith([Math.sqrt(dot(x, x)) / 20], 0.05);
  expect(bootstrap(20, mean, { replicates: 5 }).results).toEqual(results.slice(0, 5));
});

test("has the normal multipliers for ten independent points: 1.96 each, and 2.80 at once", () => {
  const random = new Random();
  const replicates = times(10000, () => random.normals(10).map((z) => 1 + 2 * z));
  const bands = bootstrapBands(new Float64Array(10).fill(1), replicates, 0.95);
  expect(bands.pointwise.upper).toAgreeWith(
    times(10, () => 1 + 2 * 1.96),
    0.03,
  );
  expect(bands.simultaneous.lower).toAgreeWith(
    times(10, () => 1 - 2 * 2.8),
    0.03,
  );
});

test("leaves out the resamples that cannot be fitted, unless most cannot", () => {
  const needing =
    (least) =>
    ({ counts }) => {
      if (counts[0] < least) throw insufficientData("Unit 0 is needed.");
      return 0;
    };
  const { results, warnings } = bootstrap(9, needing(1), { replicates: 100 });
  expect(warnings[0].message).toMatch(new RegExp(`^${100 - results.length} of 100.*Unit 0`));
  expect(() => bootstrap(9, needing(3), { replicates: 100 })).toFailWith("INSUFFICIENT_DATA");
});

test.each([1e-250, 1e250])("bands scale with replicates of size %s", (size) => {
  const random = new Random();
  const replicates = times(30, () => random.normals(3));
  const upperAt = (unit) => {
    const drawn = replicates.map((each) => each.map((x) => x * unit));
    const { simultaneous, standardErrors } = bootstrapBands(new Float64Array(3), drawn, 0.9);
    return [...simultaneous.upper, ...standardErrors].map((x) => x / unit);
  };
  expect(upperAt(size)).toAgreeWith(upperAt(1));
});
