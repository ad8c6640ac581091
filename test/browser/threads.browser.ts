import { mkdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium } from "../../bench/browser.js";
import { ISOLATION, serveFolder } from "../../examples/playground/serve.js";
import { covariance, eigh } from "../../src/index.js";

const FOLDER = "build/threads-page";
const makeRows = () => ({
  rows: 600,
  cols: 400,
  data: new Float64Array(240_000).map((_, k) => ((k * k) % 1009) / 1009),
});
const PROGRAM = `
  import { covariance, eigh, useThreads } from "covaria";
  export const outcome = useThreads(2).then((status) => ({
    ...status,
    values: [...eigh(covariance((${makeRows})()).covariance).values],
  }));
  if (!globalThis.document) outcome.then((result) => postMessage(result));`;

let browser: Browser;

beforeAll(async () => {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${FOLDER}/index.html`, "<!doctype html><title>threads</title>");
  const stdin = { contents: PROGRAM, resolveDir: "." };
  buildSync({ stdin, bundle: true, format: "esm", outfile: `${FOLDER}/fit.js`, tsconfigRaw: {} });
  browser = await launchChromium();
});
afterAll(() => browser?.close());

const inWorker = `new Promise((resolve) => {
  new Worker("fit.js", { type: "module" }).onmessage = ({ data }) => resolve(data);
})`;
const inPage = `import("./fit.js").then(({ outcome }) => outcome)`;
const noBlobs = { ...ISOLATION, "Content-Security-Policy": "worker-src 'self'" };

test.each([
  ["an isolated worker has its threads", ISOLATION, inWorker, 2, undefined],
  ["a worker that is not isolated says so", {}, inWorker, 1, /not cross-origin isolated/],
  ["a page's main thread says so", ISOLATION, inPage, 1, /in a Web Worker/],
  ["a policy against blob workers is reported", noBlobs, inWorker, 1, /could not be started/],
])("%s, and gives Node's bits", async (_, headers, run, threads, reason) => {
  const [server, page] = await Promise.all([serveFolder(FOLDER, 0, headers), browser.newPage()]);
  try {
    await page.goto(server.url);
    expect(await page.evaluate(run)).toEqual({
      threads,
      reason: reason && expect.stringMatching(reason),
      values: [...eigh(covariance(makeRows()).covariance).values],
    });
  } finally {
    await page.close();
    await server.close();
  }
});
