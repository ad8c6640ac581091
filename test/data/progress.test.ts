import { expect, test } from "vitest";
import { workspaceInUse } from "../../bindings/workspace.js";
import {
  backtest,
  blockCorrelation,
  canonicalCorrelation,
  covariance,
  covarianceLasso,
  covarianceRidge,
  gaussianMixture,
  graphicalLasso,
  minimumVariance,
  multiply,
  pace,
  withProgress,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { normalRows, scaled } from "../support/dense.js";

const random = new Random(1);
const id = Array.from({ length: 300 }, (_, k) => k % 60);
const t = id.map(() => random.uniform());
const curves = { id, t, y: t.map((time, k) => time * (id[k] % 7) + random.normal()) };
const fit = () => pace(curves, { bandwidth: "gcv" });

test("a search reports its steps, and the answer is unchanged", () => {
  const seen = [];
  const watched = withProgress({ onProgress: (step) => seen.push(step), interval: 0 }, fit);
  expect(seen.length).toBeGreaterThan(10);
  for (const { done, total } of seen) expect(done).toBeLessThan(total);
  expect(watched.toJSON()).toEqual(fit().toJSON());
});

test("an aborted signal stops the fit at its next step, and later fits run", () => {
  const controller = new AbortController();
  let steps = 0;
  const onProgress = () => ++steps === 3 && controller.abort();
  const monitor = { onProgress, interval: 0, signal: controller.signal };
  expect(() => withProgress(monitor, fit)).toFailWith("CANCELLED");
  expect(fit().eigenvalues[0]).toBeGreaterThan(0);
  expect(steps).toBe(3);
});

test("a signal that is already aborted starts nothing", () => {
  const work = () => expect.unreachable();
  expect(() => withProgress({ signal: AbortSignal.abort() }, work)).toFailWith("CANCELLED");
});

/** Aborted from its second reading on: `withProgress` itself makes the first. */
function abortedOnceStarted() {
  let readings = 0;
  return {
    get aborted() {
      return ++readings > 1;
    },
  };
}

test.each([
  // The first takes no large block, and the second makes no long product.
  ["a long product", () => multiply(normalRows(100, 100), normalRows(100, 100))],
  ["a step that takes a large block", () => covariance(normalRows(40_000, 1))],
  ["the graphical lasso", () => graphicalLasso(normalRows(10, 3), { lambda: 0.1 })],
  ["k-means", () => blockCorrelation(normalRows(10, 4), { blocks: 2 })],
])("%s can be cancelled, and leaves the engine as it was", (_, work) => {
  const before = work();
  expect(() => withProgress({ signal: abortedOnceStarted() }, work)).toFailWith("CANCELLED");
  expect(workspaceInUse()).toBe(0);
  expect(JSON.stringify(work())).toBe(JSON.stringify(before));
});

const rows = normalRows(30, 6).map((row) => row.map((x, j) => x + (j + 1) * row[0]));
const [left, right] = [rows.map((row) => row.slice(0, 3)), rows.map((row) => row.slice(3))];
const response = rows.map((row) => row[5]);
const risks = covariance(rows);

test.each([
  ["the mixture's EM", "iterations", () => gaussianMixture(rows, 2, { lambda: 1, starts: 1 })],
  ["the mixture's starts", "starts", () => gaussianMixture(rows, 2, { lambda: 1, starts: 3 })],
  ["a long-only portfolio", "iterations", () => minimumVariance(risks, { longOnly: true })],
  ["a backtest", "periods", () => backtest(scaled(rows, 0.01), { window: 12, holding: 4 })],
  ["ridge regression", "candidates", () => covarianceRidge(left, response)],
  ["the lasso", "candidates", () => covarianceLasso(left, response)],
  ["canonical correlation", "candidates", () => canonicalCorrelation(left, right)],
])("%s counts its %s, and stops at the one that is aborted", (_, name, work) => {
  const watch = (last) => {
    const [steps, controller] = [[], new AbortController()];
    const onProgress = (step) => {
      if (step.stage === name) steps.push(step);
      if (steps.length === last) controller.abort();
    };
    const monitor = { onProgress, interval: 0, signal: controller.signal };
    return { steps, run: () => withProgress(monitor, work) };
  };
  const [whole, cut] = [watch(Infinity), watch(2)];
  const answer = JSON.stringify(whole.run());
  expect(whole.steps[1].done).toBeGreaterThan(whole.steps[0].done);
  for (const { done, total } of whole.steps) expect(done).toBeLessThan(total);

  expect(cut.run).toFailWith("CANCELLED");
  expect(cut.steps).toEqual(whole.steps.slice(0, 2));
  expect(workspaceInUse()).toBe(0);
  expect(JSON.stringify(work())).toBe(answer);
});
