// Seeded random calls, valid and invalid, against the build with bounds assertions. FUZZ_CALLS sets
// their number over the catalogue, and FUZZ_SEED repeats one call of each subject.
import { readFileSync, writeSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { Block } from "../../bindings/block.js";
import { clear } from "../../bindings/entries.js";
import { withWorkspace } from "../../bindings/workspace.js";
import { sum } from "../../src/data/arrays.js";
import { catalog, init } from "../../src/index.js";
import { otherLayoutsFor, samplesFor } from "../catalog/samples.js";
import { methodsTaking } from "../catalog/suite.js";
import { attempt, HUNG, optionsOf } from "./attempt.js";
import accumulators from "./subjects/accumulators.js";
import applications from "./subjects/applications.js";
import numerics from "./subjects/numerics.js";

const CALLS = Number(process.env.FUZZ_CALLS ?? 100_000);
/** The milliseconds of processor time after which a call is cancelled. */
const PATIENCE = Number(process.env.FUZZ_PATIENCE ?? 100);
/** At least this share of the calls has to end in a fit, or the test would show little. */
const LEAST_FITTED = 0.1;
const methods = [...new Set(catalog.map(({ input }) => input))]
  .flatMap(methodsTaking)
  .map(([, method]) => ({
    ...method,
    samples: [...samplesFor(method), ...otherLayoutsFor(method)],
  }));
/** These come on top, each with as many calls as a method for curves. */
const others = [...applications, ...numerics, ...accumulators].map((subject) => ({
  ...subject,
  options: optionsOf(subject),
}));
const subjects = [...methods, ...others].map((subject) => [subject.name, subject]);
/** Matrix estimators are cheap, so they get more of the calls. */
const shareOf = ({ input }) => (input === "matrix" ? 4 : 1);

beforeAll(() => init({ module: readFileSync("build/checked.wasm") }));

test("the checked build traps a write past a block, and a use after its release", () => {
  const released = withWorkspace((workspace) => {
    const block = workspace.vector(8);
    clear(block);
    expect(() => clear(new Block(block.address, 1, 9))).toThrow(WebAssembly.RuntimeError);
    return block;
  });
  expect(() => clear(released)).toThrow(WebAssembly.RuntimeError);
});

test.each(subjects)("%s", (name, subject) => {
  const count = Math.ceil((CALLS * shareOf(subject)) / sum(methods.map(shareOf)));
  const seeds = process.env.FUZZ_SEED ? [Number(process.env.FUZZ_SEED)] : Array(count).keys();
  const [outcomes, faults] = [{ fitted: 0 }, new Map()];
  let slowest = { longestStep: 0 };
  for (const seed of seeds) {
    // A slow machine waits longer, rather than fall short of that share.
    const isBehind = outcomes.fitted <= 2 * LEAST_FITTED * seed;
    const result = attempt(subject, seed, isBehind ? 10 * PATIENCE : PATIENCE);
    const { outcome, fault, call } = result;
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    if (result.longestStep > slowest.longestStep) slowest = result;
    const kind = fault?.replace(/\d+/g, "");
    if (fault && !faults.has(kind)) faults.set(kind, `${fault} (${call})`);
    if (fault === HUNG) break;
  }
  const step = `longest step ${Math.round(slowest.longestStep)} ms (${slowest.call})`;
  writeSync(
    1,
    `${[`${name} ${JSON.stringify(outcomes)}`, step, ...faults.values()].join("\n  ")}\n`,
  );
  expect(faults.size).toBe(0);
  if (!process.env.FUZZ_SEED) expect(outcomes.fitted).toBeGreaterThan(LEAST_FITTED * count);
});
