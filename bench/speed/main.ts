// npm run bench [group …] [-- --write]: times Covaria beside each peer that is installed.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { markdownTable, selectModules, writeSection } from "../markdown.js";
import { bestBlas } from "../peers/run.js";
import { type Benchmark, formatTime, type Row } from "./measure.js";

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

const groups = selectModules("bench/speed/jobs", positionals);
const machine = `${cpus()[0].model}, Node ${process.version}, ${bestBlas().description}.`;
console.log(`${machine}\n`);
for (const name of groups) {
  const { default: benchmark, page = "docs/performance.md" }: Group = await import(
    `./jobs/${name}.ts`
  );
  const header = ["Job", "Covaria", "Against", "Result", "Target", "Answers differ by"];
  const result = await benchmark();
  const table = typeof result === "string" ? result : markdownTable(header, result.map(cells));
  console.log(`${table}\n`);
  if (!flags.write) continue;
  writeSection(page, "machine", machine);
  writeSection(page, name, table);
}
