import { CovariaError, invalidOption } from "../data/errors.js";
import type { OptionTable } from "../data/options.js";
import type { Progress } from "../data/progress.js";

export interface PoolOptions {
  /** How many jobs run at once. Default: one for each core. */
  workers?: number;
  /** How many more may wait. Past that, a call fails with `QUEUE_FULL`. Default 1000. */
  maxQueue?: number;
  /** The default of each job's `timeout`. */
  timeout?: number;
  /** A worker that holds more megabytes than this after a job is replaced. Default 512. */
  memoryLimit?: number;
  /** Where `covaria/pool/worker` is: for a page that forbids `blob:` workers, or a bundled server. */
  workerUrl?: string | URL;
}

export interface JobOptions {
  /** Aborting it fails the job with `CANCELLED` at once, wherever it has got to. */
  signal?: AbortSignal;
  /** Milliseconds from the call, waiting included, until the job fails with `TIMED_OUT`. */
  timeout?: number;
  onProgress?: (progress: Progress) => void;
}

export interface FitJobOptions extends JobOptions {
  /** Moves the data's typed arrays to the worker in place of copying them. They are left empty. */
  transfer?: boolean;
}

export const jobOptions: OptionTable<JobOptions> = {
  signal: { accepts: [{ type: "custom", expected: "an AbortSignal" }], help: "cancels the job" },
  // Timers overflow past 2³¹ − 1.
  timeout: { accepts: [{ type: "number", above: 0, below: 2 ** 31 }], help: "in milliseconds" },
  onProgress: { accepts: [{ type: "custom", expected: "a function" }], help: "told of each step" },
};

export const fitJobOptions: OptionTable<FitJobOptions> = {
  ...jobOptions,
  transfer: { accepts: [{ type: "boolean" }], help: "move the data's buffers to the worker" },
};

export const poolOptions: OptionTable<PoolOptions> = {
  workers: {
    accepts: [{ type: "number", integer: true, min: 1, max: 1024 }],
    help: "threads (default: one for each core)",
  },
  maxQueue: { accepts: [{ type: "number", integer: true, min: 0 }], help: "jobs that may wait" },
  timeout: jobOptions.timeout,
  memoryLimit: { accepts: [{ type: "number", above: 0 }], help: "a worker's most megabytes" },
  workerUrl: {
    accepts: [{ type: "text" }, { type: "custom", expected: "a URL" }],
    help: "the workers' program",
  },
};

/** Calls `stop` when the signal is aborted or the time is up. Returns what ends the watch. */
export function watch(
  { signal, timeout }: JobOptions,
  stop: (error: CovariaError) => void,
): () => void {
  if (signal && typeof signal.addEventListener !== "function")
    throw invalidOption("signal must be an AbortSignal, such as a controller's `signal`.");
  const cancelled = (): CovariaError =>
    new CovariaError("CANCELLED", "The job was cancelled.", { cause: signal?.reason });
  if (signal?.aborted) throw cancelled();
  const onAbort = (): void => stop(cancelled());
  const onTimeout = (): void =>
    stop(new CovariaError("TIMED_OUT", `The job was stopped after ${timeout} ms. Raise timeout.`));
  const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout);
  signal?.addEventListener("abort", onAbort);
  return () => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", onAbort);
  };
}
