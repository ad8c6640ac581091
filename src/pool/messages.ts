// What passes between a pool and its workers.
import { isRecord } from "../data/arrays.js";
import { CovariaError, type ErrorCode } from "../data/errors.js";
import type { Progress } from "../data/progress.js";

/** A call of one of the worker's functions. */
export interface Task {
  readonly name: string;
  readonly args: readonly unknown[];
}

export interface Request extends Task {
  readonly id: number;
  readonly wantsProgress: boolean;
  /** In bytes. */
  readonly memoryLimit: number;
}

/** Cloning an error would drop its class and its code. Only a bug has no code. */
export interface Failure {
  readonly code?: ErrorCode;
  readonly message: string;
  readonly stack?: string;
}

export type Reply = { readonly value: unknown } | { readonly failure: Failure };

/** Sent during a task. A worker that holds too much memory sends its reply so, and waits to be ended. */
export type Notice = { readonly id: number } & (
  | { readonly progress: Progress }
  | { readonly lastReply: Reply }
);

export function failureOf(error: unknown): Failure {
  if (error instanceof CovariaError) return { code: error.code, message: error.message };
  return { message: String(error), stack: (error as Error | undefined)?.stack };
}

export function errorOf({ code, message, stack }: Failure): CovariaError {
  return code
    ? new CovariaError(code, message)
    : new CovariaError("WORKER_FAILED", `A worker failed: ${message}`, { cause: stack });
}

/** The distinct buffers that the value holds, other than shared ones, which need no transfer. */
export function buffersOf(value: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const seen = new Set<object>();
  const visit = (item: unknown): void => {
    if (ArrayBuffer.isView(item)) {
      if (item.buffer instanceof ArrayBuffer) buffers.add(item.buffer);
    } else if ((isRecord(item) || Array.isArray(item)) && !seen.has(item)) {
      seen.add(item);
      if (typeof (item as unknown[])[0] !== "number") Object.values(item).forEach(visit);
    }
  };
  visit(value);
  return [...buffers];
}
