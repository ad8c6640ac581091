// Progress and cancellation. Fits are synchronous, so the listener is simply the innermost open one.
import { setCheckpoint } from "../../bindings/engine.js";
import { CovariaError, invalidOption } from "./errors.js";

/** Where a fit has got to. Stages may repeat and nest: a search inside each resample, say. */
export interface Progress {
  /** What is being counted, such as `"resamples"`. */
  readonly stage: string;
  readonly done: number;
  /** For an iteration this is its cap, so it may end early. */
  readonly total: number;
}

export interface Monitor {
  /** Called between steps, and at most every `interval` milliseconds. */
  onProgress?(progress: Progress): void;
  /** Default 50. */
  readonly interval?: number;
  /**
   * Read between steps, and inside long products and decompositions. No event arrives during a
   * synchronous call, so abort it from `onProgress`, or pass an object whose `aborted` reads a clock
   * or shared memory.
   */
  readonly signal?: { readonly aborted: boolean };
}

const DEFAULT_INTERVAL = 50;

/** Kernels call it without a step, which only reads the signals. */
let listen: ((progress?: Progress) => void) | undefined;

/**
 * Runs synchronous work, reporting the progress of its fits. Once the signal is aborted, the next
 * step throws `CANCELLED`, and the engine stays usable.
 *
 * @example
 * const fit = withProgress({ onProgress: ({ stage, done, total }) => draw(stage, done / total) }, () =>
 *   rkhsCovariance(curves),
 * );
 */
export function withProgress<T>(monitor: Monitor, work: () => T): T {
  if (typeof monitor !== "object" || monitor === null || typeof work !== "function") {
    throw invalidOption("withProgress takes { onProgress, signal }, and then a function to run.");
  }
  const outer = listen;
  let last = -Infinity;
  listen = (progress) => {
    outer?.(progress);
    const { interval = DEFAULT_INTERVAL } = monitor;
    if (progress && monitor.onProgress && performance.now() - last >= interval) {
      monitor.onProgress(progress);
      last = performance.now();
    }
    stopIfAborted(monitor);
  };
  setCheckpoint(listen);
  try {
    stopIfAborted(monitor);
    return work();
  } finally {
    listen = outer;
    setCheckpoint(outer);
  }
}

/** Every loop that can run for long calls this before each step. */
export function reportProgress(stage: string, done: number, total: number): void {
  listen?.({ stage, done, total });
}

function stopIfAborted({ signal }: Monitor): void {
  if (signal?.aborted) throw new CovariaError("CANCELLED", "The fit was cancelled.");
}
