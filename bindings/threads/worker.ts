// A worker thread. The build bundles this file into a string, so that users' bundlers see no worker.
import type { Kernels } from "../generated/kernels.js";
import { importsOf } from "../imports.js";
import { type Kernel, Queue } from "./queue.js";

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly queue: SharedArrayBuffer;
  readonly packingArea: number;
}

const node = globalThis.process?.getBuiltinModule?.("node:worker_threads");
const port = (node?.parentPort ?? globalThis) as unknown as MessagePort;

port.onmessage = ({ data }: MessageEvent<WorkerSetup>): void => {
  const { exports } = new WebAssembly.Instance(data.module, importsOf(data.module, data.memory));
  (exports as unknown as Kernels).usePackingArea(data.packingArea);
  port.postMessage("ready");
  new Queue(data.queue).serve(Object.values(exports) as Kernel[]);
  port.close();
};
