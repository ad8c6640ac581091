// A pool's queue and its rules, which are the same on every host.
import { CovariaError, invalidInput } from "../data/errors.js";
import { counted } from "../data/text.js";
import { errorOf, type Notice, type Reply, type Request, type Task } from "./messages.js";
import { type JobOptions, type PoolOptions, watch } from "./options.js";

/** A host's threads. They are given no more requests at once than there are threads. */
export interface Threads {
  /** Rejects if the thread crashes. Aborting ends the thread. Either way another takes its place. */
  run(request: Request, transfer: ArrayBuffer[], signal: AbortSignal): Promise<Reply>;
  destroy(): Promise<void>;
}

export type Settings = PoolOptions & { readonly workers: number };
export type StartThreads = (settings: Settings, onNotice: (notice: Notice) => void) => Threads;

export interface PoolStats {
  readonly workers: number;
  readonly running: number;
  readonly waiting: number;
  /** The workers so far that crashed, were stopped during a job, or held too much memory. */
  readonly replaced: number;
}

type Outcome = Reply | { readonly error: unknown };

interface Job {
  readonly request: Request;
  readonly transfer: ArrayBuffer[];
  readonly thread: AbortController;
  readonly onProgress: JobOptions["onProgress"];
  settle(outcome: Outcome): void;
}

const DEFAULT_QUEUE = 1000;
const DEFAULT_MEGABYTES = 512;

export class Scheduler {
  readonly #threads: Threads;
  readonly #waiting = new Set<Job>();
  readonly #running = new Map<number, Job>();
  #ids = 0;
  #replaced = 0;
  #closed: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  constructor(
    readonly settings: Settings,
    start: StartThreads,
  ) {
    this.#threads = start(settings, (notice) => this.#receive(notice));
  }

  get stats(): PoolStats {
    const [running, waiting] = [this.#running.size, this.#waiting.size];
    return { workers: this.settings.workers, running, waiting, replaced: this.#replaced };
  }

  /** Throws unless there is room for one more job. */
  requireRoom(): void {
    const { workers, maxQueue = DEFAULT_QUEUE } = this.settings;
    if (this.#running.size + this.#waiting.size < workers + maxQueue) return;
    throw new CovariaError(
      "QUEUE_FULL",
      `The pool is full, with ${counted(this.#running.size, "job")} running and ` +
        `${this.#waiting.size} waiting. Try again later, or raise maxQueue.`,
    );
  }

  /** Runs the task when its turn comes, and gives what its function returned. */
  submit(task: Task, options: JobOptions, transfer: ArrayBuffer[] = []): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw closedError();
      const { memoryLimit = DEFAULT_MEGABYTES } = this.settings;
      const { onProgress } = options;
      const unwatch = watch(options, (error) => this.#stop(job, { error }));
      const job: Job = {
        request: {
          ...task,
          id: this.#ids++,
          wantsProgress: onProgress !== undefined,
          memoryLimit: 1e6 * memoryLimit,
        },
        transfer,
        thread: new AbortController(),
        onProgress,
        settle(outcome) {
          unwatch();
          if ("value" in outcome) resolve(outcome.value);
          else reject("error" in outcome ? outcome.error : errorOf(outcome.failure));
        },
      };
      this.#waiting.add(job);
      this.#dispatch();
    });
  }

  close(force: boolean): Promise<void> {
    this.#closed ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    }).then(() => this.#threads.destroy());
    for (const job of force ? [...this.#waiting, ...this.#running.values()] : [])
      this.#stop(job, { error: closedError() });
    this.#dispatch();
    return this.#closed;
  }

  #dispatch(): void {
    for (const job of this.#waiting) {
      if (this.#running.size === this.settings.workers) return;
      this.#waiting.delete(job);
      this.#running.set(job.request.id, job);
      this.#threads.run(job.request, job.transfer, job.thread.signal).then(
        (reply) => this.#finish(job, reply),
        (cause: Error) => {
          if (!this.#running.has(job.request.id)) return;
          if (cause?.name !== "DataCloneError") this.#replaced++;
          this.#finish(job, { error: threadError(cause) });
        },
      );
    }
    if (this.#running.size === 0) this.#onIdle?.();
  }

  #receive(notice: Notice): void {
    const job = this.#running.get(notice.id);
    if (!job) return;
    try {
      if ("progress" in notice) job.onProgress?.(notice.progress);
      else this.#stop(job, notice.lastReply);
    } catch (error) {
      this.#stop(job, { error });
    }
  }

  /** A fit cannot be interrupted, so a running job is stopped by ending its thread. */
  #stop(job: Job, outcome: Outcome): void {
    if (this.#running.has(job.request.id)) this.#replaced++;
    job.thread.abort();
    this.#finish(job, outcome);
  }

  #finish(job: Job, outcome: Outcome): void {
    this.#waiting.delete(job);
    this.#running.delete(job.request.id);
    this.#dispatch();
    job.settle(outcome);
  }
}

function closedError(): CovariaError {
  return new CovariaError("CANCELLED", "The pool is closed.");
}

function threadError(cause: Error): CovariaError {
  if (cause?.name === "DataCloneError") {
    return invalidInput(
      `The data and options must be plain values, with no functions or iterators, to reach a worker: ${cause.message}`,
    );
  }
  const message = `The worker failed during this job: ${cause?.message ?? cause}`;
  return new CovariaError("WORKER_FAILED", message, { cause });
}
