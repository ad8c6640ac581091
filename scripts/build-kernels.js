// Compiles assembly/ and writes bindings/generated/: the inlined binary and its exports' types.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { isStale } from "./stale.js";

const BINARY = "bindings/generated/binary.ts";

function exportsInterface(declarations) {
  const methods = [...declarations.matchAll(/export function (.+;)/g)].map(([, line]) => line);
  const members = ["readonly memory: WebAssembly.Memory;", ...methods];
  return `export interface Kernels {\n  ${members.join("\n  ")}\n}\n`;
}

if (isStale(BINARY, ["assembly", "asconfig.json"]) || isStale("build/covaria.wasm", [])) {
  const { main } = await import("assemblyscript/asc");
  const { error } = await main(["--target", "release"], { stderr: process.stderr });
  if (error) process.exit(1);

  const base64 = readFileSync("build/covaria.wasm", "base64");
  const declarations = readFileSync("build/covaria.d.ts", "utf8");
  mkdirSync("bindings/generated", { recursive: true });
  writeFileSync("bindings/generated/kernels.ts", exportsInterface(declarations));
  writeFileSync(BINARY, `export const binary: string = "${base64}";\n`);
}
