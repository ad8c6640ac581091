// The build with fused multiply-add, against the usual one.
import { readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { covariance, eigh, init, multiply, rowOf } from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { compare, type Row, type Timed } from "../measure.js";

const TURNS = 24;

async function inTurns(job: string, work: () => Float64Array): Promise<Row> {
  const modules = ["covaria", "covaria-relaxed"].map(
    (name) => new WebAssembly.Module(readFileSync(`dist/${name}.wasm`)),
  );
  const best: Timed<Float64Array>[] = [];
  for (let turn = 0; turn < TURNS; turn++) {
    await init({ module: modules[turn % 2] });
    work();
    const start = performance.now();
    const result = work();
    const seconds = (performance.now() - start) / 1000;
    if (!(best[turn % 2]?.seconds < seconds)) best[turn % 2] = { seconds, result };
  }
  await init();
  const theirs = { peer: "the usual build", seconds: best[0].seconds, answer: best[0].result };
  return compare({ job: `${job}, relaxed build`, ours: best[1], theirs, tolerance: 1e-12 });
}

export default async function benchmark(): Promise<Row[]> {
  if (process.versions.node.startsWith("20."))
    setFlagsFromString("--experimental-wasm-relaxed-simd");
  const a = covariance(autoregressiveRows(2000, 1000)).covariance;
  return [
    await inTurns("Matrix product, 1000³", () => rowOf(multiply(a, a), 0)),
    await inTurns("`eigh`, 1000", () => eigh(a).values),
  ];
}
