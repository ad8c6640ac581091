import { mkdirSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test, vi } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { connectCluster } from "../../src/cluster/index.js";
import { load, pace } from "../../src/index.js";
import { createPool } from "../../src/pool/index.js";
import { times } from "../support/dense.js";
import { refusal, scratch } from "../support/files.js";
import { expectSameCurveModel, writeShards } from "../support/shards.js";
import { LOCK_MILLISECONDS, startRedis, startWorker, submit } from "./processes.js";

const { path, file } = scratch();
const data = path("data");
mkdirSync(data);
const { id, t, y } = sparseCurves({ subjects: 40_000, points: [3, 8] });
const shards = writeShards(file, "data/shard", { id, t, y }, 20);
const names = shards.map((shard) => basename(shard));
const options = { components: 4 };

async function startCluster(count) {
  const redis = await startRedis();
  const workers = await Promise.all(times(count, () => startWorker(redis.url, data)));
  const cluster = await connectCluster({ redis: redis.url });
  onTestFinished(() => cluster.close());
  const deliveries = (line) =>
    workers.flatMap(({ lines }) => lines).filter((own) => own === line).length;
  return { redis, workers, cluster, deliveries };
}

/** The keys of jobs, whose ids begin with a UUID. Locks expire by themselves. */
async function jobKeys(url) {
  const client = new Redis(url);
  const keys = await client.keys("*:????????-????-*").finally(() => client.disconnect());
  return keys.filter((key) => !key.endsWith(":lock"));
}

test("with one of three workers killed and Redis restarted, the fit is the single machine's", async () => {
  const { redis, workers, deliveries } = await startCluster(3);
  const flags = ["--redis", redis.url, "--data", data, "--components", 4, "--json"];
  const { done } = submit("pace", ...shards, ...flags);

  const interrupted = await workers[0].next(/^sum/);
  await workers[0].kill();
  await Promise.race(workers.slice(1).map((worker) => worker.next(/^conclude/)));
  await Promise.race(workers.slice(1).map((worker) => worker.next(/^merge/)));
  expect(await redis.restart({ keepsData: true })).toMatch(/DB loaded from append only file/);

  const { code, out, err } = await done;
  expect(code, err).toBe(0);
  expectSameCurveModel(load(out), pace({ id, t, y }, options));
  expect(load(out).summary()).toContain("40000 subjects");
  // Once in each of three passes, and once in vain.
  expect(deliveries(interrupted)).toBeGreaterThanOrEqual(4);
  // The flow came back from the file, and was not submitted afresh.
  expect(names.some((name) => deliveries(`sum ${name}`) === 3)).toBe(true);
  expect(await jobKeys(redis.url)).toEqual([]);
  expect(await workers[1].kill("SIGTERM")).toEqual([0, null]);
});

test("a step that two workers finish counts once, and the bits are the local pool's", async () => {
  const { workers, cluster, deliveries } = await startCluster(2);
  const fitting = cluster.fitShards("pace", names, options);
  const repeated = await workers[0].next(/^sum/);
  workers[0].child.kill("SIGSTOP");
  await vi.waitUntil(() => deliveries(repeated) === 2, { timeout: 60_000, interval: 5 });
  workers[0].child.kill("SIGCONT");

  const { fit } = await fitting;
  const pool = createPool({ workers: 1 });
  onTestFinished(() => pool.close());
  expect(fit.toJSON()).toEqual((await pool.fitShards("pace", shards, options)).fit.toJSON());
});

test("a step that computes for longer than its lock lasts is not taken away", async () => {
  const { workers, cluster, deliveries } = await startCluster(2);
  const [whole] = writeShards(file, "data/whole", { id, t, y }, 1);
  const heard = [];
  for (const { child } of workers) child.stderr.on("data", () => heard.push(performance.now()));
  const longest = () => Math.max(0, ...heard.slice(1).map((time, k) => time - heard[k]));
  // The work grows until it takes long enough on this machine.
  for (let [grid, fits] = [70, 1]; longest() < 2 * LOCK_MILLISECONDS; grid *= 2, fits++) {
    heard.length = 0;
    await cluster.fitShards("pace", [whole], { grid });
    expect(deliveries(`sum ${whole}`)).toBe(3 * fits);
  }
});

test("a pass is submitted again if Redis comes back empty", async () => {
  const { redis, workers, cluster } = await startCluster(1);
  const fitting = cluster.fitShards("covariance", names, {}, { read: { columns: ["t", "y"] } });
  await workers[0].next(/^sum/);
  await redis.restart({ keepsData: false });
  expect((await fitting).fit.n).toBe(t.length);
});

test("a bad shard, or one outside the data folder, fails the fit by name", async () => {
  const { redis, cluster } = await startCluster(2);
  const failure = (shard) => refusal(cluster.fitShards("pace", names.toSpliced(10, 0, shard)));
  file("data/bad.csv", "id,t,y\n1,0.5,2\n1,0.7,Infinity\n");
  expect(await failure("bad.csv")).toMatch(/^INVALID_INPUT: Shard bad.csv: .*line 3/i);
  expect(await failure("absent.csv")).toMatch(/^FILE_UNAVAILABLE: Shard absent.csv: .*no such/);

  const outside = file("data-beside.csv", "id,t,y\n-1,0.5,2\n-1,0.7,3\n");
  symlinkSync(outside, path("data/link.csv"));
  for (const shard of [outside, "../data-beside.csv", "../absent.csv", "link.csv"]) {
    expect(await failure(shard)).toBe(
      `FILE_UNAVAILABLE: Shard ${shard}: it lies outside the worker's data folder.`,
    );
  }
  expect(await jobKeys(redis.url)).toEqual([]);
});

test("with no worker the command says so, and withdraws its steps when it gives up", async () => {
  const { url } = await startRedis();
  const { code, err } = await submit("pace", ...names, "--redis", url, "--timeout", 500).done;
  expect([code, err]).toEqual([5, expect.stringMatching(/No worker is connected.*500 ms/s)]);

  const interrupted = submit("pace", ...names, "--redis", url);
  await vi.waitUntil(async () => (await jobKeys(url)).length > 0, { timeout: 60_000 });
  expect(await interrupted.kill("SIGINT")).toEqual([5, null]);
  expect(await jobKeys(url)).toEqual([]);
});

test("a server that refuses the password is named at once, without the password", async () => {
  const { url } = await startRedis("right");
  const withPassword = (password) => ({ redis: url.replace("//", `//:${password}@`) });
  const message = await refusal(connectCluster(withPassword("mistaken")));
  expect(message).toMatch(/^CLUSTER_UNAVAILABLE: Redis at 127.0.0.1:\d+ failed: WRONGPASS/);
  expect(message).not.toContain("mistaken");
  await (await connectCluster(withPassword("right"))).close();
});

test("a cancelled fit leaves no step behind, though one was running under a merge", async () => {
  const { redis, workers, cluster } = await startCluster(1);
  const controller = new AbortController();
  const fitting = refusal(cluster.fitShards("pace", names, {}, { signal: controller.signal }));
  await workers[0].next(/^sum/);
  workers[0].child.kill("SIGSTOP");
  controller.abort();
  const message = await fitting;
  const left = await jobKeys(redis.url);
  workers[0].child.kill("SIGCONT");
  expect(message).toMatch(/^CANCELLED/);
  expect(left).toEqual([]);
});
