// Loads the WebAssembly module. This is the only file that knows how.
import { instantiateSync } from "@assemblyscript/loader";
import { CovariaError } from "./errors.js";
import { binary, memoryFlagsAt } from "./generated/binary.js";
import type { Kernels } from "./generated/kernels.js";
import { importsOf, type TeamImports } from "./imports.js";

/** A value that another thread may still be computing. Calling it waits. */
export type Later<Value> = () => Value;

export interface Team {
  /** The threads, the calling one included. */
  readonly size: number;
  /** Posts, as one task, the calls that `work` makes on a stand-in for the kernels. */
  record(work: (recorder: Kernels) => void): Later<number>;
  /** Returns when every task that was posted has run. */
  join(): void;
  stop(): void;
}

export interface Engine {
  readonly kernels: Kernels;
  /** The memory's buffer, which is slow to ask it for. Whoever grows the memory renews it. */
  readonly heap: { buffer: ArrayBufferLike };
  /** Where each thread packs the operands of its products. */
  readonly packingAreas: readonly number[];
  /** The first address that the workspace may use. */
  readonly base: number;
  /** The guard after each block, in a build with bounds assertions. Otherwise 0. */
  readonly guardBytes: number;
  /** Throws if the fit has been cancelled. Long kernels call it too. */
  checkpoint(): void;
  readonly team?: Team;
}

export interface InitOptions {
  /** `covaria/covaria.wasm`: compiled, as bytes, or as a response. Default: the inlined copy. */
  module?: WebAssembly.Module | BufferSource | Response | PromiseLike<Response>;
}

export const PAGE_BYTES = 65536;
/** As in asconfig.json. The first page holds the module's constants. */
const PAGES = { initial: 1, maximum: 65536 };
const SHARED_FLAG = 2;

let compiled: WebAssembly.Module | undefined;
let running: Engine | undefined;
let startWithThreads: (() => Engine) | undefined;
let standIn: Kernels | undefined;
let atCheckpoint: (() => void) | undefined;

/**
 * Prepares the engine ahead of the first call. Only hosts that forbid compiling WebAssembly at run
 * time (Cloudflare Workers, a strict content security policy) need it.
 *
 * @example
 * import module from "covaria/covaria.wasm";
 * await init({ module });
 */
export async function init(options: InitOptions = {}): Promise<void> {
  try {
    const module = await compile((await options.module) ?? inlinedBytes());
    const started = startEngine(module);
    if (!startWithThreads) running = started;
    compiled = module;
  } catch (cause) {
    const message = "The module could not be started. Pass this release's covaria/covaria.wasm.";
    throw new CovariaError("ENGINE_UNAVAILABLE", message, { cause });
  }
}

/** The running engine, which the first call compiles and starts. */
export function engine(): Engine {
  if (running) return running;
  try {
    running = startWithThreads?.() ?? startEngine(plainModule());
    return running;
  } catch (cause) {
    const message =
      "This host would not start the WebAssembly module, which needs SIMD. If it forbids " +
      "compiling at run time, first call `await init({ module })` with covaria/covaria.wasm.";
    throw new CovariaError("ENGINE_UNAVAILABLE", message, { cause });
  }
}

export function kernels(): Kernels {
  return standIn ?? engine().kernels;
}

/** Runs `work` with the bindings calling `others` in place of the kernels. */
export function withKernels<T>(others: Kernels, work: () => T): T {
  const before = standIn;
  standIn = others;
  try {
    return work();
  } finally {
    standIn = before;
  }
}

/** Has long kernels and large allocations call `check`. It may throw, and must call no kernel. */
export function setCheckpoint(check: (() => void) | undefined): void {
  atCheckpoint = check;
}

/** Drops the instance, since WebAssembly memory cannot shrink. The next call starts another. */
export function releaseEngine(): void {
  running?.team?.stop();
  running = undefined;
}

/** Changes to an engine with threads, and the way to start the next; or back to one without. */
export function replaceEngine(next?: Engine, restart?: () => Engine): void {
  if (next || startWithThreads) releaseEngine();
  running ??= next;
  startWithThreads = restart;
}

/** The same kernels, on memory that threads can share. */
export function compileShared(): Promise<WebAssembly.Module> {
  const bytes = inlinedBytes();
  bytes[memoryFlagsAt] |= SHARED_FLAG;
  return compile(bytes);
}

export function startEngine(module: WebAssembly.Module, threads = 1, team?: TeamImports): Engine {
  const memory = new WebAssembly.Memory({ ...PAGES, shared: threads > 1 });
  // Nothing may be thrown while other threads are writing to the workspace.
  const checkpoint = (): void => {
    if (team?.freeThreads() !== 1) atCheckpoint?.();
  };
  // The loader's wrappers serve managed objects, which kernels do not have.
  const { instance } = instantiateSync(module, importsOf(module, memory, team, checkpoint));
  const exports = instance.exports as unknown as Kernels;
  const pages = Math.ceil((8 * exports.packingScratch()) / PAGE_BYTES);
  const areaOf = (thread: number): number => (PAGES.initial + thread * pages) * PAGE_BYTES;
  memory.grow(threads * pages);
  exports.usePackingArea(areaOf(0));
  const packingAreas = Array.from({ length: threads }, (_, thread) => areaOf(thread));
  return {
    kernels: exports,
    heap: { buffer: memory.buffer },
    packingAreas,
    base: areaOf(threads),
    guardBytes: exports.guardBytes(),
    checkpoint,
  };
}

function plainModule(): WebAssembly.Module {
  compiled ??= new WebAssembly.Module(inlinedBytes());
  return compiled;
}

async function compile(source: unknown): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  const bytes = source instanceof Response ? await source.arrayBuffer() : source;
  return WebAssembly.compile(bytes as BufferSource);
}

function inlinedBytes(): Uint8Array<ArrayBuffer> {
  // Node's own decoder is a hundred times faster than its `atob`, which would show in a cold start.
  const native = (globalThis as { Buffer?: typeof Buffer }).Buffer;
  if (native) return new Uint8Array(native.from(binary, "base64"));
  const text = atob(binary);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
