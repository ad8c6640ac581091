import type { Reply, Request } from "./messages.js";

interface Task {
  readonly request: Request;
  readonly onReply: (reply: Reply) => void;
}

/** A worker that takes one request at a time. Of the fits that wait, only the latest is run. */
export class Session {
  #worker: Worker | undefined;
  #running: Task | undefined;
  #waiting: Task[] = [];

  get isBusy(): boolean {
    return this.#running !== undefined || this.#waiting.length > 0;
  }

  send(request: Request, onReply: Task["onReply"]): void {
    const isReplaced = (task: Task): boolean =>
      task.request.type === "fit" && request.type === "fit";
    this.#waiting = [...this.#waiting.filter((task) => !isReplaced(task)), { request, onReply }];
    this.#startNext();
  }

  /** A fit cannot be interrupted, so its worker is ended. The next request starts another. */
  cancel(): void {
    if (!this.isBusy) return;
    this.#endWorker();
    this.#running = undefined;
    this.#waiting = [];
  }

  #startNext(): void {
    if (this.#running) return;
    this.#running = this.#waiting.shift();
    if (!this.#running) return;
    this.#worker ??= this.#startWorker();
    this.#worker.postMessage(this.#running.request);
  }

  #startWorker(): Worker {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<Reply>): void => this.#receive(data);
    worker.onerror = ({ message }): void => {
      this.#endWorker();
      this.#receive({ type: "failed", message: message || "The worker could not be started." });
    };
    return worker;
  }

  #endWorker(): void {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = undefined;
  }

  #receive(reply: Reply): void {
    const task = this.#running;
    if (reply.type === "done" || reply.type === "failed") this.#running = undefined;
    task?.onReply(reply);
    this.#startNext();
  }
}
