import type { Job, Values } from "./messages.js";

/** A Node program that gives the same fit and report. */
export function codeFor({ file, method, reading, options }: Job): string {
  const name = JSON.stringify(file.name);
  return `import { readFile, writeFile } from "node:fs/promises";
import { catalog, ${method} } from "covaria";
import { readInput } from "covaria/io";
import { report } from "covaria/plot";

const method = catalog.find(({ name }) => name === "${method}");
const file = await readFile(${name});
const input = await readInput(file, method, ${literal({ name: file.name, ...reading })});
const fit = ${method}(input.data${Object.keys(options).length > 0 ? `, ${literal(options)}` : ""});
console.log(fit.summary());
await writeFile("report.html", report(fit, input));
`;
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value as Values).map(
    ([key, each]) => `${/^[a-z]\w*$/i.test(key) ? key : JSON.stringify(key)}: ${literal(each)}`,
  );
  return `{ ${fields.join(", ")} }`;
}
