// A stack allocator over the module's memory. A scope releases what it took on return or throw.
import { Block, Indices, type Matrix } from "./block.js";
import { engine, PAGE_BYTES, releaseEngine } from "./engine.js";
import { CovariaError } from "./errors.js";

const GIB = 2 ** 30;
/** 32-bit addresses end at 4 GiB. The last page stays free, so that no end address wraps to 0. */
const ADDRESS_LIMIT = 4 * GIB - PAGE_BYTES;
/** Memory beyond this goes back to the host when the outermost scope ends. */
const RETAINED_BYTES = GIB / 2;
/** Blocks start on a cache line. */
const ALIGNMENT = 64;
/** Long steps work on blocks larger than this, so a fit can be cancelled as it takes one. */
const LARGE_BYTES = 2 ** 18;

let used = 0;
let peak = 0;
let depth = 0;
let isHolding = false;

/** Allocates in the innermost open scope. A function that takes one returns handles into it. */
export class Workspace {
  /** A matrix whose entries are arbitrary until written. */
  matrix(rows: number, cols: number): Block {
    return new Block(allocate(8 * rows * cols), rows, cols);
  }

  zeros(rows: number, cols: number): Block {
    const block = this.matrix(rows, cols);
    // The engine's own kernel, so that it runs at once even while a task is being recorded.
    engine().kernels.clearMatrix(rows, cols, block.address, cols);
    return block;
  }

  /** A vector whose entries are arbitrary until written. */
  vector(length: number): Block {
    return this.matrix(1, length);
  }

  /** Integers that are arbitrary until written. */
  indices(length: number): Indices {
    return new Indices(allocate(4 * length), length);
  }

  matrixFrom({ rows, cols, data }: Matrix): Block {
    return this.matrix(rows, cols).set(data);
  }

  vectorFrom(values: ArrayLike<number>): Block {
    return this.vector(values.length).set(values);
  }

  indicesFrom(values: ArrayLike<number>): Indices {
    const indices = this.indices(values.length);
    indices.view().set(values);
    return indices;
  }
}

/** Runs `work` in a new scope. It must be synchronous, and return no handle that it allocated. */
export function withWorkspace<T>(work: (workspace: Workspace) => T): T {
  const mark = used;
  depth++;
  try {
    return work(new Workspace());
  } finally {
    if (!isHolding && used > mark) releaseTo(mark);
    if (--depth === 0 && peak > RETAINED_BYTES) {
      releaseEngine();
      peak = 0;
    }
  }
}

/** Runs `work`, whose scopes keep their blocks until the scope around them ends. */
export function holdingScopes<T>(work: () => T): T {
  const before = isHolding;
  isHolding = true;
  try {
    return work();
  } finally {
    isHolding = before;
  }
}

/** Runs a kernel with the address of `doubles` of scratch. For bindings/ only. */
export function withScratch<T>(doubles: number, run: (scratch: number) => T): T {
  return withWorkspace((workspace) => run(workspace.vector(doubles).address));
}

/** The bytes held by open scopes: zero between calls. */
export function workspaceInUse(): number {
  return used;
}

/** Refuses, before any work is done, a job whose `doubles` would not fit. */
export function requireMemory(doubles: number, job: string, remedy: string): void {
  if (engine().base + used + 8 * doubles > ADDRESS_LIMIT) {
    throw tooLarge(job, used + 8 * doubles, `WebAssembly can address 4 GiB. ${remedy}`);
  }
}

function allocate(bytes: number): number {
  const { kernels, heap, base, guardBytes, checkpoint } = engine();
  if (bytes > LARGE_BYTES) checkpoint();
  const size = Math.ceil((bytes + guardBytes) / ALIGNMENT) * ALIGNMENT;
  const address = base + used;
  // Scratch sizes are 32-bit, so a negative one has overflowed.
  if (!(bytes >= 0 && address + size <= ADDRESS_LIMIT)) {
    const needed = bytes >= 0 ? used + size : 4 * GIB;
    throw tooLarge("This job", needed, "WebAssembly can address 4 GiB. Use fewer data.");
  }
  if (address + size > heap.buffer.byteLength) heap.buffer = grown(kernels.memory, address + size);
  if (guardBytes) kernels.markBlock(address, bytes, size);
  used += size;
  peak = Math.max(peak, used);
  return address;
}

function releaseTo(mark: number): void {
  const { kernels, base, guardBytes } = engine();
  if (guardBytes) kernels.markBlock(base + mark, 0, used - mark);
  used = mark;
}

function grown(memory: WebAssembly.Memory, needed: number): ArrayBufferLike {
  const available = memory.buffer.byteLength;
  // Growing by half again keeps the number of growths small; untouched pages cost nothing.
  for (const target of [Math.min(Math.max(needed, 1.5 * available), ADDRESS_LIMIT), needed]) {
    try {
      memory.grow(Math.ceil((target - available) / PAGE_BYTES));
      return memory.buffer;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  throw tooLarge("This job", needed, "this host will not give that much. Use fewer data.");
}

function tooLarge(job: string, bytes: number, obstacle: string): CovariaError {
  const size = `${(bytes / GIB).toFixed(1)} GiB`;
  return new CovariaError("TOO_LARGE", `${job} needs ${size} of memory, and ${obstacle}`);
}
