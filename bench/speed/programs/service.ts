// The example service. It prints its address and, once it is told to stop, what it measured.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { createService } from "../../../examples/service/service.js";

export interface ServiceReport {
  /** The resident memory after each thousand answers. */
  readonly megabytes: number[];
  /** The 99th percentile of the event loop's delay, which includes the 1 ms between its probes. */
  readonly delaySeconds: number;
}

const service = createService();
const delay = monitorEventLoopDelay({ resolution: 1 });
const megabytes: number[] = [];
let answers = 0;
service.addHook("onResponse", async () => {
  if (answers++ === 0) delay.enable();
  if (answers % 1000 === 0) megabytes.push(process.memoryUsage.rss() / 1e6);
});
console.log(await service.listen({ host: "127.0.0.1", port: 0 }));
process.once("SIGTERM", async () => {
  const report: ServiceReport = { megabytes, delaySeconds: delay.percentile(99) / 1e9 };
  await service.close();
  console.log(JSON.stringify(report));
});
