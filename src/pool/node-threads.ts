// A pool's threads in Node. Piscina replaces one that crashes, or whose job is aborted.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Piscina } from "piscina";
import { checkOptions } from "../data/options.js";
import type { Notice, Reply, Request } from "./messages.js";
import { type PoolOptions, poolOptions } from "./options.js";
import { Scheduler, type StartThreads } from "./scheduler.js";

export function nodeScheduler(options: PoolOptions): Scheduler {
  checkOptions("createPool", poolOptions, options);
  const { workers = availableParallelism() } = options;
  return new Scheduler({ ...options, workers }, nodeThreads);
}

const nodeThreads: StartThreads = ({ workers, workerUrl }, onNotice) => {
  const piscina = new Piscina<Request, Reply>({
    filename: String(workerUrl ?? createRequire(import.meta.url).resolve("covaria/pool/worker")),
    minThreads: workers,
    maxThreads: workers,
    recordTiming: false,
    // A thread that blocks between jobs never gets to collect their garbage at leisure.
    atomics: "disabled",
  });
  let startFailure: unknown;
  piscina.on("message", (notice: Notice) => onNotice(notice));
  // If no thread can start, Piscina would keep its jobs waiting for ever.
  piscina.on("error", (error: unknown) => {
    if (piscina.threads.length > 0) return;
    startFailure = error;
    void piscina.destroy();
  });
  return {
    run(request, transferList, signal) {
      startFailure = undefined;
      return piscina
        .run(request, { transferList, signal })
        .catch((error: unknown) => Promise.reject(startFailure ?? error));
    },
    destroy: () => piscina.destroy(),
  };
};
