// `covaria worker --redis URL`
import type { Command } from "commander";
import { type WorkerOptions, workerOptions } from "../cluster/options.js";
import { pickOptions } from "../data/options.js";
import { reworded } from "./errors.js";
import { type Flags, flagsOf } from "./flags.js";
import { exampleText } from "./methods.js";
import { type Output, tell } from "./output.js";

const SIGNALS = ["SIGINT", "SIGTERM"];

export function addWorker(program: Command, output: Output): void {
  const command = program
    .command("worker")
    .description("take a cluster's shards, until interrupted")
    .addHelpText("after", exampleText(["worker --redis redis://HOST:6379 --data /mnt/shards"]));
  for (const flag of flagsOf(workerOptions)) command.addOption(flag);
  command.option("-q, --quiet", "print only errors");

  command.action(async (flags: Flags) => {
    const log = (line: string): void => tell(output, flags, [line]);
    const options = { ...pickOptions(workerOptions, flags as unknown as WorkerOptions), log };
    const { startWorker } = await import("../cluster/worker.js");
    const worker = await startWorker(options).catch((error) => {
      throw reworded(error, workerOptions);
    });
    log("Ready.");
    await interruption();
    log("Finishing the steps in hand. Interrupt again to leave them to other workers.");
    await worker.close();
  });
}

function interruption(): Promise<void> {
  return new Promise((resolve) => {
    const onSignal = (): void => {
      for (const signal of SIGNALS) process.off(signal, onSignal);
      resolve();
    };
    for (const signal of SIGNALS) process.on(signal, onSignal);
  });
}
