// The worker's side of a pool, on any host.
import { kernels } from "../../bindings/engine.js";
import { methodNamed } from "../catalog/catalog.js";
import { load } from "../catalog/load.js";
import { isRecord } from "../data/arrays.js";
import { type Progress, withProgress } from "../data/progress.js";
import { FORMAT } from "../data/saved.js";
import { buffersOf, failureOf, type Notice, type Reply, type Request } from "./messages.js";
import { fromPortable, packed } from "./portable.js";

export interface Host {
  readonly functions: Readonly<Record<string, (...args: never[]) => unknown>>;
  notify(notice: Notice, transfer: ArrayBuffer[]): void;
  /** The size of the JavaScript heap, if the host tells. */
  heapBytes?(): number;
}

/** The saved fit of a method of the catalogue. `Moments` arrive saved too. */
export function fit(method: string, data: unknown, options: unknown): unknown {
  const input = isRecord(data) && data.format === FORMAT ? load(data) : fromPortable(data);
  const result = methodNamed(method).fit(input, fromPortable(options) as object | undefined);
  return packed(result.toJSON());
}

export async function serve(request: Request, host: Host): Promise<Reply> {
  const { id, name, args, wantsProgress, memoryLimit } = request;
  const onProgress = (progress: Progress): void => host.notify({ id, progress }, []);
  // Taken first: after a very large job the engine starts afresh, but its memory is not yet free.
  let memory: WebAssembly.Memory | undefined;
  let reply: Reply;
  try {
    memory = kernels().memory;
    const work = (): unknown => host.functions[name](...(args as never[]));
    reply = { value: await withProgress(wantsProgress ? { onProgress } : {}, work) };
  } catch (error) {
    reply = { failure: failureOf(error) };
  }
  if ((memory?.buffer.byteLength ?? 0) + (host.heapBytes?.() ?? 0) <= memoryLimit) return reply;
  host.notify({ id, lastReply: reply }, buffersOf(reply));
  // Staying busy until it is ended keeps the next job away from this worker.
  return new Promise(() => {});
}
