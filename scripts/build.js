// Writes dist/: the library, the command, the bare binaries and the type declarations.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { isStale } from "./stale.js";

await import("./build-kernels.js");

if (isStale("build/covaria-relaxed.wasm", ["assembly", "asconfig.json"])) {
  const { main } = await import("assemblyscript/asc");
  const { error } = await main(["--target", "relaxed"], { stderr: process.stderr });
  if (error) process.exit(1);
}

const sources = ["src", "bindings", "scripts", "package.json"];
if (isStale("dist/types/src/index.d.ts", sources)) {
  rmSync("dist", { recursive: true, force: true });
  const shared = {
    bundle: true,
    format: "esm",
    target: "es2022",
    packages: "external",
    outdir: "dist",
    splitting: true,
    // Node parses less, and all of it ASCII, at each start. The names stay, for stack traces.
    minifyWhitespace: true,
    lineLimit: 120,
  };
  // A Web Worker's program is one file that imports nothing, so that it can be served as it is.
  await build({
    ...shared,
    entryPoints: { "pool-web-worker": "src/pool/web-worker.ts" },
    packages: "bundle",
    splitting: false,
  });
  // The entries share chunks, so that they share one engine and one copy of each class.
  const { metafile } = await build({
    ...shared,
    entryPoints: {
      index: "src/index.ts",
      io: "src/io/index.ts",
      "io-node": "src/io/node.ts",
      plot: "src/plot/index.ts",
      cluster: "src/cluster/index.ts",
      pool: "src/pool/index.ts",
      "pool-browser": "src/pool/browser.ts",
    },
    chunkNames: "chunks/[name]-[hash]",
    define: { WORKER_PROGRAM: JSON.stringify(readFileSync("dist/pool-web-worker.js", "utf8")) },
    metafile: true,
  });
  const { markPure } = await import("./mark-pure.js");
  for (const path of Object.keys(metafile.outputs)) {
    // No chunk has a side effect, so importing one for none of its names only costs time.
    const code = readFileSync(path, "utf8").replace(/import\s*"[./\w]*chunk-\w+\.js";/g, "");
    writeFileSync(path, markPure(code));
  }
  // The command is split too, so that it loads the plots only for a report.
  await build({
    ...shared,
    entryPoints: {
      cli: "src/cli/main.ts",
      ticker: "src/cli/ticker.ts",
      "pool-worker": "src/pool/node-worker.ts",
    },
    chunkNames: "cli/[name]-[hash]",
    platform: "node",
  });
  // Piscina tries `require` on a thread's program, and Node 20 aborts the whole process if a thread
  // is stopped while it requires an ES module. So the entry imports it, and exports the promise.
  const workerEntry = 'module.exports = import("./pool-worker.js").then((all) => all.default);\n';
  writeFileSync("dist/pool-worker.cjs", workerEntry);
  for (const name of ["covaria.wasm", "covaria-relaxed.wasm"])
    copyFileSync(`build/${name}`, `dist/${name}`);
  const compiler = ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"];
  execFileSync(process.execPath, compiler, { stdio: "inherit" });
}
