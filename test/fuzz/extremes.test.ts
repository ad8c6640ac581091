// One example of each kind of fault that the fuzzer looks for in extreme scales and options.
import { expect, test } from "vitest";
import { autoregressiveRows, denseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import { chooseComponents } from "../../src/functional/components.js";
import {
  backtest,
  bandToDense,
  covariance,
  FaceMoments,
  face,
  gaussianMixture,
  graphicalLasso,
  MfpcaMoments,
  Moments,
  multiscaleFpca,
  oas,
  pace,
  smoothDiagonal,
  smoothSpline,
  smoothSurface,
  splineBasis,
  withProgress,
} from "../../src/index.js";
import { convergenceOf } from "../../src/numeric/convergence.js";
import { cubicInterpolate } from "../../src/numeric/cubic.js";
import { warningCodes } from "../catalog/suite.js";

const dense = denseCurves(12, 16);
const times = (matrix, factor) => ({ ...matrix, data: matrix.data.map((x) => x * factor) });

test("a tolerance below rounding is met at rounding", () => {
  const rows = autoregressiveRows(12, 14);
  const fit = graphicalLasso(rows, { lambda: 0.1, tolerance: 1e-300 });
  expect(warningCodes(fit)).not.toContain("NOT_CONVERGED");
  expect(fit.precision).toAgreeWith(graphicalLasso(rows, { lambda: 0.1 }).precision, 1e-6);
});

test("a graphical lasso that is singular to rounding gives up within a few sweeps", () => {
  let sweeps = 0;
  const work = () => graphicalLasso(autoregressiveRows(12, 14), { lambda: 1e-300 });
  const monitor = { onProgress: () => sweeps++, interval: 0 };
  expect(() => withProgress(monitor, work)).toFailWith("NOT_CONVERGED");
  expect(sweeps).toBeLessThan(20);
});

test("the tiniest share of a tiny variance still takes one component", () => {
  const choice = chooseComponents(Float64Array.of(1e-100, 1e-101), { explained: 1e-300 });
  expect(choice.components.value).toBe(1);
});

test("scores that overflow are refused", () => {
  const data = { t: dense.t.map((time) => time * 1e-300), y: dense.y };
  const options = { scores: "integration", explained: 1, noiseVariance: 1e12 };
  expect(() => pace(data, options)).toFailWith("INVALID_INPUT", /scores.*Rescale/);
});

test("signals whose squares overflow are refused", () => {
  const curves = { a: { y: times(dense.y, 1e300) } };
  expect(() => multiscaleFpca({ curves }, { period: 4 })).toFailWith("INVALID_INPUT", /too large/);
});

test("a noise variance that overflows is refused, though the eigenvalues do not", () => {
  const data = { t: dense.t.map((time) => time * 1e-12), y: times(dense.y, 1e157) };
  expect(() => face(data)).toFailWith("INVALID_INPUT", /too large/);
});

test("a cubic is interpolated on a tiny range, and through knots that all but coincide", () => {
  const cubic = (x) => 1 + x ** 3;
  const [knots, at] = [Float64Array.of(0, 1e-200, 2e-200, 1, 2, 3), Float64Array.of(0.5, 2.5)];
  const values = knots.map(cubic).with(1, 1 + Number.EPSILON);
  const shrunk = (points) => points.map((x) => x * 1e-110);
  expect(cubicInterpolate(shrunk(knots), values, shrunk(at))).toAgreeWith(at.map(cubic), 1e-12);
});

test("chains are judged alike on a scale whose squares overflow", () => {
  const chains = autoregressiveRows(2, 40);
  expect(convergenceOf(times(chains, 2 ** 1000))).toEqual(convergenceOf(chains));
});

test("smoothers and unstandardised mixtures refuse values whose squares overflow", () => {
  const huge = { t: dense.t, y: times(dense.y, 1e200) };
  for (const work of [
    () => smoothSurface(huge),
    () => smoothDiagonal(huge),
    () => smoothSpline({ t: huge.t, y: huge.y.data.slice(0, 16) }),
    () => gaussianMixture(huge.y, 2, { lambda: 1, standardize: false }),
  ])
    expect(work).toFailWith("INVALID_INPUT", /too large/);
});

test.each([24, 3])("reliabilities whose squares vanish are refused, on %i rows", (n) => {
  const [rows, weights] = [autoregressiveRows(n, 4), new Float64Array(n).fill(1e-200)];
  const work = () => covariance(rows, { weights, weightType: "reliability" });
  expect(work).toFailWith("INVALID_INPUT", /weights are too small/);
  expect(new Moments({ halfLife: 5 }).add(rows, { weights }).n).toBe(0);
});

test("a band is read like any other matrix", () => {
  expect(
    bandToDense([
      [0, 2],
      [-1, 3],
    ]),
  ).toAgreeWith([2, -1, -1, 3]);
  expect(() => bandToDense(null)).toFailWith("INVALID_INPUT", /band/);
});

test.each([
  ["FaceMoments", FaceMoments, { t: dense.t, y: dense.y }],
  [
    "MfpcaMoments",
    MfpcaMoments,
    denseNested({ subjects: 8, visits: 3, points: 12, noiseDeviation: 0.5 }).data,
  ],
])("%s refuses a shard on another grid in a later pass too", (_, Accumulator, shard) => {
  const moments = new Accumulator().add(shard).endPass();
  const moved = { ...shard, t: shard.t.map((time) => 2 * time) };
  expect(() => moments.add(moved)).toFailWith("INVALID_INPUT", /differ in their grid/);
});

test("a backtest on prices, whose wealth overflows, says so", () => {
  const { rows, cols, data } = autoregressiveRows(400, 3);
  const prices = { rows, cols, data: data.map((x) => 1000 + x) };
  expect(() => backtest(prices)).toFailWith("INVALID_INPUT", /not prices/);
});

test("a spline basis refuses matrices that it cannot hold", () => {
  expect(() => splineBasis({ knots: 1e5, periodic: true }).differencePenalty()).toFailWith(
    "TOO_LARGE",
  );
  expect(() => splineBasis({ knots: [1e-300, 0.5] }).gram(2)).toFailWith("INVALID_INPUT", /knots/);
});

test("a given variance that is zero but for rounding is standardised as zero", () => {
  const covariance = [
    [2, 1, 0],
    [1, 2, 0],
    [0, 0, -1e-17],
  ];
  expect(oas({ covariance, n: 30 }, { standardize: true }).variances).toAgreeWith([2, 2, 0]);
});
