// Runs every JavaScript example of the manual that imports the package, against dist/.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
let [count, failures] = [0, 0];
mkdirSync("build", { recursive: true });
for (const page of pages.filter((name) => name.endsWith(".md"))) {
  for (const [, code] of readFileSync(page, "utf8").matchAll(/^```js\n(.*?)^```/gms)) {
    if (!code.includes('from "covaria')) continue;
    writeFileSync("build/example.js", code);
    const { status, stderr } = spawnSync(process.execPath, ["build/example.js"], {
      encoding: "utf8",
    });
    count++;
    if (status === 0) continue;
    failures++;
    console.error(`An example in ${page} fails:\n${stderr}`);
  }
}
console.log(`${count - failures} of the manual's ${count} examples run.`);
process.exitCode = failures > 0 ? 1 : 0;
