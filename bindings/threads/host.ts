// Starts worker threads, in Node or in a browser.
import { workerSource } from "../generated/worker.js";
import type { WorkerSetup } from "./worker.js";

function nodeThreads(): typeof import("node:worker_threads") | undefined {
  return globalThis.process?.getBuiltinModule?.("node:worker_threads");
}

export function processorCount(): number {
  const os = globalThis.process?.getBuiltinModule?.("node:os");
  return os?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** Why this host cannot share memory between threads, if it cannot. */
export function obstacleToThreads(): string | undefined {
  if (!nodeThreads() && typeof Worker === "undefined") {
    return "This host has no workers. Threads need a browser, or Node 20.16 or later.";
  }
  if (typeof SharedArrayBuffer === "undefined" || globalThis.crossOriginIsolated === false) {
    return (
      "The page is not cross-origin isolated. Serve it with the headers " +
      "Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp."
    );
  }
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 0);
    return undefined;
  } catch {
    return "A page's main thread may not wait for other threads. Run Covaria in a Web Worker.";
  }
}

/** Resolves when the worker is serving. From then on it does not keep the process alive. */
export function startWorker(setup: WorkerSetup): Promise<void> {
  const node = nodeThreads();
  return new Promise((resolve, reject) => {
    if (node) {
      const worker = new node.Worker(workerSource, { eval: true, execArgv: [] });
      worker.on("error", reject).once("message", () => resolve(worker.unref()));
      worker.postMessage(setup);
      return;
    }
    const url = URL.createObjectURL(new Blob([workerSource], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.onmessage = () => resolve(URL.revokeObjectURL(url));
    worker.onerror = ({ message }) => reject(new Error(message ?? "blob: workers are forbidden"));
    worker.postMessage(setup);
  });
}
