import { expect, test } from "vitest";
import { workspaceInUse } from "../../bindings/workspace.js";
import {
  blockCorrelation,
  covariance,
  graphicalLasso,
  multiply,
  pace,
  withProgress,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { normalRows } from "../support/dense.js";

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
