// An engine on shared memory, with the workers that serve it.
import { type Engine, type Later, startEngine, type Team } from "../engine.js";
import type { Kernels } from "../generated/kernels.js";
import { startWorker } from "./host.js";
import { type Kernel, Queue } from "./queue.js";

/** The calling thread claims tasks too, so work goes on even while no worker has started. */
export class ThreadTeam implements Team {
  readonly engine: Engine;
  /** Settles when every worker is serving, or one has failed to start. */
  readonly ready: Promise<unknown>;
  private readonly queue = new Queue();
  private readonly kernels: Kernel[];
  /** Stands in for the kernels while a task is being recorded. */
  private readonly recorder: Kernels;
  private task: number[][] = [];
  private pending: { position: number; result: number }[] = [];
  private isJoining = false;

  constructor(
    module: WebAssembly.Module,
    readonly size: number,
  ) {
    const names = WebAssembly.Module.exports(module).map(({ name }) => name);
    const byName = (make: (kernel: number, name: string) => unknown): Record<string, Kernel> =>
      Object.fromEntries(names.map((name, kernel) => [name, make(kernel, name) as Kernel]));
    const imports = {
      ...byName(
        (kernel) =>
          (...values: number[]) =>
            void this.post([[kernel, ...values]]),
      ),
      freeThreads: () => (this.isJoining || this.pending.length > 0 ? 1 : size),
      join: () => this.join(),
    };
    const started = startEngine(module, size, imports);
    this.engine = { ...started, team: this };
    this.kernels = Object.values(started.kernels);
    // Sizes of scratch are needed at once, and depend on nothing in memory.
    this.recorder = byName((kernel, name) =>
      name === "memory" || name.endsWith("Scratch")
        ? this.kernels[kernel]
        : (...values: number[]) => void this.task.push([kernel, ...values]),
    ) as unknown as Kernels;

    const shared = { module, memory: started.kernels.memory, queue: this.queue.buffer };
    const others = started.packingAreas.slice(1);
    this.ready = Promise.all(others.map((packingArea) => startWorker({ ...shared, packingArea })));
    this.ready.catch(() => {});
  }

  record(work: (recorder: Kernels) => void): Later<number> {
    this.task = [];
    work(this.recorder);
    return this.post(this.task);
  }

  join(): void {
    const { pending, queue } = this;
    if (pending.length === 0) return;
    this.pending = [];
    this.isJoining = true;
    try {
      queue.finish(this.kernels);
    } finally {
      this.isJoining = false;
    }
    for (const entry of pending) entry.result = queue.result(entry.position);
  }

  stop(): void {
    this.queue.close();
  }

  private post(task: number[][]): Later<number> {
    const entry = { position: this.queue.post(task), result: 0 };
    if (entry.position >= 0) this.pending.push(entry);
    // With the queue full, this thread runs the task itself.
    else
      for (const [kernel, ...values] of task) entry.result = this.kernels[kernel](...values) ?? 0;
    return () => {
      this.join();
      return entry.result;
    };
  }
}
