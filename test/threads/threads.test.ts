import { execFileSync, spawnSync } from "node:child_process";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { autoregressiveRows, sparseCurves, standardNormal } from "../../bench/designs.js";
import { varyingRows } from "../../bench/regression-designs.js";
import { Block } from "../../bindings/block.js";
import { engine } from "../../bindings/engine.js";
import { clear } from "../../bindings/entries.js";
import { defer, inParallel } from "../../bindings/parallel.js";
import { addProduct, addScatter } from "../../bindings/products.js";
import { Queue } from "../../bindings/threads/queue.js";
import { withWorkspace, workspaceInUse } from "../../bindings/workspace.js";
import {
  cernn,
  condreg,
  covariance,
  eigh,
  multiply,
  nercome,
  pace,
  useThreads,
  varyingCoefficient,
  withProgress,
} from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";

const random = new Random(3);
const [tall, wide] = [standardNormal(random, 403, 131), standardNormal(random, 131, 1102)];
const rows = autoregressiveRows(301, 523);
const curves = sparseCurves({ subjects: 12_000, points: [2, 10] });
const few = sparseCurves({ subjects: 2500, points: [2, 6], gridSize: 31 });

const jobs = {
  "a product": () => multiply(tall, wide),
  "a covariance of more than one panel": () =>
    covariance(autoregressiveRows(1040, 1030)).covariance,
  "an eigenproblem": () => eigh(covariance(rows).covariance),
  "folds of wide data": () => condreg(rows, { folds: 5 }).solve(rows.data.subarray(0, 523)),
  "leave-one-out": () => cernn(autoregressiveRows(90, 70), { folds: 90 }).toJSON(),
  "sample splits": () => nercome(autoregressiveRows(150, 60), { splits: 3 }).toJSON(),
  "a search over pairs of penalties": () =>
    varyingCoefficient(varyingRows({ rows: 100, covariates: 8, snr: 5 }), {
      candidates: 3,
    }).toJSON(),
  "PACE's sums and scores": () => pace(curves, { components: "aic", grid: 21 }).toJSON(),
  "a bandwidth search and bands": () => {
    const fit = pace(few, { bandwidth: "gcv", kernel: "epanechnikov", grid: 21 });
    return [fit.toJSON(), fit.predict(few)];
  },
};

const bits = (value) =>
  JSON.stringify(value, (_, part) =>
    part instanceof Float64Array ? Buffer.from(part.slice().buffer).toString("base64") : part,
  );

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});
afterAll(() => useThreads(1));

describe("any number of threads gives the same bits", () => {
  test.each(Object.keys(jobs))(
    "%s",
    async (name) => {
      await useThreads(1);
      const alone = bits(jobs[name]());
      for (const count of [2, 3]) {
        expect(await useThreads(count)).toEqual({ threads: count });
        const posts = vi.spyOn(Queue.prototype, "post").mockClear();
        expect(bits(jobs[name]()) === alone).toBe(true);
        expect(posts).toHaveBeenCalled();
      }
    },
    60_000,
  );
});

test("a small job stays on one thread, and its result is not in shared memory", async () => {
  await useThreads(2);
  const posts = vi.spyOn(Queue.prototype, "post");
  const fit = condreg(autoregressiveRows(40, 8));
  expect(fit.covariance.data.buffer).toBeInstanceOf(ArrayBuffer);
  expect(posts).not.toHaveBeenCalled();
});

test.each([
  ["product", (target, x) => addProduct(target, x.T, x)],
  ["scatter", (target, x) => addScatter(target, x, x.row(0), 1)],
])("a long %s can be cancelled midway, and otherwise has the same bits", async (_, add) => {
  const long = standardNormal(new Random(4), 5400, 1000);
  const corner = (isCancelled = false) =>
    withWorkspace((workspace) => {
      const [x, target] = [workspace.matrixFrom(long), workspace.zeros(1000, 1000)];
      const signal = { aborted: false };
      const run = () =>
        withProgress({ signal }, () => {
          signal.aborted = isCancelled;
          add(target, x);
        });
      if (isCancelled) expect(run).toFailWith("CANCELLED");
      else run();
      return target.row(999).toArray();
    });
  await useThreads(1);
  const alone = corner();
  await useThreads(2);
  expect(corner()).toEqual(alone);
  const part = corner(true)[999] / alone[999];
  expect(part > 0 && part < 1).toBe(true);
});

test("the engine survives a trap in a task, a cancelled fit and the release of its memory", async () => {
  await useThreads(2);
  const expected = bits(multiply(tall, wide));
  const outside = new Block(2 ** 32 - 64, 1, 4);
  expect(() => inParallel([0, 1], 1e7, () => defer(() => clear(outside)))).toThrow("trapped");
  const signal = { aborted: false };
  const abort = () => Object.assign(signal, { aborted: true });
  expect(() => withProgress({ signal, onProgress: abort }, () => nercome(tall))).toThrow("cancel");
  const before = engine();
  withWorkspace((workspace) => workspace.vector(2 ** 27).size);
  expect(engine()).not.toBe(before);
  expect(engine().team.size).toBe(2);
  expect(bits(multiply(tall, wide))).toBe(expected);
  expect(workspaceInUse()).toBe(0);
});

test("more tasks than the queue holds all run", async () => {
  await useThreads(2);
  const items = Array.from({ length: 3000 }, (_, k) => k + 1);
  const results = inParallel(items, 1e7, (workspace, item) => {
    const pair = workspace.vectorFrom([item, item]);
    const cleared = defer(() => clear(pair.columnRange(0, 1)));
    return () => {
      cleared();
      return [...pair.toArray()];
    };
  });
  expect(results).toEqual(items.map((item) => [0, item]));
});

test("without shared memory it stays on one thread, and says why", async () => {
  vi.stubGlobal("crossOriginIsolated", false);
  expect(await useThreads(2)).toEqual({ threads: 1, reason: expect.stringMatching(/isolated/) });
  expect(engine().team).toBeUndefined();
});

test.each([0, 1.5, 65, "2", null])("a count of %s is refused", async (count) => {
  await expect(useThreads(count)).rejects.toMatchObject({ code: "INVALID_OPTION" });
});

test("idle threads sleep, and let the process end", () => {
  const program = `
    import { multiply, useThreads } from "./dist/index.js";
    const { threads } = await useThreads(3);
    const square = { rows: 300, cols: 300, data: new Float64Array(90000).fill(1) };
    multiply(square, square);
    const pause = () => new Promise((resolve) => setTimeout(resolve, 400));
    await pause();
    const before = process.cpuUsage();
    await pause();
    const { user, system } = process.cpuUsage(before);
    console.log(JSON.stringify({ threads, milliseconds: (user + system) / 1000 }));`;
  const options = { encoding: "utf8", timeout: 30_000 };
  const { threads, milliseconds } = JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "-e", program], options),
  );
  expect(threads).toBe(3);
  // Two spinning workers would take up to 800.
  expect(milliseconds).toBeLessThan(50);
}, 40_000);

test("the command takes threads when told to, and prints the same model", () => {
  const run = (...flags) => {
    const command = ["dist/cli.js", "pace", "examples/data/medfly.csv", "--json", ...flags];
    return spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 2 ** 26 });
  };
  const [alone, shared] = [run(), run("--threads", "2")];
  expect(alone.stderr).not.toContain("threads");
  expect(shared.stderr).toContain("Fitting on 2 threads.");
  expect(shared.stdout === alone.stdout && shared.status).toBe(0);
  expect(run("--threads", "0").status).toBe(2);
});
