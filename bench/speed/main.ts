// npm run bench [group …] [-- --write]: times Covaria beside each peer that is installed.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { markdownTable, readTable, selectModules, writeSection } from "../markdown.js";
import { bestBlas } from "../peers/run.js";
import { writeChart } from "./chart.js";
import { type Benchmark, formatTime, type Row } from "./measure.js";

const PAGE = "docs/performance.md";
const HEADER = ["Job", "Covaria", "Against", "Result", "Target", "Answers differ by"];

const { values: flags, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});

/** A file in jobs/. */
interface Group {
  readonly default: Benchmark;
  /** Where its table goes, if not in docs/performance.md. */
  readonly page?: string;
}

function cells({ job, seconds, against, result, target, met, difference }: Row): string[] {
  const verdict = met === undefined ? "" : met ? ": met" : ": **missed**";
  return [
    job,
    Number.isNaN(seconds) ? "" : formatTime(seconds),
    against,
    result,
    target + verdict,
    difference?.toExponential(0) ?? "",
  ];
}

/** The page has one table, whose first column is the group. */
function replaceRows(group: string, rows: readonly string[][]): void {
  const others = readTable(PAGE, "speed").filter(([name]) => name !== group);
  const all = [...others, ...rows.map((row) => [group, ...row])];
  all.sort(([a], [b]) => a.localeCompare(b, "en"));
  writeSection(PAGE, "speed", markdownTable(["Group", ...HEADER], all));
  writeChart(all);
}

const groups = selectModules("bench/speed/jobs", positionals);
const machine = `${cpus()[0].model}, Node ${process.version}, ${bestBlas().description}.`;
console.log(`${machine}\n`);
for (const name of groups) {
  const { default: benchmark, page }: Group = await import(`./jobs/${name}.ts`);
  const result = await benchmark();
  const rows = typeof result === "string" ? [] : result.map(cells);
  const table = typeof result === "string" ? result : markdownTable(HEADER, rows);
  console.log(`${table}\n`);
  if (!flags.write) continue;
  writeSection(page ?? PAGE, "machine", machine);
  if (page) writeSection(page, name, table);
  else replaceRows(name, rows);
}
