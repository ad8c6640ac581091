import { expect, test } from "vitest";
import { Generator } from "../../bindings/sampling.js";
import { normalCdfInPlace } from "../../bindings/special.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { readMatrix, toRows } from "../../src/data/matrix.js";
import { convergenceOf } from "../../src/numeric/convergence.js";
import { normalCdf } from "../../src/numeric/distributions.js";
import { Random } from "../../src/numeric/random.js";
import { columnMeans, eye, inverse, matmul, normalRows, scaled, times } from "../support/dense.js";

const cdf = (x) => withWorkspace((scope) => normalCdfInPlace(scope.vectorFrom(x)).toArray());

function truncated(count, mean, sign, random = new Random()) {
  return withWorkspace((scope) => {
    const [means, signs] = [mean, sign].map((x) =>
      scope.vectorFrom(new Float64Array(count).fill(x)),
    );
    return new Generator(scope, random.snapshot()).truncatedNormals(means, signs).toArray();
  });
}

test("the normal distribution function is accurate in both tails", () => {
  const x = times(400, (k) => -30 + k / 10);
  expect(cdf(x).map((p, k) => p / normalCdf(x[k]))).toAgreeWith(
    x.map(() => 1),
    1e-12,
  );
});

test("the generator in WebAssembly continues the stream of Random", () => {
  const random = new Random(7);
  random.bits();
  const draws = truncated(6, 40, 1, random);
  for (let k = 0; k < 6; k++) random.bits();
  expect(truncated(3, 40, 1, random)).toEqual(draws.slice(3));
});

test.each([
  [40, 1],
  [1, 1],
  [0.3, -1],
  [-1, 1],
  [25, -1],
])("normals of mean %f on the side %i pass Kolmogorov's test", (mean, sign) => {
  const count = 100_000;
  const sizes = truncated(count, mean, sign)
    .map((w) => sign * w)
    .sort();
  const beyond = cdf(sizes.map((w) => sign * mean - w));
  const whole = normalCdf(sign * mean);
  const gap = beyond.reduce((most, p, k) => Math.max(most, Math.abs(1 - p / whole - k / count)), 0);
  expect(sizes[0]).toBeGreaterThan(0);
  expect(gap * Math.sqrt(count)).toBeLessThan(1.95);
});

test("normals have their tails", () => {
  const far = truncated(1e6, 40, 1).filter((w) => Math.abs(w - 40) > 3.6).length;
  expect(far).toAgreeWith(2e6 * normalCdf(-3.6), 0.15);
});

test.each([2.5, 12])("a Wishart with %f degrees of freedom has its mean", (degrees) => {
  const scatter = [
    [4, 1, -1],
    [1, 2, 0],
    [-1, 0, 1],
  ];
  const draws = withWorkspace((scope) => {
    const generator = new Generator(scope, new Random().snapshot());
    const [s, covariance, precision] = times(3, () => scope.matrix(3, 3));
    const all = times(
      8000,
      () =>
        generator.inverseWishart(degrees, s.set(scatter.flat()), covariance, precision) && [
          ...precision.view(),
        ],
    );
    expect(matmul(toRows(covariance.toMatrix()), toRows(precision.toMatrix()))).toAgreeWith(
      eye(3),
      1e-8,
    );
    return all;
  });
  expect(columnMeans(draws)).toAgreeWith(scaled(inverse(scatter), degrees), 0.03);
});

test.each([0, 0.9])("chains with autocorrelation %f have the effective size of theory", (rho) => {
  const chains = normalRows(4, 10_000);
  for (const chain of chains) for (let k = 1; k < chain.length; k++) chain[k] += rho * chain[k - 1];
  const { rHat, effectiveSize } = convergenceOf(readMatrix(chains, "chains"));
  expect(effectiveSize).toAgreeWith((40_000 * (1 - rho)) / (1 + rho), 0.15);
  expect(rHat).toAgreeWith(1, 0.005);
});

test("R-hat sees chains that differ, and one that drifts", () => {
  const apart = normalRows(2, 2000).map((chain, c) => chain.map((x) => x + 2 * c));
  for (const chains of [apart, [apart.flat()]])
    expect(convergenceOf(readMatrix(chains, "chains")).rHat).toBeGreaterThan(1.45);
});
