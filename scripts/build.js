// Writes dist/: the library, the command, the bare binary and the type declarations.
import { execFileSync } from "node:child_process";
import { copyFileSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { isStale } from "./stale.js";

await import("./build-kernels.js");

const sources = ["src", "bindings", "scripts", "package.json"];
if (isStale("dist/types/src/index.d.ts", sources)) {
  rmSync("dist", { recursive: true, force: true });
  const shared = { bundle: true, format: "esm", target: "es2022", packages: "external" };
  // The entries share chunks, so that they share one engine and one copy of each class.
  await build({
    ...shared,
    entryPoints: { index: "src/index.ts", io: "src/io/index.ts" },
    outdir: "dist",
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
  });
  await build({
    ...shared,
    entryPoints: ["src/cli/main.ts"],
    outfile: "dist/cli.js",
    platform: "node",
  });
  copyFileSync("build/covaria.wasm", "dist/covaria.wasm");
  const compiler = ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"];
  execFileSync(process.execPath, compiler, { stdio: "inherit" });
}
