import { spawnSync } from "node:child_process";
import { tableFromArrays } from "@uwdata/flechette";
import { Matrix as MlMatrix } from "ml-matrix";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import {
  catalog,
  condreg,
  covariance,
  Moments,
  mfpca,
  oas,
  pace,
  toRows,
} from "../../src/index.js";
import { createPool } from "../../src/pool/index.js";
import { refusal } from "../support/files.js";

const pool = createPool({ workers: 2 });
afterAll(() => pool.close());

function ownPool(options) {
  const own = createPool({ workers: 1, ...options });
  onTestFinished(() => own.close({ force: true }));
  return own;
}

const x = autoregressiveRows(40, 5);
const { id, t, y } = sparseCurves({ subjects: 150, points: [3, 8] });
const curves = { id, t, y };
/** Minutes of work, with progress from the start. */
const endless = (on, job) => on.pace(curves, { bandwidth: "cv", folds: "loo", grid: 600 }, job);
const expectSame = (fit, expected) => {
  expect(fit.constructor).toBe(expected.constructor);
  expect(JSON.stringify(fit)).toBe(JSON.stringify(expected));
};

test("has every method, and gives the very fit that a direct call does", async () => {
  for (const { name } of catalog) expect(pool[name], name).toBeTypeOf("function");
  const nested = denseNested({ subjects: 12, visits: 3, points: 30 }).data;
  const fits = await Promise.all([
    pool.condreg(x, { folds: 4 }),
    pool.pace(curves),
    pool.run("mfpca", nested),
  ]);
  [condreg(x, { folds: 4 }), pace(curves), mfpca(nested)].forEach((fit, k) => {
    expectSame(fits[k], fit);
  });
  expect(fits[1].predict(curves).scores).toEqual(pace(curves).predict(curves).scores);
});

test("takes Moments, ml-matrix objects and Arrow tables", async () => {
  const moments = new Moments().add(x);
  expectSame(await pool.oas(moments), oas(moments));
  const validation = new MlMatrix(toRows(autoregressiveRows(20, 5, 2)));
  expectSame(await pool.condreg(x, { validation }), condreg(x, { validation }));
  expectSame(await pool.pace({ records: tableFromArrays(curves) }), pace(curves));
  const table = tableFromArrays({ a: [1, 2, 4], b: [2, 1, 6] });
  expectSame(await pool.covariance(table), covariance(table));
});

test("rejects with the method's own errors, and with its own for bad calls", async () => {
  expect(await refusal(pool.covariance([[1, 2], [3]]))).toMatch(/^INVALID_INPUT: .*row 1/);
  expect(await refusal(pool.condreg(x, { kapa: 2 }))).toMatch(/^INVALID_OPTION: .*"kappa"/);
  expect(await refusal(pool.run("paec", x))).toMatch(/^INVALID_OPTION: .*"pace"/);
  expect(await refusal(pool.oas(x, {}, { timeout: -1 }))).toMatch(/^INVALID_OPTION: timeout/);
  expect(await refusal(pool.oas(x, {}, { signal: {} }))).toMatch(/^INVALID_OPTION: signal/);
  expect(await refusal(pool.mfpca({ batches: () => [] }))).toMatch(/^INVALID_INPUT: .*plain/);
  expect(() => createPool({ workers: 0 })).toFailWith("INVALID_OPTION", /workers/);
  expect(pool.stats()).toEqual({ workers: 2, running: 0, waiting: 0, replaced: 0 });
});

test("copies the data unless told to transfer them", async () => {
  const own = structuredClone(x);
  await pool.covariance(own);
  expect(own).toEqual(x);
  expectSame(await pool.covariance(own, {}, { transfer: true }), covariance(x));
  expect(own.data.length).toBe(0);
});

test("reports progress, and a cancelled job takes no other with it", async () => {
  const own = ownPool();
  const [running, waiting] = [new AbortController(), new AbortController()];
  const seen = [];
  const onProgress = (progress) => {
    seen.push(progress);
    running.abort();
  };
  const first = refusal(endless(own, { signal: running.signal, onProgress }));
  const second = refusal(endless(own, { signal: waiting.signal }));
  const third = own.oas(x);
  waiting.abort();
  expect(await first).toMatch(/^CANCELLED/);
  expect(await second).toMatch(/^CANCELLED/);
  expectSame(await third, oas(x));
  expect(seen).toEqual([{ stage: expect.any(String), done: 0, total: expect.any(Number) }]);
  expect(own.stats().replaced).toBe(1);
  expect(await refusal(own.oas(x, {}, { signal: running.signal }))).toMatch(/^CANCELLED/);
});

test("stops a job at its time-out, or at the pool's", async () => {
  const own = ownPool({ timeout: 100 });
  expect(await refusal(endless(own))).toMatch(/^TIMED_OUT: .* 100 ms/);
  expectSame(await own.oas(x, {}, { timeout: 50_000 }), oas(x));
});

test("refuses a job when the queue is full, leaving its data alone", async () => {
  const own = ownPool({ maxQueue: 2 });
  const order = [];
  const admitted = [0, 1, 2].map((k) => own.oas(x).then(() => order.push(k)));
  const data = structuredClone(x);
  expect(await refusal(own.oas(data, {}, { transfer: true }))).toMatch(
    /^QUEUE_FULL: .*1 job running and 2 waiting/,
  );
  expect(data).toEqual(x);
  await Promise.all(admitted);
  expect(order).toEqual([0, 1, 2]);
  expectSame(await own.oas(x), oas(x));
});

test("replaces a worker that crashes, and fails only its job", async () => {
  const own = ownPool({ workerUrl: new URL("./crashing-worker.cjs", import.meta.url) });
  const [exited, first, thrown, second] = await Promise.all([
    refusal(own.oas(x, { crash: "exit" })),
    own.oas(x),
    refusal(own.oas(x, { crash: "throw" })),
    own.oas(x),
  ]);
  expect(exited).toMatch(/^WORKER_FAILED/);
  expect(thrown).toMatch(/^WORKER_FAILED: .*out of order/);
  for (const fit of [first, second]) expectSame(fit, oas(x));
  expect(own.stats().replaced).toBe(2);
});

test("fails each job, and does not hang, if no worker can start", async () => {
  const own = ownPool({ workerUrl: new URL("./absent.js", import.meta.url) });
  for (const message of await Promise.all([0, 1, 2].map(() => refusal(own.oas(x)))))
    expect(message).toMatch(/^WORKER_FAILED: .*absent/);
});

test("replaces a worker that has grown past the limit, once it has answered", async () => {
  const own = ownPool({ memoryLimit: 80 });
  await own.oas(x);
  expect(own.stats().replaced).toBe(0);
  const data = Float64Array.from({ length: 1e7 }, (_, k) => k % 7);
  const [large, next] = await Promise.all([own.oas({ rows: 2e6, cols: 5, data }), own.oas(x)]);
  expect(large.n).toBe(2e6);
  expectSame(next, oas(x));
  expect(own.stats().replaced).toBe(1);
});

test("finishes its jobs before it closes, unless forced", async () => {
  const own = ownPool();
  const admitted = [own.oas(x), own.oas(x)];
  const closing = own.close();
  expect(await refusal(own.oas(x))).toMatch(/^CANCELLED: The pool is closed/);
  await closing;
  for (const fit of await Promise.all(admitted)) expectSame(fit, oas(x));

  const forced = ownPool();
  const stopped = Promise.all([refusal(endless(forced)), refusal(endless(forced))]);
  await forced.close({ force: true });
  for (const message of await stopped) expect(message).toMatch(/^CANCELLED/);
});

test("the built package's pool keeps a process alive while it works, and no longer", () => {
  const input = `
    import { CovarianceFit } from "covaria";
    import { createPool } from "covaria/pool";
    const pool = createPool({ workers: 2, timeout: 600000 });
    pool.covariance([[0], [2]]).then((fit) => console.log(fit instanceof CovarianceFit));`;
  const options = { input, encoding: "utf8", timeout: 50_000 };
  const { stdout, stderr, status } = spawnSync(process.execPath, ["--input-type=module"], options);
  expect({ stdout, stderr, status }).toEqual({ stdout: "true\n", stderr: "", status: 0 });
});

test("stopping a thread at any moment of its start leaves the process alive", () => {
  const input = `
    import { setTimeout } from "node:timers/promises";
    import { createPool } from "covaria/pool";
    const [start, first] = [performance.now(), createPool({ workers: 1 })];
    await first.covariance([[0], [2]]);
    const startUp = performance.now() - start;
    for (let k = 5; k <= 20; k++) {
      const pool = createPool({ workers: 2 });
      await setTimeout((startUp * k) / 20);
      await pool.close();
    }
    console.log("alive");`;
  const options = { input, encoding: "utf8", timeout: 50_000 };
  const { stdout, stderr, status } = spawnSync(process.execPath, ["--input-type=module"], options);
  expect({ stdout, stderr, status }).toEqual({ stdout: "alive\n", stderr: "", status: 0 });
});
