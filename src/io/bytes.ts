// Any source as blocks of bytes of one size, so that results never depend on how a stream was cut.
import { isRecord } from "../data/arrays.js";
import { CovariaError, invalidInput } from "../data/errors.js";
import { show } from "../data/text.js";
import { requireBytes } from "./limits.js";
import type { Source } from "./types.js";

export type Blocks = AsyncIterable<Uint8Array>;

const BLOCK_SIZE = 1 << 18;

export async function* blocksOf(source: Source, onProgress?: (bytes: number) => void): Blocks {
  let [block, filled, total] = [new Uint8Array(BLOCK_SIZE), 0, 0];
  for await (const piece of piecesOf(source)) {
    if (!ArrayBuffer.isView(piece)) throw notBytes(piece);
    for (let from = 0; from < piece.length; ) {
      const part = piece.subarray(from, from + BLOCK_SIZE - filled);
      block.set(part, filled);
      [from, filled, total] = [from + part.length, filled + part.length, total + part.length];
      if (filled < BLOCK_SIZE) continue;
      onProgress?.(total);
      yield block;
      [block, filled] = [new Uint8Array(BLOCK_SIZE), 0];
    }
  }
  onProgress?.(total);
  if (filled > 0) yield block.subarray(0, filled);
}

async function* piecesOf(source: Source): Blocks {
  if (source instanceof ArrayBuffer) yield new Uint8Array(source);
  else if (ArrayBuffer.isView(source)) {
    yield new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  } else if (!isRecord(source as unknown)) throw notBytes(source);
  else if (source instanceof Blob) yield* streamed(source.stream());
  else if ("getReader" in source) yield* streamed(source);
  else if (Symbol.asyncIterator in source) yield* source;
  else throw notBytes(source);
}

/** Safari's streams are not iterable. */
async function* streamed(stream: ReadableStream<Uint8Array>): Blocks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that failed rejects this with the error that is already on its way.
    await reader.cancel().catch(() => {});
  }
}

function notBytes(value: unknown): Error {
  const remedy = "Wrap text in a Blob, and open a path with covaria/io/node.";
  return invalidInput(`A source must be bytes, a Blob or a stream, not ${show(value)}. ${remedy}`);
}

/** The leading items, up to the one that satisfies `isEnough`, and then all of the items again. */
export async function peek<T>(
  items: AsyncIterable<T>,
  isEnough: (head: readonly T[]) => boolean = () => true,
): Promise<[T[], AsyncIterable<T>]> {
  const iterator = items[Symbol.asyncIterator]();
  const head: T[] = [];
  do {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
  } while (!isEnough(head));
  async function* replay(): AsyncIterable<T> {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, replay()];
}

export async function allBytes(blocks: Blocks): Promise<ArrayBuffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const block of blocks) {
    size += block.length;
    requireBytes(size);
    parts.push(block);
  }
  const bytes = new Uint8Array(size);
  for (const [k, part] of parts.entries()) bytes.set(part, k * BLOCK_SIZE);
  return bytes.buffer;
}

export async function* gunzip(blocks: Blocks): Blocks {
  const iterator = blocks[Symbol.asyncIterator]();
  const packed = new ReadableStream({
    async pull(controller) {
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  try {
    yield* blocksOf(packed.pipeThrough(new DecompressionStream("gzip")));
  } catch (error) {
    throw damagedFile("gzip", error);
  }
}

/** A library's failure as one of ours. */
export function damagedFile(format: string, cause: unknown): CovariaError {
  if (cause instanceof CovariaError) return cause;
  const reason = show(cause instanceof Error ? cause.message : cause);
  const message = `The file cannot be read as ${format}: ${reason}. Export it again, or as CSV.`;
  return new CovariaError("INVALID_INPUT", message, { cause });
}
