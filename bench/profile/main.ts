// npm run profile [method …] [-- --write]: where each method's time goes, and how time and memory grow.
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { formatNumber } from "../../src/data/text.js";
import { markdownTable, writeSection } from "../markdown.js";
import { formatTime } from "../speed/measure.js";
import { type Sampled, sample } from "./sample.js";
import { workloads } from "./workloads.js";

/** A fit that takes longer than this should spend this share of its time in WebAssembly. */
const [SLOW_SECONDS, LEAST_SHARE] = [0.05, 0.8];

const { values: flags, positionals } = parseArgs({
  options: { write: { type: "boolean" }, child: { type: "string" } },
  allowPositionals: true,
});

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function cells({ seconds, share, megabytes }: Sampled): string[] {
  const isMissed = seconds > SLOW_SECONDS && share < LEAST_SHARE;
  const text = isMissed ? `**${percent(share)}**` : percent(share);
  return [formatTime(seconds), text, `${Math.round(megabytes)}`];
}

function row(name: string, size: string): string[] {
  // A process for each method, so that its peak memory is its own.
  const command = [process.argv[1], "--child", name];
  const [small, large]: Sampled[] = JSON.parse(
    execFileSync(process.execPath, command, { encoding: "utf8" }),
  );
  const hottest = large.hottest.map(([where, share]) => `${where} ${percent(share)}`);
  console.error(`${name}, outside WebAssembly: ${hottest.join(", ")}`);
  const growth = `${formatNumber(large.seconds / small.seconds, 2)}×`;
  return [`\`${name}\``, size, ...cells(small), ...cells(large), growth];
}

if (flags.child) {
  console.log(JSON.stringify([await sample(flags.child, 1), await sample(flags.child, 10)]));
} else {
  const rows = Object.entries(workloads)
    .filter(([name]) => positionals.length === 0 || positionals.includes(name))
    .map(([name, [size]]) => row(name, size));
  const columns = ["WebAssembly", "MB"];
  const header = ["Method", "Size", "Time", ...columns, "Time at 10×", ...columns, "Growth"];
  const table = markdownTable(header, rows);
  console.log(table);
  if (flags.write) writeSection("docs/performance.md", "profile", table);
}
