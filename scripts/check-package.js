// Installs the package outside the checkout, from its tarball and from its git URL, and checks that
// the import and the command work there.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
const PROGRAM =
  'import { eigh } from "covaria"; console.log(eigh([[2, 1], [1, 2]]).values[0].toFixed(6));';

function check(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  writeFileSync(join(folder, "program.js"), PROGRAM);
  writeFileSync(join(folder, "data.csv"), "a,b\n1,2\n2,1\n4,6\n");
  run(folder, "npm", "install", source);
  assert.equal(run(folder, "node", "program.js").trim(), "3.000000");
  assert.match(run(folder, "node_modules/.bin/covaria", "covariance", "data.csv"), /3 rows/);
}

const scratch = mkdtempSync(join(tmpdir(), "covaria-package-"));
try {
  run(".", "npm", "pack", "--pack-destination", scratch);
  const [tarball] = readdirSync(scratch);
  check(join(scratch, "from-tarball"), join(scratch, tarball));
  check(join(scratch, "from-git"), `git+${pathToFileURL(process.cwd()).href}`);
  console.log("The package installs and runs, from its tarball and from git.");
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
