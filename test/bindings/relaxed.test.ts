import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

test("the relaxed build gives the usual answers, to rounding", () => {
  const program = `
    import { readFileSync } from "node:fs";
    import { condreg, init, pace } from "./dist/index.js";
    const y = Array.from({ length: 60 }, (_, i) =>
      Array.from({ length: 40 }, (_, j) => Math.sin(i) * Math.cos(j / 9) + Math.sin(i * j * j) / 4));
    const fit = () => [condreg(y, { kappa: 20 }), pace({ y })].map((each) => [...each.eigenvalues]);
    const usual = fit();
    await init({ module: readFileSync("dist/covaria-relaxed.wasm") });
    console.log(JSON.stringify([usual, fit()]));`;
  const flags = process.versions.node.startsWith("20.") ? ["--experimental-wasm-relaxed-simd"] : [];
  const output = execFileSync(process.execPath, [...flags, "--input-type=module", "-e", program]);
  const [usual, relaxed] = JSON.parse(output);
  for (const k of [0, 1]) expect(relaxed[k]).toAgreeWith(usual[k], 1e-11);
});
