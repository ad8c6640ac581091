// covaria/pool in a browser.
import { checkOptions } from "../data/options.js";
import { type PoolOptions, poolOptions } from "./options.js";
import { type Pool, poolOn } from "./pool.js";
import { Scheduler } from "./scheduler.js";
import { webThreads } from "./web-threads.js";

export function createPool(options: PoolOptions = {}): Pool {
  checkOptions("createPool", poolOptions, options);
  const { workers = navigator.hardwareConcurrency || 2, workerUrl } = options;
  // Bundlers look for this very expression, and then ship the file that it names.
  const start = (): Worker =>
    workerUrl
      ? new Worker(workerUrl, { type: "module" })
      : new Worker(new URL("./pool-web-worker.js", import.meta.url), { type: "module" });
  return poolOn(new Scheduler({ ...options, workers }, (_, notify) => webThreads(start, notify)));
}
