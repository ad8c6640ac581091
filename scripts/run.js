// Runs a TypeScript program on Node 20: `node scripts/run.js FILE [arguments]`.
import { spawnSync } from "node:child_process";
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
const { status } = spawnSync(process.execPath, [...process.execArgv, outfile, ...rest], {
  stdio: "inherit",
});
process.exit(status ?? 1);
