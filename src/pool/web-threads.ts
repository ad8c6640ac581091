// A pool's threads in a browser. They start when they are first needed.
import type { Notice, Reply } from "./messages.js";
import type { Threads } from "./scheduler.js";

export function webThreads(start: () => Worker, onNotice: (notice: Notice) => void): Threads {
  const idle: Worker[] = [];
  return {
    run: (request, transfer, signal) =>
      new Promise((resolve, reject) => {
        const worker = idle.pop() ?? start();
        const end = (reason: unknown): void => {
          worker.terminate();
          reject(reason);
        };
        signal.onabort = (): void => end(signal.reason);
        worker.onerror = (event): void => {
          event.preventDefault();
          end(new Error(event.message || "its program did not load. See the option workerUrl"));
        };
        worker.onmessage = ({ data }: MessageEvent<Notice | Reply>): void => {
          if ("id" in data) {
            onNotice(data);
            return;
          }
          signal.onabort = null;
          idle.push(worker);
          resolve(data);
        };
        try {
          worker.postMessage(request, transfer);
        } catch (error) {
          end(error);
        }
      }),
    async destroy() {
      for (const worker of idle.splice(0)) worker.terminate();
    },
  };
}
