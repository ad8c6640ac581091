// What the package costs a page and a process, and how fast the playground follows a slider.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { servePlayground } from "../../../examples/playground/serve.js";
import { findChromium, launchChromium } from "../../browser.js";
import { sparseCurves } from "../../designs.js";
import { formatTime, type Row } from "../measure.js";

const BUNDLE = "./build/pace-bundle.js";
const STARTS = 20;
const MOVES = 40;

export default async function benchmark(): Promise<Row[]> {
  return [bundleSize(), ...startUp(), ...(await sliderRefit())];
}

function bundleOf(names: string): Uint8Array {
  const stdin = { contents: `export ${names} from "covaria";`, resolveDir: "." };
  const options = { bundle: true, minify: true, tsconfigRaw: {} };
  return buildSync({ stdin, format: "esm", ...options, write: false }).outputFiles[0].contents;
}

function bundleSize(): Row {
  const kilobytesOf = (names: string): number => gzipSync(bundleOf(names)).length / 1000;
  const size = kilobytesOf("{ pace }");
  return {
    job: "A bundle that imports only `pace`, gzipped",
    seconds: Number.NaN,
    against: `the whole main entry: ${Math.round(kilobytesOf("*"))} KB`,
    result: `${Math.round(size)} KB`,
    target: "≤ 150 KB",
    met: size <= 150,
  };
}

/** Whole processes, in turns. All parse the same data, and the first does nothing else. */
function startUp(): Row[] {
  const { id, t, y } = sparseCurves({ subjects: 100, points: [3, 8] });
  const bare = `const data = ${JSON.stringify({ id: [...id], t: [...t], y: [...y] })};`;
  writeFileSync(BUNDLE, bundleOf("{ pace }"));
  const fitting = (source: string): string =>
    `import { pace } from "${source}"; ${bare} pace(data);`;
  const programs = [bare, fitting("covaria"), fitting(BUNDLE)];
  const best = programs.map(() => Infinity);
  for (let run = 0; run < STARTS; run++) {
    for (const [k, input] of programs.entries()) {
      const start = performance.now();
      execFileSync(process.execPath, ["--input-type=module"], { input });
      best[k] = Math.min(best[k], (performance.now() - start) / 1000);
    }
  }
  const row = (job: string, seconds: number): Row => ({
    job,
    seconds,
    against: `without them: ${formatTime(best[0])}`,
    result: `adds ${formatTime(seconds - best[0])}`,
    target: "≤ 50 ms",
    met: seconds - best[0] <= 0.05,
  });
  return [
    row("Node's start, with the import and a first `pace` of 100 subjects", best[1]),
    row("The same from that bundle", best[2]),
  ];
}

async function sliderRefit(): Promise<Row[]> {
  const job = "A slider's move on 1,000 subjects, until the page has";
  const target = "< 100 ms";
  if (!findChromium()) {
    return [{ job, seconds: Number.NaN, against: "(Chromium not installed)", result: "", target }];
  }
  const [server, browser] = [await servePlayground(), await launchChromium()];
  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    await page.goto(server.url);
    await page.selectOption("#example", "patients.csv");
    await page.getByText("1000 subjects,").waitFor();
    await page.waitForSelector('#results[aria-busy="false"]');
    const moves: number[][] = [];
    for (let k = 0; k < MOVES; k++) moves.push(await page.evaluate(move, 30 + k));
    return ["the refit", "every plot too"].map((stage, k) => {
      const times = moves.map((each) => each[k] / 1000).sort((a, b) => a - b);
      const seconds = times[MOVES / 2];
      const against = `Chromium ${browser.version().split(".")[0]}`;
      const result = `median of ${MOVES}; best ${formatTime(times[0])}`;
      return { job: `${job} ${stage}`, seconds, against, result, target, met: seconds < 0.1 };
    });
  } finally {
    await browser.close();
    await server.close();
  }
}

/** In the page: the milliseconds until the summary changes, and until the last plot is laid out. */
function move(position: number): Promise<number[]> {
  const [slider, summary, results] = ["slider-covarianceBandwidth", "summary", "results"].map(
    (id) => document.getElementById(id) as HTMLInputElement,
  );
  const [before, start] = [summary.textContent, performance.now()];
  let refit: number | undefined;
  return new Promise((resolve, reject) => {
    const observer = new MutationObserver(() => {
      if (summary.textContent !== before) refit ??= performance.now() - start;
      if (results.ariaBusy === "true") return;
      observer.disconnect();
      results.getBoundingClientRect();
      if (refit === undefined) reject(new Error("The slider did not change the fit."));
      else resolve([refit, performance.now() - start]);
    });
    observer.observe(results, { attributes: true, childList: true, subtree: true });
    slider.value = String(position);
    slider.dispatchEvent(new Event("input"));
  });
}
