import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eigh, init } from "../../src/index.js";

const bytes = readFileSync(new URL("../../build/covaria.wasm", import.meta.url));

test.each([
  ["a compiled module", new WebAssembly.Module(bytes)],
  ["bytes", bytes],
  ["a promised response", Promise.resolve(new Response(bytes))],
  ["nothing", undefined],
])("init takes %s", async (_, module) => {
  await init({ module });
  expect(
    eigh([
      [2, 1],
      [1, 2],
    ]).values,
  ).toAgreeWith([3, 1]);
});

test("a failed init leaves the engine usable", async () => {
  await expect(init({ module: new Uint8Array(8) })).rejects.toMatchObject({
    code: "ENGINE_UNAVAILABLE",
  });
  expect(eigh([[5]]).values).toAgreeWith([5]);
});
