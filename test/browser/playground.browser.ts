import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { launchChromium } from "../../bench/browser.js";
import { autoregressiveRows, sparseCurves } from "../../bench/designs.js";
import { type Server, servePlayground } from "../../examples/playground/serve.js";
import { catalog, condreg, load, pace, toRows } from "../../src/index.js";

const curves = sparseCurves({ subjects: 200, points: [3, 8] });
const lines = Array.from(curves.id, (id, j) => `${id},${curves.t[j]},${curves.y[j]}`);
const curvesCsv = ["id,time,value", ...lines].join("\n");
const table = autoregressiveRows(50, 8);
const csvOf = (rows) => [rows[0].map((_, j) => `x${j}`), ...rows].join("\n");
const CURVE_FIELDS = ["mean", "eigenvalues", "eigenfunctions", "scores", "noiseVariance"];

let server: Server;
let browser: Browser;
let page: Page;
let problems: string[];

beforeAll(async () => {
  server = await servePlayground();
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  await server?.close();
});

beforeEach(async () => {
  page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
  problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  // The data stay in the page: it asks only for its own static files.
  page.context().on("request", (request) => {
    const path = request.url().replace(server.url, "");
    if (request.method() !== "GET" || !/^([\w.-]+\.(js|css))?$/.test(path)) problems.push(path);
  });
  await page.goto(server.url);
  await settled();
});

afterEach(async () => {
  await page.close();
  expect(problems).toEqual([]);
});

const settled = () => page.waitForSelector('#results[aria-busy="false"]', { state: "attached" });
const textOf = (selector) => page.locator(selector).textContent();
const sliderValue = async (name) =>
  Number(await page.getAttribute(`#slider-${name}`, "aria-valuetext"));

async function upload(name, text) {
  await page.setInputFiles("#file", { name, mimeType: "text/csv", buffer: Buffer.from(text) });
  await settled();
}

async function choose(method) {
  await page.selectOption("#method", method);
  await settled();
}

async function setOption(name, value) {
  await page.locator("#settings").evaluate((details) => details.setAttribute("open", ""));
  await page.fill(`#fit-options-${name}`, value);
  await page.keyboard.press("Enter");
}

async function download(name) {
  const button = page.getByRole("button", { name, exact: true });
  const [file] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return readFileSync(await file.path(), "utf8");
}

async function expectAgreement(expected, fields) {
  const fit = load(await download("model.json"));
  for (const field of fields) expect(fit[field], field).toAgreeWith(expected[field], 1e-12);
}

test("opens on an example, and offers every method", async () => {
  expect(await textOf("#summary")).toContain("789 subjects");
  expect(await page.locator("#plots svg").count()).toBeGreaterThanOrEqual(9);
  const offered = await page.locator("#method option").allTextContents();
  expect(offered.sort()).toEqual(catalog.map(({ name }) => name).sort());
  const headings = { "patients.csv": "1000 subjects", "returns.csv": "30 variables" };
  for (const [example, heading] of Object.entries(headings)) {
    await page.selectOption("#example", example);
    await expect.poll(() => textOf("#summary"), { timeout: 20_000 }).toContain(heading);
  }
});

test("an uploaded file gives Node's numbers", async () => {
  await upload("curves.csv", curvesCsv);
  await expectAgreement(pace(curves), CURVE_FIELDS);
  await choose("condreg");
  await upload("table.csv", csvOf(toRows(table)));
  await expectAgreement(condreg(table), ["covariance", "precision", "kappa"]);
});

test("a dropped file is read", async () => {
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "dropped.csv"));
    return transfer;
  }, curvesCsv);
  await page.dispatchEvent(".drop", "drop", { dataTransfer });
  await settled();
  expect(await textOf("#summary")).toContain("200 subjects");
});

test("the plots follow a slider, by keyboard, and Auto undoes it", async () => {
  await upload("curves.csv", curvesCsv);
  const before = await page.innerHTML("#plot-eigenfunctions");
  await page.focus("#slider-covarianceBandwidth");
  for (let k = 0; k < 12; k++) await page.keyboard.press("ArrowRight");
  await settled();
  const covariance = await sliderValue("covarianceBandwidth");
  expect(covariance).toBeGreaterThan(1.5 * pace(curves).tuning.covarianceBandwidth.value);
  expect(await page.innerHTML("#plot-eigenfunctions")).not.toBe(before);
  await expectAgreement(pace(curves, { bandwidth: { covariance } }), CURVE_FIELDS);
  await page.getByRole("button", { name: "Auto covariance bandwidth" }).press("Enter");
  await settled();
  expect(await page.innerHTML("#plot-eigenfunctions")).toBe(before);
});

test("the κ slider sets the condition number", async () => {
  await choose("condreg");
  await upload("table.csv", csvOf(toRows(table)));
  await page.fill("#slider-kappa", "20");
  await settled();
  const kappa = await sliderValue("kappa");
  await expectAgreement(condreg(table, { kappa }), ["covariance", "conditionNumber"]);
  expect(await textOf("#summary")).toContain(`kappa: ${kappa} (given)`);
});

test("a long fit shows progress and can be cancelled, and the next one works", async () => {
  await choose("nercome");
  await upload("table.csv", csvOf(toRows(autoregressiveRows(200, 120))));
  await setOption("splits", "10000");
  await page.waitForSelector("#progress");
  expect(await textOf("#status")).toContain("Fitting nercome");
  await page.click("#cancel");
  expect(await textOf("#status")).toBe("Cancelled.");
  await expect.poll(() => page.workers().length, { timeout: 10_000 }).toBe(0);
  await setOption("splits", "2");
  await settled();
  expect(await textOf("#summary")).toContain("splits: 2 (given)");
});

test("a bad file or option gets a message, and the page recovers", async () => {
  await upload("bad.csv", curvesCsv.replace(lines[4], "0,0.5,<img src=x>"));
  expect(await textOf("#error")).toMatch(/line 6.*<img src=x>|<img src=x>.*line 6/is);
  expect(await page.isVisible("#results")).toBe(false);
  await upload("empty.csv", "");
  expect(await textOf("#error")).toMatch(/empty|no rows/);
  await upload("curves.csv", curvesCsv);
  expect(await page.isVisible("#error")).toBe(false);
  await setOption("bandwidth", "-1");
  await settled();
  expect(await textOf("#error")).toMatch(/bandwidth must be a number > 0/);
});

test("downloads hold the results, with ids as text", async () => {
  await upload("curves.csv", curvesCsv.replace(/^\d+,/gm, "=<b>$&"));
  expect(await page.locator("#results b").count()).toBe(0);
  expect(await textOf("#plot-fitted")).toContain("=<b>");
  const scores = await download("scores.csv");
  expect(scores).toContain("'=<b>0");
  expect(scores).not.toMatch(/^"?=/m);
  expect(await download("report.html")).toMatch(/<h1>curves.csv<\/h1>.*200 subjects/s);
  // A strict XML parser has to accept the picture.
  const errors = await page.evaluate(
    (svg) =>
      new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll("parsererror").length,
    await download("Fitted curves as SVG"),
  );
  expect(errors).toBe(0);
});

test("the copied code gives the same summary in Node", async () => {
  await upload("curves.csv", curvesCsv);
  await page.fill("#slider-meanBandwidth", "70");
  await settled();
  await page.click("#copy");
  const cwd = "build/copied";
  mkdirSync(cwd, { recursive: true });
  writeFileSync(`${cwd}/curves.csv`, curvesCsv);
  writeFileSync(`${cwd}/program.js`, await page.evaluate(() => navigator.clipboard.readText()));
  const printed = execFileSync(process.execPath, ["program.js"], { cwd, encoding: "utf8" });
  expect(printed).toMatch(/meanBandwidth.*given/);
  expect(printed.trim()).toBe(await textOf("#summary"));
});

test("nothing overflows a phone's width", async () => {
  await page.setViewportSize({ width: 340, height: 700 });
  await page.click("#reading summary");
  await page.click("#settings summary");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
});

test("the benchmark's tab, reached by keyboard, compares equal answers", async () => {
  for (const key of ["Tab", "ArrowRight", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.getByText("Finished.").waitFor();
  const differences = await page.locator("#timing-rows td:last-child").allTextContents();
  expect(differences).toHaveLength(3);
  for (const difference of differences) expect(Number(difference)).toBeLessThan(1e-11);
});
