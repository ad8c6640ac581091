// One seeded random call. It has to give a usable fit or one of our errors: no trap, hang, silent
// NaN, leak or change to the input.
import { isDeepStrictEqual } from "node:util";
import { Script } from "node:vm";
import { workspaceInUse } from "../../bindings/workspace.js";
import { CovariaError, withProgress } from "../../src/index.js";
import { Random } from "../../src/numeric/random.js";
import { inspectFit } from "./inspect.js";
import { mutate, pick, randomOptions } from "./mutations.js";

// Times are milliseconds of the processor, so that a busy machine changes no verdict.
/** A call that goes on for this long without a chance to cancel it has hung. */
const HANG = 5000;
/** By the wall clock. A script's time limit is the one way to stop synchronous code. */
const STOP = 12 * HANG;
const guarded = new Script("fuzzCall()");

export const HUNG = "it hung";

function processorTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** A signal that runs out of patience, and notes the longest time between two readings. */
class Stopwatch {
  start = processorTime();
  last = this.start;
  longestStep = 0;
  isRunning = true;

  constructor(private readonly patience) {}

  lap() {
    const now = processorTime();
    this.longestStep = Math.max(this.longestStep, now - this.last);
    this.last = now;
    return now - this.start;
  }

  get aborted() {
    return this.isRunning && this.lap() > this.patience;
  }
}

/** The table that a subject checks its options against, if it takes any. See setup.ts. */
export function optionsOf({ run, samples }) {
  try {
    run(samples[0], { revealTable: true }, new Random());
    return {};
  } catch (error) {
    if (error.table) return error.table;
    throw error;
  }
}

/** The call is cancelled once it has run for `patience`. */
export function attempt(subject, seed, patience) {
  const { samples, run, quick, inspect = inspectFit } = subject;
  const random = new Random(seed);
  const holder = { data: structuredClone(pick(random, samples)) };
  const changes = Array.from({ length: random.integer(3) }, () => mutate(random, holder));
  const options = randomOptions(random, subject.options);
  const before = structuredClone([holder.data, options]);
  const inUse = workspaceInUse();
  const signal = new Stopwatch(patience);
  let [outcome, fault] = [];
  globalThis.fuzzCall = () =>
    withProgress({ signal }, () => {
      const fit = run(holder.data, { ...quick, ...options }, random);
      outcome = "fitted";
      fault = inspect(fit, holder.data);
    });
  try {
    guarded.runInThisContext({ timeout: STOP });
  } catch (error) {
    outcome ??= error.code;
    if (error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") fault = HUNG;
    else if (!(error instanceof CovariaError)) fault = error.stack.split("\n", 6).join(" ");
  }
  // A stopped script runs no `finally`, so its listener stays.
  signal.isRunning = false;
  signal.lap();
  if (signal.longestStep > HANG) fault = HUNG;
  if (workspaceInUse() > inUse) fault ??= "it leaked";
  if (!isDeepStrictEqual([holder.data, options], before)) fault = "it changed its input";
  const call = `seed ${seed}, ${changes.join("; ")}, ${JSON.stringify(options)}`;
  return { outcome, fault, call, longestStep: signal.longestStep };
}
