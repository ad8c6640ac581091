// npm run reproduce [method …] [-- --write]: reruns the papers' simulations from fixed seeds.
import { parseArgs } from "node:util";
import { formatNumber } from "../../src/data/text.js";
import { markdownTable, selectModules, writeSection } from "../markdown.js";
import type { Study } from "./study.js";

const { values: flags, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});

for (const name of selectModules("bench/papers/studies", positionals)) {
  const study: Study = (await import(`./studies/${name}.ts`)).default;
  const rows = (await study.run()).map(({ quantity, published, ours, error }) => [
    quantity,
    published,
    formatNumber(ours, error === undefined ? 7 : 4),
    error === undefined ? "" : formatNumber(error, 2),
  ]);
  const table = markdownTable(["Quantity", "Published", "Covaria", "Monte Carlo error"], rows);
  const section = `## ${study.title}\n\n${study.notes}\n\n${table}`;
  console.log(`${section}\n`);
  if (flags.write) writeSection("docs/accuracy.md", name, section);
}
