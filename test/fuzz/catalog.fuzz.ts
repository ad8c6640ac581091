// Seeded random calls, valid and invalid, against the build with bounds assertions. Each has to give
// a usable fit or one of our errors: no trap, hang, silent NaN, leak or change to the input.
// FUZZ_CALLS sets their number, and FUZZ_SEED repeats one call of each method.
import { readFileSync, writeSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { Script } from "node:vm";
import { beforeAll, expect, test } from "vitest";
import { Block } from "../../bindings/block.js";
import { clear } from "../../bindings/entries.js";
import { withWorkspace, workspaceInUse } from "../../bindings/workspace.js";
import { sum } from "../../src/data/arrays.js";
import { CovariaError, catalog, init, load, withProgress } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { otherLayoutsFor, samplesFor } from "../catalog/samples.js";
import { methodsTaking } from "../catalog/suite.js";
import { mutate, pick, randomOptions } from "./mutations.js";

const CALLS = Number(process.env.FUZZ_CALLS ?? 100_000);
/** In milliseconds: after the first a call is cancelled, and after the second it has hung. */
const [PATIENCE, HANG] = [250, 5000];

/** A script's time limit is the one way to stop synchronous code. */
const guarded = new Script("fuzzCall()");
const methods = [...new Set(catalog.map(({ input }) => input))].flatMap(methodsTaking);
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

/** The path to the first NaN in a result. */
function findNaN(value, path) {
  if (Number.isNaN(value) || value === "NaN") return path;
  if (ArrayBuffer.isView(value)) return value.includes(Number.NaN) ? path : undefined;
  if (typeof value !== "object" || value === null) return undefined;
  for (const [key, part] of Object.entries(value)) {
    const found = findNaN(part, `${path}.${key}`);
    if (found) return found;
  }
}

/** What is wrong with a fit, if anything. */
function inspect(fit, data) {
  const saved = fit.toJSON();
  const silent = findNaN(saved, "fit");
  if (silent) return `NaN in ${silent}`;
  try {
    if (load(saved).summary() !== fit.summary()) return "the restored model differs";
  } catch (error) {
    return `the model does not load: ${error.message}`;
  }
  const used = findNaN((fit.predict ?? fit.mahalanobis)?.call(fit, data), "prediction");
  return used && `NaN in ${used}`;
}

function attempt(method, samples, seed) {
  const random = new Random(seed);
  const holder = { data: structuredClone(pick(random, samples)) };
  const changes = Array.from({ length: random.integer(3) }, () => mutate(random, holder));
  const options = randomOptions(random, method.options);
  const before = structuredClone([holder.data, options]);
  const inUse = workspaceInUse();
  let deadline = performance.now() + PATIENCE;
  const signal = {
    get aborted() {
      return performance.now() > deadline;
    },
  };
  let [outcome, fault] = [];
  globalThis.fuzzCall = () =>
    withProgress({ signal }, () => {
      const fit = method.run(holder.data, options);
      outcome = "fitted";
      fault = inspect(fit, holder.data);
    });
  try {
    guarded.runInThisContext({ timeout: HANG });
  } catch (error) {
    outcome ??= error.code;
    if (error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") fault = "it hung";
    else if (!(error instanceof CovariaError)) fault = error.stack.split("\n", 6).join(" ");
  }
  // A stopped script runs no `finally`, so its listener stays.
  deadline = Infinity;
  if (workspaceInUse() > inUse) fault ??= "it leaked";
  if (!isDeepStrictEqual([holder.data, options], before)) fault = "it changed its input";
  return {
    outcome,
    fault,
    call: `seed ${seed}, ${changes.join("; ")}, ${JSON.stringify(options)}`,
  };
}

test.each(methods)("%s", (name, method) => {
  const samples = [...samplesFor(method), ...otherLayoutsFor(method)];
  const count = Math.ceil((CALLS * shareOf(method)) / sum(methods.map(shareOf)));
  const seeds = process.env.FUZZ_SEED ? [Number(process.env.FUZZ_SEED)] : Array(count).keys();
  const [outcomes, faults] = [{}, new Map()];
  for (const seed of seeds) {
    const { outcome, fault, call } = attempt(method, samples, seed);
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    const kind = fault === "it hung" ? seed : fault?.replace(/\d+/g, "");
    if (fault && !faults.has(kind)) faults.set(kind, `${fault} (${call})`);
  }
  writeSync(1, `${[`${name} ${JSON.stringify(outcomes)}`, ...faults.values()].join("\n  ")}\n`);
  expect(faults.size).toBe(0);
  if (!process.env.FUZZ_SEED) expect(outcomes.fitted).toBeGreaterThan(count / 10);
});
