// The same jobs in this Node, in the one that OTHER_NODE points to, and in Chromium.
import { execFileSync } from "node:child_process";
import { buildSync } from "esbuild";
import { findChromium, launchChromium } from "../../browser.js";
import { markdownTable } from "../../markdown.js";
import { formatTime, relativeDifference } from "../measure.js";
import type { HostTimes } from "../programs/hosts.js";

export const page = "docs/performance.md";

const TOLERANCE = 1e-10;

type Host = readonly [name: string, times: HostTimes];

function inNode(path: string, program: string): Host {
  const input = `${program};console.log(JSON.stringify([process.version, hosts.timeJobs()]))`;
  const [version, times] = JSON.parse(execFileSync(path, { input, encoding: "utf8" }));
  return [`Node ${Number.parseInt(version.slice(1), 10)}`, times];
}

async function inChromium(program: string): Promise<Host> {
  const browser = await launchChromium();
  try {
    const tab = await browser.newPage();
    const times = await tab.evaluate<HostTimes>(`${program};hosts.timeJobs()`);
    return [`Chromium ${Number.parseInt(browser.version(), 10)}`, times];
  } finally {
    await browser.close();
  }
}

export default async function benchmark(): Promise<string> {
  const entryPoints = ["bench/speed/programs/hosts.ts"];
  const built = buildSync({ entryPoints, bundle: true, globalName: "hosts", write: false });
  const program = built.outputFiles[0].text;
  const hosts = [inNode(process.execPath, program)];
  if (process.env.OTHER_NODE) hosts.push(inNode(process.env.OTHER_NODE, program));
  if (findChromium()) hosts.push(await inChromium(program));

  const rows = Object.entries(hosts[0][1]).map(([job, { answer }]) => {
    const all = hosts.map(([, times]) => times[job]);
    const difference = Math.max(...all.map((each) => relativeDifference(each.answer, answer)));
    if (!(difference <= TOLERANCE)) throw new Error(`${job}: the hosts differ by ${difference}.`);
    return [job, ...all.map(({ seconds }) => formatTime(seconds)), difference.toExponential(0)];
  });
  return markdownTable(["Job", ...hosts.map(([name]) => name), "Answers differ by"], rows);
}
