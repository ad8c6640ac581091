// The queue of tasks that the threads share. One thread posts, and all of them claim. A task is a
// list of kernel calls, each stored as [kernel, argument count, …arguments, result], then END.

export type Kernel = (...values: number[]) => number | undefined;

const CALL_VALUES = 2 ** 18;
const TASKS = 2 ** 10;
const END = -1;
/** Checks of a counter before sleeping on it: about 0.2 ms, which spans the gap between kernels. */
const SPINS = 20_000;

// The counters lie on cache lines of their own. They only count up, and wrap around.
const [POSTED, CLAIMED, DONE, FAILED, CLOSED, STARTS] = [0, 16, 32, 48, 49, 64];
const COUNTER_BYTES = 4 * (STARTS + TASKS);

export class Queue {
  private readonly counters: Int32Array;
  private readonly calls: Float64Array;
  private used = 0;
  private waiting = 0;

  constructor(readonly buffer = new SharedArrayBuffer(COUNTER_BYTES + 8 * CALL_VALUES)) {
    this.counters = new Int32Array(buffer, 0, STARTS + TASKS);
    this.calls = new Float64Array(buffer, COUNTER_BYTES);
  }

  /** Posts calls, each [kernel, …arguments]. Returns where the last result will be, or −1 if full. */
  post(task: readonly (readonly number[])[]): number {
    const { calls, counters } = this;
    const size = task.reduce((total, call) => total + call.length + 2, 1);
    if (this.waiting === TASKS || this.used + size > CALL_VALUES) return -1;
    counters[STARTS + (counters[POSTED] & (TASKS - 1))] = this.used;
    for (const call of task) {
      calls[this.used++] = call[0];
      calls[this.used++] = call.length - 1;
      for (let k = 1; k < call.length; k++) calls[this.used++] = call[k];
      this.used++;
    }
    calls[this.used++] = END;
    this.waiting++;
    Atomics.add(counters, POSTED, 1);
    Atomics.notify(counters, POSTED);
    return this.used - 2;
  }

  /** Works, then waits, until every task has run. Results hold until the next post. */
  finish(kernels: readonly Kernel[]): void {
    const { counters } = this;
    while (this.runNext(kernels));
    for (let done = Atomics.load(counters, DONE); done !== counters[POSTED]; ) {
      done = this.awaitChange(DONE, done);
    }
    this.used = this.waiting = 0;
    if (Atomics.exchange(counters, FAILED, 0)) throw new Error("Covaria bug: a kernel trapped.");
  }

  result(position: number): number {
    return this.calls[position];
  }

  /** A worker's life: runs tasks, and sleeps between them, until the queue is closed. */
  serve(kernels: readonly Kernel[]): void {
    for (;;) {
      const posted = Atomics.load(this.counters, POSTED);
      if (Atomics.load(this.counters, CLOSED)) return;
      if (!this.runNext(kernels)) this.awaitChange(POSTED, posted);
    }
  }

  close(): void {
    Atomics.store(this.counters, CLOSED, 1);
    Atomics.add(this.counters, POSTED, 1);
    Atomics.notify(this.counters, POSTED);
  }

  private runNext(kernels: readonly Kernel[]): boolean {
    const { calls, counters } = this;
    const task = Atomics.load(counters, CLAIMED);
    if (task === Atomics.load(counters, POSTED) || Atomics.load(counters, CLOSED)) return false;
    if (Atomics.compareExchange(counters, CLAIMED, task, task + 1) !== task) return true;
    try {
      for (let at = counters[STARTS + (task & (TASKS - 1))]; calls[at] !== END; ) {
        const end = at + 2 + calls[at + 1];
        calls[end] = Reflect.apply(kernels[calls[at]], null, calls.subarray(at + 2, end)) ?? 0;
        at = end + 1;
      }
    } catch {
      Atomics.store(counters, FAILED, 1);
    }
    Atomics.add(counters, DONE, 1);
    Atomics.notify(counters, DONE);
    return true;
  }

  private awaitChange(counter: number, seen: number): number {
    for (let spin = 0; Atomics.load(this.counters, counter) === seen; spin++) {
      if (spin >= SPINS) Atomics.wait(this.counters, counter, seen);
    }
    return Atomics.load(this.counters, counter);
  }
}
