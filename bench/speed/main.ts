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

function publish(name: string, text: string): void {
  console.log(`${text}\n`);
  if (flags.write) writeSection("docs/performance.md", name, text);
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
publish(
  "machine",
  `${cpus()[0].model}, Node ${process.version}, ${bestBlas().description}. One thread each.`,
);
for (const name of groups) {
  const benchmark: Benchmark = (await import(`./jobs/${name}.ts`)).default;
  const header = ["Job", "Covaria", "Against", "Result", "Target", "Answers differ by"];
  publish(name, markdownTable(header, (await benchmark()).map(cells)));
}
