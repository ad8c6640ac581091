// `covaria <method> SHARD…`, on the local pool or on a cluster.
import { availableParallelism } from "node:os";
import { relative } from "node:path";
import type { Command } from "commander";
import type { Method } from "../catalog/method.js";
import type { Cluster } from "../cluster/cluster.js";
import { type ClusterOptions, clusterOptions } from "../cluster/options.js";
import { invalidOption } from "../data/errors.js";
import { checkOptions, type OptionTable, pickOptions } from "../data/options.js";
import { counted } from "../data/text.js";
import type { ReadOptions } from "../io/types.js";
import { poolOptions } from "../pool/options.js";
import type { MethodName } from "../pool/pool.js";
import { reworded } from "./errors.js";
import { type Flags, flagsOf } from "./flags.js";
import { FILE_HELP } from "./input.js";
import { deliver, type Output, tell } from "./output.js";
import { during } from "./progress.js";

export const SHARDS_HELP = `${FILE_HELP}. Several are shards, and each subject must lie within one`;

interface ShardFlags extends Partial<ClusterOptions> {
  data?: string;
  workers?: number;
  timeout?: number;
}

const shardFlags: OptionTable<ShardFlags> = {
  workers: { ...poolOptions.workers, help: "without --redis, the shards to read at once" },
  ...clusterOptions,
  data: { accepts: [{ type: "text" }], help: "where the workers' data folder is on this machine" },
  timeout: { ...poolOptions.timeout, help: "the most milliseconds to wait for the fit" },
};

export function addShardFlags(command: Command): void {
  command.optionsGroup("Shards:");
  for (const flag of flagsOf(shardFlags)) command.addOption(flag);
}

/** Whether there are several files, or a flag that only shards have. */
export function asksForShards(files: readonly string[], flags: Flags): boolean {
  return files.length > 1 || Object.keys(shardFlags).some((name) => name in flags);
}

export async function fitShards(
  job: Pick<Method, "name" | "options">,
  files: readonly string[],
  read: ReadOptions,
  flags: Flags,
  output: Output,
): Promise<void> {
  // Ctrl-C withdraws the steps that a cluster has not taken.
  const interrupt = new AbortController();
  const onInterrupt = (): void => interrupt.abort();
  let runner: Pick<Cluster, "fitShards" | "close"> | undefined;
  try {
    const own = pickOptions(shardFlags, flags as ShardFlags);
    checkOptions(job.name, shardFlags, own);
    if (files.length === 0 || files.includes("-"))
      throw invalidOption("Shards are read more than once, so they cannot be standard input.");
    const { data, timeout } = own;
    const shards = files.map((file) => (data === undefined ? file : relative(data, file)));
    const opened = await open(own, shards.length, (note) => tell(output, flags, [note]));
    runner = opened;
    process.once("SIGINT", onInterrupt);
    const { fit, description } = await during(output, "Fitting", (report) =>
      opened.fitShards(job.name as MethodName, shards, pickOptions(job.options, flags), {
        read,
        timeout,
        signal: interrupt.signal,
        onProgress: ({ stage, done, total }) => report(done / total, stage),
      }),
    );
    process.off("SIGINT", onInterrupt);
    const title = counted(shards.length, "shard");
    tell(output, flags, [`Fitted ${title}. The first is ${shards[0]}:`, ...description.notes]);
    await deliver(fit, { data: undefined, description }, title, flags, output);
  } catch (error) {
    throw reworded(error, { ...job.options, ...shardFlags });
  } finally {
    process.off("SIGINT", onInterrupt);
    await runner?.close();
  }
}

async function open(
  { redis, queue, data, workers }: ShardFlags,
  shards: number,
  note: (text: string) => void,
): Promise<Pick<Cluster, "fitShards" | "close">> {
  if (redis === undefined) {
    if ((queue ?? data) !== undefined) throw invalidOption("--queue and --data need --redis.");
    const { createPool } = await import("../pool/index.js");
    return createPool({ workers: workers ?? Math.min(shards, availableParallelism()) });
  }
  if (workers) throw invalidOption("With --redis, give --workers to each covaria worker.");
  const { connectCluster } = await import("../cluster/cluster.js");
  const cluster = await connectCluster({ redis, queue });
  // Some hosted servers do not list their clients.
  if ((await cluster.countWorkers().catch(() => 1)) === 0)
    note("No worker is connected. Waiting for one: covaria worker --redis URL --data FOLDER");
  return cluster;
}
