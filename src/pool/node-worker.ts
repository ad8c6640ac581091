// The program of a pool's threads in Node.

import { getHeapStatistics } from "node:v8";
import { parentPort } from "node:worker_threads";
import { move, transferableSymbol, valueSymbol } from "piscina";
import { buffersOf, type Request } from "./messages.js";
import { fit, type Host, serve } from "./serve.js";
import type * as Steps from "./shards/steps.js";

/** The readers of files are loaded only by the threads that need them. */
const takeStep: typeof Steps.takeStep = async (...args) =>
  (await import("./shards/steps.js")).takeStep(...args);

const host: Host = {
  functions: { fit, takeStep },
  notify: (notice, transfer) => parentPort?.postMessage(notice, transfer),
  heapBytes: () => getHeapStatistics().total_heap_size,
};

export default async function run(request: Request): Promise<unknown> {
  const reply = await serve(request, host);
  const movable = { [transferableSymbol]: buffersOf(reply), [valueSymbol]: reply };
  return move(movable as unknown as Parameters<typeof move>[0]);
}
