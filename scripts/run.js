// Runs a TypeScript program on Node 20: `node scripts/run.js FILE [arguments]`.
import { spawn } from "node:child_process";
import { build } from "esbuild";

const [entry, ...rest] = process.argv.slice(2);
const outfile = `build/programs/${entry.replace(/\W+/g, "-")}.js`;
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
  // Without the type checker's paths, "covaria" is the built package.
  tsconfigRaw: {},
});
const program = spawn(process.execPath, [...process.execArgv, outfile, ...rest], {
  stdio: "inherit",
});
// A server gets to shut down in its own way.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => program.kill(signal));
program.on("exit", (status) => process.exit(status ?? 1));
