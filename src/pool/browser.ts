// covaria/pool in a browser.
import { checkOptions } from "../data/options.js";
import { type PoolOptions, poolOptions } from "./options.js";
import { type Pool, poolOn } from "./pool.js";
import { Scheduler } from "./scheduler.js";
import { webThreads } from "./web-threads.js";

/** The text of web-worker.ts, bundled. The build puts it here, so no bundler has to find a file. */
declare const WORKER_PROGRAM: string;

let inlinedUrl: string | undefined;

export function createPool(options: PoolOptions = {}): Pool {
  checkOptions("createPool", poolOptions, options);
  const { workers = navigator.hardwareConcurrency || 2, workerUrl } = options;
  const start = (): Worker => new Worker(workerUrl ?? inlinedWorker(), { type: "module" });
  return poolOn(new Scheduler({ ...options, workers }, (_, notify) => webThreads(start, notify)));
}

function inlinedWorker(): string {
  inlinedUrl ??= URL.createObjectURL(new Blob([WORKER_PROGRAM], { type: "text/javascript" }));
  return inlinedUrl;
}
