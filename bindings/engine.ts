// Loads the WebAssembly module. This is the only file that knows how.
import { instantiateSync } from "@assemblyscript/loader";
import { CovariaError } from "./errors.js";
import { binary } from "./generated/binary.js";
import type { Kernels } from "./generated/kernels.js";

export interface Engine {
  readonly kernels: Kernels;
  /** The first address that the workspace may use. */
  readonly base: number;
}

export interface InitOptions {
  /** `covaria/covaria.wasm`: compiled, as bytes, or as a response. Default: the inlined copy. */
  module?: WebAssembly.Module | BufferSource | Response | PromiseLike<Response>;
}

export const PAGE_BYTES = 65536;

let compiled: WebAssembly.Module | undefined;
let running: Engine | undefined;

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
    running = start(module);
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
    compiled ??= new WebAssembly.Module(inlinedBytes());
    running = start(compiled);
    return running;
  } catch (cause) {
    const message =
      "This host would not start the WebAssembly module, which needs SIMD. If it forbids " +
      "compiling at run time, first call `await init({ module })` with covaria/covaria.wasm.";
    throw new CovariaError("ENGINE_UNAVAILABLE", message, { cause });
  }
}

export function kernels(): Kernels {
  return engine().kernels;
}

/** Drops the instance, since WebAssembly memory cannot shrink. The next call starts another. */
export function releaseEngine(): void {
  running = undefined;
}

async function compile(source: unknown): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  const bytes = source instanceof Response ? await source.arrayBuffer() : source;
  return WebAssembly.compile(bytes as BufferSource);
}

function start(module: WebAssembly.Module): Engine {
  // The loader's wrappers serve managed objects, which kernels do not have.
  const exports = instantiateSync(module, {}).instance.exports as unknown as Kernels;
  const packingArea = exports.memory.buffer.byteLength;
  const pages = Math.ceil((8 * exports.packingScratch()) / PAGE_BYTES);
  exports.memory.grow(pages);
  exports.usePackingArea(packingArea);
  return { kernels: exports, base: packingArea + pages * PAGE_BYTES };
}

function inlinedBytes(): Uint8Array<ArrayBuffer> {
  const text = atob(binary);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
