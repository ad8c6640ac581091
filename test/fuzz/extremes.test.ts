// One example of each kind of fault that the fuzzer looks for in extreme scales and options.
import { expect, test } from "vitest";
import { autoregressiveRows, denseCurves } from "../../bench/designs.js";
import { chooseComponents } from "../../src/functional/components.js";
import { face, graphicalLasso, multiscaleFpca, pace, withProgress } from "../../src/index.js";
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
