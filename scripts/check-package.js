// Checks the package as users get it: installed outside the checkout, from its tarball and from its
// git URL; under Node and under bundlers; and by the linters of manifests and of types.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
const show = (command, ...args) => execFileSync(command, args, { stdio: "inherit" });

const PROGRAMS = {
  "inlined.js": `
    import { eigh } from "covaria";
    console.log(eigh([[2, 1], [1, 2]]).values[0].toFixed(6));`,
  // As on a host that forbids compiling at run time.
  "module.js": `
    import { readFileSync } from "node:fs";
    import { eigh, init } from "covaria";
    const module = new WebAssembly.Module(readFileSync(new URL(import.meta.resolve("covaria/covaria.wasm"))));
    globalThis.atob = WebAssembly.compile = undefined;
    await init({ module });
    console.log(eigh([[2, 1], [1, 2]]).values[0].toFixed(6));`,
  // The plots know a fit by its class, so this needs the entries to share one core.
  "entries.js": `
    import { covariance } from "covaria";
    import { report } from "covaria/plot";
    const fit = covariance([[0, 1], [3, 0], [3, 2]]);
    console.log(report(fit).includes("<svg") && fit.variances[0].toFixed(6));`,
  // Without its optional peers, which are not installed here.
  "cluster.js": `
    import { connectCluster } from "covaria/cluster";
    const error = await connectCluster({}).catch((error) => error);
    console.log(error.code === "INVALID_OPTION" && "3.000000");`,
  "pool.js": `
    import { createPool } from "covaria/pool";
    const fit = await createPool({ workers: 1 }).covariance([[0, 1], [3, 0], [3, 2]]);
    console.log(fit.variances[0].toFixed(6));`,
};

function install(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  run(folder, "npm", "install", source);
  for (const [name, program] of Object.entries(PROGRAMS)) {
    writeFileSync(join(folder, name), program);
    assert.equal(run(folder, "node", name).trim(), "3.000000", name);
  }
  writeFileSync(join(folder, "data.csv"), "a,b\n1,2\n2,1\n4,6\n");
  assert.match(run(folder, "node_modules/.bin/covaria", "covariance", "data.csv"), /3 rows/);
}

/** An import that reaches nothing has to leave nothing, or some top-level value is being kept. */
function checkTreeShaking(resolveDir) {
  const bundle = (contents) =>
    buildSync({
      stdin: { contents, resolveDir },
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
    }).outputFiles[0].text;
  const errorOnly = bundle('export { CovariaError } from "covaria";');
  assert.ok(errorOnly.length < LOADER_BYTES, `CovariaError alone takes ${errorOnly.length} bytes.`);
  assert.doesNotMatch(bundle('export { pace } from "covaria";'), /largest condition number/);
}

/** Room for the WebAssembly loader, which does not declare itself free of side effects. */
const LOADER_BYTES = 6000;

const scratch = mkdtempSync(join(tmpdir(), "covaria-package-"));
try {
  run(".", "npm", "pack", "--pack-destination", scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  const folder = join(scratch, "from-tarball");
  install(folder, tarball);
  install(join(scratch, "from-git"), `git+${pathToFileURL(process.cwd()).href}`);
  console.log("The package installs and runs, from its tarball and from git.");
  checkTreeShaking(folder);
  show("node", "scripts/run.js", "test/browser/bundlers.ts", folder);
  show("node_modules/.bin/publint", "--strict", tarball);
  // The package is ES modules only, and neither a binary nor a worker's program has types.
  show(
    "node_modules/.bin/attw",
    tarball,
    "--profile",
    "esm-only",
    "--exclude-entrypoints",
    "./covaria.wasm",
    "./covaria-relaxed.wasm",
    "./pool/worker",
  );
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
