import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium } from "../../bench/browser.js";
import { sparseCurves } from "../../bench/designs.js";
import { serveFolder } from "../../examples/playground/serve.js";
import { pace } from "../../src/index.js";

const FOLDER = "build/pool-page";
const { id, t, y } = sparseCurves({ subjects: 150, points: [3, 8] });
const curves = { id: [...id], t: [...t], y: [...y] };
let [server, browser, page] = [];

beforeAll(async () => {
  mkdirSync(FOLDER, { recursive: true });
  const contents = `import { createPool } from "covaria/pool"; window.createPool = createPool;`;
  const stdin = { contents, resolveDir: "." };
  buildSync({ stdin, bundle: true, format: "esm", outfile: `${FOLDER}/main.js`, tsconfigRaw: {} });
  cpSync("dist/pool-web-worker.js", `${FOLDER}/pool-web-worker.js`);
  writeFileSync(`${FOLDER}/index.html`, '<script type="module" src="main.js"></script>');
  [server, browser] = [await serveFolder(FOLDER), await launchChromium()];
  page = await browser.newPage();
  await page.goto(server.url);
});

afterAll(async () => {
  await browser?.close();
  await server?.close();
});

test("Web Workers fit, refuse, cancel and are replaced as Node's threads are", async () => {
  const outcome = await page.evaluate(async (curves) => {
    const pool = createPool({ workers: 1, maxQueue: 2, memoryLimit: 0.1 });
    const controller = new AbortController();
    const job = { signal: controller.signal, onProgress: () => controller.abort() };
    const moved = { ...curves, y: Float64Array.from(curves.y) };
    const jobs = [
      pool.pace(curves, { bandwidth: "cv", folds: "loo", grid: 600 }, job),
      pool.pace(moved, {}, { transfer: true }),
      pool.oas([[1, 2], [3]]),
      pool.oas([[1], [2]]),
    ];
    const results = await Promise.all(jobs.map((fit) => fit.then(JSON.stringify, (e) => e.code)));
    await pool.close();
    return [...results, moved.y.length, pool.stats().replaced];
  }, curves);
  expect(JSON.parse(outcome[1]).eigenvalues).toAgreeWith(pace(curves).eigenvalues);
  expect(outcome.toSpliced(1, 1)).toEqual(["CANCELLED", "INVALID_INPUT", "QUEUE_FULL", 0, 3]);
});

test("a worker from a URL serves job after job, and one that does not load fails its job", async () => {
  const outcome = await page.evaluate(async () => {
    const rows = [[0], [2]];
    const pool = createPool({ workers: 2, workerUrl: "pool-web-worker.js" });
    const fits = await Promise.all([1, 2, 3, 4].map(() => pool.covariance(rows)));
    const failure = await createPool({ workerUrl: "absent.js" })
      .covariance(rows)
      .catch((error) => error.code);
    return [fits.map((fit) => fit.variances[0]), pool.stats().replaced, failure];
  });
  expect(outcome[0]).toAgreeWith([2, 2, 2, 2]);
  expect(outcome.slice(1)).toEqual([0, "WORKER_FAILED"]);
});
