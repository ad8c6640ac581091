import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { runCommand } from "../../src/cli/program.js";
import { CovariaError } from "../../src/index.js";
import { readInput } from "../../src/io/index.js";

export const [MATRIX, CURVES, NESTED] = ["matrix", "curves", "nested"].map((input) => ({ input }));

export const read = (content, method, options) => readInput(Buffer.from(content), method, options);

/** The error with which reading fails, as "CODE: message". */
export async function refusal(reading) {
  const error = await reading.then(
    () => "nothing was thrown",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(CovariaError);
  return `${error.code}: ${error.message}`;
}

export const csvOf = (rows) => rows.map((row) => `${row.join(",")}\n`).join("");

/** A folder for one test file: `path` names a file in it, and `file` writes one. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "covaria-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const path = (name) => join(folder, name);
  const file = (name, content) => {
    writeFileSync(path(name), Array.isArray(content) ? csvOf(content) : content);
    return path(name);
  };
  return { path, file };
}

export async function run(...args) {
  const text = { out: "", err: "" };
  const append = (stream) => (chunk) => {
    text[stream] += chunk;
  };
  const code = await runCommand(args, { out: append("out"), err: append("err") });
  return { code, ...text };
}
