import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { denseNested } from "../../bench/nested-designs.js";
import { methodNamed } from "../../src/catalog/catalog.js";
import { shardings } from "../../src/catalog/sharded.js";
import { covariance, face, load, Moments, mfpca, pace, toRows } from "../../src/index.js";
import { createPool } from "../../src/pool/index.js";
import { mergeTree } from "../../src/pool/shards/passes.js";
import { times } from "../support/dense.js";
import { refusal, run, scratch } from "../support/files.js";
import { expectSameCurveModel, writeShards } from "../support/shards.js";

const { path, file } = scratch();
const pool = createPool({ workers: 2 });
afterAll(() => pool.close());

const header = ["a", "b", "c", "d"];
const rows = toRows(autoregressiveRows(200, 4));
const tables = times(10, (k) =>
  file(`rows-${k}.csv`, [header, ...rows.slice(20 * k, 20 * k + 20)]),
);
const { id, t, y } = sparseCurves({ subjects: 90, points: [3, 8], gridSize: 101 });

test("merges go in order, at most eight at a time", () => {
  const leaves = ({ step, parts }) => {
    expect(parts.length).toBeLessThanOrEqual(8);
    return parts.length > 0 ? parts.flatMap(leaves) : [step.shard];
  };
  for (const count of [1, 8, 9, 65, 1000])
    expect(leaves(mergeTree(times(count, String)))).toEqual(times(count, String));
});

test("each matrix method on files equals that method on the moments of all the rows", async () => {
  const given = { ledoitWolf: { shrinkage: 0.2 }, blockCorrelation: { labels: [0, 0, 1, 1] } };
  for (const name of Object.keys(shardings).filter((own) => methodNamed(own).input === "matrix")) {
    const { fit } = await pool.fitShards(name, tables, given[name]);
    const whole = methodNamed(name).fit(new Moments({ folds: 10 }).add(rows), given[name]);
    expect(fit.covariance, name).toAgreeWith(whole.covariance, 1e-10);
    expect(fit.columnNames).toEqual(header);
  }
});

test("FACE and multilevel FACE on files equal the fits of all the curves", async () => {
  const { data } = denseNested({ subjects: 15, visits: 3, points: 20 });
  const curves = toRows(data.y);
  const wide = Object.fromEntries(
    Array.from(data.t, (time, j) => [`${time}`, curves.map((row) => row[j])]),
  );
  const nested = writeShards(file, "nested", { id: data.id, visit: data.visit, ...wide }, 3);
  const seen = [];
  const onProgress = ({ stage, done, total }) => done === total && seen.push(stage);
  const { fit } = await pool.fitShards("mfpca", nested, {}, { onProgress });
  expect(fit.within.covariance).toAgreeWith(mfpca(data).within.covariance, 1e-10);
  expect(seen).toEqual(["first shard", "pass 1", "pass 2", "pass 3"]);

  const single = writeShards(file, "single", { id: times(45, (i) => i), ...wide }, 3);
  const dense = await pool.fitShards("face", single, { components: 3 });
  expectSameCurveModel(dense.fit, face({ t: data.t, y: data.y }, { components: 3 }));
});

test("the command counts every shard's dates as it counts the first's", async () => {
  const day = t.map((time, j) => Math.round(100 * time) + (id[j] % 3));
  const date = Array.from(day, (k) =>
    new Date(Date.UTC(2020, 0, 1 + k)).toISOString().slice(0, 10),
  );
  const shards = writeShards(file, "dated", { id, date, value: y }, 3);
  const outputs = ["--json", "--out", path("out"), "--report", path("report.html")];
  const { code, out, err } = await run("pace", ...shards, "--components", "3", ...outputs);
  expect([code, err]).toEqual([0, expect.stringContaining("Fitted 3 shards")]);
  expect(JSON.parse(out).timeAxis).toEqual({ origin: "2020-01-01", unit: "day" });
  expectSameCurveModel(load(out), pace({ id, t: day, y }, { components: 3 }));
  expect(readFileSync(path("out/mean.csv"), "utf8")).toContain("2020-01-01");
  expect((await run("predict", file("model.json", out), shards[1])).out).toMatch(/^id,pc1.*\n1,/);
});

test("a bad shard fails the fit by name", async () => {
  const failure = (shard, options) =>
    refusal(pool.fitShards("covariance", [...tables.slice(0, 9), shard, tables[9]], options));
  const gap = file("gap.csv", [header, [1, 2, 3, 4], [1, "", 3, 4]]);
  expect(await failure(gap)).toMatch(/^MISSING_VALUES: Shard .*gap.csv: line 3, column "b"/);
  expect(await failure(path("absent.csv"))).toMatch(/^FILE_UNAVAILABLE: Shard .*absent.csv/);
  expect(await failure(path("."))).toMatch(/^FILE_UNAVAILABLE: .*plain file/);
  expect(await failure(file("empty.csv", ""))).toMatch(/^INVALID_INPUT: Shard .*empty.csv/);
  const renamed = file("renamed.csv", [["a", "b", "x", "d"], ...rows.slice(0, 3)]);
  expect(await failure(renamed)).toMatch(/Shard .*renamed.csv does not match .*rows-8.csv: .*"x"/);
  expect(await failure(tables[0])).toMatch(/rows-0.csv is listed twice/);

  const { fit } = await pool.fitShards("covariance", [...tables, gap], { missing: "drop" });
  expect(fit.covariance).toAgreeWith(covariance([...rows, [1, 2, 3, 4]]).covariance);
});

test("a fit on shards can be cancelled, and leaves no step behind", async () => {
  const controller = new AbortController();
  const onProgress = ({ done }) => done === 2 && controller.abort();
  const job = { signal: controller.signal, onProgress };
  expect(await refusal(pool.fitShards("oas", tables, {}, job))).toMatch(/^CANCELLED/);
  expect(pool.stats()).toMatchObject({ running: 0, waiting: 0 });
});

test.each([
  [/On shards, --shrinkage has to be given/, "ledoit-wolf"],
  [/On shards, --bandwidth must be/, "pace", "--bandwidth", "cv"],
  [/On shards, --folds loo/, "condreg", "--folds", "loo"],
  [/standard input/, "oas", "-"],
  [/need --redis/, "oas", "--data", "."],
  [/--redis must be a URL/, "oas", "--redis", ""],
  [/--redis must be a URL/, "oas", "--redis", "redis://"],
])("the command refuses, before it reads or connects: %s", async (message, method, ...flags) => {
  const { code, err } = await run(method, "absent-1.csv", "absent-2.csv", ...flags);
  expect([code, err]).toEqual([2, expect.stringMatching(message)]);
});

test("a worker has no default address", async () => {
  expect(await run("worker")).toMatchObject({ code: 2, err: expect.stringMatching(/no default/) });
});
