// Compiles assembly/ and writes bindings/generated/: the inlined binary, its exports' types, and
// the program of a worker thread.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { isStale } from "./stale.js";

const BINARY = "bindings/generated/binary.ts";
const WORKER = "bindings/generated/worker.ts";

function exportsInterface(declarations) {
  const methods = [...declarations.matchAll(/export function (.+;)/g)].map(([, line]) => line);
  const members = ["readonly memory: WebAssembly.Memory;", ...methods];
  return `export interface Kernels {\n  ${members.join("\n  ")}\n}\n`;
}

/** The build for threads differs in one bit: the flag that says that the imported memory is shared. */
function memoryFlagsPosition(bytes) {
  const entry = "\x03env\x06memory\x02\x01";
  const start = bytes.indexOf(entry, 0, "latin1");
  if (start < 0) throw new Error("The module does not import a memory with a maximum size.");
  return start + entry.length - 1;
}

if (isStale(BINARY, ["assembly", "asconfig.json"]) || isStale("build/covaria.wasm", [])) {
  const { main } = await import("assemblyscript/asc");
  const { error } = await main(["--target", "release"], { stderr: process.stderr });
  if (error) process.exit(1);

  const bytes = readFileSync("build/covaria.wasm");
  const declarations = readFileSync("build/covaria.d.ts", "utf8");
  mkdirSync("bindings/generated", { recursive: true });
  writeFileSync("bindings/generated/kernels.ts", exportsInterface(declarations));
  writeFileSync(
    BINARY,
    `export const binary: string = "${bytes.toString("base64")}";\n` +
      `export const memoryFlagsAt: number = ${memoryFlagsPosition(bytes)};\n`,
  );
}

if (isStale(WORKER, ["bindings/threads", "bindings/imports.ts"])) {
  const { build } = await import("esbuild");
  const entryPoints = ["bindings/threads/worker.ts"];
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, write: false });
  const source = JSON.stringify(outputFiles[0].text);
  writeFileSync(WORKER, `export const workerSource: string = ${source};\n`);
}
