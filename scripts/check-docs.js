// Runs every JavaScript example of the manual that imports the package, against dist/, and follows its links.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

function leadsSomewhere(page, link) {
  const [file, anchor] = link.split("#");
  const path = file ? join(dirname(page), file) : page;
  if (!anchor || !existsSync(path)) return existsSync(path);
  const slug = (title) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-");
  const headings = [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)];
  return headings.some(([, title]) => slug(title) === anchor);
}

const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
let [count, failures] = [0, 0];
mkdirSync("build", { recursive: true });
for (const page of pages.filter((name) => name.endsWith(".md"))) {
  const text = readFileSync(page, "utf8");
  for (const [, link] of text.replace(/^```.*?^```/gms, "").matchAll(/\]\((?!https?:)([^)]+)\)/g)) {
    if (leadsSomewhere(page, link)) continue;
    process.exitCode = 1;
    console.error(`The link to ${link} in ${page} leads nowhere.`);
  }
  for (const [, code] of text.matchAll(/^```js\n(.*?)^```/gms)) {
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
if (failures > 0) process.exitCode = 1;
