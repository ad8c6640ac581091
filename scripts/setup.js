// Makes a fresh clone ready to run: installs the dependencies if need be, then builds.
import { execSync } from "node:child_process";
import { isStale } from "./stale.js";

if (isStale("node_modules/.package-lock.json", ["package-lock.json"])) {
  execSync("npm ci --include=dev --ignore-scripts", { stdio: ["ignore", 2, 2] });
}
await import("./build.js");
