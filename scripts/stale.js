import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

function lastChange(path) {
  const stats = statSync(path);
  const children = stats.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats.mtimeMs, ...children.map((name) => lastChange(join(path, name))));
}

/** Whether `output` is missing, or older than anything in the files and folders `inputs`. */
export function isStale(output, inputs) {
  return !existsSync(output) || inputs.some((path) => lastChange(path) > statSync(output).mtimeMs);
}
